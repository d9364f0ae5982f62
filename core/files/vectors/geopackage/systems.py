"""A GeoPackage's table of coordinate systems, in which each has both a code and a definition."""

from __future__ import annotations

import sqlite3
from dataclasses import dataclass

from ....errors import KoreanDatumError
from ....geodesy.definitions import read_system
from ....geodesy.systems import System
from ....geodesy.wkt_writer import to_wkt
from ....language import tr
from ..sql import execute

_FIRST_CUSTOM_ID = 100_000
_WKT2_COLUMN = "definition_12_063"


@dataclass(frozen=True)
class SystemRow:
    code: str | None
    wkt: str | None

    @property
    def text(self) -> str | None:
        """The definition counts, as a `.prj`'s numbers do."""
        return self.wkt or self.code

    def notes(self) -> list[str]:
        coded, defined = _readable(self.code), _readable(self.wkt)
        if not coded or not defined or _same_coordinates(coded, defined):
            return []
        return [
            tr(
                "The GeoPackage gives the code of {coded} but the definition of {defined}. The definition is used, "
                "though other programs use the code. Check which is right, and name the source (--from).",
                coded=coded.label,
                defined=defined.label,
            )
        ]


def system_rows(database: sqlite3.Connection) -> dict[int, SystemRow]:
    query = "SELECT srs_id, organization, organization_coordsys_id, definition, {} FROM gpkg_spatial_ref_sys"
    rows = execute(database, query, [_WKT2_COLUMN if _has_wkt2(database) else "definition"])
    return {
        srs_id: SystemRow(
            f"EPSG:{code}" if str(authority).upper() == "EPSG" else None,
            next((text for text in map(str, texts) if srs_id > 0 and _is_definition(text)), None),
        )
        for srs_id, authority, code, *texts in rows.fetchall()
    }


def register(database: sqlite3.Connection, system: System) -> int:
    """The id of a row whose code and definition both mean `system`. Other layers may use a row, so none is changed."""
    definition, rows = to_wkt(system), system_rows(database)
    code = f"EPSG:{system.epsg}" if system.epsg else None
    for srs_id, row in rows.items():
        if row.code == code and (row.wkt == definition or _readable(row.wkt) == system):
            return srs_id
    srs_id = system.epsg if system.epsg and system.epsg not in rows else max([_FIRST_CUSTOM_ID, *rows]) + 1
    values = [system.name_en, srs_id, "EPSG" if system.epsg else "NONE", system.epsg or srs_id, definition]
    # The WKT 2 extension adds a column that may not be null.
    extra, filler = (_WKT2_COLUMN, "undefined") if _has_wkt2(database) else ("description", None)
    statement = (
        "INSERT INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition, {}) "
        "VALUES (?, ?, ?, ?, ?, ?)"
    )
    execute(database, statement, [extra], [*values, filler])
    return srs_id


def _has_wkt2(database: sqlite3.Connection) -> bool:
    return _WKT2_COLUMN in [column[1] for column in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")]


def _is_definition(text: str) -> bool:
    return "[" in text and "undefined" not in text.lower()[:40]


def _readable(text: str | None) -> System | None:
    try:
        return read_system(text) if text else None
    except KoreanDatumError:
        return None


def _same_coordinates(first: System, second: System) -> bool:
    in_world_degrees = (each.is_geographic and each.geodetic_datum.is_world for each in (first, second))
    return first == second or all(in_world_degrees)
