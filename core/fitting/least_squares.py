"""The one weighted least-squares routine, with the statistics of each point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import KoreanDatumError
from ..language import tr

_PARTS = (slice(0, 2), slice(2, 3))  # positions, and heights


class SingularError(KoreanDatumError):
    """The points cannot determine the parameters."""


@dataclass(frozen=True)
class Prior:
    """Assumed values for combinations of parameters that the points may be unable to determine."""

    design: np.ndarray
    values: np.ndarray
    sigmas: np.ndarray


@dataclass(frozen=True)
class Solution:
    """Arrays run over points, then their components (east, north and perhaps up), then parameters."""

    values: np.ndarray
    cofactor: np.ndarray
    design: np.ndarray
    residuals: np.ndarray  # of every point, used or not
    weights: np.ndarray  # what each observation weighs when it is used; 0 where there is none
    used: np.ndarray
    assumed_cofactor: np.ndarray  # the part of `cofactor` that comes from a prior
    root: np.ndarray  # `cofactor` is this times its transpose
    heights_apart: bool = False  # nothing says how heights weigh against positions, so each has its own variance

    @cached_property
    def leverage(self) -> np.ndarray:
        """The cofactor of each point's prediction, in units of its own observations."""
        weighted = self.design * np.sqrt(self.weights)[..., None]
        return (weighted @ self.cofactor) @ weighted.transpose(0, 2, 1)

    @cached_property
    def redundancy(self) -> np.ndarray:
        """The share of an observation's error that shows in its own residual: r = 1 - (A Q Aᵀ W)ᵢᵢ (Baarda 1968)."""
        numbers = 1 - np.diagonal(self.leverage, axis1=1, axis2=2)
        return np.where(self.used[:, None] & (self.weights > 0), np.clip(numbers, 0, 1), np.nan)

    @property
    def degrees_of_freedom(self) -> float:
        return float(np.nansum(self.redundancy))

    @property
    def variance_factor(self) -> float:
        """vᵀ W v / Σr. NaN when the points fix the parameters and leave nothing over to check them."""
        squares = float((self.weights * self.residuals**2)[self.used].sum())
        return squares / self.degrees_of_freedom if self.degrees_of_freedom > 0.5 else np.nan

    @cached_property
    def variances(self) -> np.ndarray:
        """The variance factor of each component: one for all, or one for positions and one for heights.

        Helmert's estimate (Koch 1999, section 3.6): E[vᵢᵀ Wᵢ vᵢ] = Σⱼ Sᵢⱼ σⱼ², where
        Sᵢⱼ = δᵢⱼ (nᵢ - 2 tr Q Nᵢ) + tr Q Nᵢ Q Nⱼ.
        """
        pooled = np.full(self.residuals.shape[1], self.variance_factor)
        freedom = np.array([np.nansum(self.redundancy[:, part]) for part in _PARTS])
        if not self.heights_apart or freedom.min() < 0.9:
            return pooled
        squares = np.array([(self.weights * self.residuals**2)[self.used, part].sum() for part in _PARTS])
        shares = [self._normal_share(part) for part in _PARTS]
        expectation = np.diag(freedom - [np.trace(share) for share in shares])
        expectation += [[np.sum(first * second) for second in shares] for first in shares]
        estimates = np.linalg.lstsq(expectation, squares, rcond=None)[0]
        # Helmert's estimate can be negative; Förstner's, vᵢᵀ Wᵢ vᵢ / Σr, cannot.
        return np.where(estimates > 0, estimates, squares / freedom)[[0, 0, 1]]

    def covariance(self, least_variance: float = 0.0) -> np.ndarray:
        """Of the values: Q (Σ σᵢ² Nᵢ) Q, which is σ² Q when the components share one variance."""
        variances = np.maximum(self.variances, least_variance)
        if least_variance:
            variances = np.nan_to_num(variances, nan=least_variance)
        vertical = (variances[-1] - variances[0]) * self._normal_share(_PARTS[1])
        return self.root @ (variances[0] * np.eye(len(self.values)) + vertical) @ self.root.T

    @property
    def standardised(self) -> np.ndarray:
        """v / (σ √(r / w)), Pope's tau (1976)."""
        with np.errstate(all="ignore"):
            spread = np.sqrt(self.variances * self.redundancy / self.weights)
            return np.where((self.redundancy > 1e-6) & (spread > 1e-7), self.residuals / spread, np.nan)

    @cached_property
    def left_out(self) -> np.ndarray:
        """Each used point's residual had it been left out; NaN where the others could not fix the parameters."""
        return self.without_groups(np.arange(len(self.used)))

    def without_groups(self, groups: np.ndarray) -> np.ndarray:
        """The same with all the points that share its number left out.

        Without group g the values change by (N - Nᵍ)⁻¹ Aᵍᵀ Wᵍ vᵍ (Cook and Weisberg 1982, on multiple cases).
        """
        group_of = np.unique(groups[self.used], return_inverse=True)[1]
        design, weights = self.design[self.used] @ self.root, self.weights[self.used]
        weighted, count = design * weights[..., None], len(self.values)
        remainders = np.tile(np.eye(count), (group_of.max() + 1, 1, 1))
        pulls = np.zeros((len(remainders), count))
        np.subtract.at(remainders, group_of, weighted.transpose(0, 2, 1) @ design)
        np.add.at(pulls, group_of, (weighted * self.residuals[self.used, :, None]).sum(axis=1))
        possible = np.linalg.eigvalsh(remainders)[:, 0] > 1e-7
        changes = np.full_like(pulls, np.nan)
        changes[possible] = np.linalg.solve(remainders[possible], pulls[possible, :, None])[..., 0]
        errors = np.full_like(self.residuals, np.nan)
        errors[self.used] = self.residuals[self.used] + (design * changes[group_of, None]).sum(axis=2)
        return np.where(self.weights > 0, errors, np.nan)

    def _normal_share(self, part: slice) -> np.ndarray:
        """Rᵀ Nᵢ R, for the observations of some components."""
        weighted = (self.design * np.sqrt(self.weights)[..., None])[self.used, part].reshape(-1, len(self.values))
        return (weighted @ self.root).T @ (weighted @ self.root)


def solve(
    design: np.ndarray, observed: np.ndarray, weights: np.ndarray, used: np.ndarray, prior: Prior | None = None
) -> Solution:
    """`prior.sigmas` are in the unit that `weights` calls 1."""
    roots = np.sqrt(weights[used])
    matrix = (design[used] * roots[..., None]).reshape(-1, design.shape[2])
    right = (observed[used] * roots).ravel()
    assumed = prior.design / prior.sigmas[:, None] if prior else matrix[:0]
    if prior:
        matrix, right = np.vstack([matrix, assumed]), np.concatenate([right, prior.values / prior.sigmas])
    # Columns in metres and in radians differ by 10^6; scaling them keeps the rank test meaningful.
    scales = np.linalg.norm(matrix, axis=0)
    scales[scales == 0] = 1
    left, singular, across = np.linalg.svd(matrix / scales, full_matrices=False)
    if len(singular) < design.shape[2] or singular[-1] <= singular[0] * 1e-11:
        raise SingularError(
            tr(
                "The points cannot determine this method's parameters. Add well-spread points, or choose a simpler "
                "method."
            )
        )
    root = across.T / singular / scales[:, None]
    values, cofactor = root @ (left.T @ right), root @ root.T
    from_prior = cofactor @ assumed.T
    return Solution(
        values, cofactor, design, observed - design @ values, weights, used, from_prior @ from_prior.T, root
    )
