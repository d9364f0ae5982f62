"""How far a model may be wrong at each place.

The error is taken to scale with what the nearest control points show: how much they disagree, how badly they were
predicted themselves, and how far away they are. The bound is that scale times a quantile of the scaled errors in
cross-validation (normalised conformal prediction: Lei et al. 2018, JASA 113). Cross-validation knows
nothing of places more remote than the points are from each other, so there the bound grows by assumption.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..geodesy.planar import lengths, rms
from .clusters import clusters
from .neighbours import nearest_of_many, nearest_others

CONFIDENCE = 0.95
# The blend and the kriging are both chosen on the errors that are ranked, which costs about a point of coverage.
_RANKED_SHARE = 0.96
_NEIGHBOURS = 10
_FEWEST_FOR_PATTERN = 30  # errors; fewer cannot tell where they are larger
_DRIFT_RATIO = 2.5  # the base absorbs part of the distortion, so its slope is worse than the residuals show
_LEAST_DRIFT = 2e-6  # about the least that real networks show
_DRIFT_MARGIN = 2.0  # from the drift's RMS to its bound
_SMALLEST_ERROR = 1e-4  # metres
_AT_ONCE = 100_000


@dataclass(frozen=True)
class Evidence:
    """The used points and the check points; all in metres."""

    positions: np.ndarray
    used: np.ndarray
    distortion: np.ndarray  # what the base transformation alone leaves
    errors: np.ndarray  # lengths, each from a model without that point; NaN where there is none
    remote_error: float  # RMS, at a point with no control point beside it
    two_slopes: bool = False  # whether the base has a slope of its own across a corridor of points


class _Signs(NamedTuple):
    """What the nearest control points show of each place."""

    disagreement: np.ndarray
    errors: np.ndarray
    gap: np.ndarray  # a soft distance to the three nearest


class _Blend(NamedTuple):
    disagreement: float
    errors: float
    floor: float
    gap_power: float

    def scale(self, signs: _Signs) -> np.ndarray:
        level = self.disagreement * signs.disagreement + self.errors * signs.errors + self.floor
        return level * signs.gap**self.gap_power


_UNIFORM = _Blend(0, 0, 1, 0)
_BLENDS = [_Blend(*values) for values in product((0, 1, 3), (0, 1, 3), (0.3, 1, 3), (0, 0.25, 0.5, 0.75))]


class ErrorBounds:
    """Needs at least one finite error."""

    def __init__(self, evidence: Evidence) -> None:
        known, used = np.isfinite(evidence.errors), evidence.used
        self._evidence, self._sites = evidence, np.flatnonzero(used)
        self._errors = np.maximum(np.where(known, evidence.errors, evidence.errors[known].max()), _SMALLEST_ERROR)
        neighbours, distances = nearest_others(evidence.positions, used, _NEIGHBOURS)
        gaps = distances[used] if distances.size else np.ones((1, 1))
        self.spacing = max(float(np.median(gaps[:, :4][:, -1])) / 2, 1.0)
        self._tested_gap = max(float(np.quantile(gaps[:, 0], CONFIDENCE)), 1.0)
        self._blend, self._usual, self._widest_gap = _UNIFORM, np.ones(3), np.inf
        scaled, share = self._errors[known], CONFIDENCE
        if (known & used).sum() >= _FEWEST_FOR_PATTERN:
            scaled = self._fit_pattern(self._signs(neighbours[known], distances[known]), scaled)
            share = _RANKED_SHARE
        self._factor = _radius(scaled, share)
        self._remote_bound, self._drift = _remote_bound(evidence), _drift(evidence)

    def at(self, positions: np.ndarray) -> np.ndarray:
        """The radius that holds `CONFIDENCE` of the errors, at finite positions."""
        return self.widened(*self.locally(positions))

    def locally(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bound as cross-validation has it, and the distance to the nearest control point."""
        bounds, gaps = np.empty((2, len(positions)))
        for start in range(0, len(positions), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            found, distances = nearest_of_many(positions[part], self._evidence.positions[self._sites], _NEIGHBOURS)
            bounds[part] = self._factor * self._blend.scale(self._signs(self._sites[found], distances))
            gaps[part] = distances[:, 0]
        return bounds, gaps

    def widened(self, bounds: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """Beyond the gaps that were tested, first to the whole distortion, and then without end."""
        share = np.clip((gaps / self._tested_gap - 1) / 2, 0, 1)
        return np.hypot(bounds + share * np.maximum(self._remote_bound - bounds, 0), _DRIFT_MARGIN * self.drift(gaps))

    def drift(self, gaps: np.ndarray) -> np.ndarray:
        """What the base's scale and rotation add to the error, in metres RMS, so far from the nearest point."""
        return self._drift * np.maximum(gaps - self._tested_gap, 0)

    def _signs(self, neighbours: np.ndarray, distances: np.ndarray) -> _Signs:
        weights = 1 / (distances**2 + (0.5 * self.spacing) ** 2)
        weights /= weights.sum(axis=1, keepdims=True)
        distortion = self._evidence.distortion[neighbours]
        deviations = lengths(distortion - (weights[..., None] * distortion).sum(axis=1, keepdims=True))
        gap = np.mean(1 / (distances[:, :3] ** 2 + (0.3 * self.spacing) ** 2), axis=1) ** -0.5
        signs = (weights * deviations).sum(axis=1), (weights * self._errors[neighbours]).sum(axis=1), gap
        disagreement, errors, gap = (sign / usual for sign, usual in zip(signs, self._usual))
        return _Signs(disagreement, errors, np.minimum(gap, self._widest_gap))

    def _fit_pattern(self, raw: _Signs, errors: np.ndarray) -> np.ndarray:
        """Takes the likeliest blend for errors of exponential length. Returns them divided by its scale."""
        self._usual = np.maximum(np.mean(raw, axis=1), _SMALLEST_ERROR)
        signs = _Signs(*(sign / usual for sign, usual in zip(raw, self._usual)))
        self._widest_gap = float(signs.gap.max())

        def misfit(blend: _Blend) -> float:
            scale = blend.scale(signs)
            return float(np.log(scale).mean() + np.log(np.mean(errors / scale)))

        self._blend = min(_BLENDS, key=misfit)
        return errors / self._blend.scale(signs)


def _radius(errors: np.ndarray, share: float) -> float:
    """What a further error stays within. Too few to rank are taken to be normal."""
    rank = math.ceil((len(errors) + 1) * share)
    if rank <= len(errors):
        return float(np.sort(errors)[rank - 1])
    return max(float(errors.max()), _normal_factor(len(errors)) * (rms(errors) or 0.0))


def _normal_factor(count: int) -> float:
    """From the RMS length of so many errors to the radius: the closed-form quantile of F with 2 degrees of freedom."""
    freedom = max(2 * count - 4, 2)  # errors in cross-validation share a fit, of about four parameters
    return math.sqrt(freedom / 2 * ((1 - CONFIDENCE) ** (-2 / freedom) - 1))


def _remote_bound(evidence: Evidence) -> float:
    independent = int(clusters(evidence.positions[evidence.used]).max()) + 1
    sizes = lengths(evidence.distortion[evidence.used])
    return max(float(np.quantile(sizes, CONFIDENCE)), _normal_factor(independent) * evidence.remote_error)


def _drift(evidence: Evidence) -> float:
    """Distortion across the points cannot be told from a slope, so the slope's error is taken from its size."""
    centred = evidence.positions[evidence.used] - evidence.positions[evidence.used].mean(axis=0)
    variances = np.linalg.eigvalsh(centred.T @ centred / len(centred))
    radius = math.sqrt(max(2 * variances[0] if evidence.two_slopes else variances.sum(), 1.0))
    size = max(rms(lengths(evidence.distortion[evidence.used])) or 0.0, evidence.remote_error)
    return max(_DRIFT_RATIO * size / radius, _LEAST_DRIFT)


def most_worth_surveying(bounds: ErrorBounds, positions: np.ndarray, count: int) -> np.ndarray:
    """Indices, best first: each has the widest bound left, given that those before it settle their surroundings."""
    local, gaps = bounds.locally(positions)
    unsettled = -np.expm1(-((gaps / (0.05 * bounds.spacing)) ** 2))  # a control point needs no second survey
    chosen = np.empty(min(count, len(positions)), dtype=int)
    for turn in range(len(chosen)):
        worth = bounds.widened(local, gaps) ** 2 * unsettled
        worth[chosen[:turn]] = -1
        chosen[turn] = worth.argmax()
        distances = lengths(positions - positions[chosen[turn]])
        unsettled *= -np.expm1(-((distances / bounds.spacing) ** 2))
        gaps = np.minimum(gaps, distances)
    return chosen
