"""The errors of a base transformation at points that it has not seen, on the coordinates that parcels have."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...cadastre.network import Network
from ...fitting.blunders import search_blunders
from ...fitting.estimators import estimator
from ...fitting.fit import BaseFit, residuals
from ...fitting.least_squares import Solution
from ...progress import Progress
from .preparing import FitPoints


def unseen_errors(base: BaseFit, points: FitPoints, groups: np.ndarray) -> np.ndarray:
    """Each used point's error (east, north) in a 2D layer, had its group been left out; NaN where none can be had."""
    errors = residuals(base.model, points.registered)[:, :2] + _pull(base.solution, groups)
    if points.network is None:
        return errors
    # Adjusted coordinates fit the targets by construction. What the registered values decide is where the network is
    # laid, so that step too is taken again without the group. A fixed point is its own datum, and checks nothing.
    fixed = points.registered.among(points.network.control.only(points.network.fixed))
    outliers = points.registered.among(points.network.control.only(points.network.outliers))
    if not fixed.any():
        datum = points.used & points.is_registered & ~outliers
        pull = _pull(estimator("rigid", points.registered).solve(datum), groups)
        errors += np.where(datum[:, None], pull, 0)
    return np.where((points.is_registered & ~fixed)[:, None], errors, np.nan)


def on_registered_values(base: BaseFit, points: FitPoints, network: Network, progress: Progress) -> BaseFit:
    """A fit to adjusted coordinates, with the sigmas and the search for blunders that the registered values give."""
    fitter = estimator(base.model.method, points.registered)
    blunders = search_blunders(fitter, points.used & points.is_registered, progress)
    flagged = blunders.flagged | (base.blunders.flagged & points.used)  # the points not in use were not adjusted
    if not blunders.local:  # otherwise a value out of line with the whole network may only lie in a block
        flagged |= points.registered.among(network.control.only(network.outliers))
    return replace(_with_registered_sigmas(base, points), blunders=replace(blunders, flagged=flagged))


def _with_registered_sigmas(base: BaseFit, points: FitPoints) -> BaseFit:
    """Adjusted coordinates leave next to no residual, but the parameters are only as sure as the registered values."""
    counted = points.used & points.is_registered
    misses = residuals(base.model, points.registered)[counted, :2]
    freedom = misses.size - 3  # the network's shift and turn were taken from them
    variance = float((base.solution.weights[counted, :2] * misses**2).sum()) / freedom
    parameters, correlations = base.estimator.parameters(base.solution, least_variance=variance)
    return replace(base, model=replace(base.model, parameters=parameters), correlations=correlations)


def _pull(solution: Solution, groups: np.ndarray) -> np.ndarray:
    """How far each point's group draws the fit towards it."""
    return (solution.without_groups(groups) - solution.residuals)[:, :2]
