"""Adjusting an old control network on GNSS distances: the first step of Yang 2014."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..fitting.control import USED, ControlSet
from ..geodesy.planar import lengths
from ..language import listing, tr
from ..progress import SILENT, Progress
from .baselines import RADIUS, Baseline, derived_distances, measured_distances
from .placing import approximate_positions, lay_on
from .trilateration import Distances, Trilateration, check_connected, check_rigid, trilaterate

MOST_POINTS = 2000
_SMALLEST_OUTLIER = 0.10  # metres


@dataclass(frozen=True)
class NetworkOptions:
    baselines: Sequence[Baseline] = ()  # none: the distances between the points' world coordinates
    fixed: Sequence[str] = ()
    geoid_height: float | None = None  # None: estimated from the network's scale
    outlier_limit: float | None = None  # metres; None: three times the median correction


@dataclass(frozen=True)
class Network:
    """Arrays follow `control`, which holds the adjusted points only. Lengths are in metres."""

    control: ControlSet
    result: Trilateration
    distances: Distances
    corrections: np.ndarray  # adjusted less registered; NaN for a point registered elsewhere
    fixed: np.ndarray
    outliers: np.ndarray
    outlier_limit: float
    geoid_height: float | None  # None where the distances need no such term
    geoid_sigma: float | None  # None where it was given
    variance_factor: float | None  # None where the distances are derived, or none is to spare
    measured: bool

    @property
    def adjusted(self) -> np.ndarray:
        """In the source system's own unit."""
        return self.result.positions / self.control.source.unit

    @property
    def covariances(self) -> np.ndarray:
        return self.result.cofactors * (1.0 if self.variance_factor is None else self.variance_factor)

    @property
    def ellipses(self) -> np.ndarray:
        """Standard error ellipses: semi-major, semi-minor, and the major axis's bearing in degrees."""
        variances, axes = np.linalg.eigh(self.covariances)
        bearings = np.degrees(np.arctan2(axes[:, 0, 1], axes[:, 1, 1])) % 180
        return np.column_stack([np.sqrt(np.maximum(variances[:, ::-1], 0)), bearings])

    @property
    def standardised(self) -> np.ndarray:
        """Distance residuals over their stated sigmas; NaN where nothing checks a distance."""
        redundancy = np.where(self.result.redundancy > 1e-6, self.result.redundancy, np.nan)
        return self.result.residuals / (self.distances.sigmas * np.sqrt(redundancy))

    def apply_to(self, control: ControlSet) -> ControlSet:
        """The same points with their adjusted coordinates as the source."""
        positions = iter(self.adjusted.tolist())
        points = [
            replace(point, source=tuple(next(positions)), origin=None) if point.role == USED else point
            for point in control.points
        ]
        return replace(control, points=tuple(points))


def adjust_network(control: ControlSet, options: NetworkOptions, progress: Progress = SILENT) -> Network:
    """Adjusts the used points; check points stay independent of it."""
    left_out = {point.name for point in control.points if point.role != USED}
    control = control.only(control.column("role") == USED)
    here, fixed, names = control.registered_here, control.named(options.fixed), control.column("name").tolist()
    _check(control, here, fixed)
    registered = np.where(here[:, None], control.column("source") * control.source.unit, np.nan)
    baselines = [line for line in options.baselines if not {line.first, line.second} & left_out]
    surface = measured_distances(control, baselines) if options.baselines else derived_distances(control)
    check_connected(surface.distances, names)
    positions = approximate_positions(control, surface.distances)
    check_rigid(positions, surface.distances, fixed, names)

    def in_grid(geoid_height: float) -> Distances:
        return surface.in_grid(control.source, positions[:, 0], geoid_height)

    needs_geoid = bool(surface.on_ellipsoid.any())
    estimate = needs_geoid and options.geoid_height is None
    geoid_height, geoid_sigma = options.geoid_height or 0.0, None
    progress.reach(0.2)
    if fixed.sum() > 1:
        start = np.where(fixed[:, None], registered, positions)
        if estimate:
            geoid_height, geoid_sigma = _geoid_from_fixed(start, in_grid, fixed)
        distances = in_grid(geoid_height)
        result = trilaterate(start, distances, fixed, here)
        in_line, limit = _in_line(result.positions - registered, here & ~fixed, options.outlier_limit)
        in_line |= fixed
    else:
        shape = trilaterate(positions, in_grid(geoid_height), np.zeros_like(fixed), here).positions
        progress.reach(0.6)
        in_line, limit = _choose_datum(shape, registered, here, options.outlier_limit, estimate)
        positions, scale = lay_on(shape, registered, in_line, scaled=estimate, about=fixed)
        if estimate:
            geoid_height = (scale - 1) * RADIUS
            geoid_sigma = _scale_sigma(positions[in_line], registered[in_line]) * RADIUS
        distances = in_grid(geoid_height)
        result = trilaterate(positions, distances, fixed, in_line)
    freedom = result.redundancy.sum()
    checked = options.baselines and freedom > 0.5
    return Network(
        control=control,
        result=result,
        distances=distances,
        corrections=result.positions - registered,
        fixed=fixed,
        outliers=here & ~in_line,
        outlier_limit=limit,
        geoid_height=geoid_height if needs_geoid else None,
        geoid_sigma=geoid_sigma,
        variance_factor=float(((result.residuals / distances.sigmas) ** 2).sum() / freedom) if checked else None,
        measured=bool(options.baselines),
    )


def _check(control: ControlSet, here: np.ndarray, fixed: np.ndarray) -> None:
    if control.source.is_geographic:
        raise KoreanDatumError(
            tr("A network is adjusted in a plane. Give the source as plane coordinates, not degrees.")
        )
    if not 3 <= len(control) <= MOST_POINTS or len(np.unique(control.column("source")[here], axis=0)) < 2:
        raise KoreanDatumError(
            tr(
                "A network needs from 3 to {most:,} points, two or more of them registered at different places in the "
                "source system; this one has {count:,}.",
                most=MOST_POINTS,
                count=len(control),
            )
        )
    if (fixed & ~here).any():
        raise KoreanDatumError(
            tr(
                "{names} cannot be fixed without coordinates in the source system. Fix other points.",
                names=listing(control.names(fixed & ~here)),
            )
        )


def _in_line(corrections: np.ndarray, judged: np.ndarray, limit: float | None) -> tuple[np.ndarray, float]:
    sizes = np.where(judged, lengths(corrections), np.inf)
    if limit is None:
        # Three medians are 3.5 sigmas of a normal error in the plane.
        limit = max(3 * float(np.median(sizes[judged])) if judged.any() else 0.0, _SMALLEST_OUTLIER)
    return sizes <= limit, limit


def _choose_datum(
    shape: np.ndarray, registered: np.ndarray, here: np.ndarray, limit: float | None, scaled: bool
) -> tuple[np.ndarray, float]:
    """The points whose registered values agree with the shape, found by laying it on ever better sets."""
    datum = here
    # The automatic limit goes first: it adapts, so one gross value cannot put every point over it.
    for wanted in [None] * 8 + [limit] * 8:
        corrections = lay_on(shape, registered, datum, scaled=scaled)[0] - registered
        datum, used_limit = _in_line(corrections, here, wanted)
        if datum.sum() < 2:
            raise KoreanDatumError(
                tr("Fewer than two registered points agree within {limit:g} m. Raise the limit.", limit=used_limit)
            )
    return datum, used_limit


def _scale_sigma(adjusted: np.ndarray, registered: np.ndarray) -> float:
    spread = ((adjusted - adjusted.mean(axis=0)) ** 2).sum()
    freedom = adjusted.size - 4
    return float(np.sqrt(((adjusted - registered) ** 2).sum() / freedom / spread)) if freedom else np.nan


def _geoid_from_fixed(
    start: np.ndarray, in_grid: Callable[[float], Distances], fixed: np.ndarray
) -> tuple[float, float]:
    """The residuals are linear in the geoid height, so two adjustments give its best value."""
    sigmas = in_grid(0.0).sigmas
    at_zero, at_hundred = (
        trilaterate(start, in_grid(height), fixed, fixed).residuals / sigmas for height in (0.0, 100.0)
    )
    slope = (at_hundred - at_zero) / 100
    if slope @ slope < 1e-10:
        raise KoreanDatumError(
            tr("No distance is to spare for estimating the geoid height. Give it, about 20 to 30 m.")
        )
    height = -float(at_zero @ slope / (slope @ slope))
    rest = at_zero + height * slope
    return height, float(np.sqrt(max(1.0, rest @ rest / max(len(rest) - 2 * (~fixed).sum() - 1, 1)) / (slope @ slope)))
