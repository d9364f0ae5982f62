"""Coordinates inside a buffer of bytes, read and written in place as arrays."""

from __future__ import annotations

import numpy as np

from ...geodesy.conversions import Move
from ...geodesy.ellipsoids import Pair


def at_any_byte(buffer: bytearray | memoryview, dtype: str) -> np.ndarray:
    """An array whose item i starts at byte i, so that one index reaches values of any alignment."""
    size = np.dtype(dtype).itemsize
    return np.ndarray((max(len(buffer) - size + 1, 0),), dtype=dtype, buffer=buffer, strides=(1,))


class Runs:
    """Runs of little-endian (east, north) pairs, each at an offset, with `strides` bytes from pair to pair."""

    def __init__(
        self, buffer: bytearray | memoryview, offsets: np.ndarray, counts: np.ndarray, strides: np.ndarray | int = 16
    ) -> None:
        self.counts, self.starts = counts, np.cumsum(counts) - counts
        self._pairs = at_any_byte(buffer, "V16")
        self._index = np.arange(int(counts.sum()))
        self._index *= strides if isinstance(strides, int) else np.repeat(strides, counts)
        self._index += np.repeat(offsets - self.starts * strides, counts)

    def read(self) -> np.ndarray:
        return self._pairs[self._index].view("<f8").reshape(-1, 2)

    def move(self, move: Move) -> Pair:
        points = self.read()
        east, north = move(np.ascontiguousarray(points[:, 0]), np.ascontiguousarray(points[:, 1]))
        points[:, 0], points[:, 1] = east, north
        self._pairs[self._index] = points.view("V16")[:, 0]
        return east, north


def boxes(east: np.ndarray, north: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """West, south, east and north of each stretch from one start to the next; none may be empty."""
    sides = [extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum) for values in (east, north)]
    return np.column_stack(sides)


def enclosing(rows: np.ndarray) -> np.ndarray:
    return np.concatenate([rows[:, :2].min(axis=0), rows[:, 2:].max(axis=0)])
