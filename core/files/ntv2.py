"""A conversion between two datums as an NTv2 grid, with finer sub-grids wherever it needs them."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Conversion
from ..geodesy.systems import Box
from ..language import tr
from ..progress import Progress

# Metres at the middles of cells and of their sides. The promise is 5 mm everywhere, hence the margin.
_TOLERANCE = 0.003
_TILE = 8  # parent cells along a sub-grid
_MOST_HALVINGS = 7
_MOST_NODES = 16_000_000
_PARENT_CELLS = 384


@dataclass(frozen=True)
class _Grid:
    west: float  # arcseconds
    south: float
    step: float
    shifts: np.ndarray  # by row northward, column eastward, then (east, north) in arcseconds


@dataclass(frozen=True)
class GridSummary:
    spacing: float  # arcseconds
    finest_spacing: float
    sub_grids: int
    nodes: int
    error: float  # metres: the largest found between the grid and the conversion
    area: Box


def write_ntv2(
    path: Path, conversion: Conversion, area: Box, marks: np.ndarray, spacing: float | None, progress: Progress
) -> GridSummary:
    """`conversion` is from degrees to degrees. `marks` are further places to check, such as control points.

    With a `spacing` in arcseconds the grid is uniform; without one it is refined until it fits.
    """
    # Powers of two, so that the edges of sub-grids fall exactly on their parent's nodes.
    longest = max(area.east - area.west, area.north - area.south) * 3600
    step = spacing or 2.0 ** math.ceil(math.log2(longest / _PARENT_CELLS))
    size = step * _TILE
    west, south = (math.floor(value * 3600 / size) * size for value in (area.west, area.south))
    columns, rows = math.ceil((area.east * 3600 - west) / size), math.ceil((area.north * 3600 - south) / size)
    if (columns * _TILE + 1) * (rows * _TILE + 1) > _MOST_NODES:
        raise KoreanDatumError(
            tr("At this spacing the grid would exceed {most:,} nodes. Choose a wider one.", most=_MOST_NODES)
        )
    parent = _Grid(west, south, step, np.empty((rows * _TILE + 1, columns * _TILE + 1, 2)))
    children, error = [], 0.0
    for row, column in np.ndindex(rows, columns):
        progress.reach((row * columns + column) / (rows * columns))
        corner = (west + column * size, south + row * size)
        halvings = 0 if spacing else _MOST_HALVINGS
        tile, tile_error = _fit_tile(conversion, corner, step, halvings, marks * 3600)
        ratio = round(step / tile.step)
        window = np.s_[row * _TILE : (row + 1) * _TILE + 1, column * _TILE : (column + 1) * _TILE + 1]
        parent.shifts[window] = tile.shifts[::ratio, ::ratio]
        children += [tile] if ratio > 1 else []
        error = max(error, tile_error)
    _write(path, conversion, [parent, *children])
    covered = Box(west / 3600, south / 3600, (west + columns * size) / 3600, (south + rows * size) / 3600)
    nodes = sum(grid.shifts.size // 2 for grid in [parent, *children])
    return GridSummary(step, min(grid.step for grid in [parent, *children]), len(children), nodes, error, covered)


def _fit_tile(
    conversion: Conversion, corner: tuple[float, float], step: float, halvings: int, marks: np.ndarray
) -> tuple[_Grid, float]:
    marks = marks[((marks >= corner) & (marks < np.add(corner, step * _TILE))).all(axis=1)]
    per_second = np.array(conversion.target.metres_per_unit(corner[1] / 3600)) / 3600
    for halving in range(halvings + 1):
        cells, spacing = _TILE * 2**halving, step / 2**halving
        offsets = np.arange(2 * cells + 1) * spacing / 2
        places = np.vstack(
            [np.stack(np.meshgrid(corner[0] + offsets, corner[1] + offsets), axis=-1).reshape(-1, 2), marks]
        )
        exact = np.column_stack(conversion.move(*np.ascontiguousarray(places.T / 3600))) * 3600 - places
        nodes = exact[: len(offsets) ** 2].reshape(len(offsets), len(offsets), 2)[::2, ::2].astype(np.float32)
        grid = _Grid(*corner, spacing, nodes)
        error = float(np.linalg.norm((_bilinear(grid, places) - exact) * per_second, axis=1).max())
        if error <= _TOLERANCE:
            break
    return grid, error


def _bilinear(grid: _Grid, places: np.ndarray) -> np.ndarray:
    cells = (places - (grid.west, grid.south)) / grid.step
    index = np.minimum(cells.astype(int), len(grid.shifts) - 2)
    (column, row), (east, north) = index.T, (cells - index).T[..., None]
    lower, upper = (grid.shifts[at, column] * (1 - east) + grid.shifts[at, column + 1] * east for at in (row, row + 1))
    return lower * (1 - north) + upper * north


def _write(path: Path, conversion: Conversion, grids: list[_Grid]) -> None:
    before, after = conversion.source.ellipsoid, conversion.target.ellipsoid
    today = date.today().strftime("%Y%m%d")
    with path.open("wb") as stream:
        stream.write(_records(NUM_OREC=11, NUM_SREC=11, NUM_FILE=len(grids), GS_TYPE="SECONDS", VERSION="NTv2.0"))
        stream.write(_records(SYSTEM_F=before.name.split()[0], SYSTEM_T=after.name.replace(" ", "")))
        stream.write(_records(MAJOR_F=before.semi_major, MINOR_F=before.semi_minor))
        stream.write(_records(MAJOR_T=after.semi_major, MINOR_T=after.semi_minor))
        for number, grid in enumerate(grids):
            rows, columns = grid.shifts.shape[:2]
            stream.write(
                _records(SUB_NAME=f"G{number}", PARENT="G0" if number else "NONE", CREATED=today, UPDATED=today)
            )
            # NTv2 counts longitude westward, and its rows run from east to west.
            stream.write(_records(S_LAT=float(grid.south), N_LAT=float(grid.south + (rows - 1) * grid.step)))
            stream.write(_records(E_LONG=-float(grid.west + (columns - 1) * grid.step), W_LONG=-float(grid.west)))
            stream.write(_records(LAT_INC=float(grid.step), LONG_INC=float(grid.step), GS_COUNT=rows * columns))
            nodes = np.zeros((rows, columns, 4), dtype="<f4")
            nodes[..., 0], nodes[..., 1] = grid.shifts[:, ::-1, 1], -grid.shifts[:, ::-1, 0]
            stream.write(nodes.tobytes())
        stream.write(_records(END=0))


def _records(**values: float | str) -> bytes:
    packed = b""
    for key, value in values.items():
        packed += key.ljust(8).encode()
        if isinstance(value, str):
            packed += value.ljust(8)[:8].encode()
        else:
            packed += struct.pack("<i4x" if isinstance(value, int) else "<d", value)
    return packed
