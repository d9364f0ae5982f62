"""Nearest neighbours among many points, without comparing every pair."""

from __future__ import annotations

import numpy as np

from ..geodesy.ellipsoids import Pair
from ..geodesy.planar import lengths, nearest

_PAIRS_WORTH_SPLITTING = 50_000
_FEWEST_QUERIES = 32


def nearest_of_many(queries: np.ndarray, points: np.ndarray, count: int) -> Pair:
    """As `planar.nearest`, for finite queries. They are halved until each part has few points within its reach."""
    count = min(count, len(points))
    indices, distances = np.empty((len(queries), count), dtype=int), np.empty((len(queries), count))
    parts = [(np.arange(len(queries)), np.arange(len(points)))]
    while parts:
        rows, candidates = parts.pop()
        places = queries[rows]
        if len(rows) <= _FEWEST_QUERIES or len(rows) * len(candidates) <= _PAIRS_WORTH_SPLITTING:
            found, distances[rows] = nearest(places, points[candidates], count)
            indices[rows] = candidates[found]
            continue
        ordered = rows[np.argpartition(places[:, np.ptp(places, axis=0).argmax()], len(rows) // 2)]
        for half in np.array_split(ordered, 2):
            least, most = distances_to_box(points[candidates], queries[half].min(axis=0), queries[half].max(axis=0))
            parts.append((half, candidates[least <= np.partition(most, count - 1)[count - 1] + 1e-6]))
    return indices, distances


def distances_to_box(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> Pair:
    """From each point to the nearest and to the farthest place in a box."""
    offsets, half = np.abs(points - (low + high) / 2), (high - low) / 2
    return lengths(np.maximum(offsets - half, 0)), lengths(offsets + half)


def nearest_others(positions: np.ndarray, among: np.ndarray, count: int) -> Pair:
    """Each position's nearest of those that the mask `among` picks, never itself. Indices are into `positions`."""
    members = np.flatnonzero(among)
    found, distances = nearest_of_many(positions, positions[members], count + 1)
    found = members[found]
    others_first = np.argsort(found == np.arange(len(positions))[:, None], axis=1, kind="stable")[:, :-1]
    return np.take_along_axis(found, others_first, axis=1), np.take_along_axis(distances, others_first, axis=1)
