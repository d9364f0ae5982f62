"""A model's error bound at the vertices of many parcels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...fitting.districts import DistrictModel
from ...fitting.model import Model
from ...geodesy.rings import Rings
from ...geodesy.routes import route
from ...geodesy.systems import Box, System
from ...progress import Progress

_MOST_EXACT = 40_000  # vertices
_NODES = 200  # along each side of the lattice that serves more than that
_AT_ONCE = 2000
BoundFinder = Callable[[Rings], np.ndarray]


def bound_finder(model: Model, system: System, count: int, progress: Progress) -> BoundFinder:
    """A function from parcels in `system` to their vertices' bounds in metres. There are about `count` in all."""
    into_model = route(system, model.source)

    def exact(east: np.ndarray, north: np.ndarray) -> np.ndarray:
        bounds = np.empty(len(east))
        for first in range(0, len(east), _AT_ONCE):
            progress.check()
            rows = slice(first, first + _AT_ONCE)
            bounds[rows] = model.error_bound(east[rows], north[rows])
        return np.where(np.isnan(bounds), np.inf, bounds)

    is_exact = count <= _MOST_EXACT or isinstance(model, DistrictModel)  # a lattice would blur the borders
    find = exact if is_exact or model.area is None else _on_lattice(model.area.box, exact)

    def of_parcels(parcels: Rings) -> np.ndarray:
        east, north = into_model.move(*np.ascontiguousarray(parcels.points.T))
        if isinstance(model, DistrictModel):
            return model.bounds_of_whole_features(east, north, parcels.starts)
        return find(east, north)

    return of_parcels


def _on_lattice(
    area: Box, exact: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """Each cell takes the largest bound of its corners. Well outside the control there is none."""
    box = area.grown(max(area.east - area.west, area.north - area.south, 1e-4) * 0.1)
    nodes = exact(*box.lattice(_NODES)).reshape(_NODES, _NODES)
    cells = np.maximum.reduce([nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:], nodes[1:, 1:]])
    cells = np.pad(cells, 1, constant_values=np.inf)

    def cell(values: np.ndarray, low: float, high: float) -> np.ndarray:
        return np.clip((values - low) * ((_NODES - 1) / (high - low)) + 1, 0, _NODES).astype(int)

    return lambda east, north: cells[cell(north, box.south, box.north), cell(east, box.west, box.east)]
