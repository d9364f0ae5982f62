"""Output appears whole or not at all."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from korean_datum.core.errors import CancelledError
from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from korean_datum.core.progress import Progress
from support import ROOT, SAMPLES, SQUARE, write_layer, write_shapefile

STOPPED_HALF_WAY = """
import os, sys, checkout
checkout.register()
from korean_datum.core.files.vectors import shapefile
from korean_datum.ui.cli.main import main
shapefile.write_prj = lambda *_: os.kill(os.getpid(), int(sys.argv[1]))
sys.exit(main(sys.argv[2:]))
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def earlier(tmp_path):
    """An input, and an output folder with the result of an earlier run."""
    (tmp_path / "out").mkdir()
    return write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 3000), write_shapefile(
        tmp_path / "out" / "b.shp", [[SQUARE]]
    )


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_kill_in_mid_write_leaves_the_old_output_and_the_next_run_cleans_up(command, earlier, stop):
    source, output = earlier
    before = contents(output.parent)
    done = subprocess.run(
        [sys.executable, "-c", STOPPED_HALF_WAY, str(int(stop)), "convert", source, "-o", output, "--overwrite"],
        cwd=ROOT / "scripts",
        check=False,
    )
    assert done.returncode == (-9 if stop == signal.SIGKILL else 1)
    assert contents(output.parent) == before
    assert any(path.is_dir() for path in output.parent.iterdir()) == (stop == signal.SIGKILL)
    command("convert", source, "-o", output, "--overwrite")
    assert all(path.stem == "b" for path in output.parent.iterdir())


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("a.shp", "b.shp"),
        ("a.csv", "b.csv"),
        pytest.param("a.gpkg", "b.gpkg", marks=pytest.mark.gdal),
        pytest.param("a.shp", "b.gpkg", marks=pytest.mark.gdal),
        pytest.param("a.shp", "b.geojson", marks=pytest.mark.gdal),
    ],
)
def test_a_full_disk_leaves_nothing(tmp_path, earlier, source, output):
    import resource

    (tmp_path / "a.csv").write_text("easting,northing\n" + "198000,451000\n" * 9000)
    if source == "a.gpkg":
        write_layer(tmp_path / source, ["POINT (198000 451000)"] * 3000)
    before = contents(tmp_path / "out")
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            ROOT / "scripts" / "checkout.py",
            "convert",
            tmp_path / source,
            "-o",
            tmp_path / "out" / output,
            "--from",
            "5174",
            "--overwrite",
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1
    assert "disk" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents(tmp_path / "out") == before
    assert len(list((tmp_path / "out").iterdir())) == len(before)


def test_a_read_only_folder_is_named(command, earlier, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "mkdir", refuse)  # file modes do not stop root, as whom CI runs
    assert "read-only" in command("convert", earlier[0], "-o", earlier[1], "--overwrite", status=1).error


def test_an_output_held_open_on_windows_is_left_whole(command, earlier, monkeypatch):
    source, output = earlier
    before, replace = contents(output.parent), os.replace

    def locked(origin, place):
        if origin == output.with_suffix(".dbf"):
            error = PermissionError(errno.EACCES, "in use")
            error.winerror = 32
            raise error
        replace(origin, place)

    monkeypatch.setattr(os, "replace", locked)
    assert "open in another program" in command("convert", source, "-o", output, "--overwrite", status=1).error
    assert contents(output.parent) == before


@pytest.mark.parametrize(("output", "lock"), [("b.gpkg", "b.gpkg-wal"), ("b.xlsx", "~$b.xlsx")])
def test_an_output_with_another_programs_lock_is_refused(command, tmp_path, output, lock):
    for name in (output, lock):
        (tmp_path / name).write_text("theirs")
    assert (
        "open in another program"
        in command(
            "convert", SAMPLES / "points.csv", "--from", 5174, "-o", tmp_path / output, "--overwrite", status=1
        ).error
    )


def test_an_input_is_never_replaced(command, earlier, tmp_path):
    source = earlier[0]
    os.link(source, tmp_path / "link.shp")
    for output in (source, tmp_path / "out" / ".." / "a.shp", tmp_path / "link.shp", source.with_suffix(".dxf")):
        assert "replace an input" in command("convert", source, "-o", output, "--overwrite", status=1).error
    assert (
        "replace an input"
        in command(
            "fit",
            SAMPLES / "control.csv",
            "--from",
            5174,
            "--to",
            5186,
            "--report",
            SAMPLES / "control.csv",
            "--overwrite",
            status=1,
        ).error
    )


def test_cancelling_leaves_nothing(earlier, tmp_path):
    reached = []
    with pytest.raises(CancelledError):
        convert_file(earlier[0], tmp_path / "new" / "b.shp", Request(), Progress(reached.append, lambda: bool(reached)))
    assert not list(tmp_path.glob("new/*"))


def test_a_model_is_not_written_when_its_report_cannot_be(command, tmp_path):
    (tmp_path / "file").write_text("not a folder")
    command(
        "fit",
        SAMPLES / "control.csv",
        "--from",
        5174,
        "--to",
        5186,
        "-o",
        tmp_path / "m.json",
        "--report",
        tmp_path / "file" / "r.html",
        status=1,
    )
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
