"""Applying a model of districts so that each feature moves whole, by the district that it lies in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...geodesy.conversions import Conversion
from ...geodesy.ellipsoids import Pair, Triple
from ...geodesy.routes import route
from ...language import tr

if TYPE_CHECKING:
    from ...fitting.districts import DistrictModel


class DistrictSwitch(Conversion):
    """The model as a link of a chain. While `starts` is set, the points are those of features that begin there."""

    def __init__(self, model: DistrictModel) -> None:
        self.model, self.source, self.target = model, model.source, model.target
        self.starts: np.ndarray | None = None
        self.last_counts = np.zeros(2, dtype=int)  # of the features across a border, and of those outside

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        east, north = self._each("move", (east, north), east, north)
        return east, north

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        east, north = self._each("move_back", self.model.move_back(east, north), east, north)
        return east, north

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        east, north, height = self._each("move_3d", (east, north), east, north, height)
        return east, north, height

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        east, north, height = self._each("move_back_3d", self.model.move_back(east, north), east, north, height)
        return east, north, height

    def steps(self) -> list[str]:
        return [*self.model.steps(), tr("A feature moves whole, by the district in which most of it lies.")]

    @property
    def accuracy(self) -> float | None:
        return self.model.accuracy

    def _each(self, method: str, in_source: Pair, *columns: np.ndarray) -> np.ndarray:
        moved, fits, plane = np.empty((len(columns), len(columns[0]))), self.model.field, self.model.planes[0]
        if not moved.size:
            self.last_counts[:] = 0
            return moved
        positions = np.column_stack(route(self.source, plane).move(*in_source)) * plane.unit
        starts = np.arange(len(positions)) if self.starts is None else self.starts
        found = fits.map.assign(positions, starts)
        self.last_counts[:] = found.crossing.sum(), found.outside.sum()
        districts = np.repeat(found.districts, np.diff(starts, append=len(positions)))
        for district in np.unique(found.districts):
            chosen = districts == district
            moved[:, chosen] = getattr(fits.models[district], method)(*(column[chosen] for column in columns))
        return moved


def district_warnings(crossing: int, outside: int) -> list[str]:
    across = tr(
        "{count:,} features lie across a border, and each moves whole with one district. Check them, or split them.",
        count=crossing,
    )
    beyond = tr("{count:,} features reach outside every district, and take the nearest one's fit there.", count=outside)
    return [text for text, count in ((across, crossing), (beyond, outside)) if count]
