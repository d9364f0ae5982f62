"""GeoPackages as other programs leave them."""

import sqlite3
import struct
from contextlib import closing

import pytest
from pyproj import CRS

from support import by_proj, gap, read_layer
from vector_support import (
    POINTS,
    TEXT,
    all_vertices,
    assert_points_moved,
    assert_valid_geopackage,
    query,
    write_points,
)

pytestmark = pytest.mark.gdal
REGISTER = """
    INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('v', 'features', 5174);
    INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POINT', 5174, 0, 0);
"""
A_BLOB = struct.pack("<3sBiBI2d", b"GP", 1, 5174, 1, 1, *POINTS[0])
PLAIN_TABLE = "CREATE TABLE store (id INTEGER PRIMARY KEY, geom POINT); INSERT INTO store SELECT fid, geom FROM layer;"


@pytest.fixture
def converted(command, tmp_path):
    def convert(script, *words, suffix=".gpkg", status=0, **options):
        source, output = write_points(tmp_path / "a.gpkg", script, **options), tmp_path / f"b{suffix}"
        return output, command("convert", source, "-o", output, "--to", 5186, *words, status=status)

    return convert


@pytest.mark.parametrize(
    "values", [["1", "1", "2", "2"], [None, None, "3", "4"], ["40", "30", "20", "10"], list("abcd")]
)
def test_a_field_called_rowid_is_only_a_field(converted, values):
    output, _ = converted("", fields=dict.fromkeys(("ROWID", "_rowid_", "oid"), (TEXT, values)))
    assert_points_moved(output)
    assert query(output, "SELECT ROWID FROM layer ORDER BY fid") == [(value,) for value in values]
    east, north = by_proj(POINTS)[2]
    search = "SELECT id FROM rtree_layer_geom WHERE ? BETWEEN minx AND maxx AND ? BETWEEN miny AND maxy"
    assert query(output, search, east, north) == [(3,)]


@pytest.mark.parametrize(
    "script",
    [
        PLAIN_TABLE + "CREATE VIEW v AS SELECT id, geom FROM store;",
        "CREATE VIEW v AS SELECT fid, geom FROM layer;",
        PLAIN_TABLE
        + "CREATE VIEW v AS SELECT fid, geom FROM layer WHERE fid < 3 UNION SELECT * FROM store WHERE id > 2;",
        "CREATE TABLE v (ROWID TEXT, geom POINT); INSERT INTO v SELECT 'same', geom FROM layer;",
    ],
)
def test_views_and_keyless_tables_show_converted_points(converted, script):
    output, result = converted(script + REGISTER)
    assert_points_moved(output, "v")
    assert_points_moved(output)
    assert query(output, "SELECT srs_id FROM gpkg_geometry_columns") == [(5186,), (5186,)]
    assert not result.warnings


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (PLAIN_TABLE, "store.geom"),
        ("ALTER TABLE layer ADD label BLOB; UPDATE layer SET label = geom", "layer.label"),
        ("CREATE VIEW v AS SELECT fid, MakePoint(n, n) AS geom FROM layer;" + REGISTER, "v (no such function"),
        (f"CREATE VIEW v AS SELECT 1, x'{A_BLOB.hex()}' AS geom;" + REGISTER, "old system: v."),
        (
            "CREATE TABLE qgis_projects (name, metadata, content); INSERT INTO qgis_projects VALUES ('지적도', '', '')",
            "지적도",
        ),
        ("CREATE TABLE gpkg_metadata (metadata); INSERT INTO gpkg_metadata VALUES ('<qgis><crs>')", "metadata"),
    ],
)
def test_what_stays_in_the_old_system_is_named(converted, script, named):
    output, result = converted(script)
    assert named in result.stderr
    assert query(output, "SELECT table_name FROM gpkg_geometry_columns WHERE srs_id = 5186") == [("layer",)]


def test_tables_and_rasters_left_behind_are_named(converted):
    script = "CREATE TABLE codes (a); INSERT INTO gpkg_contents (table_name, data_type) VALUES ('photo', 'tiles')"
    warnings = converted(script, suffix=".shp")[1].stderr
    assert "codes" in warnings
    assert "photo" in warnings


def test_generated_columns_and_indexes_of_functions_follow_the_geometry(converted):
    output, _ = converted(
        """CREATE TABLE v (fid INTEGER PRIMARY KEY, geom POINT, x AS (ST_MinX(geom)), y AS (ST_MinY(geom)) STORED);
        INSERT INTO v SELECT fid, geom FROM layer; CREATE INDEX i ON v (x); CREATE INDEX j ON layer (ST_MinX(geom));"""
        + REGISTER
    )
    assert gap(query(output, "SELECT x, y FROM v ORDER BY fid"), by_proj(POINTS)) < 1e-6
    assert query(output, "SELECT name FROM sqlite_master WHERE name IN ('i', 'j')") == [("i",), ("j",)]
    assert query(output, "PRAGMA integrity_check") == [("ok",)]


def test_an_unknown_function_is_named_and_not_called_damage(converted):
    script = """CREATE INDEX i ON layer (abs(n)); PRAGMA writable_schema = ON;
        UPDATE sqlite_master SET sql = 'CREATE INDEX i ON layer (GLength(geom))' WHERE name = 'i'"""
    error = converted(script, status=1)[1].error
    assert "GLength" in error
    assert "damaged" not in error


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".fgb"])
def test_a_code_that_contradicts_its_definition_is_named_and_read_one_way(converted, suffix):
    script = "UPDATE gpkg_spatial_ref_sys SET organization_coordsys_id = 2097 WHERE srs_id = 5174"
    output, result = converted(script, suffix=suffix)
    assert "code of EPSG:2097" in result.stderr
    assert gap(all_vertices(read_layer(output)), by_proj(POINTS)) < 1e-6


def test_a_wrong_row_for_the_target_is_neither_used_nor_changed(converted):
    wrong = CRS(5181).to_wkt("WKT1_GDAL")
    output, _ = converted(f"INSERT INTO gpkg_spatial_ref_sys VALUES ('', 5186, 'EPSG', 5186, '{wrong}', '')")
    used = "SELECT definition FROM gpkg_spatial_ref_sys JOIN gpkg_geometry_columns USING (srs_id)"
    assert CRS(query(output, used)[0][0]).to_epsg() == 5186
    assert query(output, "SELECT definition FROM gpkg_spatial_ref_sys WHERE srs_id = 5186") == [(wrong,)]


def test_cp949_stored_as_it_was_is_read(converted):
    text = f"CAST(x'{'종로구'.encode('cp949').hex()}' AS TEXT)"
    script = f"""UPDATE layer SET name = {text} WHERE fid = 3;
        UPDATE gpkg_spatial_ref_sys SET definition = replace(definition, 'Modified Central Belt', {text})"""
    output, _ = converted(script, suffix=".shp", fields={"name": (TEXT, list("가나다라"))})
    assert [values["name"] for _, values in read_layer(output)] == ["가", "나", "종로구", "라"]


def test_one_layer_of_several_keeps_its_ids_and_constraints(converted):
    script = """CREATE TABLE v (parcel INTEGER PRIMARY KEY, geom POINT, kind TEXT(4) NOT NULL DEFAULT '대',
        made DATETIME DEFAULT (strftime('%Y', 'now'))); INSERT INTO v SELECT 10 * fid, geom, '전', NULL FROM layer;"""
    output, _ = converted(script + REGISTER, "--layer", "v")
    assert query(output, "SELECT parcel FROM v") == [(10,), (20,), (30,), (40,)]
    assert query(output, "PRAGMA table_info(v)")[2][1:5] == ("kind", "TEXT(4)", 1, "'대'")
    assert_valid_geopackage(output)


def test_ids_that_a_shapefile_drops_are_named(converted):
    assert "ids (fid)" in converted("UPDATE layer SET fid = 77 WHERE fid = 2", suffix=".shp")[1].stderr


@pytest.mark.parametrize("missing", [1, 700, 4096])
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_cut_geopackage_is_refused_wherever_the_cut_falls(command, tmp_path, missing, suffix):
    source = write_points(tmp_path / "a.gpkg", "CREATE TABLE notes AS SELECT zeroblob(20000)")
    source.write_bytes(source.read_bytes()[:-missing])
    assert "truncated" in command("convert", source, "-o", tmp_path / f"b{suffix}", status=1).error


def test_the_index_is_filled_where_sqlite_protects_its_inner_tables(command, tmp_path, monkeypatch):
    class Defensive(sqlite3.Connection):
        def execute(self, statement, *values):
            if statement.startswith(("DELETE", "UPDATE")) and "_node" in statement:
                raise sqlite3.OperationalError("table may not be modified")
            return super().execute(statement, *values)

    source, plain = write_points(tmp_path / "a.shp"), sqlite3.connect
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", lambda *words, **options: plain(*words, **options, factory=Defensive))
        command("convert", source, "-o", tmp_path / "b.gpkg")
    assert_valid_geopackage(tmp_path / "b.gpkg")
    assert query(tmp_path / "b.gpkg", "SELECT count(*) FROM rtree_a_geom") == [(4,)]


@pytest.mark.parametrize("is_open", [True, False])
def test_a_write_ahead_log_is_read_and_the_result_has_none(command, tmp_path, is_open):
    source = write_points(tmp_path / "a.gpkg", "PRAGMA journal_mode = WAL")
    with closing(sqlite3.connect(source)) as editor:
        editor.executescript("CREATE TABLE late AS SELECT 7")
        if not is_open:
            editor.close()
        command("convert", source, "-o", tmp_path / "b.gpkg")
    assert [path.name for path in tmp_path.glob("b.*")] == ["b.gpkg"]
    assert query(tmp_path / "b.gpkg", "SELECT * FROM late") == [(7,)]
    assert_points_moved(tmp_path / "b.gpkg")
