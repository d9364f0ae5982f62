"""What errors at points that took no part in a fit show about all other points."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .distributions import chi_square_quantile, misses_allowed, normal_quantile
from .neighbours import nearest_of_many

COVERAGE = CONFIDENCE = 0.95
# With fewer, a block of its own too easily lies unseen between the points.
FEWEST_POINTS = 10
_MOST_TO_ASK_FOR = 1000
_REGISTER_SIGMA = 0.01  # metres; no point is a better witness than the centimetre to which it is registered
_NEGLIGIBLE = 0.1  # of one point's weight
_WITNESSES = 4  # a point and its three nearest


@dataclass(frozen=True)
class Evidence:
    """Error lengths in metres. The weights add up to the number of independent points that they are worth."""

    errors: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, errors: np.ndarray, sigmas: np.ndarray, clusters: np.ndarray) -> Evidence:
        """A cluster counts once, a point with a poor sigma counts less, and a NaN error not at all."""
        known = ~np.isnan(errors)
        errors, cluster_of = errors[known], np.unique(clusters[known], return_inverse=True)[1]
        if not known.any():
            return cls(errors, np.zeros(0))
        precisions = _precisions(errors, sigmas[known])
        best = np.zeros(cluster_of.max() + 1)
        np.maximum.at(best, cluster_of, precisions)
        weights = precisions * (best / np.bincount(cluster_of, precisions))[cluster_of]
        # Kish's effective sample size, (Σw)² / Σw² (Survey Sampling, 1965).
        return cls(errors, weights * best.sum() / (best**2).sum())

    @property
    def count(self) -> int:
        return round(float(self.weights.sum()))

    @property
    def rms(self) -> float | None:
        return float(np.sqrt(np.average(self.errors**2, weights=self.weights))) if self.count else None

    def share_within(self, tolerance: float) -> float | None:
        return float(np.average(within(self.errors, tolerance), weights=self.weights)) if self.count else None

    def misses(self, tolerance: float) -> int:
        return int((~within(self.errors, tolerance)).sum())

    def mostly_within(self, tolerance: float) -> bool:
        """Whether 95 % of these very errors are."""
        return (self.share_within(tolerance) or 0.0) >= COVERAGE - 1e-9

    def shows(self, tolerance: float) -> bool:
        """Whether 95 % of all other errors are."""
        return bool(within(self.radius, tolerance))

    @cached_property
    def radius(self) -> float:
        """The error that 95 % of other points stay within, at 95 % confidence; infinite with too few points.

        The smaller of two tolerance limits. One counts misses, assumes nothing, and takes 59 points. The other takes
        the errors for normal, and is believed only as far as the errors seen bear it out.
        """
        if self.count < FEWEST_POINTS:
            return math.inf
        seen = self._largest_but(_misses_expected(self.count))
        counted = self._largest_but(misses_allowed(self.count, COVERAGE, CONFIDENCE))
        return min(counted, max(seen, (self.rms or 0.0) * _normal_factor(self.count)))

    def points_wanted(self, tolerance: float) -> int | None:
        """How many more points like these would bring the radius within the tolerance; None if no number would."""
        missed = 1 - (self.share_within(tolerance) or 0.0)
        if self.mostly_within(tolerance):
            for count in range(max(self.count + 1, FEWEST_POINTS), self.count + _MOST_TO_ASK_FOR):
                by_size = within((self.rms or 0.0) * _normal_factor(count), tolerance)
                allowed = _misses_expected(count) if by_size else misses_allowed(count, COVERAGE, CONFIDENCE)
                if missed * count <= allowed + _NEGLIGIBLE:
                    return count - self.count
        return FEWEST_POINTS - self.count if self.count < FEWEST_POINTS else None

    def _largest_but(self, misses: int) -> float:
        order = np.argsort(-self.errors)
        beyond = np.cumsum(self.weights[order]) > misses + _NEGLIGIBLE
        return float(self.errors[order][beyond.argmax()]) if misses >= 0 else math.inf


def within(errors: np.ndarray | float, tolerances: np.ndarray | float) -> np.ndarray:
    """To the millimetre, as results are reported, so that 0.070 is not failed for a rounding error."""
    return np.round(errors, 3) <= tolerances + 1e-9


def sigmas_among_neighbours(positions: np.ndarray, sigmas: np.ndarray) -> np.ndarray:
    """The sigmas by which to weigh evidence: a point counts less only as far as a neighbour is better.

    The verdict speaks of the whole area, so a part of it that has only poor points must not drop out of the evidence.
    The odd poor point without a better neighbour is no such part.
    """
    if not (stated := np.isfinite(sigmas)).any():
        return sigmas
    variances = np.where(stated, sigmas, np.median(sigmas[stated])) ** 2
    best_nearby = variances[nearest_of_many(positions, positions, _WITNESSES)[0]].min(axis=1)
    shared = np.minimum(best_nearby, variances) - variances.min()
    is_poor = shared > variances.min() + _REGISTER_SIGMA**2  # at under half the weight of the best
    return np.sqrt(variances - shared) if more_than_the_odd_one(int(is_poor.sum()), len(sigmas)) else sigmas


def more_than_the_odd_one(count: int, total: int) -> bool:
    """Whether so many points are too many to be set aside from a claim about 95 % of them."""
    return count > max(1, (1 - COVERAGE) * total + 1e-9)


def largest_rms(rms: float, count: int) -> float:
    """The upper confidence limit of an RMS in cross-validation, s √(f / χ²), where the fit takes two points' worth."""
    freedom = max(count - 2, 1)
    return rms * math.sqrt(freedom / chi_square_quantile(1 - CONFIDENCE, freedom))


def _misses_expected(count: int) -> int:
    """The next error is below the k-th smallest of n with probability k / (n + 1), whatever their distribution."""
    return max(count - math.ceil(COVERAGE * (count + 1)), 0)


def _normal_factor(count: int) -> float:
    """The tolerance factor of a normal variable with a known mean: z √(n / χ²), Howe 1969, JASA 64.

    A point counts as one degree of freedom, not two: distortion often runs one way, which is the worse case.
    """
    return normal_quantile((1 + COVERAGE) / 2) * math.sqrt(count / chi_square_quantile(1 - CONFIDENCE, count))


def _precisions(errors: np.ndarray, sigmas: np.ndarray) -> np.ndarray:
    """1 / (σ² + τ²), where τ² is the variance that the stated sigmas leave unexplained (Paule and Mandel 1982)."""
    stated = np.isfinite(sigmas)
    if not stated.any():
        return np.ones(len(errors))
    variances, unexplained = np.where(stated, sigmas, np.median(sigmas[stated])) ** 2, _REGISTER_SIGMA**2
    for _ in range(10):
        excess = np.average(errors**2 / 2 - variances, weights=(variances + unexplained) ** -2.0)
        unexplained = max(float(excess), _REGISTER_SIGMA**2)
    return (variances.min() + unexplained) / (variances + unexplained)
