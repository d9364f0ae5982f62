"""Which parts of a table the user names."""

from __future__ import annotations

from dataclasses import dataclass

from ...language import deferred

NOTATIONS = {
    "decimal": deferred("Decimal degrees (37.5552)"),
    "dms": deferred("Degrees, minutes and seconds (37.33188, 373318.8)"),
    "dm": deferred("Degrees and minutes (3733.3133)"),
}
REFERENCES = {
    "national-point-number": deferred("National point number"),
    "mgrs": deferred("MGRS reference"),
    "sheet": deferred("1:5,000 map sheet"),
}


@dataclass(frozen=True)
class TableOptions:
    """Columns are titles, or numbers from 1."""

    east_column: str | None = None
    north_column: str | None = None
    height_column: str | None = None  # ellipsoidal
    sheet: str | None = None
    encoding: str | None = None
    notation: str | None = None  # how angles that are plain numbers are written; one of NOTATIONS
    references: str | None = None  # more columns to add: keys of REFERENCES, parted by commas
    geoid: str | None = None  # a grid's file, or EGM96: orthometric heights are added
