"""Control with known distortion, and fits to it on a local plane."""

import numpy as np

from korean_datum.core.fitting.control import ControlPoint, ControlSet
from korean_datum.core.fitting.kriging_fit import KrigingOptions
from korean_datum.core.geodesy.definitions import read_system
from korean_datum.core.jobs.fitting.fit import FitOptions, run_fit

AUTO_NUGGET = KrigingOptions(nugget="auto")
SIZE = 3000
EDGE = 1700  # the easting where `blocks` steps


def places(count, seed):
    return np.random.default_rng(seed).uniform(0, SIZE, (count, 2))


def noise(count, sigma, seed):
    return np.random.default_rng([seed, 1]).normal(0, sigma, (count, 2))


def warp(points, size=0.1):
    return size * np.column_stack([np.sin(points[:, 1] / 600), np.cos(points[:, 0] / 700)])


def blocks(points):
    return warp(points, 0.03) + (points[:, :1] > EDGE) * [0.4, 0.1]


def control_of(source, shifts, **columns):
    points = (
        ControlPoint(f"P{index}", tuple(one), tuple(other), **{key: values[index] for key, values in columns.items()})
        for index, (one, other) in enumerate(zip(source.tolist(), (source + shifts).tolist()))
    )
    return ControlSet(read_system("LOCAL"), read_system("LOCAL"), tuple(points))


def model_of(source, shifts, kriging=None, method="helmert", **columns):
    options = FitOptions(method, kriging=kriging, mean_deviation="district" in columns)
    return run_fit(control_of(source, shifts, **columns), options).model


def errors_of(model, source, shifts):
    return np.hypot(*(np.column_stack(model.forward(*source.T)) - source - shifts).T)


def real_set(samples, name):
    """Names, source positions and shifts."""
    is_bucheon = name == "bucheon"
    path = samples / ("tables/bucheon-common-points.csv" if is_bucheon else f"common-points/{name}.csv")
    table = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1, encoding="utf-8-sig")
    numbers = table[:, -4:].astype(float)
    return table[:, 0], numbers[:, :2], numbers[:, 2:] - numbers[:, :2]
