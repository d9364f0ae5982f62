"""Distances from points to the paths of many features, and which polygon holds each point."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .ellipsoids import Pair
from .rings import Rings

_SIDES_AT_ONCE = 50_000


class Outlines:
    """Paths with a box around each, so that a caller can pick the few that matter to a point."""

    def __init__(self, shapes: Rings) -> None:
        self.shapes = shapes
        self.east, self.north = np.ascontiguousarray(shapes.points.T)
        self.firsts, self.sizes = shapes.bounds[:-1], np.diff(shapes.bounds)
        self.paths = np.flatnonzero(self.sizes)
        # West, south, east and north of each path; NaN, which is near nothing, for an empty or damaged one.
        self.boxes = np.full((4, len(self.sizes)), np.nan)
        if len(self.paths):
            self.boxes[:, self.paths] = [
                extreme.reduceat(values, self.firsts[self.paths])
                for extreme in (np.minimum, np.maximum)
                for values in (self.east, self.north)
            ]

    @property
    def are_polygons(self) -> bool:
        firsts, sizes, points = self.firsts[self.paths], self.sizes[self.paths], self.shapes.points
        closed = (sizes > 3) & (points[firsts] == points[firsts + sizes - 1]).all(axis=1)
        return bool(len(closed) and closed.mean() > 0.95)

    def measure(self, points: np.ndarray, point_of: np.ndarray, path_of: np.ndarray) -> Pair:
        """For each point, the distance to its nearest path, and a feature that holds it or else -1.

        Only the pairs (`point_of[i]`, `path_of[i]`) are looked at; a point in none is infinitely far.
        """
        distances, holders = np.full(len(points), np.inf), np.full(len(points), -1)
        encircled = np.zeros(len(point_of), dtype=bool)
        for pairs in self._batches(path_of):
            gaps, encircled[pairs] = self._against_paths(points[point_of[pairs]], path_of[pairs])
            np.minimum.at(distances, point_of[pairs], gaps)
        # The even-odd rule over each feature's rings, so that a hole holds nothing.
        features = self.shapes.parcel_count
        keys = point_of[encircled].astype(np.int64) * features + self.shapes.owners[path_of[encircled]]
        keys, counts = np.unique(keys, return_counts=True)
        held, holder = np.divmod(keys[counts % 2 == 1], max(features, 1))
        holders[held] = holder
        return distances, holders

    def _batches(self, path_of: np.ndarray) -> Iterator[slice]:
        batch_of = np.cumsum(self.sizes[path_of]) // _SIDES_AT_ONCE
        cuts = [*np.flatnonzero(np.diff(batch_of, prepend=-1)), len(path_of)]
        return (slice(start, stop) for start, stop in zip(cuts, cuts[1:]))

    def _against_paths(self, points: np.ndarray, paths: np.ndarray) -> Pair:
        sizes = self.sizes[paths]
        offsets = np.cumsum(sizes) - sizes
        starts = np.arange(sizes.sum()) + np.repeat(self.firsts[paths] - offsets, sizes)
        ends = starts + 1
        ends[offsets + sizes - 1] -= 1  # a path's last vertex, or a lone one, pairs with itself
        point_east, point_north = np.repeat(points[:, 0], sizes), np.repeat(points[:, 1], sizes)
        east, north = point_east - self.east[starts], point_north - self.north[starts]
        along_east, along_north = self.east[ends] - self.east[starts], self.north[ends] - self.north[starts]
        share = (east * along_east + north * along_north) / np.maximum(along_east**2 + along_north**2, 1e-300)
        share = np.clip(share, 0, 1)
        squared = (east - share * along_east) ** 2 + (north - share * along_north) ** 2
        spans = (north < 0) != (point_north < self.north[ends])
        crosses = spans & ((east * along_north < north * along_east) == (along_north > 0))
        return np.sqrt(np.minimum.reduceat(squared, offsets)), np.logical_xor.reduceat(crosses, offsets)


def box_gaps(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Points by boxes: how far outside each box a point lies, along the axis where that is farther."""
    east, north = points[:, :1], points[:, 1:]
    return np.maximum(np.maximum(boxes[0] - east, east - boxes[2]), np.maximum(boxes[1] - north, north - boxes[3]))
