"""One layer of a GeoPackage, to look at or to pour into another format."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from ....geodesy.rings import Rings
from ....progress import SILENT, Progress
from ..geometry_types import ANY, NAMES, code_of, from_flags
from ..layer import Layer
from ..source import Block, Field, Kind, Source
from .blobs import HEADER_SIZES, read_blobs
from .contents import first_srs_id, unmoved_warnings
from .database import cancellable, has_table, sqlite_errors
from .systems import SystemRow
from .table import Column, Table

_KINDS = {
    "BOOLEAN": Kind.BOOLEAN,
    "TINYINT": Kind.INT16,
    "SMALLINT": Kind.INT16,
    "MEDIUMINT": Kind.INT32,
    "FLOAT": Kind.FLOAT32,
    "DATE": Kind.DATE,
    "DATETIME": Kind.DATETIME,
    "BLOB": Kind.BINARY,
    **dict.fromkeys(NAMES, Kind.BINARY),
}
# The byte order and the type code, which follow a header whose size the flags give.
_WKB_START = " ".join(
    [
        "DISTINCT substr({}, CASE substr({}, 4, 1)",
        *(
            f"WHEN x'{flags:02x}' THEN {HEADER_SIZES[flags >> 1 & 7] + 1}"
            for flags in (3, 1, *range(10), *range(16, 26))
        ),
        "END, 5)",
    ]
)


class GeoPackageLayer(Layer):
    def __init__(self, table: Table, column: str, system: SystemRow, declared_type: int) -> None:
        self.table, self.column, self.declared_type = table, column, declared_type
        self.name, self.count = table.name, table.count
        self.crs_text, self.crs_notes = system.text, system.notes()
        self._names = [each.name for each in table.columns if each.name.lower() != column.lower()]

    def shapes(self, most: int | None = None) -> Rings:
        if most is None:
            return Rings.joined(list(self.shape_blocks(SILENT)))
        with sqlite_errors():
            blobs = [row[0] for row in self.table.spread([self.column], most)]
        return read_blobs(blobs, range(1, len(blobs) + 1)).rings()

    def shape_blocks(self, progress: Progress) -> Iterator[Rings]:
        done = 0
        with sqlite_errors():
            for keys, (blobs,) in self.table.batches([self.column]):
                progress.reach((done := done + len(keys)) / self.count)
                yield read_blobs(blobs, keys).rings()

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        with sqlite_errors():
            rows = [row for _, columns in self.table.batches(self._names) for row in zip(*columns)]
        return self._names, iter(rows if self._names else [()] * self.count)

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        with sqlite_errors():
            rows = self.table.spread([self.column, *self._names], most)
        shapes = read_blobs([row[0] for row in rows], range(1, len(rows) + 1)).rings()
        return shapes, self._names, [row[1:] for row in rows]

    def source(self, progress: Progress) -> Source:
        with sqlite_errors():
            return _GeoPackageSource(self)


def declared_type(name: str, z: int, m: int) -> int:
    return int(code_of(NAMES.index(name.upper()) if name.upper() in NAMES else ANY, z == 1, m == 1))


class _GeoPackageSource(Source):
    def __init__(self, layer: GeoPackageLayer) -> None:
        self._table = table = layer.table
        self.name, self.geometry_name, self.declared_type = layer.name, layer.column, layer.declared_type
        self.id_name = table.primary_key or ""
        as_json, apart = _json_columns(table), (layer.column.lower(), self.id_name.lower())
        self.fields = [_field(each, each.name in as_json) for each in table.columns if each.name.lower() not in apart]

    def geometry_types(self, progress: Progress) -> set[int]:
        with sqlite_errors(), cancellable(self._table.database, progress):
            starts = self._table.select(_WKB_START, [self.geometry_name] * 2).fetchall()
        return {_type_of(start) for (start,) in starts if isinstance(start, bytes) and len(start) == 5}

    def blocks(self, progress: Progress) -> Generator[Block, None, None]:
        names, done = [self.geometry_name, *(field.name for field in self.fields)], 0
        with sqlite_errors(), closing(self._table.batches(names)) as batches:
            for keys, (blobs, *columns) in batches:
                progress.reach(done / self._table.count)
                places = np.arange(done, done := done + len(keys))
                yield Block(read_blobs(blobs, keys), columns, places, keys if self.id_name else None)

    def notes(self) -> list[str]:
        table, binary = self._table, [field.name for field in self.fields if field.kind is Kind.BINARY]
        with sqlite_errors():
            return unmoved_warnings(
                [f"{table.name}.{name}" for name in binary if first_srs_id(table, name) is not None]
            )


def _type_of(start: bytes) -> int:
    code = int(from_flags(int.from_bytes(start[1:], "little" if start[0] else "big")))
    return code if code % 1000 < len(NAMES) else ANY  # reading the feature will refuse it, and say which it is


def _json_columns(table: Table) -> set[str]:
    if not has_table(table.database, "gpkg_data_columns"):
        return set()
    query = "SELECT column_name FROM gpkg_data_columns WHERE table_name = ? AND mime_type = 'application/json'"
    return {name for (name,) in table.database.execute(query, [table.name])}


def _field(column: Column, is_json: bool) -> Field:
    name, _, size = (part.strip(" )") for part in column.declared_type.partition("("))
    # Other names are read as SQLite's "Determination of Column Affinity" reads them.
    by_affinity = Kind.INT64 if "INT" in name else Kind.REAL if re.search("REAL|FLOA|DOUB|NUM|DEC", name) else Kind.TEXT
    kind = Kind.JSON if is_json else _KINDS.get(name, by_affinity)
    constraints = " NOT NULL" * column.not_null + (f" DEFAULT {_default(column.default)}" if column.default else "")
    return Field(column.name, kind, int(size) if kind is Kind.TEXT and size.isdigit() else 0, constraints)


def _default(text: str) -> str:
    """SQLite reports an expression without the brackets that it needs."""
    return text if re.fullmatch(r"""[-+\w.]+|'([^']|'')*'|"[^"]*\"""", text) else f"({text})"
