"""The tables and triggers that OGC 12-128r15 (GeoPackage 1.2, annexes C and F) asks of a new file and a new layer."""

from __future__ import annotations

import sqlite3

from ..sql import quoted

_SPECIFICATION = "http://www.geopackage.org/spec120/#extension_"
_CORE = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE, description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER,
    CONSTRAINT fk_gc_r_srs_id FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL, column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL,
    z TINYINT NOT NULL, m TINYINT NOT NULL,
    CONSTRAINT pk_geom_cols PRIMARY KEY (table_name, column_name), CONSTRAINT uk_gc_table_name UNIQUE (table_name),
    CONSTRAINT fk_gc_tn FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name),
    CONSTRAINT fk_gc_srs FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys (srs_id));
CREATE TABLE gpkg_extensions (
    table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
    CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name));
CREATE TABLE gpkg_ogr_contents (table_name TEXT NOT NULL PRIMARY KEY, feature_count INTEGER DEFAULT NULL);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);
"""
_DESCRIPTIONS = {
    "gpkg_data_columns": """CREATE TABLE IF NOT EXISTS gpkg_data_columns (
        table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT, description TEXT, mime_type TEXT,
        constraint_name TEXT,
        CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name), CONSTRAINT gdc_tn UNIQUE (table_name, name))""",
    "gpkg_data_column_constraints": """CREATE TABLE IF NOT EXISTS gpkg_data_column_constraints (
        constraint_name TEXT NOT NULL, constraint_type TEXT NOT NULL, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN,
        max NUMERIC, max_is_inclusive BOOLEAN, description TEXT,
        CONSTRAINT gdcc_ntv UNIQUE (constraint_name, constraint_type, value))""",
}
_FILLED, _EMPTY = "(NEW.{g} NOT NULL AND NOT ST_IsEmpty(NEW.{g}))", "(NEW.{g} IS NULL OR ST_IsEmpty(NEW.{g}))"
_ADD = (
    "INSERT OR REPLACE INTO {r} VALUES (NEW.{i}, ST_MinX(NEW.{g}), ST_MaxX(NEW.{g}), ST_MinY(NEW.{g}), "
    "ST_MaxY(NEW.{g}));"
)
_REMOVE, _REMOVE_BOTH = "DELETE FROM {r} WHERE id = OLD.{i};", "DELETE FROM {r} WHERE id IN (OLD.{i}, NEW.{i});"
_SAME_ID, _NEW_ID = "OLD.{i} = NEW.{i} AND ", "OLD.{i} != NEW.{i} AND "
# By the ending of their names: the event, the condition and the action.
_INDEX_TRIGGERS = {
    "insert": ("INSERT", _FILLED, _ADD),
    "update1": ("UPDATE OF {g}", _SAME_ID + _FILLED, _ADD),
    "update2": ("UPDATE OF {g}", _SAME_ID + _EMPTY, _REMOVE),
    "update3": ("UPDATE", _NEW_ID + _FILLED, f"{_REMOVE} {_ADD}"),
    "update4": ("UPDATE", _NEW_ID + _EMPTY, _REMOVE_BOTH),
    "delete": ("DELETE", "OLD.{g} NOT NULL", _REMOVE),
}
_COUNT = "UPDATE gpkg_ogr_contents SET feature_count = feature_count {sign} 1 WHERE lower(table_name) = lower({text});"


def create_core_tables(database: sqlite3.Connection) -> None:
    database.executescript(_CORE)


def add_extension(database: sqlite3.Connection, table: str, column: str | None, name: str, topic: str) -> None:
    scope = "write-only" if topic == "rtree" else "read-write"
    values = [table, column, name, _SPECIFICATION + topic, scope]
    database.execute("INSERT INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)", values)


def add_index_triggers(database: sqlite3.Connection, table: str, id_column: str, column: str) -> None:
    index = f"rtree_{table}_{column}"
    names = {"g": quoted(column), "i": quoted(id_column), "r": quoted(index), "t": quoted(table)}
    for ending, (event, condition, action) in _INDEX_TRIGGERS.items():
        body = f"AFTER {event} ON {{t}} WHEN {condition} BEGIN {action} END".format(**names)
        database.execute(f"CREATE TRIGGER {quoted(f'{index}_{ending}')} {body}")
    add_extension(database, table, column, "gpkg_rtree_index", "rtree")


def add_feature_count(database: sqlite3.Connection, table: str, count: int) -> None:
    """GDAL's own table, which spares QGIS a scan whenever it opens the layer."""
    database.execute("INSERT INTO gpkg_ogr_contents VALUES (?, ?)", [table, count])
    text = "'" + table.replace("'", "''") + "'"
    for event, sign in (("insert", "+"), ("delete", "-")):
        name, action = quoted(f"trigger_{event}_feature_count_{table}"), _COUNT.format(sign=sign, text=text)
        database.execute(f"CREATE TRIGGER {name} AFTER {event.upper()} ON {quoted(table)} BEGIN {action} END")


def mark_as_json(database: sqlite3.Connection, table: str, column: str) -> None:
    for name, definition in _DESCRIPTIONS.items():
        database.execute(definition)
        if not database.execute("SELECT 1 FROM gpkg_extensions WHERE table_name = ?", [name]).fetchall():
            add_extension(database, name, None, "gpkg_schema", "schema")
    statement = "INSERT INTO gpkg_data_columns (table_name, column_name, mime_type) VALUES (?, ?, 'application/json')"
    database.execute(statement, [table, column])
