"""Where a raster's pixels lie, and the lattice that a converted raster takes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.conversions import Conversion, Move
from ...geodesy.ellipsoids import METRES_PER_DEGREE, Pair, Values
from ...geodesy.systems import Box, System
from ...language import tr

# Whole tiles of a GeoTIFF, so that none is compressed twice.
_WINDOW_COLUMNS, _WINDOW_ROWS = 2048, 512
_POINTS_A_SIDE = 129
_ROUNDING = 1e-4  # pixels; less than this does not earn another row
# A degree's length is taken at one place for the whole country, so that every sheet gets the same pixel size.
_MIDDLE_OF_KOREA = 127.5, 36.0
_GREATEST_GROWTH = 1000


class Window(NamedTuple):
    column: int
    row: int
    columns: int
    rows: int


@dataclass(frozen=True)
class Grid:
    """Columns and rows count from the outer corner of the first pixel."""

    columns: int
    rows: int
    placement: tuple[float, ...]  # GDAL's six: east, its change by column and by row; then the same of north

    @property
    def pixel_size(self) -> tuple[float, float]:
        """Along whichever of its axes runs more nearly east, then along the other."""
        _, east_by_column, east_by_row, _, north_by_column, north_by_row = self.placement
        sizes = math.hypot(east_by_column, north_by_column), math.hypot(east_by_row, north_by_row)
        return sizes if abs(east_by_column) >= abs(north_by_column) else (sizes[1], sizes[0])

    @property
    def pixel_area(self) -> float:
        """Negative for the usual order of rows, from the north."""
        return self.placement[1] * self.placement[5] - self.placement[2] * self.placement[4]

    def position(self, column: Values, row: Values) -> Pair:
        east, north = (
            start + by_column * np.asarray(column) + by_row * np.asarray(row)
            for start, by_column, by_row in (self.placement[:3], self.placement[3:])
        )
        return east, north

    def pixel(self, east: np.ndarray, north: np.ndarray) -> Pair:
        first_east, east_by_column, east_by_row, first_north, north_by_column, north_by_row = self.placement
        east, north = (east - first_east) / self.pixel_area, (north - first_north) / self.pixel_area
        return east * north_by_row - north * east_by_row, north * east_by_column - east * north_by_column

    def lattice(self, count: int) -> Pair:
        """Columns and rows of `count` by `count` points, from edge to edge."""
        return Box(0, 0, self.columns, self.rows).lattice(count)

    def windows(self) -> Iterator[Window]:
        for row in range(0, self.rows, _WINDOW_ROWS):
            for column in range(0, self.columns, _WINDOW_COLUMNS):
                yield Window(
                    column, row, min(_WINDOW_COLUMNS, self.columns - column), min(_WINDOW_ROWS, self.rows - row)
                )


def answered(move: Move, east: np.ndarray, north: np.ndarray) -> Pair:
    with np.errstate(all="ignore"):
        east, north = move(east, north)
    if not np.isfinite(east.sum() + north.sum()):
        raise _too_wide()
    return east, north


def converted_grid(source: Grid, conversion: Conversion) -> Grid:
    """North up, with its edges on multiples of the pixel size, so that neighbouring sheets share one lattice."""
    east, north = answered(conversion.move, *source.position(*source.lattice(_POINTS_A_SIDE)))
    width, height = _pixel_size(source, conversion, east, north)
    box = Box.around(east / width, north / height).grown(-_ROUNDING)
    left, top = math.floor(box.west), math.ceil(box.north)
    columns, rows = math.ceil(box.east) - left, top - math.floor(box.south)
    if columns * rows > _GREATEST_GROWTH * source.columns * source.rows:
        raise _too_wide()
    return Grid(columns, rows, (left * width, width, 0.0, top * height, 0.0, -height))


def has_corners(source: Grid, target: Grid, conversion: Conversion) -> bool:
    """Whether any pixel of the target lies outside the source."""
    centres = Box(0.5, 0.5, target.columns - 0.5, target.rows - 0.5).lattice(_POINTS_A_SIDE)
    pixels = source.pixel(*answered(conversion.move_back, *target.position(*centres)))
    return not Box(0, 0, source.columns, source.rows).grown(-0.05).holds(*pixels).all()


def _pixel_size(source: Grid, conversion: Conversion, east: np.ndarray, north: np.ndarray) -> tuple[float, float]:
    before, after = _unit_lengths(conversion.source), _unit_lengths(conversion.target)
    width, height = (size * old / new for size, old, new in zip(source.pixel_size, before, after))
    if before == after:
        width, height = source.pixel_size
    elif before[0] != before[1] or after[0] != after[1]:
        width = height = float(f"{min(width, height):.3g}")
    corners = np.array([east, north])[:, [0, _POINTS_A_SIDE - 1, -_POINTS_A_SIDE]]
    area = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / (source.columns * source.rows)
    # A model can hide another unit, as from a sheet measured in millimetres.
    if not 0.5 < area / (width * height) < 2:
        width = height = float(f"{math.sqrt(area):.2g}")
    return float(f"{width:.12g}"), float(f"{height:.12g}")


def _unit_lengths(system: System) -> tuple[float, float]:
    """Metres in one unit eastward and northward."""
    if "GEOG" in system.foreign[:8]:
        return METRES_PER_DEGREE
    if system.is_true_to_scale:
        return system.unit, system.unit
    eastward, northward = system.metres_per_unit(system.from_geographic(*_MIDDLE_OF_KOREA)[1])
    return float(eastward), float(northward)


def _too_wide() -> KoreanDatumError:
    return KoreanDatumError(
        tr("Part of the raster lies where this conversion has no answer. Check the source, or clip it to Korea first.")
    )
