"""Whatever lies beside or inside an input is carried or named, and what cannot be read is named for what it is."""

import struct
import zipfile

import pytest

from korean_datum.core import KoreanDatumError
from korean_datum.core.files.vectors import gdal_writer
from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from support import (
    PRJ_5174,
    SQUARE,
    assert_only_moved,
    by_proj,
    gap,
    read_layer,
    shapefile_points,
    write_layer,
    write_shapefile,
)
from vector_support import (
    DATE,
    DATE_TIME,
    INTEGER64,
    REAL,
    TEXT,
    by_gdal,
    point,
    query,
    write_dbf,
    write_geojson,
    write_points,
)

gdal = pytest.mark.gdal


@pytest.fixture
def shapefile(tmp_path):
    return write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 3, cpg="CP949")


def patch(path, offset, data):
    content = path.read_bytes()
    path.write_bytes(content[:offset] + data + content[offset + len(data) :])


def test_a_style_follows_and_other_side_files_are_named(command, shapefile, tmp_path):
    for name in ("a.qml", "a.shp.xml", "a.qmd", "a.sbn", "a.odd", "a.csv", "a.gml", "a.xsd", "a.2020.shp", "ab.qml"):
        (tmp_path / name).write_text(name)
    (warning,) = command("convert", shapefile, "-o", tmp_path / "b.shp").warnings
    assert ": a.odd, a.qmd, a.sbn, a.shp.xml." in warning
    assert (tmp_path / "b.qml").read_text() == "a.qml"
    assert "a.qml" in command("convert", shapefile, "-o", tmp_path / "a.gpkg").stderr


@pytest.mark.parametrize("suffix", [".zip", ".shp", ".gpkg"])
def test_every_member_of_a_zip_is_carried_or_named(command, shapefile, tmp_path, suffix):
    others = ["a.qml", "a.qix", "a.qpj", "sheets/b.dxf"]
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for path in tmp_path.glob("a.*"):
            archive.write(path, path.name)
        for name in others:
            archive.writestr(name, name)
    warnings = command("convert", tmp_path / "in.zip", "-o", tmp_path / f"out{suffix}").stderr
    assert all(name in warnings for name in others)
    if suffix == ".zip":
        with zipfile.ZipFile(tmp_path / "out.zip") as archive:
            assert set(archive.namelist()) & set(others) == {"a.qml", "sheets/b.dxf"}


def test_a_vertical_system_is_named(command, tmp_path):
    prj = PRJ_5174 + ',VERTCS["Incheon_height",VDATUM["Incheon"],UNIT["Meter",1.0]]'
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=prj)
    assert "Incheon_height" in command("convert", source, "-o", tmp_path / "b.shp").stderr


@pytest.mark.parametrize("fault", ["length in bytes", "index lengths with header", "no index"])
def test_shapefiles_with_harmless_faults_are_read(command, shapefile, tmp_path, fault):
    index = shapefile.with_suffix(".shx")
    sound = index.read_bytes()
    if fault == "length in bytes":
        for path in (shapefile, index):
            patch(path, 24, struct.pack(">i", path.stat().st_size))
    elif fault == "no index":
        index.unlink()
    else:
        for offset in (104, 112, 120):
            patch(index, offset, struct.pack(">i", 68))
    command("convert", shapefile, "-o", tmp_path / "b.gpkg")
    command("convert", shapefile, "-o", tmp_path / "b.shp")
    assert gap(shapefile_points(tmp_path / "b.shp"), by_proj(SQUARE * 3)) < 1e-6
    assert (tmp_path / "b.shx").read_bytes()[100:] == sound[100:]


@pytest.mark.parametrize(("cut", "gone"), [(".shp", ".shx"), (".shp", ".dbf"), (".shx", ".dbf")])
def test_a_cut_between_two_records_is_refused_without_the_other_parts(command, shapefile, tmp_path, cut, gone):
    shapefile.with_suffix(gone).unlink()
    shapefile.with_suffix(".dbf").unlink(missing_ok=True)
    path = shapefile.with_suffix(cut)
    path.write_bytes(path.read_bytes()[: -136 if cut == ".shp" else -8])
    assert "truncated" in command("convert", shapefile, "-o", tmp_path / "b.shp", status=1).error


def test_a_table_with_other_rows_than_shapes_is_explained(command, shapefile, tmp_path):
    write_dbf(shapefile, [("n", "N", 1, 0)], [[b"1"]])
    assert "3 shapes but 1 rows" in command("convert", shapefile, "-o", tmp_path / "b.shp", status=1).error


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ngi", b"<LAYER_START>\n", "NGI format"),
        ("a.nda", b"<LAYER_START>\n", "NGI format"),
        ("a.cif", b"x", "CIF format"),
        ("a.dwg", b"AC1027\0", "DWG"),
        ("a.zip", b"ALZ\x01", "another kind than zip"),
        ("a.gpkg", b"<!DOCTYPE html>", "web page"),
        ("a.shp", b"", "empty"),
        ("a.json", b'{"format": 1}', "not GeoJSON"),
        pytest.param("a.odd", b"\1\2\3", "knows this format", marks=gdal),
    ],
)
def test_what_cannot_be_read_is_named_for_what_it_is(command, tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    error = command("convert", tmp_path / name, "-o", tmp_path / "b.gpkg", status=1).error
    assert cause in error
    assert "damaged" not in error
    assert "room" not in error


@pytest.fixture(params=[False, True], ids=["quiet", "raising"])
def either_error_mode(request):
    from osgeo import gdal, ogr

    before = [(module, module.GetUseExceptions()) for module in (gdal, ogr)]
    turned = [module for module, was_on in before if request.param and not was_on]
    for module in turned:
        module.UseExceptions()
    yield
    for module in reversed(turned):
        module.DontUseExceptions()


@gdal
@pytest.mark.usefixtures("either_error_mode")
@pytest.mark.parametrize(("name", "gone"), [("c.gml", ""), ("c.gml", "c.xsd"), ("c.fgb", ""), ("c.geojsonl", "")])
@pytest.mark.parametrize("share", [0.5, 0.97])
def test_an_error_while_reading_fails_the_run(command, tmp_path, name, gone, share):
    whole = write_layer(tmp_path / "a.fgb", ["POINT (198000 451000)"] * 99, kind=1)
    source = by_gdal(whole, tmp_path / name)
    if gone:
        (tmp_path / gone).unlink()
    source.write_bytes(source.read_bytes()[: int(share * source.stat().st_size)])
    assert "truncated" in command("convert", source, "-o", tmp_path / "b.gpkg", "--allow-loss", status=1).error


@gdal
@pytest.mark.usefixtures("either_error_mode")
@pytest.mark.parametrize("suffix", [".fgb", ".gml"])
def test_values_of_every_type_pass_through_gdal_both_ways(command, tmp_path, suffix):
    fields = {
        "text": (TEXT, ["종로구", None, "<&>", "1"]),
        "long": (INTEGER64, [2**60, None, 0, -1]),
        "real": (REAL, [0.1, None, 1e-9, 5]),
        "day": (DATE if suffix == ".gml" else DATE_TIME, ["2020/01/02", None, None, None]),
        "moment": (DATE_TIME, ["2020/01/02 03:04:05", None, "2020/01/02 03:04:05.5+00", "2020/01/02 03:04:00+09"]),
    }
    source = write_points(tmp_path / "a.gpkg", fields=fields)
    assert not command("convert", source, "-o", tmp_path / f"b{suffix}").warnings
    command("convert", tmp_path / f"b{suffix}", "-o", tmp_path / "c.gpkg", "--to", 5186)
    after = [(shape, {name: values[name] for name in fields}) for shape, values in read_layer(tmp_path / "c.gpkg")]
    assert_only_moved(read_layer(source), after)


@gdal
def test_cp949_in_a_mapinfo_file_is_read(command, tmp_path):
    header = 'Version 300\nCharset "Neutral"\nColumns 1\n  name Char(10)\nData\nPoint 198000 451000\n'
    (tmp_path / "a.mif").write_text(header)
    (tmp_path / "a.mid").write_bytes('"종로구"\n'.encode("cp949"))
    assert not command("convert", tmp_path / "a.mif", "-o", tmp_path / "b.gpkg", "--from", 5174).warnings
    assert read_layer(tmp_path / "b.gpkg")[0][1] == {"name": "종로구"}


@gdal
@pytest.mark.parametrize("suffix", [".fgb", ".gml"])
def test_features_that_never_reached_the_file_are_no_loss_to_allow(command, shapefile, tmp_path, monkeypatch, suffix):
    add, calls = gdal_writer._add_feature, iter([True, False, True])
    monkeypatch.setattr(gdal_writer, "_add_feature", lambda *values: next(calls) and add(*values))
    error = command("convert", shapefile, "-o", tmp_path / f"b{suffix}", "--allow-loss", status=1).error
    assert "not written whole" in error
    assert not list(tmp_path.glob("b.*"))


@gdal
def test_deleted_rows_of_a_mapinfo_table_are_no_damage(command, tmp_path):
    from osgeo import ogr

    source = by_gdal(write_points(tmp_path / "a.gpkg"), tmp_path / "t.tab")
    dataset = ogr.Open(str(source), 1)
    dataset.GetLayer().DeleteFeature(2)
    del dataset
    assert command("convert", source, "-o", tmp_path / "b.gpkg", "--from", 5174).features == 3


@gdal
@pytest.mark.parametrize("suffix", [".fgb", ".gml", ".kml"])
@pytest.mark.parametrize("missing", [1, 300])
def test_a_full_disk_under_gdal_is_called_that(command, shapefile, tmp_path, suffix, missing):
    resource = pytest.importorskip("resource")
    command("convert", shapefile, "-o", tmp_path / "whole" / f"b{suffix}", "--to", 4326, "--allow-loss")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((tmp_path / "whole" / f"b{suffix}").stat().st_size - missing, limits[1]))
    try:
        with pytest.raises(KoreanDatumError, match="disk is full"):
            convert_file(shapefile, tmp_path / f"b{suffix}", Request(target="4326", allow_loss=True))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.glob("b.*"))


@pytest.mark.parametrize(("names", "encoding"), [(["천호", "청"], "cp949"), (["café", "m²"], "utf-8")])
def test_short_unmarked_text_that_is_valid_in_both_encodings(command, tmp_path, names, encoding):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 2)
    write_dbf(source, [("name", "C", 9, 0)], [[name.encode(encoding)] for name in names])
    command("convert", source, "-o", tmp_path / "b.gpkg")
    assert query(tmp_path / "b.gpkg", "SELECT name FROM a") == [(name,) for name in names]


@gdal
def test_a_geometry_among_the_values_is_named_in_a_change_of_format(command, tmp_path):
    package = write_points(tmp_path / "a.gpkg", "ALTER TABLE layer ADD label BLOB; UPDATE layer SET label = geom")
    assert "layer.label" in command("convert", package, "-o", tmp_path / "b.geojson").stderr
    text = write_geojson(tmp_path / "c.geojson", [{"properties": {"centre": point()}, "geometry": point()}])
    assert "outside a geometry" in command("convert", text, "-o", tmp_path / "d.gpkg").stderr
