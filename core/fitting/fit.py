"""Fitting a base transformation to control points, with the evidence for it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Conversion
from ..geodesy.planar import lengths, rms
from ..geodesy.shifts import Vector
from ..language import listing, tr
from ..progress import SILENT, Progress
from .area import Area
from .blunders import Blunders, find_blunders, search_blunders
from .checks import check_geometry
from .clusters import clusters
from .control import USED, ControlSet
from .estimators import Estimator, estimator
from .least_squares import Solution
from .methods import AUTO, METHOD_TITLES, METHODS
from .model import Model

_AUTO_CANDIDATES = ("translation", "rigid", "helmert", "affine", "molodensky-badekas")
# A simpler method counts as just as good up to this much more leave-one-out error.
_AS_GOOD_RATIO, _AS_GOOD_METRES = 1.05, 0.0005


@dataclass(frozen=True)
class BaseFit:
    model: Model
    estimator: Estimator
    solution: Solution
    correlations: np.ndarray
    blunders: Blunders
    comparison: dict[str, float]  # leave-one-out RMS by method, where `auto` chose
    warnings: list[str]


def fit_base(
    control: ControlSet, method: str, pivot: Vector | str | None = None, progress: Progress = SILENT
) -> BaseFit:
    if method not in METHOD_TITLES:
        raise KoreanDatumError(
            tr("'{method}' is not a method. Choose from: {methods}.", method=method, methods=listing(METHOD_TITLES))
        )
    used = control.column("role") == USED
    comparison: dict[str, float] = {}
    if method == AUTO:
        method, comparison = _choose(control, used, progress.part(0, 0.7))
    warnings = check_geometry(control.only(used), method)
    fitter = estimator(method, control, pivot)
    solution = fitter.solve(used)
    parameters, correlations = fitter.parameters(solution)
    model = Model(
        control.source,
        control.target,
        method,
        fitter.base(solution.values),
        (fitter.plane, control.in_plane("target")[0]),
        parameters,
        area=Area.around(control.source, control.column("source")[used]),
    )
    return BaseFit(
        model,
        fitter,
        solution,
        correlations,
        search_blunders(fitter, used, progress.part(0.7, 1)),
        comparison,
        warnings,
    )


def residuals(conversion: Conversion, control: ControlSet, *, with_heights: bool = False) -> np.ndarray:
    """Observed less converted in metres: east, north, and up (NaN without heights). From the conversion itself."""
    source, target = control.column("source"), control.column("target")
    up = np.full(len(control), np.nan)
    with np.errstate(all="ignore"):
        east, north = conversion.move(*np.ascontiguousarray(source.T))
        if with_heights:
            before, after = control.column("source_height"), control.column("target_height")
            known = np.isfinite(before + after)
            east[known], north[known], converted = conversion.move_3d(source[known, 0], source[known, 1], before[known])
            up[known] = after[known] - converted
        return np.column_stack([*control.target.offsets((east, north), (target[:, 0], target[:, 1])), up])


def _choose(control: ControlSet, used: np.ndarray, progress: Progress) -> tuple[str, dict[str, float]]:
    fitters = []
    for method in _AUTO_CANDIDATES:
        with suppress(KoreanDatumError):  # too few or collinear points for it, or a local plane
            check_geometry(control.only(used), method)
            if used.sum() > METHODS[method].fewest_points:
                fitters.append(estimator(method, control))
    if not fitters:
        raise KoreanDatumError(tr("Too few points to compare methods. Use at least two, or name the method."))
    # Blunders would make every method look alike, so they are left out of the comparison, though not of the fit.
    judges = [fitter for fitter in fitters if used.sum() >= METHODS[fitter.method].fewest_points + 2] or fitters
    suspects = [
        find_blunders(fitter, used, progress.part(step / 3, (step + 1) / 3)) for step, fitter in enumerate(judges[-3:])
    ]
    sound = used & ~np.logical_and.reduce(suspects)
    groups = np.full(len(used), -1)
    groups[sound] = clusters(fitters[0].positions[sound])
    scores = _scores(fitters, sound, groups) or _scores(fitters, sound, np.arange(len(used)))
    limit = min(scores.values()) * _AS_GOOD_RATIO + _AS_GOOD_METRES
    return next(method for method, score in scores.items() if score <= limit), scores


def _scores(fitters: list[Estimator], used: np.ndarray, groups: np.ndarray) -> dict[str, float]:
    """The RMS error with each group left out in turn, for the methods that can spare every group."""
    scores = {}
    for fitter in fitters:
        with suppress(KoreanDatumError):
            errors = lengths(fitter.solve(used).without_groups(groups)[used])
            if np.isfinite(errors).all():
                scores[fitter.method] = rms(errors) or 0.0
    return scores
