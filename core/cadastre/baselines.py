"""Distances for a network, measured or derived, reduced to the horizontal, to sea level and to the grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..fitting.control import ControlSet
from ..geodesy.ellipsoids import GRS80
from ..geodesy.heights import grid_factor, slope_to_surface
from ..geodesy.planar import nearest
from ..geodesy.systems import System
from ..language import listing, tr
from .trilateration import Distances

RADIUS = float(GRS80.mean_radius(36.5))  # it varies by 0.1 % over Korea, and only scales terms of some ppm
_ALL_PAIRS_UP_TO = 300


@dataclass(frozen=True)
class Baseline:
    """A measured distance in metres. A slope distance without heights takes the points' target heights."""

    first: str
    second: str
    length: float
    kind: str = "slope"  # or "ellipsoid", or "grid"
    first_height: float = np.nan
    second_height: float = np.nan
    orthometric: bool = False  # of its own heights
    sigma: float = np.nan


@dataclass(frozen=True)
class SurfaceDistances:
    distances: Distances
    on_ellipsoid: np.ndarray  # still to be raised to sea level
    on_grid: np.ndarray  # need no reduction at all

    def in_grid(self, plane: System, eastings: np.ndarray, geoid_height: float) -> Distances:
        """The old planes hold distances at sea level, which lies `geoid_height` above the GRS80 ellipsoid."""
        given = self.distances
        factor = grid_factor(plane, eastings[given.first], eastings[given.second], RADIUS)
        sea_level = given.lengths * (1 + self.on_ellipsoid * geoid_height / RADIUS)
        return replace(given, lengths=sea_level * np.where(self.on_grid, 1, factor))


def derived_distances(control: ControlSet) -> SurfaceDistances:
    """Between the points' world coordinates: all pairs, or in a large network near and scattered ones."""
    unplaced = ~np.isfinite(control.column("target")).all(axis=1)
    if unplaced.any() or not control.target.geodetic_datum.is_world:
        raise KoreanDatumError(
            tr(
                "Without a table of baselines, every point needs coordinates on the world datum, and their system "
                "(--to). Give one or the other."
            )
        )
    count = len(control)
    geocentric = np.column_stack(
        control.target.ellipsoid.to_geocentric(*control.target.to_geographic(*control.column("target").T))
    )
    if count <= _ALL_PAIRS_UP_TO:
        first, second = np.triu_indices(count, 1)
    else:
        partners = np.hstack(
            [nearest(geocentric, geocentric, 11)[0], np.random.default_rng(0).integers(count, size=(count, 20))]
        )
        pairs = np.column_stack([np.repeat(np.arange(count), partners.shape[1]), partners.ravel()])
        first, second = np.unique(np.sort(pairs, axis=1), axis=0).T
    lengths = slope_to_surface(np.linalg.norm(geocentric[second] - geocentric[first], axis=1), 0.0, 0.0, RADIUS)
    first, second, lengths = (values[lengths > 0.001] for values in (first, second, lengths))
    everywhere = np.ones(len(lengths), dtype=bool)
    return SurfaceDistances(Distances(first, second, lengths, _gnss_sigma(lengths)), everywhere, ~everywhere)


def without_copies(baselines: Sequence[Baseline]) -> tuple[list[Baseline], list[str]]:
    """Each measurement once, and a warning of any that is listed again: a copy would pass for a check of it."""
    distinct: dict[tuple[frozenset[str], float], Baseline] = {}
    copies = []
    for line in baselines:
        if (key := (frozenset((line.first, line.second)), line.length)) in distinct:
            copies.append(f"{line.first}-{line.second}")
        distinct.setdefault(key, line)
    text = tr("These distances are listed again with the very same length, and count once: {names}.")
    return list(distinct.values()), [text.format(names=listing(copies, 5))] if copies else []


def measured_distances(control: ControlSet, baselines: Sequence[Baseline]) -> SurfaceDistances:
    ends = [name for line in baselines for name in (line.first, line.second)]
    control.named(ends)
    counts = Counter(point.name for point in control.points)
    if repeated := sorted({name for name in ends if counts[name] > 1}):
        raise KoreanDatumError(tr("Several points are named {names}. Give each its own name.", names=listing(repeated)))
    index = {point.name: position for position, point in enumerate(control.points)}
    first, second = np.array([index[name] for name in ends], dtype=int).reshape(-1, 2).T

    def column(attribute: str) -> np.ndarray:
        return np.array([getattr(line, attribute) for line in baselines])

    has_heights = np.isfinite(column("first_height") + column("second_height"))
    heights = control.column("target_height")
    slope = column("kind") == "slope"
    with np.errstate(invalid="ignore"):
        reduced = slope_to_surface(
            column("length"),
            np.where(has_heights, column("first_height"), heights[first]),
            np.where(has_heights, column("second_height"), heights[second]),
            RADIUS,
        )
        lengths = np.where(slope, reduced, column("length"))
        faulty = ~(lengths > 0) | (first == second)
    if faulty.any():
        raise KoreanDatumError(
            tr(
                "These distances cannot be reduced: {names}. Each must join two points, and a slope distance needs "
                "both heights and must exceed their difference.",
                names=listing(f"{line.first}-{line.second}" for line, bad in zip(baselines, faulty) if bad),
            )
        )
    sigmas = np.where(column("sigma") > 0, column("sigma"), _gnss_sigma(lengths))
    on_grid, at_sea_level = column("kind") == "grid", slope & has_heights & column("orthometric").astype(bool)
    return SurfaceDistances(Distances(first, second, lengths, sigmas), ~on_grid & ~at_sea_level, on_grid)


def _gnss_sigma(lengths: np.ndarray) -> np.ndarray:
    return 0.005 + 1e-6 * lengths
