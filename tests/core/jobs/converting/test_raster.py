"""Rasters by the same plan, write gate and batches as layers."""

import pytest

from gate_support import package
from korean_datum.core import KoreanDatumError, convert_file
from korean_datum.core.errors import CancelledError
from korean_datum.core.files.rasters import raster as reading
from korean_datum.core.jobs.converting.raster import convert_raster
from korean_datum.core.jobs.converting.request import Request
from korean_datum.core.progress import Progress
from raster_support import noise, positions, read_raster, write_raster
from support import PRJ_5174, SAMPLES

gdal = pytest.mark.gdal
ASCII = "ncols 2\nnrows 2\nxllcorner 198000\nyllcorner 451000\ncellsize 5\n1 2\n3 4\n"


def scan(folder, name="scan.jpg"):
    """With a world file, and a .prj that GDAL does not look at."""
    path = write_raster(folder / name, noise(3, 30, 30), epsg=None, options=["WORLDFILE=YES"])
    path.with_name(f"{name}.aux.xml").unlink(missing_ok=True)
    path.with_suffix(".prj").write_text(PRJ_5174)
    return path


def test_without_gdal_it_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "has_gdal", lambda: False)
    (tmp_path / "a.asc").write_text(ASCII)
    with pytest.raises(KoreanDatumError, match="needs GDAL"):
        convert_file(tmp_path / "a.asc", tmp_path / "b.tif", source=5174)


@gdal
def test_the_source_is_read_by_its_numbers_or_asked_for(command, tmp_path):
    (source := tmp_path / "a.asc").write_text(ASCII)
    assert "--from" in command("convert", source, "-o", tmp_path / "b.tif", status=1).error
    source.with_suffix(".prj").write_text(PRJ_5174.replace("Korean_Datum_1985", "Bessel_1841"))
    result = command("convert", source, "-o", tmp_path / "b.tif", "--keep-pixels")
    assert (result.source, result.target) == ("EPSG:5174", "EPSG:5186")
    assert any("Elevations" in note for note in result.layers[0]["notes"])
    corners = positions(read_raster(tmp_path / "b.tif").placement, [0, 0], [0, 2]).ravel()
    assert corners == pytest.approx([198069.633, 551315.180, 198069.633, 551305.180], abs=0.001)


@gdal
def test_the_gate_guards_inputs_and_their_side_files(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(30, 30), epsg=None)
    source.with_suffix(".prj").write_text(PRJ_5174)
    for output in ("a.tif", "a.asc"):
        assert "replace an input" in command("convert", source, "-o", tmp_path / output, "--overwrite", status=1).error
    assert "loses nothing" in command("convert", source, "-o", tmp_path / "b.jpg", "--dry-run", status=1).error
    for stale in ("b.tif", "b.tfw", "b.tif.aux.xml", "b.tif.ovr"):
        (tmp_path / stale).write_text("old")
    assert "exists already" in command("convert", source, "-o", tmp_path / "b.tif", status=1).error
    command("convert", source, "-o", tmp_path / "b.tif", "--overwrite")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.prj", "a.tif", "b.tif"]


@gdal
def test_side_files_that_disagree_or_stay_behind_are_named(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(30, 30))
    (tmp_path / "a.tfw").write_text("1\n0\n0\n-1\n198069.5\n551305.5\n")
    (tmp_path / "a.qml").write_text("<qgis/>")
    first, second = command("convert", source, "-o", tmp_path / "b.tif").warnings
    assert ("a.tfw puts it elsewhere" in first, "a.qml" in second) == (True, True)


@gdal
@pytest.mark.parametrize("suffix", [".tif", ".png"])
def test_cancel_leaves_nothing(tmp_path, suffix):
    source, seen = write_raster(tmp_path / "a.tif", noise(1600, 40)), []
    with pytest.raises(CancelledError):
        convert_raster(source, tmp_path / f"b{suffix}", Request(), Progress(seen.append, lambda: max([0, *seen]) > 0.6))
    assert seen == sorted(seen)
    assert list(tmp_path.iterdir()) == [source]


@gdal
@pytest.mark.parametrize(("words", "scan_name"), [([], "scan.tif"), (["--keep-pixels"], "scan.jpg")])
def test_a_batch_takes_rasters_beside_layers_and_passes_over_photographs(command, tmp_path, words, scan_name):
    (folder := tmp_path / "in").mkdir()
    scan(folder), package(folder / "parcels.gpkg", "parcels"), write_raster(folder / "tiles.gpkg", noise(3, 30, 30))
    write_raster(folder / "dem.asc", noise(30, 30))
    (folder / "photo.jpg").write_bytes((folder / "scan.jpg").read_bytes())
    result = command("convert", folder, "-o", tmp_path / "out", *words)
    assert result.counts == {"converted": 4}
    assert ": photo.jpg. " in result.warnings[0]
    for name in (scan_name, "tiles.tif", "dem.asc"):
        assert read_raster(tmp_path / "out" / name).placement[3] == pytest.approx(551305.2, abs=1)
    assert list((tmp_path / "out").glob("scan.??w"))
    assert command("convert", folder, "-o", tmp_path / "out", *words).counts == {"skipped": 4}


@gdal
def test_rasters_in_a_geopackage_are_converted_or_named(command, tmp_path):
    source = package(tmp_path / "a.gpkg", "parcels")
    for name, size in (("sheet", 1.0), ("photo", 2.0)):
        write_raster(source, noise(3, 30, 30), size, options=["APPEND_SUBDATASET=YES", f"RASTER_TABLE={name}"])
    assert "sheet" in command("convert", source, "-o", tmp_path / "b.gpkg").warnings[0]
    assert "sheet" in command("convert", source, "-o", tmp_path / "b.tif", status=1).error
    command("convert", source, "-o", tmp_path / "b.tif", "--layer", "photo")
    assert read_raster(tmp_path / "b.tif").placement[:2] == (198068, 2)


@gdal
def test_further_pages_are_named(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(30, 30))
    write_raster(source, noise(30, 30), options=["APPEND_SUBDATASET=YES"])
    assert "2 pages" in command("convert", source, "-o", tmp_path / "b.tif").warnings[0]


@gdal
@pytest.mark.parametrize(("epsg", "words", "count"), [(2097, (), 1), (5174, (), 0), (2097, ("--from", 2097), 0)])
def test_a_prj_that_contradicts_the_raster_is_named(command, tmp_path, epsg, words, count):
    source = write_raster(tmp_path / "a.tif", noise(30, 30), epsg=epsg)
    source.with_suffix(".prj").write_text(PRJ_5174)
    result = command("convert", source, "-o", tmp_path / "b.tif", *words)
    assert (result.source, sum("a.prj says EPSG:5174" in text for text in result.warnings)) == (f"EPSG:{epsg}", count)


@gdal
def test_a_geoid_is_not_passed_over_in_silence(command, tmp_path):
    for source in (write_raster(tmp_path / "a.tif", noise(30, 30)), SAMPLES / "parcels.shp"):
        result = command("convert", source, "-o", tmp_path / f"b{source.suffix}", "--geoid-grid", "EGM96")
        assert any("tables only" in warning for warning in result.warnings)
