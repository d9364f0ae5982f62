"""The EGM96 geoid around Korea (NASA and NIMA, public domain). scripts/make_egm96.py cuts the grid."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import Any

import numpy as np

from ..about import RESOURCES


def egm96_height(lon: Any, lat: Any) -> np.ndarray:
    """The geoid's height above the world ellipsoid in metres, at world-datum degrees; bilinear, as in PROJ.

    It is NaN outside 122° to 134°E and 31° to 44°N. The national geoid model differs from it by some decimetres.
    """
    heights, west, south, step = _grid()
    column, row = np.broadcast_arrays((np.asarray(lon, float) - west) / step, (np.asarray(lat, float) - south) / step)
    last_row, last_column = np.subtract(heights.shape, 1)
    covered = (column >= 0) & (column <= last_column) & (row >= 0) & (row <= last_row)
    column, row = np.where(covered, column, 0), np.where(covered, row, 0)
    left, below = np.minimum(column.astype(int), last_column - 1), np.minimum(row.astype(int), last_row - 1)
    lower, upper = (
        heights[line, left] + (column - left) * (heights[line, left + 1] - heights[line, left])
        for line in (below, below + 1)
    )
    return np.where(covered, lower + (row - below) * (upper - lower), np.nan)[()]


@lru_cache(maxsize=1)
def _grid() -> tuple[np.ndarray, float, float, float]:
    content = json.loads((RESOURCES / "egm96-korea.json").read_text(encoding="utf-8"))
    return np.array(content["millimetres"]) / 1000, content["west"], content["south"], content["step"]
