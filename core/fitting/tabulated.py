"""The fast path for a kriged field: cubic interpolation in tiles, each refined until it matches the field.

A tile depends on the field alone, so a coordinate gives the same bits whichever data caused the tile to be built.
A tile that no spacing matches is left to the field itself.
"""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from ..geodesy.planar import lengths
from .fields import Field
from .kriging import KrigedField

# Metres between the field and the interpolation of every second node. The full table is used, which is
# about ten times closer.
_HALF_TABLE_TOLERANCE = 0.0015
_POINT_TOLERANCE = 0.0002
_COARSEST, _FINEST = 8, 256  # cells along a tile
_UNBUILT, _EXACT = 0, -1
_MOST_TILES = 1024  # along the whole field


class TabulatedField(Field):
    def __init__(self, field: KrigedField, check_cancelled: Callable[[], None] = lambda: None) -> None:
        self.field, self._check_cancelled = field, check_cancelled
        self._origin = field.sites.min(axis=0) - field.farthest_reach
        extent = np.ptp(field.sites, axis=0) + 2 * field.farthest_reach
        self._size = max(8 * field.variogram.rounding, float(extent.max()) / _MOST_TILES)
        self._shape = (extent // self._size).astype(int) + 1
        self._cells = np.full(self._shape.prod(), _UNBUILT)
        self._starts = np.zeros(self._shape.prod(), dtype=int)
        self._nodes, self._filled = np.zeros(4096, dtype=np.complex64), 0
        self._lock = threading.Lock()

    def describe(self) -> str:
        return self.field.describe()

    def at(self, positions: np.ndarray) -> np.ndarray:
        values = np.empty((len(positions), 2))
        for start in range(0, len(positions), 16_384):
            values[start : start + 16_384] = self._block(positions[start : start + 16_384])
        return self.field.capped(values)

    def _block(self, positions: np.ndarray) -> np.ndarray:
        east, north = ((positions[:, axis] - self._origin[axis]) / self._size for axis in range(2))
        covered = (east >= 0) & (east < self._shape[0]) & (north >= 0) & (north < self._shape[1])
        if not covered.all():
            east, north = np.where(covered, east, 0), np.where(covered, north, 0)
        column, row = east.astype(int), north.astype(int)
        tiles = column * self._shape[1] + row
        with self._lock:
            for tile in np.unique(tiles[self._cells[tiles] == _UNBUILT]):
                self._build(int(tile))
            cells, nodes = self._cells[tiles], self._nodes
        values = _interpolate(nodes, self._starts[tiles], np.maximum(cells, 1), east - column, north - row)
        exact = ~covered | (cells == _EXACT)
        if exact.any():
            values[exact] = self.field.uncapped(positions[exact])
        return values

    def _build(self, tile: int) -> None:
        corner = self._origin + np.array(divmod(tile, self._shape[1])) * self._size
        # The field is sharpest at its own points, which may hide between the nodes.
        marks = np.vstack([self.field.sites, self.field.patches[:, :2]])
        marks = marks[((marks >= corner) & (marks < corner + self._size)).all(axis=1)]
        wanted = self.field.uncapped(marks)
        if self._has_patch(corner):
            self._cells[tile] = _EXACT
            return
        cells, table = _COARSEST, None
        while cells <= _FINEST:
            self._check_cancelled()
            table = self._sample(corner, cells, table)
            nodes = table[1:-1, 1:-1].astype(np.complex64).ravel()
            missed = _interpolate(nodes, 0, cells, *((marks - corner) / self._size).T) - wanted
            if _half_table_error(table) <= _HALF_TABLE_TOLERANCE and (lengths(missed) <= _POINT_TOLERANCE).all():
                self._store(tile, cells, nodes)
                return
            cells *= 2
        self._cells[tile] = _EXACT

    def _has_patch(self, corner: np.ndarray) -> bool:
        patches = self.field.patches[lengths(self.field.patches[:, 3:]) > _POINT_TOLERANCE]
        apart = np.abs(patches[:, :2] - corner - self._size / 2).max(axis=1)
        return bool((apart < self._size / 2 + patches[:, 2]).any())

    def _sample(self, corner: np.ndarray, cells: int, coarser: np.ndarray | None) -> np.ndarray:
        """The field at the tile's nodes and two rings around them, reusing those of the coarser table."""
        table = np.full((cells + 5, cells + 5), np.nan, dtype=complex)
        if coarser is not None:
            table[::2, ::2] = coarser[1:-1, 1:-1]
        missing = np.argwhere(np.isnan(table))
        values = self.field.uncapped(corner + (missing - 2) * (self._size / cells))
        table[missing[:, 0], missing[:, 1]] = values[:, 0] + 1j * values[:, 1]
        return table

    def _store(self, tile: int, cells: int, nodes: np.ndarray) -> None:
        if self._filled + len(nodes) > len(self._nodes):
            self._nodes = np.concatenate([self._nodes, np.zeros(len(self._nodes) + len(nodes), dtype=np.complex64)])
        self._nodes[self._filled : self._filled + len(nodes)] = nodes
        self._starts[tile], self._cells[tile] = self._filled, cells
        self._filled += len(nodes)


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
    column, row = east.astype(int), north.astype(int)
    east_weights, north_weights = _cubic_weights(east - column), _cubic_weights(north - row)
    width = cells + 3
    index = starts + column * width + row
    # Four nodes of a column lie side by side in memory, and are fetched as one item.
    quads: np.ndarray = np.ndarray((len(nodes) - 3,), dtype="V32", buffer=nodes.data, strides=(8,))
    total = np.zeros((8, len(east)), dtype=np.float32)
    for weight in east_weights:
        total += quads[index].view(np.float32).reshape(-1, 8).T * weight
        index += width
    values = sum(total[2 * place : 2 * place + 2] * weight for place, weight in enumerate(north_weights))
    return np.asarray(values, dtype=float).T


def _cubic_weights(share: np.ndarray) -> list[np.ndarray]:
    share = share.astype(np.float32)
    inner, outer = share * (share - 1) / 6, (share + 1) * (share - 2) / 2
    return [inner * (2 - share), outer * (share - 1), -outer * share, inner * (share + 1)]
