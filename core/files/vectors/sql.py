"""SQL in which users' table and column names stay names."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any


def execute(
    database: sqlite3.Connection,
    statement: str,
    names: Sequence[str],
    values: Sequence[Any] = (),
    *,
    many: Iterable[Sequence[Any]] | None = None,
) -> sqlite3.Cursor:
    """Each `{}` takes a quoted name, and each `?` a value."""
    statement = statement.format(*('"' + name.replace('"', '""') + '"' for name in names))
    return database.execute(statement, values) if many is None else database.executemany(statement, many)
