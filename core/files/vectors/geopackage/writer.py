"""A new GeoPackage layer from any source, by blocks, with its index packed at the end."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from ....errors import KoreanDatumError
from ....geodesy.catalogue import CATALOGUE
from ....language import tr
from ....progress import Progress
from ...names import distinct_names, free_name
from ..feed import Feed
from ..geometry_types import COLLECTION, NAMES, base, common_type, has_m, has_z
from ..runs import Extent
from ..source import Field, Kind
from ..sql import insert_columns, quoted
from . import schema
from .blobs import include_arcs, make_blobs
from .database import connect, sqlite_errors, without_journal
from .rtree import Entries, create_rtree
from .systems import register

_TYPE_NAMES = {
    Kind.BOOLEAN: "BOOLEAN",
    Kind.INT16: "SMALLINT",
    Kind.INT32: "MEDIUMINT",
    Kind.INT64: "INTEGER",
    Kind.FLOAT32: "FLOAT",
    Kind.REAL: "REAL",
    Kind.BINARY: "BLOB",
    Kind.DATE: "DATE",
    Kind.DATETIME: "DATETIME",
}
_PROHIBITED, _MANDATORY, _OPTIONAL = 0, 1, 2  # of Z and M
_MOST_FIELDS = 1998  # SQLite's 2,000 columns, less the id and the geometry
_RESERVED = re.compile("gpkg|rtree_|sqlite_", re.IGNORECASE)


def write_geopackage(feed: Feed, output: Path, progress: Progress) -> None:
    """Adds the layer to `output`, which is a staged file: either new, or written by this function."""
    if len(feed.fields) > _MOST_FIELDS:
        raise KoreanDatumError(
            tr(
                "A GeoPackage layer holds {most:,} fields at most, not {count:,}. Remove some, or choose GeoJSON.",
                most=_MOST_FIELDS,
                count=len(feed.fields),
            )
        )
    types = feed.source.geometry_types(progress.part(0, 0.1))
    is_new = not output.exists()
    with sqlite_errors(), closing(connect(output)) as database:
        without_journal(database)
        if is_new:
            schema.create_core_tables(database)
            register(database, CATALOGUE["EPSG:4326"])  # the standard asks for it in every file
        database.execute("BEGIN")
        _LayerWriter(database, feed, types).write(progress.part(0.1, 1))
        database.execute("COMMIT")


class _LayerWriter:
    def __init__(self, database: sqlite3.Connection, feed: Feed, types: Collection[int]) -> None:
        self._database, self._feed, self._types = database, feed, types
        self._type = common_type(types, feed.source.declared_type)
        self._srs_id = register(database, feed.target)
        name = feed.source.name.replace("/", "_")
        tables = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}
        self._table = free_name(f"_{name}" if _RESERVED.match(name) else name, tables)
        self._names = distinct_names(field.name for field in feed.fields)
        feed.report.note_renamed([field.name for field in feed.fields], self._names)
        taken = {name.lower() for name in self._names}  # a field called fid stays an ordinary field
        self._id_name = free_name(feed.source.id_name or "fid", taken)
        self._geometry_name = free_name(feed.source.geometry_name or "geom", {*taken, self._id_name.lower()})

    def write(self, progress: Progress) -> None:
        self._create_table()
        entries, extent, count = Entries(), Extent(), 0
        for block, boxes in self._feed.converted(progress.part(0, 0.9)):
            ids = range(count + 1, count + len(boxes) + 1) if block.ids is None else block.ids
            count += len(boxes)
            include_arcs(block.geometries, boxes)
            blobs = make_blobs(block.geometries, boxes, self._srs_id, self._type)
            insert_columns(self._database, self._table, [ids, blobs, *block.columns])
            entries.add(np.array(ids), boxes)
            extent.add(boxes)
        self._describe(extent.sides or [None] * 4)
        create_rtree(self._database, f"rtree_{self._table}_{self._geometry_name}", entries, progress)
        schema.add_index_triggers(self._database, self._table, self._id_name, self._geometry_name)
        schema.add_feature_count(self._database, self._table, count)

    def _create_table(self) -> None:
        columns = [
            f"{quoted(self._id_name)} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL",
            f"{quoted(self._geometry_name)} {_type_name(self._type)}",
            *(f"{quoted(name)} {_declaration(field)}" for name, field in zip(self._names, self._feed.fields)),
        ]
        self._database.execute(f"CREATE TABLE {quoted(self._table)} ({', '.join(columns)})")

    def _describe(self, extent: Sequence[float | None]) -> None:
        database, table, column = self._database, self._table, self._geometry_name
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, max_y, srs_id) "
            "VALUES (?, 'features', ?, ?, ?, ?, ?, ?)",
            [table, table, *extent, self._srs_id],
        )
        types = self._types or [self._type]
        z, m = (_presence([bool(has(code)) for code in types]) for has in (has_z, has_m))
        values = [table, column, _type_name(self._type), self._srs_id, z, m]
        database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, ?)", values)
        for extended in sorted({base(code) for code in types if base(code) > COLLECTION}):
            schema.add_extension(database, table, column, f"gpkg_geom_{NAMES[extended]}", "geometry_types")
        for name, field in zip(self._names, self._feed.fields):
            if field.kind is Kind.JSON:
                schema.mark_as_json(database, table, name)


def _type_name(code: int) -> str:
    return str(NAMES[base(code)])


def _presence(held: list[bool]) -> int:
    return _MANDATORY if all(held) else _OPTIONAL if any(held) else _PROHIBITED


def _declaration(field: Field) -> str:
    text = f"TEXT({field.width})" if field.width else "TEXT"
    return _TYPE_NAMES.get(field.kind, text) + field.constraints
