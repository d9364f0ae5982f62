"""A geoid model: heights above the world ellipsoid on a lattice of world-datum degrees."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .ellipsoids import Values


@dataclass(frozen=True, eq=False)
class GeoidGrid:
    name: str
    heights: np.ndarray  # metres, in rows from the south; NaN is no data
    west: float
    south: float
    lon_step: float
    lat_step: float
    caution: str = ""  # goes with every height taken from it

    def height(self, lon: Values, lat: Values) -> np.ndarray:
        """Bilinear, as in PROJ; NaN outside the grid and beside a node without data."""
        column, row = np.broadcast_arrays(
            np.subtract(lon, self.west) / self.lon_step, np.subtract(lat, self.south) / self.lat_step
        )
        last_row, last_column = np.subtract(self.heights.shape, 1)
        covered = (column >= 0) & (column <= last_column) & (row >= 0) & (row <= last_row)
        column, row = np.where(covered, column, 0), np.where(covered, row, 0)
        left, below = np.minimum(column.astype(int), last_column - 1), np.minimum(row.astype(int), last_row - 1)
        lower, upper = (
            self.heights[line, left] * (left + 1 - column) + self.heights[line, left + 1] * (column - left)
            for line in (below, below + 1)
        )
        return np.where(covered, lower + (row - below) * (upper - lower), np.nan)[()]
