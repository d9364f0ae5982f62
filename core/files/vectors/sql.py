"""SQL in which users' table and column names stay names."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

_MOST_VARIABLES = 999  # in one statement, before SQLite 3.32


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def execute(
    database: sqlite3.Connection,
    statement: str,
    names: Sequence[str],
    values: Sequence[Any] = (),
    *,
    many: Iterable[Sequence[Any]] | None = None,
) -> sqlite3.Cursor:
    """Each `{}` takes a quoted name, and each `?` a value."""
    statement = statement.format(*map(quoted, names))
    return database.execute(statement, values) if many is None else database.executemany(statement, many)


def insert_columns(database: sqlite3.Connection, table: str, columns: Sequence[Sequence[Any]]) -> None:
    """Append whole rows, given by column. Many rows in a statement take half the time of `executemany`."""
    width = len(columns)
    values: list[Any] = [None] * (width * len(columns[0]))
    for index, column in enumerate(columns):
        values[index::width] = column
    row, step = f"({','.join('?' * width)})", width * max(1, _MOST_VARIABLES // width)
    for start in range(0, len(values), step):
        some = values[start : start + step]
        execute(database, " ".join(["INSERT INTO {} VALUES", ",".join([row] * (len(some) // width))]), [table], some)
