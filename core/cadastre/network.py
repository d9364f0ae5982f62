"""Adjusting an old control network on GNSS distances: the first step of Yang 2014."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..fitting.control import USED, ControlSet
from ..fitting.coverage import COVERAGE
from ..fitting.distributions import chi_square_quantile, normal_quantile
from ..geodesy.planar import lengths
from ..language import listing, tr
from ..progress import SILENT, Progress
from .baselines import Baseline, derived_distances, measured_distances, without_copies
from .placing import approximate_positions, lay_on
from .scale import Geoid, Scale, choose_geoid, fixed_scale, free_scale
from .trilateration import Distances, Trilateration, check_connected, check_rigid, trilaterate

MOST_POINTS = 2000
ASSUMED_WORLD_SIGMA = 0.01  # metres in each axis, for a point without a sigma
_SMALLEST_OUTLIER = 0.10  # metres
_FALSE_ALARM = 0.01  # of each test on a sound network, whatever its size
_LEAST_REDUNDANCY = 0.01  # below it, a blunder of 40 sigmas would pass


@dataclass(frozen=True)
class NetworkOptions:
    baselines: Sequence[Baseline] = ()  # none: the distances between the points' world coordinates
    fixed: Sequence[str] = ()
    geoid_height: float | None = None  # None: that of EGM96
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
    geoid: Geoid | None  # None where the distances need no such term
    scale: Scale | None  # None where nothing is to spare for testing it
    variance_factor: float | None  # None where the distances are derived, or none is to spare
    measured: bool
    warnings: Sequence[str]  # from the reading of the baselines

    @property
    def adjusted(self) -> np.ndarray:
        """In the source system's own unit."""
        return self.result.positions / self.control.source.unit

    @property
    def covariances(self) -> np.ndarray:
        if self.measured:
            return self.result.cofactors * (1.0 if self.variance_factor is None else self.variance_factor)
        # Derived distances are no separate observations: however many, they only copy the world coordinates.
        sigmas = np.nan_to_num(self.control.column("sigma"), nan=ASSUMED_WORLD_SIGMA)
        return (sigmas**2 * ~self.fixed)[:, None, None] * np.eye(2)

    @property
    def radii(self) -> np.ndarray:
        """The semi-major axis of each point's 95 % ellipse: √(-2 ln 0.05) standard ones."""
        return self.ellipses[:, 0] * np.sqrt(-2 * np.log(1 - COVERAGE))

    @property
    def ellipses(self) -> np.ndarray:
        """Standard error ellipses: semi-major, semi-minor, and the major axis's bearing in degrees."""
        variances, axes = np.linalg.eigh(self.covariances)
        bearings = np.degrees(np.arctan2(axes[:, 0, 1], axes[:, 1, 1])) % 180
        return np.column_stack([np.sqrt(np.maximum(variances[:, ::-1], 0)), bearings])

    @property
    def standardised(self) -> np.ndarray:
        """Distance residuals over their stated sigmas, Baarda's w (1968); NaN where nothing checks a distance."""
        redundancy = np.where(self.result.redundancy > 1e-6, self.result.redundancy, np.nan)
        return self.result.residuals / (self.distances.sigmas * np.sqrt(redundancy))

    @property
    def misfits(self) -> np.ndarray:
        """Distances that fail the w-test, whose false alarms are shared out among them all (Bonferroni)."""
        limit = normal_quantile(1 - _FALSE_ALARM / 2 / len(self.distances.lengths))
        return np.nan_to_num(np.abs(self.standardised)) > limit

    @property
    def exceeds_sigmas(self) -> bool:
        """The global test: vᵀ W v against χ²."""
        freedom = float(self.result.redundancy.sum())
        factor = self.variance_factor
        return factor is not None and factor * freedom > chi_square_quantile(1 - _FALSE_ALARM, freedom)

    @property
    def unchecked(self) -> np.ndarray:
        return self.result.redundancy < _LEAST_REDUNDANCY

    def line_names(self, rows: np.ndarray) -> list[str]:
        names = self.control.column("name")
        return [f"{names[self.distances.first[row]]}-{names[self.distances.second[row]]}" for row in rows]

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
    in_source, fixed, names = control.in_source_system, control.named(options.fixed), control.column("name").tolist()
    _check(control, in_source, fixed)
    registered = np.where(in_source[:, None], control.column("source") * control.source.unit, np.nan)
    baselines, copied = without_copies([line for line in options.baselines if not {line.first, line.second} & left_out])
    surface = measured_distances(control, baselines) if options.baselines else derived_distances(control)
    check_connected(surface.distances, names)
    positions = approximate_positions(control, surface.distances)
    check_rigid(positions, surface.distances, fixed, names)

    geoid = choose_geoid(control, options.geoid_height) if surface.on_ellipsoid.any() else None
    distances = surface.in_grid(control.source, positions[:, 0], geoid.height if geoid else 0.0)
    progress.reach(0.2)
    if fixed.sum() > 1:
        result = trilaterate(np.where(fixed[:, None], registered, positions), distances, fixed, in_source)
        in_line, limit = _in_line(result.positions - registered, in_source & ~fixed, options.outlier_limit)
        in_line |= fixed
        scale = fixed_scale(result.positions, distances, fixed)
    else:
        shape = trilaterate(positions, distances, np.zeros_like(fixed), in_source).positions
        progress.reach(0.6)
        in_line, limit = _choose_datum(shape, registered, in_source, options.outlier_limit)
        result = trilaterate(lay_on(shape, registered, in_line, about=fixed)[0], distances, fixed, in_line)
        scale = free_scale(result.positions[in_line], registered[in_line])
    freedom = result.redundancy.sum()
    checked = options.baselines and freedom > 0.5
    return Network(
        control=control,
        result=result,
        distances=distances,
        corrections=result.positions - registered,
        fixed=fixed,
        outliers=in_source & ~in_line,
        outlier_limit=limit,
        geoid=geoid,
        scale=scale,
        variance_factor=float(((result.residuals / distances.sigmas) ** 2).sum() / freedom) if checked else None,
        measured=bool(options.baselines),
        warnings=[*getattr(options.baselines, "warnings", ()), *copied],
    )


def _check(control: ControlSet, in_source: np.ndarray, fixed: np.ndarray) -> None:
    if not control.source.is_true_to_scale:
        raise KoreanDatumError(
            tr("A network is adjusted in a plane. Give the source as plane coordinates, not degrees.")
        )
    if not 3 <= len(control) <= MOST_POINTS or len(np.unique(control.column("source")[in_source], axis=0)) < 2:
        raise KoreanDatumError(
            tr(
                "A network needs from 3 to {most:,} points, two or more of them registered at different places in the "
                "source system; this one has {count:,}.",
                most=MOST_POINTS,
                count=len(control),
            )
        )
    if (fixed & ~in_source).any():
        raise KoreanDatumError(
            tr(
                "{names} cannot be fixed without coordinates in the source system. Fix other points.",
                names=listing(control.names(fixed & ~in_source)),
            )
        )


def _in_line(corrections: np.ndarray, judged: np.ndarray, limit: float | None) -> tuple[np.ndarray, float]:
    sizes = np.where(judged, lengths(corrections), np.inf)
    if limit is None:
        # Three medians are 3.5 sigmas of a normal error in the plane.
        limit = max(3 * float(np.median(sizes[judged])) if judged.any() else 0.0, _SMALLEST_OUTLIER)
    return sizes <= limit, limit


def _choose_datum(
    shape: np.ndarray, registered: np.ndarray, in_source: np.ndarray, limit: float | None
) -> tuple[np.ndarray, float]:
    """The points whose registered values agree with the shape, found by laying it on ever better sets."""
    datum = in_source
    # The automatic limit goes first: it adapts, so one gross value cannot put every point over it.
    for wanted in [None] * 8 + [limit] * 8:
        corrections = lay_on(shape, registered, datum)[0] - registered
        datum, used_limit = _in_line(corrections, in_source, wanted)
        if datum.sum() < 2:
            raise KoreanDatumError(
                tr("Fewer than two registered points agree within {limit:g} m. Raise the limit.", limit=used_limit)
            )
    return datum, used_limit
