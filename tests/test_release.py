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

import numpy as np
import pytest

from korean_datum.core import load_model
from support import (
    PRJ_5174,
    ROOT,
    SAMPLES,
    SQUARE,
    assert_only_moved,
    by_proj,
    gap,
    read_layer,
    vertices,
    write_shapefile,
)

pytestmark = pytest.mark.slow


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


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, f"git+{ROOT.as_uri()}")
    return next(folder.glob("*.whl"))


def installed(requirement, folder):
    """The programs of a new virtual environment."""
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv" / "bin" / "pip", "install", "-q", "--no-compile", requirement)
    return folder / "venv" / "bin"


def test_the_wheel_holds_all_of_the_library_and_nothing_that_needs_qgis(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name.removeprefix("korean_datum/") for name in archive.namelist()}
    assert (
        set(
            run(
                "git", "ls-tree", "-r", "--name-only", "HEAD", "core", "ui/cli", "resources", "py.typed", cwd=ROOT
            ).split()
        )
        <= names
    )
    assert [
        name for name in names if name.startswith(("ui/dialogs", "ui/toolbox", "ui/layers", "tests", "scripts"))
    ] == []


def test_the_python_page_from_the_wheel(wheel, tmp_path):
    programs = installed(f"{wheel}[geopandas,xls]", tmp_path)
    shutil.copytree(SAMPLES, tmp_path / "samples")
    walk = re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"))[1]
    assert run(programs / "python", "-c", walk, cwd=tmp_path).startswith("EPSG:5174")
    before, after = read_layer(SAMPLES / "parcels.shp"), read_layer(tmp_path / "parcels.gpkg")
    old, new = (np.vstack([vertices(geometry)[:, :2] for geometry, _ in layer]) for layer in (before, after))
    assert gap(new.T, load_model(tmp_path / "local.json").forward(*old.T)) < 0.001
    assert 0.1 < gap(new, by_proj(old)) < 3  # the model's work, not the national transformation's
    assert all(now.items() >= then.items() and now["error_bound"] > 0 for (_, then), (_, now) in zip(before, after))


def test_pip_installs_the_command_with_numpy_alone(wheel, tmp_path, old_layers):
    programs = installed(wheel, tmp_path)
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
