"""A table or view of a GeoPackage: its columns, what identifies a row, and its rows in batches."""

from __future__ import annotations

import sqlite3
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import Any

from ....arrays import spread
from ....errors import KoreanDatumError
from ....language import tr
from ..sql import execute

_BATCH_BYTES, _MOST_ROWS, _FIRST_ROWS = 1_000_000, 4000, 16
_ROW_ID_NAMES = ("rowid", "_rowid_", "oid")  # a column of the user's may take any of them


@dataclass(frozen=True)
class Column:
    name: str
    declared_type: str
    not_null: bool
    default: str | None
    in_primary_key: bool


class Table:
    def __init__(self, database: sqlite3.Connection, name: str, is_view: bool = False) -> None:
        self.database, self.name, self.is_view = database, name, is_view
        # Unlike table_info, this lists generated columns too.
        described = execute(database, "PRAGMA table_xinfo({})", [name]).fetchall()
        self.columns = [Column(row[1], (row[2] or "").upper(), row[3], row[4], row[5]) for row in described]

    @cached_property
    def count(self) -> int:
        return int(execute(self.database, "SELECT count(*) FROM {}", [self.name]).fetchall()[0][0])

    @cached_property
    def primary_key(self) -> str | None:
        """The one integer column that numbers the features, as the standard asks."""
        keys = [column for column in self.columns if column.in_primary_key]
        if len(keys) != 1 or "INT" not in keys[0].declared_type:
            return None
        query = "SELECT 1 FROM {} WHERE typeof({}) != 'integer' LIMIT 1"
        exact = keys[0].declared_type == "INTEGER"
        return (
            keys[0].name if exact or not execute(self.database, query, [self.name, keys[0].name]).fetchall() else None
        )

    @cached_property
    def key(self) -> str | None:
        """What finds a row by an integer. A view has none."""
        if self.is_view or self.primary_key:
            return self.primary_key
        taken = {column.name.lower() for column in self.columns}
        for name in (name for name in _ROW_ID_NAMES if name not in taken):
            try:  # qualified, since SQLite takes an unknown quoted name for text
                execute(self.database, "SELECT {0}.{1} FROM {0} LIMIT 0", [self.name, name])
            except sqlite3.OperationalError:
                return None
            return name
        return None

    def required_key(self) -> str:
        if self.key is None:
            raise KoreanDatumError(
                tr(
                    "The table '{name}' has no integer key for its rows. Convert it alone to another format.",
                    name=self.name,
                )
            )
        return self.key

    def batches(self, names: Sequence[str]) -> Generator[tuple[Sequence[int], list[Sequence[Any]]], None, None]:
        """The rows' keys (from 1 where there are none) and the named columns. A blob among them comes first."""
        places, selected = ", ".join(["{}"] * (len(names) + 1)), [self.key or self.columns[0].name, *names]
        rest = ("ORDER BY 1 " if self.key else "") + "LIMIT -1 OFFSET ?"
        size, done, is_utf8 = _FIRST_ROWS, 0, True
        cursor = self.select(places, selected, rest, [done])
        while True:
            try:
                rows = self._fetch(cursor, size, is_utf8)
            except sqlite3.OperationalError as error:
                if not is_utf8 or "decode" not in str(error):
                    raise
                cursor, is_utf8 = self.select(places, selected, rest, [done]), False
                continue
            if not rows:
                return
            keys, *columns = (list(map(itemgetter(index), rows)) for index in range(len(selected)))
            yield keys if self.key else range(done + 1, done + len(rows) + 1), list(columns)
            done += len(rows)
            size = min(4 * size, _rows_in_budget(columns[0] if columns else ()))

    def spread(self, names: Sequence[str], most: int) -> list[Sequence[Any]]:
        """At most `most` rows from all over the table."""
        if self.count > most and self.key:
            # Apart, each is one look-up; together they would scan the table.
            low, high = (self.select(f"{end}({{}})", [self.key]).fetchall()[0][0] for end in ("min", "max"))
            if high - low < 4 * self.count:
                return self._rows_from(range(low, high + 1, -(-(high - low + 1) // most)), names)
        rows = self.select(", ".join(["{}"] * len(names)), names)
        return list(islice(rows, 0, None, max(1, -(-self.count // most))))

    def select(
        self, places: str, names: Sequence[str], rest: str = "", values: Sequence[Any] = (), more: Sequence[str] = ()
    ) -> sqlite3.Cursor:
        """`names` fill the `{}` of `places`, and `more` those of `rest`."""
        statement = " ".join(["SELECT", places, "FROM {}", rest])
        return execute(self.database, statement, [*names, self.name, *more], values)

    def _rows_from(self, keys: range, names: Sequence[str]) -> list[Sequence[Any]]:
        key, places = self.required_key(), ", ".join(["{}"] * (len(names) + 1))
        found = (
            self.select(places, [key, *names], "WHERE {} >= ? ORDER BY 1 LIMIT 1", [start], [key]).fetchall()[0]
            for start in keys
        )
        return list({row[0]: row[1:] for row in found}.values())

    def _fetch(self, cursor: sqlite3.Cursor, size: int, is_utf8: bool) -> list[Any]:
        """sqlite3's own decoding is much faster than the connection's, which also tries CP949."""
        lenient = self.database.text_factory
        self.database.text_factory = str if is_utf8 else lenient
        try:
            return cursor.fetchmany(size)
        finally:
            self.database.text_factory = lenient


def _rows_in_budget(blobs: Sequence[Any]) -> int:
    some = [len(blob) for blob in spread(blobs, 100) if isinstance(blob, bytes)]
    return max(1, min(_MOST_ROWS, _BATCH_BYTES * len(some) // max(sum(some), 1))) if some else _MOST_ROWS
