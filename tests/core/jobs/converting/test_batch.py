import json
import os
from pathlib import Path

import pytest
from pyproj import CRS

from korean_datum.core.jobs.converting.batch import Batch, run_batch
from korean_datum.core.jobs.converting.request import Request
from korean_datum.core.progress import Progress
from support import SQUARE, by_proj, gap, read_layer, read_rows, shapefile_points, write_layer, write_shapefile


@pytest.fixture
def tree(tmp_path):
    (tmp_path / "in" / "중 구").mkdir(parents=True)
    write_shapefile(tmp_path / "in" / "old.SHP", [[SQUARE]])
    write_shapefile(tmp_path / "in" / "중 구" / "=new.shp", [[SQUARE]], prj=CRS(5181).to_wkt("WKT1_ESRI"))
    write_shapefile(tmp_path / "in" / "unknown.shp", [[SQUARE]], prj=None)
    (tmp_path / "in" / "broken.shp").write_bytes(b"x")
    (tmp_path / "in" / "readme.txt").write_text("Delivered in May.\nAsk us.\n")
    return tmp_path / "in"


def statuses(result):
    return {Path(each["input"]).stem: each["status"] for each in result.files}


def test_each_file_keeps_its_place_and_its_own_system_and_a_rerun_skips_it(command, tree):
    output = tree / "converted"
    first = command("convert", tree, "-o", output, status=1)
    assert statuses(first) == {
        "broken": "failed",
        "old": "converted",
        "readme": "ignored",
        "unknown": "failed",
        "=new": "converted",
    }
    assert gap(shapefile_points(output / "old.SHP"), by_proj(SQUARE)) < 1e-6
    assert shapefile_points(output / "중 구" / "=new.shp")[0].tolist() == [198000, 551000]
    assert statuses(command("convert", tree, "-o", output, status=1)) == {
        **statuses(first),
        "old": "skipped",
        "=new": "skipped",
    }
    log = {row["layer"]: row for row in read_rows(output / "korean-datum-log.csv")}
    assert (log["old"]["source"], log["old"]["target"], log["old"]["features"], log["'=new"]["source"]) == (
        "EPSG:5174",
        "EPSG:5186",
        "1",
        "EPSG:5181",
    )
    assert "national" in log["old"]["operation"]


def test_an_output_of_other_settings_or_another_input_is_not_taken_for_finished(command, tree, tmp_path):
    words = ("convert", tree / "old.SHP", tree / "unknown.shp", "-o", tmp_path / "out", "--assume", 5174)
    command(*words)
    assert set(statuses(command(*words, "--to", 5179, status=1)).values()) == {"failed"}
    write_shapefile(tree / "old.SHP", [[SQUARE]] * 2)
    assert statuses(command(*words, status=1)) == {"old": "failed", "unknown": "skipped"}
    assert set(statuses(command(*words, "--overwrite")).values()) == {"converted"}


def test_a_dry_run_writes_nothing(command, tree, tmp_path):
    assert statuses(command("convert", tree, "-o", tmp_path / "out", "--dry-run", status=1))["old"] == "planned"
    assert not (tmp_path / "out").exists()


def test_two_inputs_with_one_output_name_are_both_refused(command, tree, tmp_path):
    twin = write_shapefile(tree / "중 구" / "OLD.shp", [[SQUARE]])
    result = command("convert", tree / "old.SHP", twin, "-o", tmp_path / "out", status=1)
    assert all("would all be written" in each["message"] for each in result.files)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["korean-datum-log.csv"]


def test_a_folder_converted_into_itself_replaces_no_input(command, tree):
    before = (tree / "old.SHP").read_bytes()
    assert set(statuses(command("convert", tree, "-o", tree, "--overwrite", status=1)).values()) == {"failed"}
    assert (tree / "old.SHP").read_bytes() == before


def test_a_cancelled_batch_goes_on_where_it_stopped(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text("easting,northing\n198000,451000\n")
    batch, request, done = Batch([tmp_path], tmp_path / "out"), Request(source="5174"), []
    assert run_batch(batch, request, Progress(cancelled=lambda: bool(done)), done.append).cancelled
    assert [entry.status for entry in run_batch(batch, request).entries] == ["skipped", "converted", "converted"]


def test_the_real_layers(command, samples, tmp_path):
    result = command("convert", samples / "layers", "-o", tmp_path, status=1)
    failed = {Path(each["input"]).stem: each["message"] for each in result.files if each["status"] == "failed"}
    assert result.counts == {"converted": 11, "failed": 1}
    without_prj = next(each for each in result.files if Path(each["input"]).stem == "TL_SCCO_SIG")
    assert without_prj["source"] == "EPSG:5179"
    assert "--from" in failed["7111_7114"]


@pytest.mark.parametrize("plain", ["m_points.shp", "m_points.geojson"])
@pytest.mark.parametrize("flags", [(), ("--overwrite",)])
def test_a_part_of_one_input_never_replaces_the_result_of_another(command, tmp_path, plain, flags):
    def collection(path, *geometries):
        features = [{"type": "Feature", "properties": {}, "geometry": each} for each in geometries]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))

    (folder := tmp_path / "in").mkdir()
    point = {"type": "Point", "coordinates": SQUARE[0]}
    collection(folder / "m.geojson", point, {"type": "LineString", "coordinates": SQUARE})
    if plain.endswith(".shp"):
        write_shapefile(folder / plain, [[SQUARE]])
    else:
        collection(folder / plain, point, point)
    result = command("convert", folder, "-o", tmp_path / "out", "--from", 5174, "--format", "shp", *flags, status=1)
    converted, failed = sorted(result.files, key=lambda each: each["status"])
    assert (converted["status"], failed["status"]) == ("converted", "failed")
    assert all(word in failed["message"] for word in ("would all be written", "m.geojson", plain))
    shapes = (tmp_path / "out" / "m_points.shp").read_bytes()
    assert (shapes[32], len(shapes) == 128) == (
        (5, False) if plain.endswith(".shp") else (1, True)
    )  # a polygon; one point


def test_a_file_that_only_shares_its_name_with_an_input_is_named(command, tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_shapefile(folder / "a.shp", [[SQUARE]])
    (folder / "b.csv").write_text("easting,northing\n198000,451000\n")
    for name in ("a.dwg", "a.qml", "a.shp.xml", "b.pdf"):
        (folder / name).write_text("x")
    (warning,) = command("convert", folder, "-o", tmp_path / "out", "--from", 5174).warnings
    assert "copied: a.dwg, b.pdf." in warning


@pytest.mark.gdal
@pytest.mark.parametrize(
    ("name", "driver", "part"),
    [("a.tab", "MapInfo File", "a.dat"), ("a.mif", "MapInfo File", "a.mid"), ("a.gdb", "OpenFileGDB", "a.gdb/gdb")],
)
def test_formats_that_are_only_read_become_geopackages(command, tmp_path, name, driver, part):
    from osgeo import gdal

    (folder := tmp_path / "in").mkdir()
    layer = write_layer(tmp_path / "made.gpkg", ["POINT (198000 451000)"], kind=1)
    gdal.VectorTranslate(str(folder / name), str(layer), format=driver)
    command("convert", folder / name, "-o", tmp_path / "alone.gpkg", "--from", 5174)
    words = ("convert", folder, "-o", tmp_path / "out", "--from", 5174)
    assert not command(*words).warnings
    for output in (tmp_path / "alone.gpkg", tmp_path / "out" / "a.gpkg"):
        ((point, _),) = read_layer(output)
        assert gap([point.GetPoint_2D()], by_proj([(198000, 451000)])) < 0.02  # MapInfo stores whole centimetres
    assert statuses(command(*words)) == {"a": "skipped"}
    os.utime(folder / part, (0, 0))
    assert statuses(command(*words, status=1)) == {"a": "failed"}
