"""The one weighted least-squares routine, with the statistics of each point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import KoreanDatumError
from ..language import tr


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

    @cached_property
    def leverage(self) -> np.ndarray:
        """The cofactor of each point's prediction, in units of its own observations."""
        weighted = self.design * np.sqrt(self.weights)[..., None]
        return (weighted @ self.cofactor) @ weighted.transpose(0, 2, 1)

    @cached_property
    def redundancy(self) -> np.ndarray:
        """The share of an error in each observation that shows in its own residual."""
        numbers = 1 - np.diagonal(self.leverage, axis1=1, axis2=2)
        return np.where(self.used[:, None] & (self.weights > 0), np.clip(numbers, 0, 1), np.nan)

    @property
    def degrees_of_freedom(self) -> float:
        return float(np.nansum(self.redundancy))

    @property
    def variance_factor(self) -> float:
        """NaN when the points fix the parameters and leave nothing over to check them."""
        squares = float((self.weights * self.residuals**2)[self.used].sum())
        return squares / self.degrees_of_freedom if self.degrees_of_freedom > 0.5 else np.nan

    @property
    def standardised(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            spread = np.sqrt(self.variance_factor * self.redundancy / self.weights)
            return np.where((self.redundancy > 1e-6) & (spread > 1e-7), self.residuals / spread, np.nan)

    @cached_property
    def left_out(self) -> np.ndarray:
        """Each used point's residual had it been left out; NaN where the others could not fix the parameters."""
        remainder = np.eye(self.residuals.shape[1]) - self.leverage
        possible = self.used & (np.linalg.eigvalsh(remainder)[:, 0] > 1e-7)
        roots = np.sqrt(self.weights[possible])
        scaled = np.linalg.solve(remainder[possible], (self.residuals[possible] * roots)[..., None])[..., 0]
        errors = np.full_like(self.residuals, np.nan)
        errors[possible] = scaled / np.where(roots > 0, roots, np.nan)
        return errors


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
    return Solution(values, cofactor, design, observed - design @ values, weights, used, from_prior @ from_prior.T)
