"""The zip and the wheel, installed outside the checkout and used as a user would."""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support import PRJ_5174, ROOT, SQUARE, assert_only_moved, read_layer, write_shapefile


def run(*words, **settings):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    path = tmp_path_factory.mktemp("package") / "plugin.zip"
    run(ROOT / "scripts" / "package", path)
    return path


@pytest.fixture
def old_layers(tmp_path):
    """Shapefiles whose datum is only called Bessel, in CP949 without a .cpg."""
    layers = [
        write_shapefile(tmp_path / "서울.shp", [[SQUARE]], prj=PRJ_5174.replace("Korean_Datum_1985", "Bessel_1841"))
    ]
    if folder := os.environ.get("KOREAN_DATUM_SAMPLES"):
        layers += Path(folder, "layers", "kostat_seoul_bessel").glob("*.shp")
    return layers


def test_the_zip_meets_the_plugin_sites_rules(package):
    with zipfile.ZipFile(package) as archive:
        names, metadata = archive.namelist(), configparser.ConfigParser(interpolation=None)
        metadata.read_string(archive.read("korean_datum/metadata.txt").decode())
    general = metadata["general"]
    assert {name.split("/")[0] for name in names} == {"korean_datum"}
    assert {f"korean_datum/{name}" for name in ("__init__.py", "LICENSE", "docs/guide.ko.md", general["icon"])} <= set(
        names
    )
    assert [name for name in names if re.search(r"/(tests|scripts|__pycache__)/|/\.|\.(pyc|so|dll|exe)$", name)] == []
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"], general["hasProcessingProvider"]) == (
        "3.22",
        "4.99",
        "yes",
    )
    assert "supportsQt6" not in general
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert package.stat().st_size < 20e6


def test_the_zip_converts_in_qgis_process_from_an_empty_profile(package, tmp_path, old_layers):
    shutil.unpack_archive(package, tmp_path / "plugins")
    program = shutil.which("qgis_process.bin") or "qgis_process"
    environment = {
        **os.environ,
        "PATH": "/usr/bin:/bin",
        "QGIS_PLUGINPATH": str(tmp_path / "plugins"),
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profile"),
    }
    run(program, "plugins", "enable", "korean_datum", env=environment, cwd=tmp_path)
    for layer, suffix in ((layer, suffix) for layer in old_layers for suffix in (".shp", ".gpkg")):
        output = tmp_path / f"{layer.stem}-new{suffix}"
        run(
            program,
            "run",
            "koreandatum:convertlayer",
            "--",
            f"INPUT={layer}",
            "TARGET_CRS=EPSG:5186",
            f"OUTPUT={output}",
            env=environment,
            cwd=tmp_path,
        )
        assert_only_moved(read_layer(layer, ENCODING="CP949"), read_layer(output))


def test_pip_installs_the_command_with_numpy_alone(tmp_path, old_layers):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    run(programs / "pip", "install", "-q", f"git+{ROOT.as_uri()}")
    assert {
        line.split()[0].split("=")[0].replace("_", "-") for line in run(programs / "pip", "freeze").splitlines()
    } == {"korean-datum", "numpy"}
    for layer in old_layers:
        output = tmp_path / f"{layer.stem}-new.shp"
        assert "서울" in run(
            programs / "korean-datum", "convert", layer, "-o", output, "--to", "EPSG:5186", "--lang", "ko", cwd=tmp_path
        )
        assert_only_moved(read_layer(layer, ENCODING="CP949"), read_layer(output))
    run(
        programs / "korean-datum",
        "fit",
        ROOT / "resources/samples/control.csv",
        "--from",
        5174,
        "--to",
        5186,
        "--report",
        "r.html",
        cwd=tmp_path,
    )


def test_the_readmes_first_command(tmp_path):
    line = next(
        line for line in (ROOT / "README.md").read_text(encoding="utf-8").splitlines() if "scripts/run convert" in line
    )
    run(*shlex.split(line.replace("build/", f"{tmp_path}/")), cwd=ROOT)
    assert_only_moved(read_layer(ROOT / "resources/samples/parcels.shp"), read_layer(tmp_path / "parcels.shp"))
