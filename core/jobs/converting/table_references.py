"""Columns that name each converted point's square: its national point number, MGRS reference or map sheet."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...errors import KoreanDatumError
from ...files.tables.options import REFERENCES
from ...geodesy.catalogue import WORLD_GEOGRAPHIC
from ...geodesy.grid_references import NATIONAL_GRID, mgrs, national_point_number
from ...geodesy.routes import route
from ...geodesy.sheets import sheet_number
from ...geodesy.shifts import DatumShift
from ...geodesy.systems import System
from ...language import listing, split_names, tr

# The column's title, the system in which the square is found, and how.
_KINDS: dict[str, tuple[str, System, Callable[[float, float], str | None]]] = {
    "national-point-number": ("national_point_number", NATIONAL_GRID, national_point_number),
    "mgrs": ("mgrs", WORLD_GEOGRAPHIC, mgrs),
    "sheet": ("map_sheet", WORLD_GEOGRAPHIC, partial(sheet_number, scale=5000)),
}


def system_of(reference: str) -> System:
    return _KINDS[reference][1]


class References:
    def __init__(self, names: str, target: System, shift: DatumShift | None) -> None:
        wanted = split_names(names)
        if unknown := [name for name in wanted if name not in REFERENCES]:
            raise KoreanDatumError(
                tr("'{name}' cannot be added. Choose from: {known}.", name=unknown[0], known=listing(REFERENCES))
            )
        kinds = [_KINDS[name] for name in dict.fromkeys(wanted)]
        self.titles = [title for title, _, _ in kinds]
        self._namers = [(route(target, system, shift), name) for _, system, name in kinds]

    def columns(self, east: np.ndarray, north: np.ndarray) -> list[list[str]]:
        """Blank where there is no position, or no square."""
        with np.errstate(all="ignore"):
            moved = [(np.column_stack(leg.move(east, north)).tolist(), name) for leg, name in self._namers]
        return [[(name(*point) or "") if np.isfinite(point[0]) else "" for point in points] for points, name in moved]
