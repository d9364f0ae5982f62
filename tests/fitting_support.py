"""Control points and networks made in memory."""

from itertools import combinations

import numpy as np

from korean_datum.core.cadastre.baselines import Baseline
from korean_datum.core.fitting.control import ControlPoint, ControlSet
from korean_datum.core.geodesy.definitions import read_system
from korean_datum.core.jobs.fitting.fit import FitOptions, run_fit
from support import by_proj, read_rows, scattered, side_of


def control_set(source, target, systems=(5174, 5186), **columns):
    rows = [dict(zip(columns, values)) for values in zip(*columns.values())] or [{}] * len(source)
    points = (
        ControlPoint(**{"name": f"P{index}", "source": tuple(before), "target": tuple(after), **row})
        for index, (before, after, row) in enumerate(zip(source.tolist(), target.tolist(), rows))
    )
    return ControlSet(*(read_system(str(system)) for system in systems), tuple(points))


def fitted(source, target, method="helmert", systems=(5174, 5186), options=None, **columns):
    return run_fit(control_set(source, target, systems, **columns), FitOptions(method, **(options or {})))


def surveyed(count, sigma, seed=0):
    """Scattered points, and their targets with noise of `sigma` metres in each axis."""
    source = scattered(count, seed=seed)
    return source, by_proj(source) + np.random.default_rng(seed + 1000).normal(0, 1, source.shape) * sigma


def table_sides(path, names=None):
    rows = [row for row in read_rows(path) if names is None or row["name"] in names]
    return side_of(rows, "source"), side_of(rows, "target")


def grid_baselines(places, pairs=None, noise=0.0, sigma=0.005, seed=0):
    random = np.random.default_rng(seed)
    return [
        Baseline(f"P{a}", f"P{b}", np.hypot(*(places[a] - places[b])) + random.normal(0, noise), "grid", sigma=sigma)
        for a, b in pairs or combinations(range(len(places)), 2)
    ]
