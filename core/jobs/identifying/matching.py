"""Deciding between readings by how closely each lays the data on something known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import spread
from ...geodesy.catalogue import CATALOGUE
from ...geodesy.gazetteer import rough_metres
from ...geodesy.outlines import Outlines, box_gaps
from ...geodesy.planar import lengths
from ...geodesy.rings import Rings
from ...geodesy.routes import exact_route
from ...geodesy.systems import TOKYO_CORRECTION, System
from ...progress import Progress
from .candidates import WORLD, Candidate
from .sign_test import prevails

_PLANE = CATALOGUE["EPSG:5179"]
_POINTS = 200
_REACH = 1000.0  # metres; anything farther is simply no match
# The nearest systems differ by 255 m, so a true match is far closer than that, and than its runner-up.
LOOSEST_MATCH, _LEAD, _EXACT_LEAD = 100.0, 2.5, 20.0
_ON_THE_BORDER = 2.0  # metres; what the national transformation leaves
_MOST_OUTSIDE, _LEAST_LEAD, _LEAST_POLYGONS = 0.1, 0.2, 3


@dataclass(frozen=True)
class _Overlay:
    """One reading's points on the reference."""

    to_border: np.ndarray  # metres, at most the reach
    holders: np.ndarray  # the polygon around each point, or -1
    overlapping: np.ndarray  # whether it is within the reference's extent

    @property
    def to_area(self) -> np.ndarray:
        return np.where(self.holders >= 0, 0.0, self.to_border)

    @property
    def inside(self) -> np.ndarray:
        return self.to_area <= _ON_THE_BORDER

    def median(self, distances: np.ndarray) -> float | None:
        enough = self.overlapping.sum() >= min(5, len(distances))
        return float(np.median(distances[self.overlapping])) if enough else None


class Reference:
    """Points, lines or polygons. The data is moved to them, since it is a sample and they may be millions."""

    def __init__(self, shapes: Rings) -> None:
        finite = spread(shapes.points, 1000)
        finite = finite[np.isfinite(finite).all(axis=1)]
        self.middle = np.median(finite, axis=0) if len(finite) else np.zeros(2)
        # Degrees are stretched so that a unit is as long eastward as northward.
        are_degrees = bool((np.abs(self.middle) <= 180).all())
        self.stretch = np.array([np.cos(np.radians(self.middle[1])) if are_degrees else 1.0, 1.0])
        self.outlines = Outlines(replace(shapes, points=shapes.points * self.stretch) if are_degrees else shapes)
        boxes = self.outlines.boxes
        self.extent = np.concatenate(
            [np.fmin.reduce(boxes[:2], axis=1, initial=np.inf), np.fmax.reduce(boxes[2:], axis=1, initial=-np.inf)]
        )[:, None]

    def compare(
        self, system: System, candidates: list[Candidate], sample: np.ndarray, are_points: bool, progress: Progress
    ) -> tuple[list[Candidate], Candidate | None]:
        """With the reference in `system`: the candidates with their distances, nearest first, and any clear match."""
        overlays = self._overlays(system, candidates, sample, progress)
        by_border = by_distance(
            [replace(each, distance=overlay.median(overlay.to_border)) for each, overlay in overlays.items()]
        )
        if not self.outlines.are_polygons:
            return by_border, clear_match(by_border)
        # A point need not lie near its polygon's border, unless it is a boundary point and lies on it.
        if matched := clear_match(by_border, _ON_THE_BORDER if are_points else LOOSEST_MATCH):
            return by_border, matched
        by_area = [
            replace(each, distance=overlay.median(overlay.to_area), within_reference=float(overlay.inside.mean()))
            for each, overlay in sorted(overlays.items(), key=lambda item: _misfit(item[1]))
        ]
        if by_area and all(_holds_more(overlays[by_area[0]], overlays[other]) for other in by_area[1:]):
            return by_area, by_area[0] if overlays[by_area[0]].inside.any() else None
        return by_area if are_points else by_border, None

    def _overlays(
        self, system: System, candidates: list[Candidate], sample: np.ndarray, progress: Progress
    ) -> dict[Candidate, _Overlay]:
        unit = float(system.metres_per_unit(self.middle[1])[1])
        with np.errstate(all="ignore"):
            moved = [np.column_stack(exact_route(WORLD, system).move(*each.locate(sample))) for each in candidates]
        positions = np.reshape(moved, (len(candidates), len(sample), 2)) * self.stretch
        overlapping = (box_gaps(positions.reshape(-1, 2), self.extent) <= _REACH / unit).reshape(positions.shape[:2])
        # The same points for every reading, so that they can be compared in pairs.
        best = overlapping[overlapping.sum(axis=1).argmax()] if len(candidates) else np.zeros(len(sample), bool)
        rows = spread(np.flatnonzero(best) if best.any() else np.arange(len(sample)), _POINTS)
        overlays = {}
        for candidate, points, within in zip(candidates, positions[:, rows], overlapping[:, rows]):
            pairs = [(index, self._paths_near(points[index], _REACH / unit)) for index in np.flatnonzero(within)]
            progress.check()
            point_of = np.repeat([index for index, _ in pairs], [len(paths) for _, paths in pairs]).astype(int)
            path_of = np.concatenate([point_of[:0], *(paths for _, paths in pairs)])
            distances, holders = self.outlines.measure(points, point_of, path_of)
            overlays[candidate] = _Overlay(np.minimum(distances * unit, _REACH), holders, within)
        return overlays

    def _paths_near(self, point: np.ndarray, reach: float) -> np.ndarray:
        """Those that may be the nearest, or may encircle the point."""
        boxes = self.outlines.boxes
        paths = np.flatnonzero((boxes[0] < point[0] + reach) & (boxes[2] > point[0] - reach))
        paths = paths[(boxes[1, paths] < point[1] + reach) & (boxes[3, paths] > point[1] - reach)]
        to_first_vertex = lengths(self.outlines.shapes.points[self.outlines.firsts[paths]] - point)
        return paths[box_gaps(point[None], boxes[:, paths])[0] <= to_first_vertex.min(initial=reach)]


def _misfit(overlay: _Overlay) -> tuple[float, float]:
    """Of readings with as many points inside, the one that puts them deeper comes first."""
    depths = np.where(overlay.holders >= 0, overlay.to_border, -overlay.to_border)
    return -float(overlay.inside.mean()), -float(np.median(depths))


def _holds_more(first: _Overlay, second: _Overlay) -> bool:
    """Points beyond the edge of a reference favour whichever reading pulls them in, hence the wide lead."""
    leads = first.inside.astype(int) - second.inside
    if first.inside.mean() < 1 - _MOST_OUTSIDE or leads.mean() < _LEAST_LEAD:
        return False
    if not second.overlapping.any():
        return True
    return prevails(leads, np.arange(len(leads))) and len(set(first.holders[leads > 0].tolist())) >= _LEAST_POLYGONS


def against_known(candidate: Candidate, points: np.ndarray, places: np.ndarray) -> Candidate:
    """`places` are the true longitudes and latitudes of `points`."""
    with np.errstate(all="ignore"):
        misses = lengths(_in_plane(*candidate.locate(points)) - _in_plane(*places.T))
    misses = misses[np.isfinite(misses)]
    return replace(candidate, distance=float(np.median(misses)) if len(misses) else None)


def are_old_degrees(matched: Candidate, candidates: list[Candidate], points: np.ndarray, places: np.ndarray) -> bool:
    """Whether `places` are the old datum's. Taken for WGS 84, those fit a world belt to some metres, by accident."""
    misses = []
    for each in candidates:
        if not each.system.geodetic_datum.is_world:
            with np.errstate(all="ignore"):
                lon, lat = each.system.to_geographic(*(points[:, ::-1] if each.swapped else points).T)
            for correction in (0.0, TOKYO_CORRECTION):
                misses.append(np.median(lengths(rough_metres(lon - correction, lat) - rough_metres(*places.T))))
    return any(_LEAD * miss < (matched.distance or 0.0) for miss in misses)


def by_distance(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda each: np.inf if each.distance is None else each.distance)


def clear_match(ranked: list[Candidate], loosest: float = LOOSEST_MATCH) -> Candidate | None:
    distances = [each.distance for each in ranked if each.distance is not None] + [np.inf] * 2
    best, runner_up = distances[:2]
    # Among small parcels any point is within a metre of some border, and only an exact match stands out.
    stands_out = runner_up > max(_LEAD * best, 1.0) or runner_up > _EXACT_LEAD * max(best, 0.01)
    return ranked[0] if best < loosest and stands_out else None


def _in_plane(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    return np.column_stack(exact_route(WORLD, _PLANE).move(lon, lat))
