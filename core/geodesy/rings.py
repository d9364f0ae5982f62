"""The rings and paths of many features, in flat arrays."""

from __future__ import annotations

from collections.abc import Sequence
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

    @classmethod
    def joined(cls, blocks: Sequence[Rings]) -> Rings:
        """The parcels of each block after those of the one before."""
        none, firsts = np.empty(0, dtype=int), np.cumsum([0, *(block.parcel_count for block in blocks)])
        return cls(
            np.vstack([np.empty((0, 2)), *(block.points for block in blocks)]),
            np.cumsum(np.concatenate([[0], *(np.diff(block.bounds) for block in blocks)])),
            np.concatenate([none, *(block.owners + first for block, first in zip(blocks, firsts))]),
            np.concatenate([none > 0, *(block.holes for block in blocks)]),
            int(firsts[-1]),
            any(block.has_arcs for block in blocks),
        )

    def of(self, parcel: int) -> list[np.ndarray]:
        first, last = np.searchsorted(self.owners, [parcel, parcel + 1])
        return [self.points[self.bounds[ring] : self.bounds[ring + 1]] for ring in range(first, last)]

    def take(self, parcels: np.ndarray) -> Rings:
        """Only these parcels, given in rising order, and numbered anew from 0."""
        kept, sizes = np.isin(self.owners, parcels), np.diff(self.bounds)
        bounds, owners = np.append(0, np.cumsum(sizes[kept])), np.searchsorted(parcels, self.owners[kept])
        return Rings(self.points[np.repeat(kept, sizes)], bounds, owners, self.holes[kept], len(parcels), self.has_arcs)

    @property
    def starts(self) -> np.ndarray:
        """The index of the first point of every parcel that has one."""
        firsts = np.unique(self.bounds[np.searchsorted(self.owners, np.arange(self.parcel_count))])
        return firsts[firsts < len(self.points)]

    @property
    def sides(self) -> np.ndarray:
        """The index of the first point of every side."""
        starts_a_side = np.ones(len(self.points), dtype=bool)
        starts_a_side[self.bounds[1:][np.diff(self.bounds) > 0] - 1] = False
        return np.flatnonzero(starts_a_side)

    def signed_areas(self) -> np.ndarray:
        """Of each ring; positive counter-clockwise."""
        sizes, areas = np.diff(self.bounds), np.zeros(len(self.owners))
        firsts = self.bounds[:-1][sizes > 0]
        if len(firsts):
            # From the ring's own first point, or products of coordinates near 10^6 would lose the square millimetres.
            east, north = (column - np.repeat(column[firsts], sizes[sizes > 0]) for column in self.points.T)
            doubled = np.append(east[:-1] * north[1:] - east[1:] * north[:-1], 0)
            doubled[firsts[1:] - 1] = 0  # the step from one ring to the next is no side
            areas[sizes > 0] = np.add.reduceat(doubled, firsts) / 2
        return areas

    def areas(self) -> np.ndarray:
        rings = np.abs(self.signed_areas()) * np.where(self.holes, -1, 1)
        return np.abs(np.bincount(self.owners, rings, self.parcel_count))

    def representative_points(self) -> np.ndarray:
        """For each parcel a point inside its largest polygon, or else its middle vertex. NaN if it has no vertex."""
        chosen = np.full((self.parcel_count, 2), np.nan)
        edges = self.bounds[np.searchsorted(self.owners, np.arange(self.parcel_count + 1))]
        filled = np.diff(edges) > 0
        chosen[filled] = self.points[(edges[:-1] + edges[1:])[filled] // 2]
        if filled.any():
            with np.errstate(all="ignore"):
                parcels, inside = self._interior_points()
            chosen[parcels] = inside
        return chosen

    def _interior_points(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of the widest stretch that a polygon covers of the parallel through its largest ring's middle."""
        firsts, sizes = self.bounds[:-1].clip(max=len(self.points) - 1), np.diff(self.bounds)
        east, north = self.points.T
        closed = (sizes > 3) & (self.points[firsts] == self.points[self.bounds[1:] - 1]).all(axis=1)
        by_area = np.argsort(np.abs(self.signed_areas()) * closed)
        middles = (np.minimum.reduceat(north, firsts) + np.maximum.reduceat(north, firsts)) / 2
        parallels = np.zeros(self.parcel_count)
        parallels[self.owners[by_area]] = middles[by_area]  # the last assignment stands
        sides = self.sides
        rings = np.repeat(np.arange(len(sizes)), sizes)[sides]
        parcels = self.owners[rings]
        crossing = closed[rings] & ((north[sides] > parallels[parcels]) != (north[sides + 1] > parallels[parcels]))
        sides, parcels = sides[crossing], parcels[crossing]
        shares = (parallels[parcels] - north[sides]) / (north[sides + 1] - north[sides])
        crossings = east[sides] + shares * (east[sides + 1] - east[sides])
        # A closed ring crosses an even number of times, so the sorted crossings pair up into stretches inside.
        order = np.lexsort((crossings, parcels))
        entries, exits, parcels = crossings[order[0::2]], crossings[order[1::2]], parcels[order[0::2]]
        by_width = np.argsort(exits - entries)
        return parcels[by_width], np.column_stack([(entries + exits) / 2, parallels[parcels]])[by_width]
