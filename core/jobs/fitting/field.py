"""Adding a distortion field to a fitted model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import KoreanDatumError
from ...fitting.clusters import clusters
from ...fitting.control import ControlSet
from ...fitting.cross_validation import deal_folds
from ...fitting.fields import DistrictMeans
from ...fitting.folds import Steepness, survey
from ...fitting.kriging_fit import KrigingOptions, fit_kriging
from ...fitting.model import Model
from ...fitting.trends import slope_change
from ...geodesy.conversions import chain
from ...geodesy.planar import nearest
from ...geodesy.routes import route
from ...language import listing, tr
from ...progress import Progress

_MOST_FOLDS = 300  # for district means, which are cheap to fit again


@dataclass(frozen=True)
class FieldFit:
    """Arrays follow the control. Errors are (east, north) in metres, and NaN for points that took no part."""

    model: Model
    left_out: np.ndarray  # each point predicted without itself
    held_out: np.ndarray  # and without its whole cluster
    steepness: Steepness | None = None
    cautions: tuple[str, ...] = ()  # to be saved with the model
    advice: tuple[str, ...] = ()  # for the one who fits
    doubted: tuple[str, ...] = ()  # the names of the points that were weighted down


def fit_field(
    model: Model, control: ControlSet, chosen: np.ndarray, options: KrigingOptions | None, progress: Progress
) -> FieldFit:
    """Kriged from the `chosen` points, or without `options` by district."""
    points = control.only(chosen)
    positions, targets = control.in_plane("source")[1][chosen], control.in_plane("target")[1][chosen]
    into_plane = chain(model, route(model.target, model.planes[1]))
    converted = np.column_stack(into_plane.move(*np.ascontiguousarray(points.column("source").T)))
    misses = targets - converted * model.planes[1].unit
    if options is None:
        fitted = _district_means(model, points, positions, misses)
    else:
        fitted = _kriged(model, points, positions, misses, options, progress)
    left_out, held_out = np.full((2, len(control), 2), np.nan)
    left_out[chosen], held_out[chosen] = fitted.left_out, fitted.held_out
    return replace(fitted, left_out=left_out, held_out=held_out)


def _district_means(model: Model, points: ControlSet, positions: np.ndarray, misses: np.ndarray) -> FieldFit:
    districts = points.column("district")
    if (districts == "").any():
        raise KoreanDatumError(tr("Mean deviations need every point's district. Add a column called district."))
    district_of = np.unique(districts, return_inverse=True)[1]
    left_out, held_out = (
        _errors_of_means(model.method, positions, misses, district_of, deal_folds(groups, _MOST_FOLDS))
        for groups in (np.arange(len(points)), clusters(positions))
    )
    return FieldFit(replace(model, field=DistrictMeans.fit(positions, misses, districts)), left_out, held_out)


def _errors_of_means(
    method: str, positions: np.ndarray, misses: np.ndarray, district_of: np.ndarray, folds: np.ndarray
) -> np.ndarray:
    """Each fold from the base and the means of the others. A district with no point left gets no deviation."""
    errors, size = np.full_like(misses, np.nan), district_of.max() + 1
    for fold in np.unique(folds) if np.ptp(folds) else ():
        kept = folds != fold
        refitted = misses - (positions - positions.mean(axis=0)) @ slope_change(method, positions, misses, kept)
        refitted -= refitted[kept].mean(axis=0)
        sums = np.column_stack([np.bincount(district_of[kept], column, size) for column in refitted[kept].T])
        means = sums / np.maximum(np.bincount(district_of[kept], minlength=size), 1)[:, None]
        errors[~kept] = refitted[~kept] - means[district_of[~kept]]
    return errors


def _kriged(
    model: Model,
    points: ControlSet,
    positions: np.ndarray,
    misses: np.ndarray,
    options: KrigingOptions,
    progress: Progress,
) -> FieldFit:
    sigmas = points.column("sigma")
    known = np.isfinite(sigmas)
    sigmas = np.where(known, sigmas, np.median(sigmas[known]) if known.any() else 1.0)
    kriging = fit_kriging(positions, misses, options, progress.part(0, 0.8), method=model.method, sigmas=sigmas)
    steepness = survey(kriging.field, progress.part(0.8, 1))
    near_fold = kriging.conflicts.copy()
    near_fold[nearest(steepness.folds, positions, 2)[0]] = True
    return FieldFit(
        replace(model, field=kriging.field),
        kriging.errors,
        kriging.cluster_errors,
        replace(steepness, folds=np.vstack([steepness.folds, positions[kriging.conflicts]])),
        (_fold_caution(points.names(near_fold)),) if near_fold.any() else (),
        (_auto_advice(kriging.auto_gain),) if kriging.auto_gain else (),
        tuple(points.names(kriging.doubted)),
    )


def _fold_caution(names: list[str]) -> str:
    return tr(
        "There is a fold near {names}: these points differ by more than their distance allows, so parcels there can "
        "turn over or miss them. Check the points, or use a nugget or a cap.",
        names=listing(names),
    )


def _auto_advice(gain: float) -> str:
    return tr(
        "This kriging passes through every point, noise and all. An automatic nugget (--nugget auto) would predict "
        "other points better: its mean error in cross-validation is {gain:.0%} lower.",
        gain=gain,
    )
