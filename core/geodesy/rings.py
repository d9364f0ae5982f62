"""The rings and paths of many features, in flat arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Rings:
    """The closed rings of many polygons. Ring r is `points[bounds[r]:bounds[r + 1]]`."""

    points: np.ndarray
    bounds: np.ndarray
    owners: np.ndarray  # the parcel of each ring, in rising order
    holes: np.ndarray
    parcel_count: int
    has_arcs: bool = False

    def of(self, parcel: int) -> list[np.ndarray]:
        first, last = np.searchsorted(self.owners, [parcel, parcel + 1])
        return [self.points[self.bounds[ring] : self.bounds[ring + 1]] for ring in range(first, last)]

    @property
    def sides(self) -> np.ndarray:
        """The index of the first point of every side."""
        return np.setdiff1d(np.arange(len(self.points)), self.bounds[1:] - 1, assume_unique=True)

    def signed_areas(self) -> np.ndarray:
        """Of each ring; positive counter-clockwise."""
        ring_of = np.repeat(np.arange(len(self.owners)), np.diff(self.bounds))
        # From the ring's own first point, or products of coordinates near 10^6 would lose the square millimetres.
        east, north = (self.points - self.points[self.bounds[:-1][ring_of]]).T
        sides = self.sides
        doubled = east[sides] * north[sides + 1] - east[sides + 1] * north[sides]
        return np.bincount(ring_of[sides], doubled, len(self.owners)) / 2

    def areas(self) -> np.ndarray:
        rings = np.abs(self.signed_areas()) * np.where(self.holes, -1, 1)
        return np.abs(np.bincount(self.owners, rings, self.parcel_count))
