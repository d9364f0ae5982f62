"""What a GeoPackage holds besides its layers, so that each thing is converted, carried or named."""

from __future__ import annotations

import re
import sqlite3
from dataclasses import dataclass

from ....language import listing, tr
from ..geometry_types import NAMES
from .database import has_table
from .functions import is_geometry, srs_id_of
from .table import Table

_BOOKKEEPING = re.compile("gpkg_|gpkgext_|rtree_|sqlite_", re.IGNORECASE)
_STATES_POSITION = re.compile("<crs>|spatialrefsys|referenceSystem|<extent>|EPSG")
_PROJECTS = "qgis_projects"


@dataclass(frozen=True)
class GeometryColumn:
    table: str
    column: str

    @property
    def key(self) -> tuple[str, str]:
        """SQLite's names ignore case."""
        return self.table.lower(), self.column.lower()


def user_tables(database: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql NOT LIKE 'CREATE VIRTUAL%' ORDER BY rowid"
    return [name for (name,) in database.execute(query) if not _BOOKKEEPING.match(name)]


def raster_names(database: sqlite3.Connection) -> list[str]:
    query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage', 'vector-tiles')"
    return [name for (name,) in database.execute(query)]


def first_srs_id(table: Table, column: str) -> int | None:
    """That of the column's first blob, if it is a geometry."""
    rows = table.select("substr({}, 1, 16)", [column], "WHERE typeof({}) = 'blob' LIMIT 1", more=[column]).fetchall()
    return srs_id_of(rows[0][0]) if rows and is_geometry(rows[0][0]) else None


def unregistered_geometry(database: sqlite3.Connection, registered: set[tuple[str, str]]) -> dict[GeometryColumn, int]:
    """Columns that hold geometries without being layers, and the system that each one's blobs name."""
    found = {}
    for table in (Table(database, name) for name in user_tables(database)):
        for column in table.columns:
            place = GeometryColumn(table.name, column.name)
            may_hold = column.declared_type in ("", *NAMES) or column.declared_type.startswith("BLOB")
            if may_hold and place.key not in registered and (srs_id := first_srs_id(table, column.name)) is not None:
                found[place] = srs_id
    return found


def columns_under(view: Table, column: str) -> set[tuple[str, str]]:
    """Every table and column that the view reads, as SQLite reports them while it compiles a query."""
    read = set()

    def note(action: int, table: str | None, name: str | None, *_: object) -> int:
        if action == sqlite3.SQLITE_READ and table and name:
            read.add((table.lower(), name.lower()))
        return sqlite3.SQLITE_OK

    view.database.set_authorizer(note)
    try:
        view.select("{}", [column], "LIMIT 0").fetchall()
    finally:
        view.database.set_authorizer(lambda *_: sqlite3.SQLITE_OK)  # None works only from Python 3.11
    return read


def unmoved_warnings(unmoved: list[str]) -> list[str]:
    warning = tr(
        "These views and columns hold geometries that belong to no layer's table, and stay in their old system: "
        "{names}. Export them as layers, and convert those.",
        names=listing(unmoved),
    )
    return [warning] if unmoved else []


def copied_unchanged(database: sqlite3.Connection) -> list[str]:
    """Warnings for what a converted copy still holds in the old system."""
    warnings = []
    if rasters := raster_names(database):
        warnings.append(
            tr("These rasters are copied unconverted, in their own system: {names}.", names=listing(rasters))
        )
    if has_table(database, _PROJECTS) and (projects := database.execute("SELECT name FROM qgis_projects").fetchall()):
        warnings.append(
            tr(
                "These QGIS projects inside it are copied unchanged, and still set the old system: {names}. Add the "
                "converted layers to a new project, or change each layer's source and CRS.",
                names=listing(name for (name,) in projects),
            )
        )
    if any(map(_STATES_POSITION.search, _metadata(database))):
        warnings.append(tr("Its metadata is copied unchanged, and may state the old system or extent. Update it."))
    return warnings


def not_carried(database: sqlite3.Connection, layers: set[str]) -> list[str]:
    """Warnings for what stays behind when layers are taken out of it. `layers` are all of them, in lower case."""
    rasters = raster_names(database)
    views = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'view'")]
    others = [name for name in [*user_tables(database), *views] if name.lower() not in layers and name not in rasters]
    if any("GDALMultiDomainMetadata" not in text for text in _metadata(database)):
        others.append("gpkg_metadata")
    described = "SELECT 1 FROM gpkg_data_columns WHERE coalesce(name, title, description, constraint_name) NOT NULL"
    if has_table(database, "gpkg_data_columns") and database.execute(described).fetchall():
        others.append("gpkg_data_columns")
    warnings = [tr("These rasters are not carried over: {names}.", names=listing(rasters))] if rasters else []
    if others:
        warnings.append(tr("These tables are not layers, and are not carried over: {names}.", names=listing(others)))
    return warnings


def _metadata(database: sqlite3.Connection) -> list[str]:
    if not has_table(database, "gpkg_metadata"):
        return []
    rows = database.execute("SELECT CAST(metadata AS BLOB) FROM gpkg_metadata WHERE metadata NOT NULL")
    return [text.decode(errors="replace") for (text,) in rows]
