"""Dates, single precision, lacking heights and empty layers in a change of format, as GDAL reads the result."""

import pytest

from korean_datum.core.files.vectors import feed
from support import write_layer
from vector_support import assert_valid_geopackage, by_gdal, described, point, query, write_geojson

gdal = pytest.mark.gdal
FLAT, HIGH = [198000, 451000], [198010, 451005, 7]
ZERO_HEIGHTS = "1 geometries lack heights"


def with_values(path, **columns):
    rows = [dict(zip(columns, row)) for row in zip(*columns.values())]
    return write_geojson(path, [{"type": "Feature", "properties": row, "geometry": point()} for row in rows])


@gdal
def test_geojson_dates_are_dates_as_through_gdal(command, tmp_path):
    moments = ["2020-01-02T03:04:05Z", None, "2020-01-02T03:04:05.5Z"]
    source = with_values(tmp_path / "a.geojson", day=["2020-02-29", "1899-12-31", None], at=moments)
    command("convert", source, "-o", tmp_path / "b.gpkg", "--to", 5174)
    theirs = by_gdal(source, tmp_path / "theirs.gpkg")
    assert described(tmp_path / "b.gpkg") == described(theirs)
    assert query(tmp_path / "b.gpkg", "SELECT day, at FROM a") == query(theirs, "SELECT day, at FROM a")
    assert_valid_geopackage(tmp_path / "b.gpkg")
    command("convert", source, "-o", tmp_path / "b.shp", "--to", 5174)
    assert [field[1] for field in described(tmp_path / "b.shp")[1]] == ["Date", "String"]


@pytest.mark.parametrize(
    "values",
    [
        ["2020-01-01", "2020-02-31"],
        ["미상", "2020-01-01"],
        ["2020-01-01", ""],
        ["2020-01-01", "2020-01-01T10:00:00"],
        ["2020-01-01T10:00:00.123456"],
        ["2020-01-01T25:00:00"],
    ],
)
def test_what_is_not_a_date_throughout_stays_as_written(command, tmp_path, values):
    command("convert", with_values(tmp_path / "a.geojson", day=values), "-o", tmp_path / "b.gpkg")
    assert query(tmp_path / "b.gpkg", "SELECT day FROM a") == [(value,) for value in values]
    assert query(tmp_path / "b.gpkg", "SELECT type FROM pragma_table_info('a') WHERE name = 'day'") == [("TEXT",)]


@gdal
@pytest.mark.parametrize(("suffix", "filled"), [(".shp", True), (".fgb", True), (".gpkg", False)])
def test_a_height_of_zero_is_never_made_up_in_silence(command, tmp_path, suffix, filled):
    source = write_geojson(tmp_path / "a.geojson", [{"type": "Point", "coordinates": each} for each in (FLAT, HIGH)])
    said = command("convert", source, "-o", tmp_path / f"b{suffix}", "--to", 5174).stderr
    assert described(tmp_path / f"b{suffix}")[2][0][0].endswith("451000 0)") == filled
    assert (ZERO_HEIGHTS in said) == filled


def test_a_line_with_heights_in_part_is_named(command, tmp_path):
    lines = [{"type": "LineString", "coordinates": each} for each in ([FLAT, HIGH], [FLAT, FLAT], [HIGH, HIGH])]
    source = write_geojson(tmp_path / "a.geojson", lines)
    assert ZERO_HEIGHTS in command("convert", source, "-o", tmp_path / "b.gpkg").stderr


@gdal
@pytest.mark.parametrize(("value", "status"), [(0.1, 0), (451000.123, 1)])
def test_single_precision_is_a_loss_only_where_digits_go(command, tmp_path, value, status):
    command("convert", with_values(tmp_path / "a.geojson", n=[1]), "-o", tmp_path / "a.gpkg")
    query(tmp_path / "a.gpkg", f"ALTER TABLE a ADD COLUMN single FLOAT DEFAULT {value}")
    command("convert", tmp_path / "a.gpkg", "-o", tmp_path / "b.fgb", status=status)
    if not status:
        command("convert", tmp_path / "b.fgb", "-o", tmp_path / "c.gml")
        assert described(tmp_path / "c.gml")[2][0][1]["single"] == value


@gdal
@pytest.mark.parametrize("geometries", [[], [None], ["POINT EMPTY"]])
def test_a_flatgeobuf_without_any_geometry_can_be_opened(command, tmp_path, geometries):
    source = write_layer(tmp_path / "a.gpkg", geometries, kind=1)
    command("convert", source, "-o", tmp_path / "b.fgb", "--to", 5186, "--allow-loss")
    assert [field[0] for field in described(tmp_path / "b.fgb")[1]] == ["n"]


@pytest.mark.parametrize(("count", "status"), [(1998, 0), (1999, 1)])
def test_the_fields_of_a_geopackage_reach_their_limit(command, tmp_path, count, status):
    source = with_values(tmp_path / "a.geojson", **{f"f{index}": [index] for index in range(count)})
    said = command("convert", source, "-o", tmp_path / "b.gpkg", status=status).stderr
    assert ("1,998 fields at most" in said) == bool(status)


@gdal
def test_curves_without_gdal_are_sent_to_a_geopackage(command, tmp_path, monkeypatch):
    source = write_layer(tmp_path / "a.gpkg", ["CIRCULARSTRING (198000 451000,198005 451005,198010 451000)"])
    monkeypatch.setattr(feed, "has_gdal", lambda: False)
    assert "choose a GeoPackage" in command("convert", source, "-o", tmp_path / "b.shp", status=1).stderr
