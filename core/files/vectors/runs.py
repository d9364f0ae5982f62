"""Coordinates inside a buffer of bytes, read and written in place as arrays."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import as_list


def at_any_byte(buffer: bytearray | memoryview, dtype: str) -> np.ndarray:
    """An array whose item i starts at byte i, so that one index reaches values of any alignment."""
    size = np.dtype(dtype).itemsize
    return np.ndarray((max(len(buffer) - size + 1, 0),), dtype=dtype, buffer=buffer, strides=(1,))


def starts_of(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts) - counts


def ranges(firsts: np.ndarray, counts: np.ndarray, steps: np.ndarray | int = 1) -> np.ndarray:
    """For each first value, `count` values `step` apart; all in one array."""
    total = int(counts.sum())
    values = np.arange(0, total * steps, steps) if isinstance(steps, int) else np.arange(total) * steps.repeat(counts)
    values += np.repeat(firsts - starts_of(counts) * steps, counts)
    return values


def batches(sizes: np.ndarray, budget: int) -> Iterator[slice]:
    """Stretches of items whose sizes add up to about `budget`; a larger item stands nearly alone."""
    edges = as_list(np.flatnonzero(np.diff(np.cumsum(sizes) // budget, prepend=-1)))
    return map(slice, edges, [*edges[1:], len(sizes)])


class Runs:
    """Runs of little-endian (east, north) pairs, each at an offset, with `strides` bytes from pair to pair."""

    def __init__(
        self, buffer: bytearray | memoryview, offsets: np.ndarray, counts: np.ndarray, strides: np.ndarray | int = 16
    ) -> None:
        self.counts, self.starts = counts, starts_of(counts)
        self.offsets = ranges(offsets, counts, strides)  # of every pair
        self._pairs = at_any_byte(buffer, "<c16")

    def read(self) -> np.ndarray:
        return self._pairs[self.offsets].view("<f8").reshape(-1, 2)

    def put(self, points: np.ndarray) -> None:
        self._pairs[self.offsets] = np.ascontiguousarray(points, "<f8").view("<c16")[:, 0]

    def write(self, east: np.ndarray, north: np.ndarray) -> None:
        pairs = np.empty(len(east), "<c16")
        pairs.real, pairs.imag = east, north
        self._pairs[self.offsets] = pairs


def boxes(east: np.ndarray, north: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """West, south, east and north of each stretch from one start to the next; none may be empty."""
    sides = [extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum) for values in (east, north)]
    return np.column_stack(sides)


def enclosing(rows: np.ndarray) -> np.ndarray:
    """The box around boxes. Those of NaN do not count."""
    # Side by side, since numpy is several times slower down the rows of so narrow an array.
    return np.array([*map(np.fmin.reduce, rows.T[:2]), *map(np.fmax.reduce, rows.T[2:])])


class Extent:
    """The box around all the boxes added so far."""

    def __init__(self) -> None:
        self._box = np.full(4, np.nan)

    def add(self, rows: np.ndarray) -> None:
        self._box = enclosing(np.vstack([self._box, rows]))

    @property
    def sides(self) -> list[float] | None:
        """West, south, east and north, once there is any."""
        return None if np.isnan(self._box[0]) else list(map(float, self._box))
