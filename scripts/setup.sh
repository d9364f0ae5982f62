# Sourced by the other scripts. Installs what is missing on Debian 12 or 13, and prints only to standard error.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Debian's own Python: another one earlier on the PATH cannot import QGIS or GDAL.
python=/usr/bin/python3

need_packages() {
    local missing=() package as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_qgis() {
    # Inside a virtual environment, Debian 13's pyproj finds its data only by way of proj-bin.
    need_packages qgis python3-qgis qgis-providers gdal-bin python3-gdal python3-numpy python3-pyproj proj-bin \
        libopenblas0-pthread python3-venv fonts-nanum ca-certificates git
}

# need_venv FOLDER REQUIREMENTS [VENV OPTION]
need_venv() {
    cmp -s "$2" "$1/requirements.txt" && "$1/bin/python" -c '' 2>/dev/null && return 0
    "$python" -m venv --clear "${@:3}" "$1" >&2
    "$1/bin/python" -m pip install -q -r "$2" >&2
    cp "$2" "$1/requirements.txt"
}
