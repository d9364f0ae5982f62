"""Which parts of a table the user names."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class TableOptions:
    """Columns are titles, or numbers from 1."""

    east_column: str | None = None
    north_column: str | None = None
    height_column: str | None = None  # ellipsoidal
    sheet: str | None = None
    encoding: str | None = None
