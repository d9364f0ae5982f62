"""District polygons, and which of them a point or a whole feature belongs to. All in metres of one plane."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geodesy.planar import distance_to_segments, inside_rings, lengths
from ..geodesy.rings import Rings
from .neighbours import distances_to_box

BORDER = 1.0  # metres; district outlines and the parcels that follow them seldom agree better
_BAND = 512  # points tried at once, against only the sides beside them
_BORDER_STEP, _MOST_BORDER_PLACES = 20.0, 2000


class Membership(NamedTuple):
    """For each feature: its district, whether it reaches well into another, and whether it lies in none."""

    districts: np.ndarray
    crossing: np.ndarray
    outside: np.ndarray


class _Outline(NamedTuple):
    starts: np.ndarray
    ends: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class DistrictMap:
    names: tuple[str, ...]
    rings: tuple[tuple[np.ndarray, ...], ...]  # of each district, closed; holes count by the even-odd rule

    @classmethod
    def of(cls, names: list[str], shapes: Rings) -> DistrictMap:
        """Features of one name make one district."""
        grouped: dict[str, list[np.ndarray]] = {}
        for feature, name in enumerate(names):
            if rings := shapes.of(feature):
                grouped.setdefault(name, []).extend(rings)
        return cls(tuple(grouped), tuple(map(tuple, grouped.values())))

    def holds(self, district: int, positions: np.ndarray) -> np.ndarray:
        outline, inside = self._outlines[district], np.zeros(len(positions), dtype=bool)
        near = np.flatnonzero(((positions >= outline.low) & (positions <= outline.high)).all(axis=1))
        near = near[np.argsort(positions[near, 1])]
        south, north = np.sort([outline.starts[:, 1], outline.ends[:, 1]], axis=0)
        for first in range(0, len(near), _BAND):
            band = near[first : first + _BAND]
            beside = (north >= positions[band[0], 1]) & (south <= positions[band[-1], 1])
            inside[band] = inside_rings(positions[band], outline.starts[beside], outline.ends[beside])
        return inside

    def from_border(self, district: int, positions: np.ndarray) -> np.ndarray:
        return distance_to_segments(positions, *self._outlines[district][:2])

    def locate(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each position's district, or the nearest, and how far outside it lies. NaN gets the first."""
        found, beyond = np.zeros(len(positions), dtype=int), np.zeros(len(positions))
        open_rows = np.flatnonzero(np.isfinite(positions).all(axis=1))
        for district in range(len(self.names)):
            inside = self.holds(district, positions[open_rows])
            found[open_rows[inside]], open_rows = district, open_rows[~inside]
        beyond[open_rows] = np.inf
        for district, outline in enumerate(self._outlines if len(open_rows) else ()):
            rows = open_rows[distances_to_box(positions[open_rows], outline.low, outline.high)[0] < beyond[open_rows]]
            distances = self.from_border(district, positions[rows])
            nearer = distances < beyond[rows]
            found[rows[nearer]], beyond[rows[nearer]] = district, distances[nearer]
        return found, beyond

    def assign(self, positions: np.ndarray, starts: np.ndarray) -> Membership:
        """For features that begin at `starts`.

        A vertex on a border could be of either side, so each vertex, and the feature's middle, votes with its depth.
        """
        sizes = np.diff(starts, append=len(positions))
        voters = np.vstack([positions, np.add.reduceat(positions, starts) / sizes[:, None]])
        owners = np.append(np.repeat(np.arange(len(starts)), sizes), np.arange(len(starts)))
        found, beyond = self.locate(voters)
        districts, crossing = found[len(positions) :].copy(), np.zeros(len(starts), dtype=bool)
        rows = np.flatnonzero(np.isin(owners, owners[found != districts[owners]]) & np.isfinite(voters).all(axis=1))
        if len(rows):
            depths = self.depths(voters[rows], found[rows]) * (beyond[rows] == 0)
            ballots, ballot_of = np.unique(owners[rows] * len(self.names) + found[rows], return_inverse=True)
            rising = ballots[np.argsort(np.bincount(ballot_of, depths + 1e-6), kind="stable")]
            districts[rising // len(self.names)] = rising % len(self.names)  # the last assignment stands
            elsewhere = (found[rows] != districts[owners[rows]]) & (depths > BORDER) & (rows < len(positions))
            crossing[owners[rows[elsewhere]]] = True
        return Membership(districts, crossing, np.maximum.reduceat(beyond[: len(positions)], starts) > BORDER)

    def shared_border(self, first: int, second: int) -> np.ndarray:
        """Places along the border of one district that lie on the other's too."""
        along = [self._beside(one, other) for one, other in ((first, second), (second, first))]
        return np.vstack([each[self.from_border(other, each) <= BORDER] for each, other in zip(along, (second, first))])

    def overlap(self, first: int, second: int) -> bool:
        """Whether one's border or middle lies well inside the other."""
        for one, other in ((first, second), (second, first)):
            middle = (self._outlines[one].low + self._outlines[one].high)[None] / 2
            places = np.vstack([self._beside(one, other), middle[self.holds(one, middle)]])
            if (self.from_border(other, places[self.holds(other, places)]) > BORDER).any():
                return True
        return False

    def neighbours(self) -> list[tuple[int, int]]:
        """The pairs whose boxes meet."""
        lows, highs = (np.array([getattr(each, edge) for each in self._outlines]) for edge in ("low", "high"))
        meeting = (lows[:, None] <= highs[None] + BORDER).all(axis=2)
        return [(int(first), int(second)) for first, second in np.argwhere(np.triu(meeting & meeting.T, 1))]

    def _beside(self, district: int, other: int) -> np.ndarray:
        """Places along a district's border, within the other's box."""
        places, box = self._border_places[district], self._outlines[other]
        places = places[distances_to_box(places, box.low, box.high)[0] <= BORDER]
        return places[:: len(places) // _MOST_BORDER_PLACES + 1]

    def depths(self, positions: np.ndarray, districts: np.ndarray) -> np.ndarray:
        depths = np.empty(len(positions))
        for district in np.unique(districts):
            depths[districts == district] = self.from_border(district, positions[districts == district])
        return depths

    @cached_property
    def _border_places(self) -> list[np.ndarray]:
        found = []
        for starts, ends, _, _ in self._outlines:
            pieces = np.ceil(lengths(ends - starts) / _BORDER_STEP).astype(int).clip(1, _MOST_BORDER_PLACES)
            side = np.repeat(np.arange(len(starts)), pieces)
            shares = (np.arange(len(side)) - (np.cumsum(pieces) - pieces)[side]) / pieces[side]
            found.append(starts[side] + shares[:, None] * (ends - starts)[side])
        return found

    @cached_property
    def _outlines(self) -> list[_Outline]:
        sides = [
            (np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])) for rings in self.rings
        ]
        return [_Outline(starts, ends, starts.min(axis=0), starts.max(axis=0)) for starts, ends in sides]
