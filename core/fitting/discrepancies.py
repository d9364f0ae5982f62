"""Holding each point's residual against its neighbours'.

This is the normalised median test (Westerweel and Scarano 2005, Experiments in Fluids 39), with a plane in
place of the median where the distortion is smooth. Real distortion has far heavier tails than the normal law, so the
limits are set by measurement on real networks (docs/accuracy.md), not by a distribution.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geodesy.planar import lengths
from ..progress import Progress
from .neighbours import nearest_of_many, nearest_others

FEWEST_FOR_LOCAL_TEST = 12
SMALLEST_BLUNDER = 0.02  # metres; coordinates are registered to the centimetre
LARGEST_BLOCK_SHIFT = 3.0  # metres; neighbours that agree on more than this share a mistake, not a distortion
BLUNDER_RATIO = 8.0  # times the usual discrepancy
_UNRELIABLE_RATIO = 6.0  # times the median discrepancy: such a point does not help to predict the others
_NEIGHBOURS = 8
_ROUNDS = 3
_PLANE_MUST_GAIN = 0.7
LARGEST_DISTORTION = 1.0  # metres; a point that misses by less may only be where the distortion is strongest
_STEP_RATIO = 4.0  # the steps that several points confirm are seldom a network's largest
_AGREEMENT = 0.25  # of a suspect's discrepancy


@dataclass(frozen=True)
class LocalTest:
    """Metres, for each point."""

    discrepancies: np.ndarray  # between its residual and what its neighbours predict
    usual: np.ndarray  # the upper quartile of the discrepancies around it, or everywhere if that is more
    in_block: np.ndarray  # whether neighbours share its residual

    def findable(self, ratio: float = BLUNDER_RATIO) -> np.ndarray:
        """The limit, and a margin for a point's own discrepancy pointing the other way."""
        return self._limits(ratio) + ratio / 4 * self.usual

    def _limits(self, ratio: float) -> np.ndarray:
        return np.maximum(ratio * self.usual, SMALLEST_BLUNDER)

    def fails(self, ratio: float = BLUNDER_RATIO) -> np.ndarray:
        return (self.discrepancies > self._limits(ratio)) & ~self.in_block

    def like_a_block(self, used: np.ndarray) -> np.ndarray:
        """Points that may be alone in a block, since the network has blocks with steps of that order elsewhere."""
        step = self.discrepancies[self.in_block & used].max(initial=0)
        return self.discrepancies < min(_STEP_RATIO * step, LARGEST_DISTORTION)


def compare_locally(
    positions: np.ndarray, residuals: np.ndarray, used: np.ndarray, sigmas: np.ndarray, progress: Progress
) -> LocalTest:
    """Every point against the used ones, of which there are at least `FEWEST_FOR_LOCAL_TEST`."""
    # A discrepancy holds the point's own error and its neighbours'.
    allowance = np.sqrt((1 + np.maximum(sigmas / np.median(sigmas[used]), 1) ** 2) / 2)
    reliable = used
    for attempt in range(_ROUNDS):
        progress.check()
        discrepancies = _discrepancies(positions, residuals, reliable, may_tilt=attempt > 0)
        scaled = discrepancies / allowance
        reliable = used & (scaled <= _UNRELIABLE_RATIO * np.median(scaled[used]) + SMALLEST_BLUNDER / 2)
    progress.check()
    # Gross errors would otherwise hide each other by raising the quartile.
    ordinary = used & (scaled <= 2 * _UNRELIABLE_RATIO * np.median(scaled[used]) + SMALLEST_BLUNDER)
    neighbours, distances = nearest_others(positions, ordinary, _NEIGHBOURS)
    usual = np.maximum(np.quantile(scaled[neighbours], 0.75, axis=1), np.quantile(scaled[ordinary], 0.75))
    gaps = distances[:, :3].mean(axis=1)
    remoteness = np.maximum(gaps / max(float(np.quantile(gaps[ordinary], 0.75)), 1.0), 1)
    excused = in_block(positions, residuals, discrepancies, discrepancies > 2 * usual)
    return LocalTest(discrepancies, usual * allowance * np.sqrt(remoteness), excused)


def in_block(positions: np.ndarray, residuals: np.ndarray, sizes: np.ndarray, suspect: np.ndarray) -> np.ndarray:
    """Suspects whose residual two neighbours share, or a next one: cadastral distortion comes in blocks."""
    count = int(np.clip(len(positions) // 8, 6, 40))
    neighbours, distances = (table[:, 1:] for table in nearest_of_many(positions[suspect], positions, count + 1))
    agreeing = lengths(residuals[neighbours] - residuals[suspect, None]) < _AGREEMENT * sizes[suspect, None]
    agreeing &= distances > 1  # a repeated row confirms nothing
    shared = agreeing.sum(axis=1) >= 2
    if len(positions) >= FEWEST_FOR_LOCAL_TEST:
        shared |= agreeing[:, :3].any(axis=1)
    excused = np.zeros_like(suspect)
    excused[suspect] = shared & (sizes[suspect] < LARGEST_BLOCK_SHIFT)
    return excused


def _discrepancies(positions: np.ndarray, residuals: np.ndarray, reliable: np.ndarray, may_tilt: bool) -> np.ndarray:
    neighbours, distances = nearest_others(positions, reliable, _NEIGHBOURS)
    from_median = lengths(residuals - np.median(residuals[neighbours], axis=1))
    if not may_tilt:  # a plane follows a gross error, so those are found first
        return from_median
    offsets = (positions[neighbours] - positions[:, None]) / np.maximum(distances[:, -1], 1.0)[:, None, None]
    from_plane = lengths(residuals - _plane_at_origin(offsets, residuals[neighbours]))
    # By the quartile, which sets the limit: a plane does well within blocks, and badly all along their edges.
    by_plane, by_median = np.quantile([from_plane[reliable], from_median[reliable]], 0.75, axis=1)
    return from_plane if by_plane < _PLANE_MUST_GAIN * by_median else from_median


def _plane_at_origin(offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Weighted by closeness. The slopes are damped a little, since the neighbours may lie on a line."""
    design = np.concatenate([np.ones((*offsets.shape[:2], 1)), offsets], axis=2)
    weights = 1 / (0.1 + (offsets**2).sum(axis=2, keepdims=True))
    weighted = (design * weights / weights.mean(axis=1, keepdims=True)).transpose(0, 2, 1)
    return np.linalg.solve(weighted @ design + np.diag([0, 0.02, 0.02]), weighted @ values)[:, 0]
