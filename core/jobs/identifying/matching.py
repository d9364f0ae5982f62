"""Deciding between candidate systems by how closely each lays the data on something known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import spread
from ...geodesy.catalogue import CATALOGUE
from ...geodesy.planar import distance_to_segments
from ...geodesy.rings import Rings
from ...geodesy.routes import exact_route, route
from ...geodesy.systems import Box, System
from ...progress import Progress
from .candidates import Candidate

_PLANE = CATALOGUE["EPSG:5179"]
_WORLD = CATALOGUE["EPSG:4326"]
_POINTS = 200
_REACH = 1000.0  # metres; anything farther is simply no match
# The nearest systems differ by 255 m, so a true match is far closer than that, and than its runner-up.
_LOOSEST_MATCH, _LEAD = 100.0, 2.5


class Reference:
    """Points or lines in a known system."""

    def __init__(self, shapes: Rings, system: System) -> None:
        with np.errstate(all="ignore"):
            points = np.column_stack(route(system, _PLANE).move(*np.ascontiguousarray(shapes.points.T)))
        following = np.arange(1, len(points) + 1)
        following[shapes.bounds[1:] - 1] -= 1  # a path's last point, or a lone one, pairs with itself
        finite = np.isfinite(points + points[following]).all(axis=1)
        self.starts, self.ends = points[finite], points[following][finite]
        self.low, self.high = np.minimum(self.starts, self.ends), np.maximum(self.starts, self.ends)

    def distance(self, candidate: Candidate, sample: np.ndarray, progress: Progress) -> float | None:
        """The median over the points where the two overlap; None where they do not."""
        points = in_plane(*candidate.locate(sample))
        if len(self.starts):
            points = points[Box(*self.low.min(axis=0), *self.high.max(axis=0)).grown(_REACH).holds(*points.T)]
        if not len(self.starts) or len(points) < min(5, len(sample)):
            return None
        distances = []
        for point in spread(points, _POINTS):
            progress.check()
            near = (self.low[:, 0] < point[0] + _REACH) & (self.high[:, 0] > point[0] - _REACH)
            near[near] = (self.low[near, 1] < point[1] + _REACH) & (self.high[near, 1] > point[1] - _REACH)
            distances.append(
                distance_to_segments(point[None], self.starts[near], self.ends[near])[0] if near.any() else _REACH
            )
        return min(float(np.median(distances)), _REACH)


def in_plane(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    return np.column_stack(exact_route(_WORLD, _PLANE).move(lon, lat))


def against_known(candidate: Candidate, points: np.ndarray, places: np.ndarray) -> Candidate:
    """`places` are the true longitudes and latitudes of `points`."""
    with np.errstate(all="ignore"):
        misses = np.hypot(*(in_plane(*candidate.locate(points)) - in_plane(*places.T)).T)
    return replace(
        candidate, distance=float(np.median(misses[np.isfinite(misses)])) if np.isfinite(misses).any() else None
    )


def by_distance(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda each: np.inf if each.distance is None else each.distance)


def clear_match(ranked: list[Candidate]) -> Candidate | None:
    distances = [each.distance for each in ranked if each.distance is not None] + [np.inf] * 2
    return ranked[0] if distances[0] < _LOOSEST_MATCH and distances[1] > max(_LEAD * distances[0], 1.0) else None
