"""Finding blunders, several at once, and saying how large one must be to be found.

Least squares spreads a blunder over every residual, so that several hide each other. The search therefore starts
from the best-fitting half of the points (Rousseeuw 1984, least median of squares) and admits the rest as they pass
a test against the points admitted so far. That test takes the residuals for noise. Where they are distortion, which
neighbours share, a point is judged against its neighbours instead.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.planar import lengths
from ..language import length_text, tr
from ..progress import SILENT, Progress
from .discrepancies import FEWEST_FOR_LOCAL_TEST, SMALLEST_BLUNDER, compare_locally, in_block
from .estimators import Estimator, estimator
from .least_squares import SingularError, Solution
from .methods import METHODS
from .neighbours import nearest_others

FALSE_ALARM = 0.001  # the chance of flagging any point of a set with normal errors
_TRIALS = 120
_TRIAL_POINTS = 400
# The residuals count as noise when neighbours predict a point no better than this share of the fit's own miss.
_NOISE_SHARE = 0.95
_CONFIRMING_RATIO = 3.0  # times the usual discrepancy, for a point that fails against the whole fit
# Far neighbours say little: an old triangulation can bend by this share of the gap. A gross misfit is not excused.
_NETWORK_STRAIN, _GROSS_RATIO = 20e-6, 20.0
_WITHOUT_SCALE = ("translation", "rigid", "three-parameter")


@dataclass(frozen=True)
class Blunders:
    flagged: np.ndarray
    findable: np.ndarray  # metres: the smallest horizontal blunder at each point that would usually be found; or inf
    like_a_block: np.ndarray  # where a flag may mean a small block of distortion instead
    local: bool = False  # whether the points were judged against their neighbours


def find_blunders(fitter: Estimator, used: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
    return search_blunders(fitter, used, progress).flagged


def search_blunders(fitter: Estimator, used: np.ndarray, progress: Progress = SILENT) -> Blunders:
    """Which points, used or not, contradict the used ones."""
    count = int(used.sum())
    if count < METHODS["helmert"].fewest_points + 2:
        return _search(fitter, used, progress)
    if count < METHODS[fitter.method].fewest_points + 2:
        # A simpler method has points to spare, and still shows a gross error.
        return _search(estimator("helmert", fitter.control), used, progress)
    found = _search(fitter, used, progress)
    if fitter.method not in _WITHOUT_SCALE or count < 5:
        return found
    # A method too simple for the network misses its outer points, which is no fault of theirs.
    scaled = _search(estimator("helmert", fitter.control), used, progress)
    return replace(scaled, flagged=found.flagged & scaled.flagged, findable=np.maximum(found.findable, scaled.findable))


def _search(fitter: Estimator, used: np.ndarray, progress: Progress) -> Blunders:
    count, like_a_block = int(used.sum()), np.zeros_like(used)
    untested = Blunders(np.zeros_like(used), np.full(len(used), np.inf), like_a_block)
    if count < METHODS[fitter.method].fewest_points + 2:
        return untested
    try:
        solution = _robust_solution(fitter, used)
    except SingularError:
        return untested  # the majority lies on one line, so nothing can outvote the rest
    suspect, findable = _test_part(solution, count, slice(0, 2))
    residuals = solution.residuals[:, :2]
    sizes, is_local = lengths(residuals), count >= FEWEST_FOR_LOCAL_TEST
    if is_local:
        local = compare_locally(fitter.positions, residuals, used, fitter.sigmas, progress)
        if np.mean(local.discrepancies[solution.used]) >= _NOISE_SHARE * np.mean(sizes[solution.used]):
            suspect = suspect & local.fails(_CONFIRMING_RATIO) | local.fails()
            findable = np.clip(findable, local.findable(_CONFIRMING_RATIO), local.findable())
        else:
            suspect, findable, like_a_block = local.fails(), local.findable(), local.like_a_block(used)
    else:
        suspect &= ~in_block(fitter.positions, residuals, sizes, suspect)
    gaps = nearest_others(fitter.positions, used, 3)[1].mean(axis=1)
    strain = np.minimum(_NETWORK_STRAIN * gaps, _GROSS_RATIO * np.median(sizes[used]))
    findable = np.maximum(findable, strain + np.median(sizes[used]) * (strain > findable))
    in_height = _fails_in_height(solution, count)
    return Blunders(suspect & (sizes > strain) | in_height, findable, like_a_block & ~in_height, is_local)


def findable_text(findable: np.ndarray) -> str:
    """What the search could have found, from `Blunders.findable` of the used points."""
    tested = findable[np.isfinite(findable)]
    if not tested.size:
        return tr("The points could not be tested for blunders: one of any size would go unnoticed. Add points.")
    text = tr(
        "The smallest blunder that could have been found is about {usual} at most points, and {worst} at the least "
        "checked one.",
        usual=length_text(float(np.median(tested))),
        worst=length_text(float(tested.max())),
    )
    if untested := len(findable) - len(tested):
        text += " " + tr("Points that could not be tested at all: {count}.", count=untested)
    return text


def _robust_solution(fitter: Estimator, used: np.ndarray) -> Solution:
    fewest, count = METHODS[fitter.method].fewest_points, int(used.sum())
    trusted = _best_half(fitter, used, fewest)
    for _ in range(20):
        solution = fitter.solve(trusted)
        passing = used & ~_test_part(solution, count, slice(0, 2))[0] & ~_fails_in_height(solution, count)
        if (passing == trusted).all() or passing.sum() <= fewest:
            break
        trusted = passing
    return solution


def _best_half(fitter: Estimator, used: np.ndarray, fewest: int) -> np.ndarray:
    generator, candidates = np.random.default_rng(0), np.flatnonzero(used)
    half = max((len(candidates) + fewest + 1) // 2, fewest + 1)
    best, trusted = math.inf, used
    for _ in range(_TRIALS if len(candidates) <= _TRIAL_POINTS else _TRIALS // 4):
        subset = np.zeros_like(used)
        subset[generator.choice(candidates, fewest, replace=False)] = True
        try:
            solution = fitter.solve(subset)
        except SingularError:
            continue
        squares = np.where(used, (solution.residuals**2 * solution.weights).sum(axis=1), np.inf)
        if (score := np.partition(squares, half - 1)[half - 1]) < best:
            best, trusted = score, squares <= score
    return trusted


def _fails_in_height(solution: Solution, count: int) -> np.ndarray:
    """Heights are judged apart, as they are far noisier."""
    has_heights = solution.residuals.shape[1] > 2
    return _test_part(solution, count, slice(2, 3))[0] if has_heights else np.zeros_like(solution.used)


def _test_part(solution: Solution, count: int, part: slice) -> tuple[np.ndarray, np.ndarray]:
    """Each point against a fit without it: whether it fails, and the smallest error with which it would.

    The first is the F-test of a group of observations, and the second Baarda's (1968) minimal detectable bias: the
    limit, in the worst direction, plus what the point's own noise may take away.
    """
    weights = solution.weights[:, part]
    weighted, observed = solution.residuals[:, part] * np.sqrt(weights), weights.any(axis=1)
    sign = np.where(solution.used, -1.0, 1.0)[:, None, None]
    cofactor = np.eye(weighted.shape[1]) * (1 + 1e-9) + sign * solution.leverage[:, part, part]
    square = (weighted * np.linalg.solve(cofactor, weighted[..., None])[..., 0]).sum(axis=1)
    freedom = np.nansum(solution.redundancy[:, part]) - solution.used * weighted.shape[1]
    others = np.maximum((weighted[solution.used] ** 2).sum() - solution.used * square, 0)
    testable, freedom = observed & (freedom > 0.5), np.maximum(freedom, 0.5)
    # The tail of Fisher's F with two degrees of freedom has this closed form; for one it errs on the safe side.
    limit = others * np.expm1(2 * math.log(count / FALSE_ALARM) / freedom)
    large = np.linalg.norm(solution.residuals[:, part], axis=1) > SMALLEST_BLUNDER

    extremes = np.linalg.eigvalsh(cofactor)
    left_out_variance = np.where(solution.used, 1 / np.maximum(extremes[:, 0], 1e-12), extremes[:, -1])
    scale = np.sqrt(left_out_variance / np.where(observed, weights.max(axis=1), 1))
    findable = np.maximum(np.sqrt(limit) * scale, SMALLEST_BLUNDER) + 1.5 * np.sqrt(others / freedom) * scale
    return testable & (square > limit) & large, np.where(testable & (left_out_variance < 1e6), findable, np.inf)
