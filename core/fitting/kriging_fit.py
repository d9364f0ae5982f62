"""Fitting a kriged field to residuals, with its errors in cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.planar import lengths, squared_distances
from ..language import tr
from ..progress import SILENT, Progress
from .clusters import clusters
from .cross_validation import MOST_TESTED, Recipe, Sites, Validation, deal_folds, interleaved, noise_of
from .discrepancies import FEWEST_FOR_LOCAL_TEST, LARGEST_BLOCK_SHIFT, compare_locally
from .dual_system import solve_weights
from .kriging import KrigedField
from .methods import AUTO
from .neighbours import nearest_of_many
from .recipes import SEARCH_NEIGHBOURS, KrigingOptions, Scales, choose_with_given_nugget, choose_with_noise, gains
from .trends import slope_change

FEWEST_POINTS = 5
MOST_POINTS = 10_000
_STEEPEST_PATCH = 0.5  # what a patch may add, as a share of its radius; at 0.65 it would fold
_CLEARLY_BETTER, _NOTICEABLE = 0.95, 0.002  # a share of the mean error, and metres
_DOUBTED = 2.0  # times the variance that a sound point's error has


@dataclass(frozen=True)
class Kriging:
    """Arrays follow the points."""

    field: KrigedField
    errors: np.ndarray  # predicted without the point and a twentieth of the others
    cluster_errors: np.ndarray  # the same without its whole cluster; NaN if there is no other
    conflicts: np.ndarray  # so close to another, and so different, that honouring both would fold the plane
    doubted: np.ndarray  # weighted down
    auto_gain: float | None  # the share of the mean error that a nugget of "auto" would save, where that is clear


def parse_nugget(text: str | float | None) -> float | str:
    """As a user types it; nothing is 0."""
    word = str(text or 0).strip().lower() or "0"
    if word in (AUTO, tr("auto")):
        return AUTO
    try:
        return float(word)
    except ValueError:
        raise KoreanDatumError(
            tr("'{text}' is not a nugget. Give auto, or a share of the sill from 0 to below 1.", text=text)
        ) from None


def fit_kriging(
    positions: np.ndarray,
    residuals: np.ndarray,
    options: KrigingOptions,
    progress: Progress = SILENT,
    *,
    method: str = "translation",
    sigmas: np.ndarray | None = None,
) -> Kriging:
    """`residuals` are those of a base fitted by `method`. A nugget of "auto" is shared out by the `sigmas`."""
    options.check()
    spacing, is_auto = _spacing(positions), options.nugget == AUTO
    if is_auto:
        sigmas = np.ones(len(positions)) if sigmas is None else sigmas
        sites, site_of = _sound_sites(positions, residuals, sigmas, progress)
    else:
        sites, site_of = _grouped_sites(positions, residuals, 0.2 * spacing, progress)
    scales = Scales.of(sites, spacing)
    progress.check()
    folds = deal_folds(np.arange(len(sites.positions)))
    validation = Validation(scales.variogram(), sites, folds, progress.part(0, 0.1))
    choose = choose_with_noise if is_auto else choose_with_given_nugget
    recipe = choose(validation, scales, options, progress.part(0.1, 0.5))
    predicted, sill = _predict(validation, recipe, method)
    field, doubted = _solve(recipe, sites, scales, sill, progress.part(0.5, 0.8))
    conflicts = np.zeros(len(positions), dtype=bool)
    if not options.nugget:
        field, conflicts = _patch(field, positions, residuals, np.bincount(site_of)[site_of] > 1, progress)
    field = replace(field, cap=options.cap)
    progress.check()

    has_site = site_of >= 0
    cluster_of = np.empty(len(folds), dtype=int)
    cluster_of[site_of[has_site]] = clusters(positions)[has_site]
    predicted_apart = np.full_like(predicted, np.nan)
    if np.ptp(cluster_of):
        apart = Validation(recipe.variogram, sites, deal_folds(cluster_of), progress.part(0.8, 0.9))
        predicted_apart = _predict(apart, recipe, method)[0]
    errors, cluster_errors = (residuals - field.capped(each)[site_of] for each in (predicted, predicted_apart))
    errors[~has_site] = cluster_errors[~has_site] = residuals[~has_site] - field.at(positions[~has_site])
    gain = None if options.nugget else _auto_gain(validation, recipe, scales, progress.part(0.9, 1))
    return Kriging(field, errors, cluster_errors, conflicts, doubted[site_of] | ~has_site, gain)


def _spacing(positions: np.ndarray) -> float:
    """Half the distance to the fourth neighbour: the usual gap, even where points come in close pairs."""
    distinct = np.unique(positions.round(2), axis=0)
    if not FEWEST_POINTS <= len(distinct) <= len(positions) <= MOST_POINTS:
        raise KoreanDatumError(
            tr(
                "Kriging needs from {fewest} to {most:,} distinct points, not {count:,}. Fit without it, or district "
                "by district.",
                fewest=FEWEST_POINTS,
                most=MOST_POINTS,
                count=len(distinct),
            )
        )
    return float(np.median(nearest_of_many(distinct, distinct, 5)[1][:, 4])) / 2


def _sound_sites(
    positions: np.ndarray, residuals: np.ndarray, sigmas: np.ndarray, progress: Progress
) -> tuple[Sites, np.ndarray]:
    """Every point but the gross blunders, and each point's site or -1."""
    kept = np.ones(len(positions), dtype=bool)
    if len(positions) >= FEWEST_FOR_LOCAL_TEST:
        local = compare_locally(positions, residuals, kept, sigmas, progress)
        kept = ~(local.fails() & (local.discrepancies > LARGEST_BLOCK_SHIFT))
    sites = Sites(positions[kept], residuals[kept], (sigmas[kept] / np.median(sigmas)) ** 2)
    return sites, np.where(kept, np.cumsum(kept) - 1, -1)


def _grouped_sites(
    positions: np.ndarray, residuals: np.ndarray, radius: float, progress: Progress
) -> tuple[Sites, np.ndarray]:
    """Points within `radius` of a site's first point share it. Also gives each point's site."""
    site_of = np.full(len(positions), -1)
    for index in np.lexsort(positions.T):
        progress.check()
        if site_of[index] < 0:
            site_of[(site_of < 0) & (lengths(positions - positions[index]) <= radius)] = site_of.max() + 1
    members = np.bincount(site_of)
    centres, values = (
        np.column_stack([np.bincount(site_of, column) for column in table.T]) / members[:, None]
        for table in (positions, residuals)
    )
    return Sites(centres, values, np.ones(len(members))), site_of


def _predict(validation: Validation, recipe: Recipe, method: str) -> tuple[np.ndarray, float]:
    """Each site's value with the base too fitted without its fold, and the sill that matches the kriging's errors."""
    sites, prediction = validation.sites, validation.predict(recipe)
    sill = np.mean(lengths(prediction.values - sites.values) ** 2 / 2 / np.maximum(prediction.variances, 1e-12))
    values = prediction.values.copy()
    for fold in np.unique(validation.folds):
        tested = validation.folds == fold
        values[tested] -= prediction.leans[tested] @ slope_change(method, sites.positions, sites.values, ~tested)
    return values, float(sill)


def _solve(
    recipe: Recipe, sites: Sites, scales: Scales, sill: float, progress: Progress
) -> tuple[KrigedField, np.ndarray]:
    """The field, and which sites it doubts."""
    variogram = replace(recipe.variogram, sill=sill)
    field = KrigedField(variogram, sites.positions, sites.values, np.empty((0, 2)), scales.reach, np.empty((0, 5)))
    lifted, plain_noise = field.lifted_sites, variogram.noise * sites.variances
    noise, around = plain_noise.copy(), nearest_of_many(sites.positions, sites.positions, SEARCH_NEIGHBOURS)[0]
    around[:, 1:] = np.where(around[:, 1:] == np.arange(len(noise))[:, None], around[:, :1], around[:, 1:])
    around[:, 0] = np.arange(len(noise))  # of sites at one place, each comes first in its own neighbourhood
    for rows in interleaved(len(noise)):
        progress.check()
        noise[rows] = noise_of(recipe, sites, around[rows], lifted[around[rows]] - lifted[rows, None])[:, 0]
    sound_variance = float(recipe.variogram.semivariance(np.array([2 * scales.spacing]))[0])
    weights = solve_weights(variogram, lifted, sites.values, noise, progress)
    return replace(field, weights=weights), noise - plain_noise > _DOUBTED * sound_variance


def _patch(
    field: KrigedField, positions: np.ndarray, residuals: np.ndarray, crowded: np.ndarray, progress: Progress
) -> tuple[KrigedField, np.ndarray]:
    """Exact again at points that share a site. Also gives the points where that is impossible."""
    radius = nearest_of_many(positions[crowded], positions, 2)[1][:, 1] / 2
    rest = residuals[crowded] - field.at_in_steps(positions[crowded], progress)
    possible = lengths(rest) < _STEEPEST_PATCH * radius
    conflicts = np.zeros(len(positions), dtype=bool)
    conflicts[crowded] = ~possible & (lengths(rest) > 0.01)
    return replace(field, patches=np.column_stack([positions[crowded], radius, rest])[possible]), conflicts


def _auto_gain(validation: Validation, exact: Recipe, scales: Scales, progress: Progress) -> float | None:
    auto = choose_with_noise(validation, scales, KrigingOptions(nugget=AUTO), progress, most_tested=300)
    errors, exact_errors = (validation.errors(recipe, count=SEARCH_NEIGHBOURS) for recipe in (auto, exact))
    limit = min(_CLEARLY_BETTER * exact_errors.mean(), exact_errors.mean() - _NOTICEABLE)
    is_clear = errors.mean() < limit and gains(errors, exact_errors, standard_errors=2)
    return float(1 - errors.mean() / exact_errors.mean()) if is_clear else None


def empirical_variogram(field: KrigedField, bins: int = 14) -> tuple[np.ndarray, np.ndarray]:
    """Mean lag and semivariance of the residuals, in the distance that the kriging itself measures."""
    step = -(-len(field.sites) // MOST_TESTED)
    lifted, residuals = field.lifted_sites[::step], field.residuals[::step]
    pairs = np.triu_indices(len(lifted), 1)
    lags = np.sqrt(squared_distances(lifted, lifted)[pairs])
    halves = squared_distances(residuals, residuals)[pairs] / 4
    group = (lags / np.median(lags) * bins).astype(int)
    counts = np.bincount(group, minlength=bins)[:bins]
    lag, semivariance = (
        np.bincount(group, values, bins)[:bins][counts > 0] / counts[counts > 0] for values in (lags, halves)
    )
    return lag, semivariance
