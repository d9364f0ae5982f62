"""Choosing a variogram by cross-validation, and solving for the field."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.planar import chunks, lengths, nearest, squared_distances
from ..language import tr
from ..progress import SILENT, Progress
from .kriging import LOCAL_NEIGHBOURS, KrigedField
from .methods import VARIOGRAM_TITLES
from .variogram import GUIDE_NEIGHBOURS, Variogram, krige_locally

FEWEST_POINTS = 5
MOST_POINTS = 10_000
_FOLDS = 20
_MOST_TESTED = 1500
_STEEPEST_PATCH = 0.5  # what a patch may add, as a share of its radius; at 0.65 it would fold


@dataclass(frozen=True)
class KrigingOptions:
    """What is None is chosen by cross-validation."""

    family: str | None = None
    range: float | None = None
    nugget: float = 0.0
    edge_weight: float | None = None
    cap: float | None = None


@dataclass(frozen=True)
class Kriging:
    field: KrigedField
    errors: np.ndarray  # of each point, predicted without it and a twentieth of the others
    conflicts: np.ndarray  # points so close to another, and so different, that honouring both would fold the plane


def fit_kriging(
    positions: np.ndarray, residuals: np.ndarray, options: KrigingOptions, progress: Progress = SILENT
) -> Kriging:
    _check(options)
    distinct = np.unique(positions.round(2), axis=0)
    if not FEWEST_POINTS <= len(distinct) <= len(positions) <= MOST_POINTS:
        raise KoreanDatumError(
            tr(
                "Kriging needs from {fewest} to {most:,} distinct points, not {count:,}. Fit without it, or district "
                "by "
                "district.",
                fewest=FEWEST_POINTS,
                most=MOST_POINTS,
                count=len(distinct),
            )
        )
    # Half the distance to the fourth neighbour: the usual gap, even where points come in close pairs.
    spacing = float(np.median(nearest(distinct, distinct, 5)[1][:, 4])) / 2
    site_of = _group(positions, 0.2 * spacing)
    members = np.bincount(site_of)
    sites, values = (
        np.column_stack([np.bincount(site_of, column) for column in table.T]) / members[:, None]
        for table in (positions, residuals)
    )
    neighbours = nearest(sites, sites, 5)[0][:, 1:]
    # The usual difference between neighbours, against which an edge stands out.
    contrast = max(1.5 * float(np.median(lengths(values[neighbours] - values[:, None]))), 0.005)
    start = Variogram("exponential", 24 * spacing, options.nugget, 0.0, 0.45 * spacing)
    validation = _Validation(start, sites, values, progress.part(0, 0.4))
    variogram, predicted = _choose(start, options, validation, spacing, contrast, progress.part(0.4, 0.7))

    diameter = float(lengths(np.ptp(sites, axis=0)))
    reach = max(min(8 * spacing, diameter / 2), diameter / 10, spacing)
    field = KrigedField(variogram, sites, values, np.empty((0, 2)), reach, np.empty((0, 5)))
    field = replace(field, weights=_solve(variogram, field.lifted_sites, values))
    progress.reach(0.95)
    conflicts = np.zeros(len(positions), dtype=bool)
    crowded = np.flatnonzero(members[site_of] > 1)
    if crowded.size and not options.nugget:
        radius = nearest(positions[crowded], positions, 2)[1][:, 1] / 2
        rest = residuals[crowded] - field.at(positions[crowded])
        possible = lengths(rest) < _STEEPEST_PATCH * radius
        conflicts[crowded] = ~possible & (lengths(rest) > 0.01)
        field = replace(field, patches=np.column_stack([positions[crowded], radius, rest])[possible])
    field = replace(field, cap=options.cap)
    return Kriging(field, residuals - field.capped(predicted)[site_of], conflicts)


def _check(options: KrigingOptions) -> None:
    positive = all(value is None or 0 < value < np.inf for value in (options.range, options.cap))
    known = options.family is None or options.family in VARIOGRAM_TITLES
    if not (positive and known and 0 <= options.nugget < 1 and 0 <= (options.edge_weight or 0) < np.inf):
        raise KoreanDatumError(
            tr(
                "Kriging needs a known variogram, a range and a cap above 0, an edge weight of 0 or more, and a nugget "
                "from 0 to below 1 (a share of the sill)."
            )
        )


def _group(positions: np.ndarray, radius: float) -> np.ndarray:
    """A site number for each point; points within `radius` of a site's first point share it."""
    site_of = np.full(len(positions), -1)
    for index in np.lexsort(positions.T):
        if site_of[index] < 0:
            site_of[(site_of < 0) & (lengths(positions - positions[index]) <= radius)] = site_of.max() + 1
    return site_of


class _Validation:
    """Each site predicted from its nearest neighbours in the other folds, with the guide made without its fold.

    Nearer sites screen farther ones, so this is the full kriging to well under a millimetre, at a fraction of its cost.
    """

    def __init__(self, variogram: Variogram, sites: np.ndarray, values: np.ndarray, progress: Progress) -> None:
        folds = np.random.default_rng(0).permutation(len(sites)) % _FOLDS
        count = min(LOCAL_NEIGHBOURS, len(sites) - int(np.bincount(folds).max()))
        self.values, self.offsets = values, np.empty((len(sites), count, 4))
        self.neighbours = np.empty((len(sites), count), dtype=int)
        # One search serves every fold: a random twentieth of the sites is never half of anyone's neighbours.
        around = nearest(sites, sites, 2 * LOCAL_NEIGHBOURS)
        for fold in np.unique(folds):
            progress.reach(fold / _FOLDS)
            tested = folds == fold
            kept_first = np.argsort(tested[around[0]], axis=1, kind="stable")[:, : (~tested).sum()]
            neighbours, distances = (np.take_along_axis(table, kept_first, axis=1) for table in around)
            self.neighbours[tested] = neighbours[tested, :count]
            guide = variogram.guide(neighbours[:, :GUIDE_NEIGHBOURS], distances[:, :GUIDE_NEIGHBOURS], values)
            lifted = np.hstack([sites, guide])
            self.offsets[tested] = lifted[self.neighbours[tested]] - lifted[tested, None]

    def predict(self, variogram: Variogram, step: int = 1) -> tuple[np.ndarray, np.ndarray]:
        scale = np.array([1, 1, variogram.edge_weight, variogram.edge_weight])
        weights, variance = krige_locally(variogram, self.offsets[::step] * scale)
        return (weights[..., None] * self.values[self.neighbours[::step]]).sum(axis=1), variance

    def score(self, variogram: Variogram) -> float:
        # The mean error, not its square: a few points in blocks of their own would otherwise decide alone.
        step = -(-len(self.values) // _MOST_TESTED)
        return float(lengths(self.predict(variogram, step)[0] - self.values[::step]).mean())


def _choose(
    start: Variogram,
    options: KrigingOptions,
    validation: _Validation,
    spacing: float,
    contrast: float,
    progress: Progress,
) -> tuple[Variogram, np.ndarray]:
    per_contrast = spacing / contrast
    edge_weights = [0.0, per_contrast / 4, per_contrast / 2] if options.edge_weight is None else [options.edge_weight]
    families = [options.family] if options.family else list(VARIOGRAM_TITLES)
    candidates = [
        replace(start, family=family, range=distance, edge_weight=edge_weight)
        for family in families
        for distance in ([options.range] if options.range else [spacing * ratio for ratio in (24, 6, 96)])
        for edge_weight in edge_weights
    ]
    scores = []
    for index, candidate in enumerate(candidates):
        progress.reach(index / len(candidates))
        # Smoother families overshoot beside an edge that no point has revealed, so they must win clearly.
        scores.append(validation.score(candidate) * (1 if candidate.family == "exponential" else 1.03))
    best = candidates[int(np.argmin(scores))]
    predicted, variance = validation.predict(best)
    sill = float(np.mean(lengths(predicted - validation.values) ** 2 / 2 / np.maximum(variance, 1e-12)))
    return replace(best, sill=sill), predicted


def _solve(variogram: Variogram, lifted: np.ndarray, values: np.ndarray) -> np.ndarray:
    count = len(lifted)
    matrix = np.ones((count + 1, count + 1))
    for rows in chunks(count, count):
        matrix[:count][rows, :count] = variogram.correlation(squared_distances(lifted[rows], lifted))
    matrix[np.arange(count), np.arange(count)] += variogram.noise
    matrix[count, count] = 0
    return np.linalg.solve(matrix, np.vstack([values, [0, 0]]))


def empirical_variogram(field: KrigedField, bins: int = 14) -> tuple[np.ndarray, np.ndarray]:
    """Mean lag and semivariance of the residuals, in the distance that the kriging itself measures."""
    step = -(-len(field.sites) // _MOST_TESTED)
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
