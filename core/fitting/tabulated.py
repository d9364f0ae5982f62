"""The fast path for a kriged field: cubic interpolation in tiles, each refined until it matches the field.

A tile depends on the field alone, so a coordinate gives the same bits whichever data caused the tile to be built.
A tile that no spacing matches is left to the field itself.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from itertools import product

import numpy as np

from .fields import Field
from .kriging import KrigedField

# Metres between the field and the interpolation of every second node. The full table is used, which is
# two to sixteen times closer.
_HALF_TABLE_TOLERANCE = 0.001
_SITE_TOLERANCE = 0.0003
_FINEST = 256  # cells along a tile
_UNBUILT, _EXACT = 0, -1
_MOST_TILES = 1024  # along the whole field
_BLOCK, _EXACT_BLOCK = 16_384, 1024
_GROUP = 4  # tiles along a group, which shares one table where no site is near


class TabulatedField(Field):
    kind = KrigedField.kind

    def __init__(self, field: KrigedField, check_cancelled: Callable[[], None] = lambda: None) -> None:
        self.field, self._check_cancelled = field, check_cancelled
        self._origin = field.sites.min(axis=0) - field.farthest_reach
        extent = np.ptp(field.sites, axis=0) + 2 * field.farthest_reach
        self._size = max(9 * field.variogram.rounding, float(extent.max()) / _MOST_TILES)
        self._shape = ((extent // (_GROUP * self._size)).astype(int) + 1) * _GROUP
        self._cells = np.full(self._shape.prod(), _UNBUILT)
        self._starts = np.zeros(self._shape.prod(), dtype=int)
        self._has_patch = np.zeros(self._shape.prod(), dtype=bool)
        self._is_zero = np.zeros(self._shape.prod(), dtype=bool)
        self._nodes: np.ndarray = np.zeros((2, 4096), dtype=np.float32)
        self._filled = 0
        self._tried_groups: set[tuple[int, int]] = set()
        self._lock = threading.Lock()

    def describe(self) -> str:
        return self.field.describe()

    def at(self, positions: np.ndarray) -> np.ndarray:
        values = np.empty((2, len(positions))).T
        for start in range(0, len(positions), _BLOCK):
            self._fill(values[start : start + _BLOCK], positions[start : start + _BLOCK])
        return self.field.capped(values)

    def _fill(self, values: np.ndarray, positions: np.ndarray) -> None:
        east, north = ((positions[:, axis] - self._origin[axis]) / self._size for axis in range(2))
        covered = (east >= 0) & (east < self._shape[0]) & (north >= 0) & (north < self._shape[1])
        if not covered.all():
            east, north = np.where(covered, east, 0), np.where(covered, north, 0)
        column, row = np.floor(east), np.floor(north)
        tiles = (column * self._shape[1] + row).astype(int)
        with self._lock:
            if not (cells := self._cells.take(tiles)).all():
                for tile in np.unique(tiles[cells == _UNBUILT]):
                    self._build(int(tile))
                cells = self._cells.take(tiles)
            nodes = self._nodes
        if self._is_zero.take(tiles).all() and covered.all():
            values.fill(0)
            return
        values[:, 0], values[:, 1] = _interpolate(
            nodes, self._starts.take(tiles), np.abs(cells), east - column, north - row
        )
        if (exact := ~covered | (cells == _EXACT)).any():
            values[exact] = self._exactly(positions[exact])
        if (patched := self._has_patch.take(tiles)).any():  # too small for any table, and cheap as they are
            values[patched] += self.field.patched(positions[patched])

    def _exactly(self, positions: np.ndarray) -> np.ndarray:
        parts = []
        for start in range(0, len(positions), _EXACT_BLOCK):
            self._check_cancelled()
            parts.append(self.field.smooth(positions[start : start + _EXACT_BLOCK]))
        return np.vstack(parts)

    def _build(self, tile: int) -> None:
        column, row = divmod(tile, int(self._shape[1]))
        group = (column - column % _GROUP, row - row % _GROUP)
        if group not in self._tried_groups:
            self._build_group(*group)
            self._tried_groups.add(group)
        if self._cells[tile] != _UNBUILT:
            return
        corner, patches = self._origin + np.array([column, row]) * self._size, self.field.patches
        self._has_patch[tile] = (_beyond_square(patches[:, :2], corner, self._size) < patches[:, 2]).any()
        is_clear = _beyond_square(self.field.sites, corner, self._size).min() > self._size / 2
        if (nodes := self._table(corner, self._size, 8 if is_clear else 16, _FINEST)) is None:
            self._cells[tile] = _EXACT
        else:
            self._store(tile, nodes)

    def _build_group(self, column: int, row: int) -> None:
        corner, size, patches = (
            self._origin + np.array([column, row]) * self._size,
            _GROUP * self._size,
            self.field.patches,
        )
        has_patch = (_beyond_square(patches[:, :2], corner, size) < patches[:, 2]).any()
        if has_patch or _beyond_square(self.field.sites, corner, size).min() < self._size / 4:
            return
        if (nodes := self._table(corner, size, 4 * _GROUP, 8 * _GROUP)) is not None:
            cells = (nodes.shape[1] - 3) // _GROUP
            for east, north in product(range(_GROUP), repeat=2):
                part = nodes[:, east * cells : (east + 1) * cells + 3, north * cells : (north + 1) * cells + 3]
                self._store((column + east) * self._shape[1] + row + north, part)

    def _table(self, corner: np.ndarray, size: float, cells: int, finest: int) -> np.ndarray | None:
        """The coarsest nodes that match the field over a square, with one ring around it: by axis, column and row."""
        # The field is sharpest at its own sites, which could hide between the nodes of a coarse table.
        inside = _beyond_square(self.field.sites, corner, size) < 0
        sites, table = self.field.sites[inside], None
        wanted = self.field.smooth_nearby(sites).T if len(sites) else None
        while cells <= finest:
            table = self._sample(corner, size, cells, table)
            nodes = np.array([table.real[1:-1, 1:-1], table.imag[1:-1, 1:-1]], dtype=np.float32)
            fits = _half_table_error(table) <= _HALF_TABLE_TOLERANCE
            if fits and wanted is not None:
                found = _interpolate(nodes.reshape(2, -1), 0, cells, *((sites - corner) / size).T)
                fits = np.hypot(*(found - wanted)).max() <= _SITE_TOLERANCE
            if fits:
                return nodes
            cells *= 2
        return None

    def _sample(self, corner: np.ndarray, size: float, cells: int, coarser: np.ndarray | None) -> np.ndarray:
        """The field at a square's nodes and two rings around them, reusing those of the coarser table."""
        table = np.full((cells + 5, cells + 5), np.nan, dtype=complex)
        if coarser is not None:
            table[::2, ::2] = coarser[1:-1, 1:-1]
        step = -(-(cells + 5) // max(1, cells // 24))  # compact pieces, so that few sites are near each
        for column, row in product(range(0, cells + 5, step), repeat=2):
            self._check_cancelled()
            piece = table[column : column + step, row : row + step]
            missing = np.isnan(piece)
            steps = np.argwhere(missing) + np.array([column - 2, row - 2])
            values = self.field.smooth_nearby(corner + steps * (size / cells))
            piece[missing] = values[:, 0] + 1j * values[:, 1]
        return table

    def _store(self, tile: int, table: np.ndarray) -> None:
        cells, nodes = table.shape[1] - 3, table.reshape(2, -1)
        end = self._filled + nodes.shape[1]
        if end > self._nodes.shape[1]:
            self._nodes = np.pad(self._nodes, ((0, 0), (0, end)))
        self._nodes[:, self._filled : end] = nodes
        self._is_zero[tile] = not (nodes.any() or self._has_patch[tile])
        self._starts[tile], self._cells[tile], self._filled = self._filled, cells, end


def _beyond_square(points: np.ndarray, corner: np.ndarray, size: float) -> np.ndarray:
    """How far each point lies outside, along an axis; negative inside."""
    return np.maximum(*np.abs(points - (corner + size / 2)).T) - size / 2


def _half_table_error(table: np.ndarray) -> float:
    def refine(rows: np.ndarray) -> np.ndarray:
        finer = np.empty((2 * len(rows) - 5, *rows.shape[1:]), dtype=complex)
        finer[::2] = rows[1:-1]
        finer[1::2] = (9 * (rows[1:-2] + rows[2:-1]) - rows[:-3] - rows[3:]) / 16
        return finer

    return float(np.abs(refine(refine(table[::2, ::2]).T).T - table[2:-2, 2:-2]).max())


def _interpolate(
    nodes: np.ndarray, starts: np.ndarray | int, cells: np.ndarray | int, east: np.ndarray, north: np.ndarray
) -> np.ndarray:
    """Lagrange's cubic through 4 by 4 nodes, at shares of a tile. Single precision is ample for a correction."""
    east, north = east * cells, north * cells
    column, row = np.floor(east), np.floor(north)
    east_weights, north_weights = _cubic_weights(east - column), _cubic_weights(north - row)
    width = cells + 3
    index = starts + (column * width + row).astype(int)
    values = np.zeros((2, len(east)), dtype=np.float32)
    along, term = np.empty_like(values)
    for east_weight in east_weights:
        for table, total in zip(nodes, values):
            table.take(index, out=along, mode="clip")
            along *= north_weights[0]
            for offset, north_weight in enumerate(north_weights[1:], 1):
                table[offset:].take(index, out=term, mode="clip")
                term *= north_weight
                along += term
            along *= east_weight
            total += along
        index += width
    return values


def _cubic_weights(share: np.ndarray) -> list[np.ndarray]:
    share = share.astype(np.float32)
    inner, outer = share * (share - 1) / 6, (share + 1) * (share - 2) / 2
    return [inner * (2 - share), outer * (share - 1), -outer * share, inner * (share + 1)]
