"""Each rename and each write fails in turn, and the old output or the new one must stand whole.

Each trial runs in a forked child, so that it can be killed, and so that a crash in GDAL shows as one.
"""

import errno
import os
import resource
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import numpy as np
import pytest
from pyproj import Transformer

from gate_support import files_in, held_open, hidden_in, package, sql, systems_in
from korean_datum.core.errors import KoreanDatumError
from korean_datum.core.files import package_merge
from korean_datum.core.files.outputs import check_output
from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from support import SQUARE, gap, read_layer, shapefile_points, write_shapefile

pytestmark = pytest.mark.slow
DONE, REFUSED, KILLED = 0, 1, -signal.SIGKILL
CHANGES = ("replace", "fsync", "mkdir", "unlink", "rmdir")
REQUEST = Request("5174", "5186", overwrite=True, allow_loss=True)


def in_child(sabotage, source, output, request=REQUEST):
    if (child := os.fork()) == 0:
        status = 2
        try:
            sabotage()
            convert_file(source, output, request)
            status = DONE
        except KoreanDatumError:
            status = REFUSED
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def counted(calls, real, *arguments, **named):
    calls.append(real)
    return real(*arguments, **named)


def failing(number, how):
    """The `number`th call that changes the disk, or with "for good" all from it on."""

    def sabotage():
        calls = count()

        def wrap(real):
            def call(*arguments, **named):
                turn = next(calls)
                if turn == number and how == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                if turn == number or (turn > number and how == "for good"):
                    raise OSError(errno.EIO, "Input/output error")
                return real(*arguments, **named)

            return call

        for name in CHANGES:
            setattr(os, name, wrap(getattr(os, name)))

    return sabotage


@pytest.fixture
def scene(tmp_path):
    """An input, and a folder that can be reset to hold an older output."""
    source = write_shapefile(tmp_path / "a.shp", [[np.add(SQUARE, n)] for n in range(150)], names=["a"] * 150)
    (tmp_path / "a.csv").write_text("easting,northing\n" + "".join(f"{198000 + n},451000\n" for n in range(400)))
    folder = tmp_path / "out"

    def reset(files):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for name, content in files.items():
            (folder / name).write_bytes(content)

    reset({})
    return source, folder, reset


@pytest.mark.parametrize("how", ["once", "for good", "kill"])
@pytest.mark.parametrize(("given", "name"), [("a.shp", "b.shp"), ("a.csv", "b.csv")])
def test_each_rename_fails_in_turn(scene, given, name, how):
    source, folder, reset = scene
    source, output = source.with_name(given), folder / name
    convert_file(source, output, REQUEST)
    new = files_in(folder)
    old = {each: b"old" for each in [*new, *(["b.qix"] if name == "b.shp" else [])] if each != "b.prj"}
    outcomes, calls = [], []
    reset(old)
    with pytest.MonkeyPatch.context() as patch:
        for each in CHANGES:
            patch.setattr(os, each, partial(counted, calls, getattr(os, each)))
        convert_file(source, output, REQUEST)
    for number in range(len(calls) + 1):
        reset(old)
        status = in_child(failing(number, how), source, output)
        assert status in (DONE, KILLED if how == "kill" else REFUSED)
        # Never a main file beside another version's companions, even before the next run.
        assert files_in(folder) in (old, new) or (how != "once" and not output.exists())
        check_output(output, [], True)
        assert files_in(folder) in ([new] if status == DONE else [old, new]), number
        assert not hidden_in(folder)
        outcomes.append(files_in(folder) == new)
    assert False in outcomes
    assert (outcomes[-1], status) == (True, DONE)


def test_files_put_there_after_a_kill_are_not_replaced_by_the_recovery(scene):
    source, folder, reset = scene
    for number in count():
        reset({"b.shp": b"old", "b.dbf": b"old"})
        assert in_child(failing(number, "kill"), source, folder / "b.shp") == KILLED
        if not (folder / "b.shp").exists():
            break
    (folder / "b.shp").write_text("by hand")
    check_output(folder / "b.shp", [], True)
    assert (folder / "b.shp").read_text() == "by hand"
    assert [path.read_text() for path in folder.glob("b.shp-recovered-*/b.shp")] == ["old"]


def limited(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


LAYER_OUTPUTS = [".shp", ".zip", ".gpkg", ".geojson", ".dxf", ".fgb", ".gml", ".kml"]


@pytest.mark.gdal
@pytest.mark.parametrize(
    ("given", "suffix"),
    [*(("a.shp", each) for each in LAYER_OUTPUTS), *(("a.csv", each) for each in (".csv", ".xlsx", ".shp", ".gpkg"))],
)
def test_the_disk_fills_at_each_stage_of_the_writing(scene, given, suffix):
    source, folder, reset = scene
    source, output = source.with_name(given), folder / f"b{suffix}"
    request = Request("5174", "4326" if suffix == ".kml" else "5186", overwrite=True, allow_loss=True)
    convert_file(source, output, request)
    sizes = {name: len(content) for name, content in files_in(folder).items()}
    old, largest = dict.fromkeys(sizes, b"old"), max(sizes.values())
    for size in (0, 90, 1000, largest // 4, largest // 2, largest - 4097, largest - 300, largest - 20):
        reset(old)
        assert in_child(limited(max(size, 0)), source, output, request) == REFUSED, size
        assert files_in(folder) == old
        assert not hidden_in(folder)


@pytest.mark.gdal
def test_the_disk_fills_while_a_layer_is_replaced(scene):
    source, folder, reset = scene
    output = package(folder / "b.gpkg", "parcels", "roads", "rivers")
    old, outcomes = files_in(folder), []
    request = Request(overwrite=True, output_layer="parcels")
    for size in range(len(old["b.gpkg"]) - 40_000, len(old["b.gpkg"]) + 70_000, 8000):
        reset(old)
        outcomes.append(in_child(limited(size), source, output, request))
        assert sql(output, "PRAGMA integrity_check") == [("ok",)]
        assert systems_in(output)["parcels"] == {DONE: (5186, 150), REFUSED: (5174, 3)}[outcomes[-1]]
        assert len(read_layer(output, "roads")) == 3
    assert (outcomes[0], outcomes[-1]) == (REFUSED, DONE)


@pytest.mark.gdal
def test_a_kill_while_a_layer_is_replaced_is_undone_by_the_next_run(scene):
    source, folder, _ = scene
    output = package(folder / "b.gpkg", "parcels", "roads")
    before = output.read_bytes()

    def sabotage():
        copy_table = package_merge._Merge._copy_table

        def killed(merge, srs_id):
            merge.database.execute("PRAGMA cache_size = 1")  # so that the file itself is already changed
            copy_table(merge, srs_id)
            os.kill(os.getpid(), signal.SIGKILL)

        package_merge._Merge._copy_table = killed

    assert in_child(sabotage, source, output, Request(overwrite=True, output_layer="parcels")) == KILLED
    assert output.read_bytes() != before
    assert check_output(output, [], True, "parcels") == ["'parcels' (3 rows)"]
    assert files_in(folder) == {"b.gpkg": before}
    assert not hidden_in(folder)


@pytest.mark.parametrize("layers", [False, pytest.param(True, marks=pytest.mark.gdal)])
def test_runs_at_the_same_time_do_not_disturb_each_other(scene, layers):
    source, folder, _ = scene
    output, targets = folder / ("b.gpkg" if layers else "b.shp"), (5179, 5181, 5185, 5186)
    requests = [
        Request(target=str(each), overwrite=True, output_layer=f"n{each}" if layers else None) for each in targets
    ]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(partial(convert_file, source, output), requests))
    assert not hidden_in(folder)
    if layers:
        assert systems_in(output) == {f"n{each}": (each, 150) for each in targets}
    else:
        written = Transformer.from_crs(5174, output.with_suffix(".prj").read_text(), always_xy=True)
        assert gap(shapefile_points(output)[0], written.transform(*SQUARE[0])) < 0.001


@pytest.mark.gdal
@pytest.mark.parametrize("suffix", LAYER_OUTPUTS[:-1])
def test_no_file_is_open_when_it_is_renamed_or_deleted(scene, monkeypatch, suffix):
    source, folder, _ = scene
    output, still_open = folder / f"b{suffix}", []

    def watching(real):
        def call(*paths, **named):
            names = {os.path.basename(path) for path in paths}
            still_open.extend(each for each in held_open() if folder in each.parents and each.name in names - {"lock"})
            return real(*paths, **named)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, watching(getattr(os, name)))
    for _ in range(2):
        convert_file(source, output, REQUEST)
    assert not still_open
    assert not [each for each in held_open() if source.parent in each.parents]
