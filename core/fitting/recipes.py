"""Choosing a kriging's variogram, edge weight, noise and doubts by cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.planar import lengths
from ..language import tr
from ..progress import Progress
from .cross_validation import Recipe, Sites, Validation
from .methods import AUTO, VARIOGRAM_TITLES
from .neighbours import nearest_of_many
from .variogram import Variogram

SEARCH_NEIGHBOURS = 24
_EXACT_FAMILIES = ("exponential", "stable", "matern")
# The first of each list is where the search starts. Ranges are in spacings, and noise is relative to the
# semivariance at two spacings, so that it means the same for every kernel.
_KERNELS = (("stable", 48), ("exponential", 48), ("exponential", 5), ("spline", 0), ("matern", 12))
_NOISES = (0.2, 0.04, 0.003, 1.0, 5.0, 50.0)
# Edge weight in spacings for each usual contrast, and patience. A point that differs from its neighbours is either
# across an edge or wrong, so the two are alternatives.
_STANCES = ((0.0, 9.0), (0.0, 3.0), (0.0, None), (0.3, None), (0.7, None))
_FEW_SITES = 15


@dataclass(frozen=True)
class KrigingOptions:
    """What is None is chosen by cross-validation. A `nugget` of "auto" also weights doubtful points down."""

    family: str | None = None
    range: float | None = None
    nugget: float | str = 0.0
    edge_weight: float | None = None
    cap: float | None = None

    def check(self) -> None:
        positive = all(value is None or 0 < value < np.inf for value in (self.range, self.cap))
        known = self.family is None or self.family in VARIOGRAM_TITLES
        nugget = self.nugget == AUTO if isinstance(self.nugget, str) else 0 <= self.nugget < 1
        if not (positive and known and nugget and 0 <= (self.edge_weight or 0) < np.inf):
            raise KoreanDatumError(
                tr(
                    "Kriging needs a known variogram, a range and a cap above 0, an edge weight of 0 or more, and a "
                    "nugget that is auto or from 0 to below 1 (a share of the sill)."
                )
            )
        if self.family == "spline" and self.range:
            raise KoreanDatumError(tr("A spline has no range. Leave the range out, or choose another variogram."))


@dataclass(frozen=True)
class Scales:
    """What the candidates are measured in; all metres."""

    spacing: float
    diameter: float
    contrast: float  # the usual difference between neighbours, against which an edge stands out

    @classmethod
    def of(cls, sites: Sites, spacing: float) -> Scales:
        neighbours = nearest_of_many(sites.positions, sites.positions, 5)[0][:, 1:]
        contrast = 1.5 * float(np.median(lengths(sites.values[neighbours] - sites.values[:, None])))
        return cls(spacing, float(lengths(np.ptp(sites.positions, axis=0))), max(contrast, 0.005))

    def variogram(self, family: str = "exponential", distance: float = 1.0, edge_weight: float = 0.0) -> Variogram:
        return Variogram(
            family, 4 * self.diameter if family == "spline" else distance, 0.0, edge_weight, self._rounding
        )

    @property
    def reach(self) -> float:
        return max(min(8 * self.spacing, self.diameter / 2), self.diameter / 10, self.spacing)

    @property
    def _rounding(self) -> float:
        return 0.45 * self.spacing


def choose_with_given_nugget(
    validation: Validation, scales: Scales, options: KrigingOptions, progress: Progress
) -> Recipe:
    per_contrast = scales.spacing / scales.contrast
    edge_weights = [0.0, per_contrast / 4, per_contrast / 2] if options.edge_weight is None else [options.edge_weight]
    candidates = [
        replace(scales.variogram(family, distance, edge_weight), nugget=float(options.nugget))
        for family in ([options.family] if options.family else _EXACT_FAMILIES)
        for distance in ([options.range] if options.range else [scales.spacing * ratio for ratio in (24, 6, 96)])
        for edge_weight in edge_weights
    ]
    scores = []
    for index, candidate in enumerate(candidates):
        progress.reach(index / len(candidates))
        # The mean error, not its square: a few points in blocks of their own would otherwise decide alone.
        score = validation.errors(Recipe(candidate)).mean()
        # Smoother families overshoot beside an edge that no point has revealed, so they must win clearly.
        scores.append(score * (1 if candidate.family == "exponential" else 1.03))
    return Recipe(candidates[int(np.argmin(scores))])


def choose_with_noise(
    validation: Validation, scales: Scales, options: KrigingOptions, progress: Progress, most_tested: int = 1000
) -> Recipe:
    """Improves the stance, the kernel and the noise in turn, twice."""
    choices = _choices(scales, options)
    chosen = tuple(values[0] for values in choices)
    errors = {chosen: validation.errors(_recipe(scales, *chosen), most_tested, SEARCH_NEIGHBOURS)}
    turns = [*enumerate(choices)] * 2
    for turn, (place, values) in enumerate(turns):
        progress.reach(turn / len(turns))
        for value in values:
            rival = (*chosen[:place], value, *chosen[place + 1 :])
            if rival not in errors:
                errors[rival] = validation.errors(_recipe(scales, *rival), most_tested, SEARCH_NEIGHBOURS)
            # Among few points the best of many candidates is mostly the luckiest, so a gain must stand out.
            if gains(errors[rival], errors[chosen], min(_FEW_SITES / len(errors[rival]), 1.0)):
                chosen = rival
    return _recipe(scales, *chosen)


def gains(errors: np.ndarray, rival_errors: np.ndarray, standard_errors: float) -> bool:
    """Whether the mean error is lower by so many standard errors of the paired differences."""
    differences = rival_errors - errors
    return bool(differences.mean() > standard_errors * differences.std() / np.sqrt(len(differences)))


def _choices(scales: Scales, options: KrigingOptions) -> list[list[Any]]:
    stances = [(share * scales.spacing / scales.contrast, patience) for share, patience in _STANCES]
    if options.edge_weight is not None:
        stances = [(options.edge_weight, patience) for _, patience in stances]
    kernels = [
        (family, options.range or ratio * scales.spacing)
        for family, ratio in _KERNELS
        if options.family in (None, family) and not (family == "spline" and options.range)
    ]
    return [stances, kernels, list(_NOISES)]


def _recipe(scales: Scales, stance: tuple[float, float | None], kernel: tuple[str, float], noise: float) -> Recipe:
    edge_weight, patience = stance
    variogram = scales.variogram(*kernel, edge_weight)
    noise *= float(variogram.semivariance(np.array([2 * scales.spacing]))[0])
    return Recipe(replace(variogram, nugget=noise / (1 + noise)), patience)
