"""Distortion fields: a correction in metres, by position, on top of a base transformation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Conversion
from ..geodesy.ellipsoids import Pair, Triple
from ..geodesy.planar import lengths, nearest
from ..language import listing, tr
from ..progress import Progress

_CLOSED = 1e-7  # metres
_STEP = 256  # positions


class Field(ABC):
    kind = ""  # its name in a model file
    continuous = True
    inverse_rounds = 200

    @abstractmethod
    def at(self, positions: np.ndarray) -> np.ndarray:
        """Corrections (east, north) at rows of (east, north) in the source plane; all in metres."""

    @abstractmethod
    def describe(self) -> str: ...

    @property
    def district_names(self) -> list[str]:
        """Those to which a model with this field can be held."""
        return []

    def at_in_steps(self, positions: np.ndarray, progress: Progress) -> np.ndarray:
        """As `at`, stopping soon if cancelled."""
        values = np.empty((len(positions), 2))
        for start in range(0, len(positions), _STEP):
            progress.check()
            values[start : start + _STEP] = self.at(positions[start : start + _STEP])
        return values


@dataclass(frozen=True)
class DistrictMeans(Field):
    """평균편차조정: each district's mean residual. It steps at the districts' borders by definition."""

    sites: np.ndarray
    districts: tuple[str, ...]  # of each site
    means: dict[str, tuple[float, float]]
    only: str = ""

    kind = "district-means"
    continuous = False
    inverse_rounds = 3

    @classmethod
    def fit(cls, sites: np.ndarray, residuals: np.ndarray, districts: np.ndarray) -> DistrictMeans:
        means = {str(name): residuals[districts == name].mean(axis=0).tolist() for name in np.unique(districts)}
        return cls(sites, tuple(districts.tolist()), {name: (east, north) for name, (east, north) in means.items()})

    @property
    def district_names(self) -> list[str]:
        return list(self.means)

    def for_district(self, name: str) -> DistrictMeans:
        if name not in self.means:
            raise KoreanDatumError(
                tr("The model has no district '{name}'. It has: {names}.", name=name, names=listing(self.means))
            )
        return replace(self, only=name)

    def at(self, positions: np.ndarray) -> np.ndarray:
        if self.only:
            return np.tile(self.means[self.only], (len(positions), 1))
        return np.array([self.means[name] for name in self.districts])[nearest(positions, self.sites, 1)[0][:, 0]]

    def describe(self) -> str:
        if self.only:
            return tr("Then the mean deviation of district {name} is added.", name=self.only)
        return tr("Then the mean deviation of the nearest control point's district is added.")


class Corrected(Conversion):
    """A conversion between two planes, plus a field."""

    def __init__(self, base: Conversion, field: Field) -> None:
        self.base, self.field = base, field
        self.source, self.target = base.source, base.target

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        (moved_east, moved_north), correction = self.base.move(east, north), self._correction(east, north)
        return moved_east + correction[:, 0], moved_north + correction[:, 1]

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        moved_east, moved_north, height = self.base.move_3d(east, north, height)
        correction = self._correction(east, north)
        return moved_east + correction[:, 0], moved_north + correction[:, 1], height

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        correction = self._correction_from_target(east, north, None)
        return self.base.move_back(east - correction[:, 0], north - correction[:, 1])

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        correction = self._correction_from_target(east, north, height)
        return self.base.move_back_3d(east - correction[:, 0], north - correction[:, 1], height)

    def steps(self) -> list[str]:
        return [*self.base.steps(), self.field.describe()]

    def _correction(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        return self.field.at((np.array([east, north]) * self.source.unit).T) / self.target.unit

    def _correction_from_target(self, east: np.ndarray, north: np.ndarray, height: np.ndarray | None) -> np.ndarray:
        """Fixed-point iteration. Each point stops by itself, so its result does not depend on the others."""
        unsettled: np.ndarray = np.arange(len(east))
        change = correction = np.zeros((len(east), 2))
        for attempt in range(self.field.inverse_rounds):
            plain = east[unsettled] - correction[unsettled, 0], north[unsettled] - correction[unsettled, 1]
            start = self.base.move_back(*plain) if height is None else self.base.move_back_3d(*plain, height[unsettled])
            change = self._correction(start[0], start[1]) - correction[unsettled]
            correction[unsettled] += change if attempt < 10 else change / 2  # half steps settle where it is steep
            moving = lengths(change) > _CLOSED
            unsettled, change = unsettled[moving], change[moving]
            if not unsettled.size:
                break
        if self.field.continuous:
            correction[unsettled[lengths(change) > 0.001]] = np.nan  # inside a fold there is no one answer
        return correction
