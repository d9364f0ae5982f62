"""Plane geometry on arrays: neighbours, hulls and distances to lines. Points are rows of (east, north)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .ellipsoids import Pair

_PAIRS_AT_ONCE = 65_536


def chunks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of rows small enough that a rows-by-columns table stays in the cache."""
    step = max(1, _PAIRS_AT_ONCE // max(columns, 1))
    return (slice(start, start + step) for start in range(0, rows, step))


def squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between every row of `first` and every row of `second`, in any number of dimensions."""
    total = np.zeros((len(first), len(second)))
    for axis in range(first.shape[1]):
        difference = np.subtract.outer(first[:, axis], np.ascontiguousarray(second[:, axis]))
        difference *= difference
        total += difference
    return total


def nearest(queries: np.ndarray, points: np.ndarray, count: int) -> Pair:
    """Indices of, and distances to, the `count` nearest points of each query, nearest first."""
    count = min(count, len(points))
    indices, distances = np.empty((len(queries), count), dtype=int), np.empty((len(queries), count))
    for rows in chunks(len(queries), len(points)):
        squared = squared_distances(queries[rows], points)
        starts = np.arange(0, squared.size, len(points))[:, None]
        if len(points) <= 3 * count:
            indices[rows] = np.argsort(squared, axis=1, kind="stable")[:, :count]
        else:
            closest = np.argpartition(squared, count - 1, axis=1)[:, :count]
            indices[rows] = np.take_along_axis(
                closest, np.argsort(squared.take(starts + closest), axis=1, kind="stable"), axis=1
            )
        distances[rows] = np.sqrt(squared.take(starts + indices[rows]))
    return indices, distances


def distance_to_segments(queries: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    along_east, along_north = (ends - starts).T
    length = np.maximum(along_east**2 + along_north**2, 1e-300)
    distances = np.empty(len(queries))
    for rows in chunks(len(queries), len(starts)):
        east, north = queries[rows, :1] - starts[:, 0], queries[rows, 1:] - starts[:, 1]
        share = np.clip((east * along_east + north * along_north) / length, 0, 1)
        distances[rows] = np.sqrt(((east - share * along_east) ** 2 + (north - share * along_north) ** 2).min(axis=1))
    return distances


def inside_rings(queries: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The even-odd rule, over the segments of closed rings."""
    rise = ends[:, 1] - starts[:, 1]
    slope = (ends[:, 0] - starts[:, 0]) / np.where(rise == 0, 1, rise)
    inside = np.empty(len(queries), dtype=bool)
    for rows in chunks(len(queries), len(starts)):
        east, north = queries[rows, :1], queries[rows, 1:]
        spans = (starts[:, 1] > north) != (ends[:, 1] > north)
        inside[rows] = (spans & (east < starts[:, 0] + (north - starts[:, 1]) * slope)).sum(axis=1) % 2 == 1
    return inside


def convex_hull(points: np.ndarray) -> np.ndarray:
    """Corners, counter-clockwise, by Andrew's monotone chain."""
    ordered = np.unique(points, axis=0).tolist()
    if len(ordered) < 3:
        return np.array(ordered)

    def half(sequence: list[list[float]]) -> list[list[float]]:
        kept: list[list[float]] = []
        for east, north in sequence:
            while len(kept) > 1:
                (first_east, first_north), (last_east, last_north) = kept[-2:]
                if (last_east - first_east) * (north - first_north) > (last_north - first_north) * (east - first_east):
                    break
                kept.pop()
            kept.append([east, north])
        return kept[:-1]

    return np.array(half(ordered) + half(ordered[::-1]))


def lengths(vectors: np.ndarray) -> np.ndarray:
    """The horizontal length of each row."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def rms(values: np.ndarray) -> float | None:
    """Of the finite values; None without any."""
    finite = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(finite**2))) if finite.size else None
