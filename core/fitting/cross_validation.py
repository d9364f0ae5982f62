"""Predicting each site of a kriging from the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geodesy.planar import lengths
from ..progress import SILENT, Progress
from .doubts import doubted_noise
from .kriging import LOCAL_NEIGHBOURS
from .neighbours import nearest_of_many
from .variogram import GUIDE_NEIGHBOURS, Variogram, krige_locally

MOST_TESTED = 1500
_FOLDS = 20
_AT_ONCE = 750


@dataclass(frozen=True)
class Sites:
    positions: np.ndarray
    values: np.ndarray  # the residuals there
    variances: np.ndarray  # of each, relative to the usual one


@dataclass(frozen=True)
class Recipe:
    """All that cross-validation chooses."""

    variogram: Variogram
    patience: float | None = None  # see `doubted_noise`; None doubts no point


@dataclass(frozen=True)
class Prediction:
    values: np.ndarray
    variances: np.ndarray  # for a sill of 1
    leans: np.ndarray  # metres from each site to the weighted centre of those that predicted it


def deal_folds(groups: np.ndarray, count: int = _FOLDS) -> np.ndarray:
    """A fold for each member, the same for all of a group."""
    distinct, group_of = np.unique(groups, return_inverse=True)
    return (np.random.default_rng(0).permutation(len(distinct)) % count)[group_of]


class Validation:
    """Each site predicted from its nearest neighbours in the other folds, of which there must be some.

    The guide and the doubts are made without its fold too: with it, they would favour whatever agrees with the site.
    Nearer sites screen farther ones, so this is close to the full kriging, at a fraction of its cost.
    """

    def __init__(self, variogram: Variogram, sites: Sites, folds: np.ndarray, progress: Progress = SILENT) -> None:
        self.sites, self.folds, self._check_cancelled = sites, folds, progress.check
        count = min(LOCAL_NEIGHBOURS, len(folds) - int(np.bincount(folds).max()))
        self.offsets = np.empty((len(folds), count, 4))
        self.neighbours = np.empty((len(folds), count), dtype=int)
        around = nearest_of_many(sites.positions, sites.positions, 2 * LOCAL_NEIGHBOURS)
        for fold in np.unique(folds):
            progress.reach(fold / _FOLDS)
            tested = folds == fold
            neighbours, distances = self._without(tested, *around)
            self.neighbours[tested] = neighbours[tested, :count]
            guide = variogram.guide(neighbours[:, :GUIDE_NEIGHBOURS], distances[:, :GUIDE_NEIGHBOURS], sites.values)
            lifted = np.hstack([sites.positions, guide])
            self.offsets[tested] = lifted[self.neighbours[tested]] - lifted[tested, None]

    def predict(self, recipe: Recipe, step: int = 1, count: int = LOCAL_NEIGHBOURS) -> Prediction:
        """Of every `step`th site, from `count` neighbours."""
        variogram, rows, parts = recipe.variogram, np.arange(0, len(self.folds), step), []
        scale = np.array([1, 1, variogram.edge_weight, variogram.edge_weight])
        for part in interleaved(len(rows)):
            self._check_cancelled()
            offsets, neighbours = self.offsets[rows[part], :count] * scale, self.neighbours[rows[part], :count]
            values = self.sites.values[neighbours]
            weights, variances = krige_locally(variogram, offsets, noise_of(recipe, self.sites, neighbours, offsets))
            sums = (weights[..., None] * np.concatenate([values, offsets[..., :2]], axis=2)).sum(axis=1)
            parts.append(np.column_stack([part, sums, variances]))
        table = np.vstack(parts)
        table = table[np.argsort(table[:, 0])]
        return Prediction(table[:, 1:3], table[:, 5], table[:, 3:5])

    def errors(self, recipe: Recipe, most: int = MOST_TESTED, count: int = LOCAL_NEIGHBOURS) -> np.ndarray:
        """Lengths, at up to `most` sites."""
        step = -(-len(self.folds) // most)
        return lengths(self.predict(recipe, step, count).values - self.sites.values[::step])

    def _without(self, tested: np.ndarray, neighbours: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, ...]:
        """Every site's nearest outside a fold. The one search serves, unless a large cluster fills it."""
        kept, positions = np.flatnonzero(~tested), self.sites.positions
        count, left_out = min(LOCAL_NEIGHBOURS, len(kept)), tested[neighbours]
        kept_first = np.argsort(left_out, axis=1, kind="stable")[:, :count]
        neighbours, distances = (np.take_along_axis(table, kept_first, axis=1) for table in (neighbours, distances))
        if (short := (~left_out).sum(axis=1) < count).any():
            found, distances[short] = nearest_of_many(positions[short], positions[kept], count)
            neighbours[short] = kept[found]
        return neighbours, distances


def interleaved(count: int) -> list[np.ndarray]:
    """Indices in parts that are quick to work on, each a fair sample of the whole."""
    parts = -(-count // _AT_ONCE)
    return [np.arange(first, count, parts) for first in range(parts)]


def noise_of(recipe: Recipe, sites: Sites, neighbours: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Of the members of each neighbourhood."""
    noise = recipe.variogram.noise * sites.variances[neighbours]
    if recipe.patience is None or neighbours.shape[1] < 3:  # two cannot outvote each other
        return noise
    return doubted_noise(recipe.variogram, offsets, sites.values[neighbours], noise, recipe.patience)
