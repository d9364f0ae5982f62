"""The one affine transformation that comes closest to a conversion over a whole raster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import as_list
from ...geodesy.conversions import Conversion
from .grid import Grid, answered

TOLERANCE = 0.1  # pixels
_POINTS_A_SIDE = 257
_ROUNDS = 30


@dataclass(frozen=True)
class Affine:
    grid: Grid  # the same pixels, placed in the target system
    error: float  # pixels, at the worst place

    @property
    def holds(self) -> bool:
        return self.error <= TOLERANCE


def closest_affine(source: Grid, conversion: Conversion) -> Affine:
    """Least squares, then Lawson's reweighting (1961), which tends to the least greatest error."""
    columns, rows = source.lattice(_POINTS_A_SIDE)
    moved = np.array(answered(conversion.move, *source.position(columns, rows)))
    design = np.array([np.ones_like(rows), columns / source.columns, rows / source.rows])
    first, weights, found = moved[:, :1], np.ones_like(rows), []
    for _ in range(_ROUNDS):
        weighted = design * weights
        terms = np.linalg.lstsq(weighted @ design.T, weighted @ (moved - first).T, rcond=None)[0].T
        terms = terms / [1, source.columns, source.rows] + first * [1, 0, 0]
        grid = replace(source, placement=tuple(terms.ravel().tolist()))
        errors = _errors(grid, columns, rows, moved)
        found.append(Affine(grid, float(errors.max())))
        # No affine transformation has a greatest error below this weighted mean.
        if found[-1].holds or np.average(errors**2, weights=weights) > TOLERANCE**2:
            break
        weights = weights * errors / errors.max()
    return min(found, key=lambda affine: affine.error)


def closest_shift(source: Grid, conversion: Conversion) -> Affine:
    """For a format that cannot hold a rotation."""
    columns, rows = source.lattice(_POINTS_A_SIDE)
    before = source.position(columns, rows)
    moved = np.array(answered(conversion.move, *before))
    shifts, placement = moved - before, np.array(source.placement)
    placement[[0, 3]] += (shifts.min(axis=1) + shifts.max(axis=1)) / 2
    grid = replace(source, placement=tuple(as_list(placement)))
    return Affine(grid, float(_errors(grid, columns, rows, moved).max()))


def _errors(grid: Grid, columns: np.ndarray, rows: np.ndarray, moved: np.ndarray) -> np.ndarray:
    found_columns, found_rows = grid.pixel(*moved)
    return np.hypot(found_columns - columns, found_rows - rows)
