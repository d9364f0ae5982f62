"""A place that data names: some units of the gazetteer, or the frame of a map sheet."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...geodesy.gazetteer import province, rough_metres
from ...geodesy.korea import COASTAL_WATERS, in_waters_of
from ...geodesy.outlines import box_gaps
from ...geodesy.planar import chunks
from ...geodesy.systems import Box

PROVINCE, DISTRICT, TOWN, VILLAGE = 2, 5, 8, 10  # digits of a 법정동 code
INSIDE, OUTSIDE, FAR = 0, 1, 2
MARGIN = 30.0  # metres; the outlines are simplified to 25 m
FAR_AWAY = 2000.0  # more than borders have moved, and far less than a wrong belt or axis order does


class Place(NamedTuple):
    prefixes: tuple[str, ...]  # it is every unit whose code starts with one of these
    frame: Box | None = None
    # Too loose to tell systems 300 m apart. Old sheets may follow old-datum degrees, and a file outgrows its name.
    is_rough: bool = False

    @property
    def digits(self) -> int:
        return min(map(len, self.prefixes), default=0)

    def narrowed(self, other: Place) -> Place:
        """What the two have in common, or this one where they disagree."""
        shared = overlap(self.prefixes, other.prefixes)
        return Place(shared) if shared else self

    def grade(self, points: np.ndarray) -> np.ndarray:
        """INSIDE, OUTSIDE or FAR for each point, given in rough metres."""
        grades = np.full(len(points), FAR)
        if self.frame:
            corners = rough_metres(
                np.array([self.frame.west, self.frame.east]), np.array([self.frame.south, self.frame.north])
            )
            grades[box_gaps(points, corners.reshape(4, 1))[:, 0] <= FAR_AWAY] = INSIDE
        for code in {prefix[:PROVINCE] for prefix in self.prefixes}:
            grades = np.minimum(grades, self._grade_in(code, points))
        return grades

    def _grade_in(self, code: str, points: np.ndarray) -> np.ndarray:
        units, grades = province(code), np.full(len(points), FAR)
        rings = np.concatenate([units.rings(prefix) for prefix in self.prefixes])
        if not len(rings):
            return grades
        boxes = units.outlines.boxes[:, rings]
        whole = np.concatenate([boxes[:2].min(axis=1), boxes[2:].max(axis=1)])
        nearby = np.flatnonzero(box_gaps(points, whole[:, None])[:, 0] <= COASTAL_WATERS)
        for part in chunks(len(nearby), len(rings)):
            rows = nearby[part]
            gaps = box_gaps(points[rows], boxes)
            nearest = gaps.min(axis=1)
            grades[rows[nearest <= FAR_AWAY]] = INSIDE if self.is_rough else OUTSIDE
            # A survey at sea is filed under the district ashore, which must not count against its true system.
            beyond = rows[(nearest > FAR_AWAY) & (nearest <= COASTAL_WATERS)]
            if len(beyond):
                grades[beyond[in_waters_of(code, points[beyond])]] = OUTSIDE
            point_of, ring_of = np.nonzero(gaps <= MARGIN)
            if len(point_of) and not self.is_rough:
                distances, holders = units.outlines.measure(points[rows], point_of, rings[ring_of])
                grades[rows[(distances <= MARGIN) | (holders >= 0)]] = INSIDE
        return grades


def overlap(first: Iterable[str], second: tuple[str, ...]) -> tuple[str, ...]:
    """The prefixes of the units that lie in both."""
    return distinct(
        max(one, other, key=len) for one in first for other in second if one.startswith(other) or other.startswith(one)
    )


def distinct(prefixes: Iterable[str]) -> tuple[str, ...]:
    """In order, and without those that another covers."""
    kept: list[str] = []
    for prefix in sorted(set(prefixes)):
        if not (kept and prefix.startswith(kept[-1])):
            kept.append(prefix)
    return tuple(kept)
