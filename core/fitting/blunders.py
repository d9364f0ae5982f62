"""Finding blunders, several at once.

Least squares spreads a blunder over every residual, so that several hide each other. The search therefore starts
from the best-fitting half of the points (Rousseeuw's least median of squares) and admits the rest as they pass
a test against the points admitted so far.
"""

from __future__ import annotations

import math

import numpy as np

from ..geodesy.planar import lengths, nearest
from .estimators import Estimator
from .least_squares import SingularError, Solution
from .methods import METHODS

FALSE_ALARM = 0.001  # the chance of flagging any point of a set with normal errors
SMALLEST_BLUNDER = 0.02  # metres; coordinates are registered to the centimetre
LARGEST_BLOCK_SHIFT = 3.0  # metres; neighbours that agree on more than this share a mistake, not a distortion
_TRIALS = 120
_TRIAL_POINTS = 400


def find_blunders(estimator: Estimator, used: np.ndarray) -> np.ndarray:
    """Which points, used or not, contradict the majority of the used ones."""
    fewest, count = METHODS[estimator.method].fewest_points, int(used.sum())
    if count < fewest + 2:
        return np.zeros_like(used)
    try:
        trusted = _best_half(estimator, used, fewest)
        for _ in range(20):
            solution = estimator.solve(trusted)
            suspect = _fails_test(solution, count)
            if ((used & ~suspect) == trusted).all() or (used & ~suspect).sum() <= fewest:
                break
            trusted = used & ~suspect
    except SingularError:
        return np.zeros_like(used)  # the majority lies on one line, so nothing can outvote the rest
    return suspect & ~_in_block(estimator.positions, solution.residuals[:, :2], suspect)


def _best_half(estimator: Estimator, used: np.ndarray, fewest: int) -> np.ndarray:
    generator, candidates = np.random.default_rng(0), np.flatnonzero(used)
    half = max((len(candidates) + fewest + 1) // 2, fewest + 1)
    best, trusted = math.inf, used
    for _ in range(_TRIALS if len(candidates) <= _TRIAL_POINTS else _TRIALS // 4):
        subset = np.zeros_like(used)
        subset[generator.choice(candidates, fewest, replace=False)] = True
        try:
            solution = estimator.solve(subset)
        except SingularError:
            continue
        squares = np.where(used, (solution.residuals**2 * solution.weights).sum(axis=1), np.inf)
        if (score := np.partition(squares, half - 1)[half - 1]) < best:
            best, trusted = score, squares <= score
    return trusted


def _fails_test(solution: Solution, count: int) -> np.ndarray:
    """Each point against a fit without it. Position and height are judged apart, as heights are far noisier."""
    weighted = solution.residuals * np.sqrt(solution.weights)
    sign = np.where(solution.used, -1.0, 1.0)[:, None, None]
    cofactor = np.eye(weighted.shape[1]) * (1 + 1e-9) + sign * solution.leverage
    fails = np.zeros(len(weighted), dtype=bool)
    for part in (slice(0, 2), slice(2, 3))[: weighted.shape[1] - 1]:
        own = weighted[:, part]
        square = (own * np.linalg.solve(cofactor[:, part, part], own[..., None])[..., 0]).sum(axis=1)
        freedom = np.nansum(solution.redundancy[:, part]) - solution.used * own.shape[1]
        others = (own[solution.used] ** 2).sum() - solution.used * square
        # The tail of Fisher's F with two degrees of freedom has this closed form; for one it errs on the safe side.
        limit = np.maximum(others, 0) * np.expm1(2 * math.log(count / FALSE_ALARM) / np.maximum(freedom, 0.5))
        large = np.linalg.norm(solution.residuals[:, part], axis=1) > SMALLEST_BLUNDER
        fails |= (freedom > 0.5) & (square > limit) & large & solution.weights[:, part].any(axis=1)
    return fails


def _in_block(positions: np.ndarray, residuals: np.ndarray, suspect: np.ndarray) -> np.ndarray:
    """Suspects whose residual two neighbours share: cadastral distortion comes in blocks."""
    excused = np.zeros_like(suspect)
    size = lengths(residuals[suspect])
    neighbours = nearest(positions[suspect], positions, int(np.clip(len(positions) // 8, 6, 40)) + 1)[0][:, 1:]
    agreeing = lengths(residuals[neighbours] - residuals[suspect, None]) < 0.25 * size[:, None]
    excused[suspect] = (agreeing.sum(axis=1) >= 2) & (size < LARGEST_BLOCK_SHIFT)
    return excused
