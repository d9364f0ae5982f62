"""One layer into a GeoPackage, judged by GDAL and its validator."""

import pytest

from gate_support import POINTS, package, sql, systems_in
from korean_datum.core.errors import CancelledError
from korean_datum.core.files import package_merge
from korean_datum.core.progress import Progress
from support import SAMPLES, SQUARE, assert_only_moved, by_proj, read_layer, write_layer, write_shapefile

pytestmark = pytest.mark.gdal


def validate(path):
    from osgeo_utils.samples.validate_gpkg import check

    check(str(path))
    for table, column in sql(path, "SELECT table_name, column_name FROM gpkg_geometry_columns"):
        name = f"rtree_{table}_{column}".replace("'", "''")
        assert sql(path, f"SELECT rtreecheck('{name}')") == [("ok",)]


@pytest.fixture
def two(tmp_path):
    return package(tmp_path / "two.gpkg", "parcels", "roads")


@pytest.mark.parametrize("name", ["new", "필지 {2}"])
def test_a_layer_is_added_and_gdal_can_query_and_edit_it(command, two, tmp_path, name):
    from osgeo import ogr

    source, before = write_shapefile(tmp_path / "a.shp", [[SQUARE]]), sql(two, "SELECT * FROM roads")
    assert command("convert", source, "-o", two, "--output-layer", name).output_layer == name
    assert systems_in(two) == {"parcels": (5174, 3), "roads": (5174, 3), name: (5186, 1)}
    assert sql(two, "SELECT * FROM roads") == before
    assert_only_moved(read_layer(source, ENCODING="CP949"), read_layer(two, name))
    validate(two)
    opened = ogr.Open(str(two), 1)
    layer, (east, north) = opened.GetLayer(name), by_proj(SQUARE)[0]
    layer.SetSpatialFilterRect(east - 1, north - 1, east + 1, north + 1)
    (feature,) = list(layer)
    feature.SetGeometry(ogr.CreateGeometryFromWkt("POLYGON ((0 0,0 9,9 9,0 0))"))
    layer.SetFeature(feature)
    layer.SetSpatialFilterRect(0, 0, 9, 9)
    assert len(list(layer)) == 1


def test_a_layer_is_replaced_only_when_asked_and_keeps_its_place(command, two, tmp_path):
    words = ("convert", write_shapefile(tmp_path / "a.shp", [[SQUARE]]), "-o", two)
    assert "exists already" in command(*words, "--output-layer", "PARCELS", status=1).error
    assert "'parcels' (3 rows), 'roads' (3 rows)" in command(*words, status=1).error
    command(*words, "--output-layer", "parcels", "--overwrite")
    assert list(systems_in(two).items()) == [("parcels", (5186, 1)), ("roads", (5174, 3))]
    validate(two)
    command(*words, "--overwrite")
    assert systems_in(two) == {"a": (5186, 1)}


def test_the_inputs_own_package_gains_a_layer_but_never_loses_the_input(command, two):
    words, before = ("convert", two, "-o", two, "--overwrite"), read_layer(two, "parcels")
    assert "--layer" in command(*words, "--output-layer", "new", status=1).error
    assert "replace an input" in command(*words, "--layer", "parcels", "--output-layer", "Parcels", status=1).error
    command(*words, "--layer", "parcels", "--output-layer", "roads")
    assert systems_in(two) == {"parcels": (5174, 3), "roads": (5186, 3)}
    assert_only_moved(before, read_layer(two, "roads"))
    validate(two)


def test_a_table_and_a_new_package(command, tmp_path):
    output = tmp_path / "new.gpkg"
    for name in ("first", 'it\'s "second"'):
        command("convert", SAMPLES / "points.csv", "--from", 5174, "-o", output, "--output-layer", name)
        if name == "first":
            validate(output)
    assert systems_in(output) == {"first": (5186, 9), 'it\'s "second"': (5186, 9)}


def test_a_system_row_that_others_use_is_left_alone(command, two, tmp_path):
    sql(two, "INSERT INTO gpkg_spatial_ref_sys VALUES ('theirs', 5186, 'NONE', 1, 'LOCAL_CS[\"site\"]', '')")
    command("convert", package(tmp_path / "a.gpkg", "a"), "-o", two, "--output-layer", "a")
    assert systems_in(two)["a"] == (5186, 3)
    assert sql(two, "SELECT srs_name FROM gpkg_spatial_ref_sys WHERE srs_id = 5186") == [("theirs",)]
    validate(two)  # which compares each geometry's system with its table's


def test_a_package_with_cp949_in_a_systems_name(command, two):
    sql(two, "UPDATE gpkg_spatial_ref_sys SET srs_name = CAST(X'c1dfbace' AS TEXT) WHERE srs_id = 5174")
    command("convert", SAMPLES / "parcels.shp", "-o", two, "--output-layer", "new")
    assert sql(two, "SELECT hex(srs_name) FROM gpkg_spatial_ref_sys WHERE srs_id = 5174") == [("C1DFBACE",)]


def test_a_generated_column_arrives_as_values(command, two, tmp_path):
    from osgeo import ogr

    source = package(tmp_path / "a.gpkg", "a")
    ogr.Open(str(source), 1).ExecuteSQL("ALTER TABLE a ADD COLUMN west REAL AS (ST_MinX(geom))")
    command("convert", source, "-o", two, "--output-layer", "new")
    assert sql(two, "SELECT west FROM new")[0][0] == pytest.approx(by_proj(SQUARE)[0, 0], abs=1e-6)


def test_value_lists_come_along_and_other_tables_are_named(command, two, tmp_path):
    from osgeo import gdal, ogr

    source = package(tmp_path / "a.gpkg", "a")
    opened = gdal.OpenEx(str(source), gdal.OF_UPDATE)
    opened.AddFieldDomain(ogr.CreateCodedFieldDomain("지목", "", ogr.OFTInteger, ogr.OFSTNone, {1: "전"}))
    field = ogr.FieldDefn("use", ogr.OFTInteger)
    field.SetDomainName("지목")
    opened.GetLayer().CreateField(field)
    opened.GetLayer().SetMetadataItem("surveyed", "1987")
    opened.CreateLayer("owners", geom_type=ogr.wkbNone).SyncToDisk()
    del opened
    assert "owners" in " ".join(command("convert", source, "-o", two, "--output-layer", "b").warnings)
    opened = gdal.OpenEx(str(two))
    assert opened.GetLayer("b").schema[-1].GetDomainName() == "지목"
    assert opened.GetFieldDomain("지목").GetEnumeration() == {"1": "전"}
    assert opened.GetLayer("b").GetMetadataItem("surveyed") == "1987"


@pytest.mark.parametrize(
    ("output", "name", "cause"),
    [
        ("two.gpkg", "gpkg_contents", "cannot be called"),
        ("two.gpkg", "roads", "view 'v'"),
        ("b.shp", "b", "Only a Geo"),
    ],
)
def test_names_that_would_do_harm(command, two, output, name, cause):
    sql(two, "CREATE VIEW v AS SELECT * FROM roads")
    words = ("convert", SAMPLES / "parcels.shp", "-o", two.with_name(output), "--overwrite", "--output-layer", name)
    assert cause in command(*words, status=1).error


def test_a_merge_that_stops_half_way_changes_nothing(two, tmp_path, monkeypatch):
    source, before = write_layer(tmp_path / "a.gpkg", POINTS * 300, kind=1), two.read_bytes()
    monkeypatch.setattr(package_merge, "_STEPS_BETWEEN_CHECKS", 2000)
    with pytest.raises(CancelledError):
        package_merge.merge_layer(source, two, "parcels", Progress(cancelled=lambda: True))
    assert two.read_bytes() == before


def test_a_value_list_keeps_its_meaning_beside_another_of_its_name(command, tmp_path):
    from osgeo import gdal, ogr

    def coded(path, meaning):
        opened = gdal.OpenEx(str(package(path, "layer")), gdal.OF_UPDATE)
        opened.AddFieldDomain(ogr.CreateCodedFieldDomain("use", "", ogr.OFTInteger, ogr.OFSTNone, {1: meaning}))
        field = ogr.FieldDefn("code", ogr.OFTInteger)
        field.SetDomainName("use")
        opened.GetLayer(0).CreateField(field)
        return path

    source, target = coded(tmp_path / "a.gpkg", "전"), coded(tmp_path / "b.gpkg", "도로")
    for name in ("first", "second"):
        command("convert", source, "-o", target, "--output-layer", name)
    opened = gdal.OpenEx(str(target))
    lists = [opened.GetLayer(name).schema[-1].GetDomainName() for name in ("layer", "first", "second")]
    assert lists == ["use", "use_2", "use_2"]
    assert [opened.GetFieldDomain(name).GetEnumeration() for name in ("use", "use_2")] == [{"1": "도로"}, {"1": "전"}]


def test_rules_that_stay_behind_are_named(command, two, tmp_path):
    source = package(tmp_path / "a.gpkg", "layer")
    sql(source, 'ALTER TABLE layer ADD COLUMN "references" TEXT')
    assert not command("convert", source, "-o", two, "--output-layer", "plain").warnings
    sql(source, "ALTER TABLE layer ADD COLUMN area REAL CHECK (area > 0)")
    sql(source, "CREATE TRIGGER stamp AFTER DELETE ON layer BEGIN SELECT 1; END")
    assert "These are not: CHECK, TRIGGER stamp." in command("convert", source, "-o", two, "--output-layer", "b").stderr
