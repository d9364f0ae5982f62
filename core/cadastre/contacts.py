"""Counting the places where a parcel's sides touch or cross, in time near-linear in their number."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..geodesy.rings import Rings
from ..progress import SILENT, Progress

_PAIRS_AT_ONCE = 32_768
_TOUCHING = 1e-9  # metres
_ON_LINE = 1e-8  # square metres of a cross product


class _Boxes(NamedTuple):
    """Around runs of consecutive sides, with the first and last parcel that each run has sides of."""

    west: np.ndarray
    south: np.ndarray
    east: np.ndarray
    north: np.ndarray
    first: np.ndarray
    last: np.ndarray


def count_contacts(rings: Rings, progress: Progress = SILENT) -> np.ndarray:
    """For each parcel, the pairs of its sides that meet, beyond those that follow each other in a ring."""
    counts = np.zeros(rings.parcel_count, dtype=int)
    open_question = np.unique(rings.owners[~_plainly_simple(rings)])
    if not len(open_question):
        return counts
    rings = rings.take(open_question)
    points, sides = rings.points[:, 0] + 1j * rings.points[:, 1], rings.sides
    sides = sides[points[sides] != points[sides + 1]]
    ring_of = np.repeat(np.arange(len(rings.owners)), np.diff(rings.bounds))[sides]
    starts, ends, owners = points[sides], points[sides + 1], rings.owners[ring_of]
    ring_sizes = np.bincount(ring_of)
    for first, second in _near_pairs(starts, ends, owners):
        progress.check()
        apart = second - first
        follow = (ring_of[first] == ring_of[second]) & ((apart == 1) | (apart == ring_sizes[ring_of[first]] - 1))
        first, second = first[~follow], second[~follow]
        # Their boxes overlap, so sides on one line, which pass both tests, do meet.
        meet = _straddles(starts[first], ends[first], starts[second], ends[second])
        meet &= _straddles(starts[second], ends[second], starts[first], ends[first])
        np.add.at(counts, open_question[owners[first[meet]]], 1)
    return counts


def _plainly_simple(rings: Rings) -> np.ndarray:
    """Rings alone in their parcel that go once around their own middle and never turn back, as most parcels do."""
    firsts, lasts, sizes = rings.bounds[:-1], rings.bounds[1:] - 1, np.diff(rings.bounds)
    if not len(sizes):
        return np.zeros(0, dtype=bool)
    east, north = (axis - np.repeat(np.add.reduceat(axis, firsts) / sizes, sizes) for axis in rings.points.T)

    def sides_where(holds: np.ndarray) -> np.ndarray:
        holds = np.append(holds, False)
        holds[lasts] = False  # the step from one ring to the next is no side
        return np.add.reduceat(holds, firsts, dtype=np.int32)

    turns, above = east[:-1] * north[1:] - east[1:] * north[:-1], north > 0
    one_way = np.maximum(sides_where(turns > _ON_LINE), sides_where(turns < -_ON_LINE)) == sizes - 1
    return one_way & (sides_where(above[:-1] != above[1:]) == 2) & (np.bincount(rings.owners)[rings.owners] == 1)


def _near_pairs(starts: np.ndarray, ends: np.ndarray, owners: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Sides of one parcel whose boxes overlap, the earlier first, by descending a binary tree of boxes in pairs."""
    west, south = np.minimum(starts.real, ends.real) - _TOUCHING, np.minimum(starts.imag, ends.imag) - _TOUCHING
    levels = [
        _Boxes(west, south, np.maximum(starts.real, ends.real), np.maximum(starts.imag, ends.imag), owners, owners)
    ]
    while len(levels[-1].west) > 1:
        levels.append(_merged(levels[-1]))
    siblings = (np.arange(0, len(boxes.west) - 1, 2) for boxes in levels)
    waiting: list[tuple[int, np.ndarray, np.ndarray]] = [(level, left, left + 1) for level, left in enumerate(siblings)]
    while waiting:
        level, left, right = waiting.pop()
        if len(left) > _PAIRS_AT_ONCE:
            waiting.append((level, left[_PAIRS_AT_ONCE:], right[_PAIRS_AT_ONCE:]))
            left, right = left[:_PAIRS_AT_ONCE], right[:_PAIRS_AT_ONCE]
        boxes = levels[level]
        near = boxes.last[left] == boxes.first[right]
        for low, high in ((boxes.west, boxes.east), (boxes.south, boxes.north)):
            near &= (low[left] <= high[right]) & (low[right] <= high[left])
        left, right = left[near], right[near]
        if level == 0:
            yield left, right
        elif len(left):
            left, right = (2 * left[:, None] + [0, 0, 1, 1]).ravel(), (2 * right[:, None] + [0, 1, 0, 1]).ravel()
            exists = right < len(levels[level - 1].west)
            waiting.append((level - 1, left[exists], right[exists]))


def _merged(boxes: _Boxes) -> _Boxes:
    pairs = np.arange(0, len(boxes.west), 2)
    west, south, first = (np.minimum.reduceat(values, pairs) for values in (boxes.west, boxes.south, boxes.first))
    east, north, last = (np.maximum.reduceat(values, pairs) for values in (boxes.east, boxes.north, boxes.last))
    return _Boxes(west, south, east, north, first, last)


def _straddles(start: np.ndarray, end: np.ndarray, other_start: np.ndarray, other_end: np.ndarray) -> np.ndarray:
    return _turn(end - start, other_start - start) * _turn(end - start, other_end - start) <= 0


def _turn(direction: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """1 to the left, -1 to the right, and 0 on the line."""
    cross = direction.real * offset.imag - direction.imag * offset.real
    return np.sign(cross) * (np.abs(cross) >= _ON_LINE)
