"""A model made of one fit for each district. It steps at the borders, by the gaps that it reports."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Conversion, chain
from ..geodesy.ellipsoids import Pair
from ..geodesy.planar import lengths
from ..geodesy.routes import route
from ..language import listing, tr
from .district_map import BORDER, DistrictMap
from .fields import Field
from .model import Model

_Measure = Callable[[Model, Any, Any], np.ndarray]


class Gap(NamedTuple):
    """How far apart two districts put the places on their common border, in metres."""

    districts: tuple[str, str]
    largest: float
    mean: float
    position: tuple[float, float]  # of the largest, in the source plane


@dataclass(frozen=True, eq=False)
class DistrictFits(Field):
    """What each district's own fit adds to the fit of all the points."""

    map: DistrictMap
    fitted: dict[str, Model]
    whole: Model  # which serves a district with too few points

    kind = "districts"
    continuous = False
    inverse_rounds = 10

    @property
    def models(self) -> list[Model]:
        """In the order of the map."""
        return [self.fitted.get(name, self.whole) for name in self.map.names]

    @property
    def district_names(self) -> list[str]:
        return list(self.fitted)

    def at(self, positions: np.ndarray) -> np.ndarray:
        return self.moved(positions, self.map.locate(positions)[0]) - _in_metres(self.whole, positions)

    def moved(self, positions: np.ndarray, districts: np.ndarray) -> np.ndarray:
        """Into the target plane, each by the fit of the given district."""
        moved = np.empty((len(positions), 2))
        for district in np.unique(districts):
            moved[districts == district] = _in_metres(self.models[district], positions[districts == district])
        return moved

    def describe(self) -> str:
        return tr("Each of {count} districts has a fit of its own.", count=len(self.fitted))

    @cached_property
    def gaps(self) -> list[Gap]:
        """The widest first."""
        found, names, models = [], self.map.names, self.models
        for first, second in self.map.neighbours():
            if models[first] is not models[second] and len(border := self.map.shared_border(first, second)):
                sizes = lengths(_in_metres(models[first], border) - _in_metres(models[second], border))
                east, north = (border[sizes.argmax()] / self.whole.planes[0].unit).tolist()
                found.append(Gap((names[first], names[second]), float(sizes.max()), float(sizes.mean()), (east, north)))
        return sorted(found, key=lambda gap: -gap.largest)


class DistrictModel(Model):
    """Its `field` holds the districts' fits. Its own `parameters` are those of the fit of all the points."""

    field: DistrictFits

    def uncertainty(self, east: Any, north: Any) -> np.ndarray:
        return self._of_each_district(Model.uncertainty, np.nan, east, north)

    def error_bound(self, east: Any, north: Any) -> np.ndarray:
        return self._of_each_district(Model.error_bound, np.inf, east, north)

    def bounds_of_whole_features(self, east: np.ndarray, north: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """At each vertex of the features that begin at `starts`, when each moves whole with its district.

        A vertex well inside another district belongs where that one's fit would put it, so the step is added.
        """
        fits, positions = self.field, self._in_plane(east, north).reshape(-1, 2)
        membership, sizes = fits.map.assign(positions, starts), np.diff(starts, append=len(positions))
        moved_with = np.repeat(membership.districts, sizes)
        belongs_to, steps = moved_with.copy(), np.zeros(len(positions))
        crossing = np.flatnonzero(np.repeat(membership.crossing, sizes))
        found = fits.map.locate(positions[crossing])[0]
        deep = fits.map.depths(positions[crossing], found) > BORDER
        rows = crossing[deep]
        belongs_to[rows] = found[deep]
        steps[rows] = lengths(fits.moved(positions[rows], moved_with[rows]) - fits.moved(positions[rows], found[deep]))
        return self._measured(Model.error_bound, np.inf, east, north, belongs_to) + steps

    def tabulated(self, check_cancelled: Callable[[], None] = lambda: None) -> Model:
        fitted = {name: model.tabulated(check_cancelled) for name, model in self.field.fitted.items()}
        return replace(self, field=replace(self.field, fitted=fitted))

    def for_district(self, name: str) -> Model:
        if name not in self.field.fitted:
            raise KoreanDatumError(
                tr("The model has no district '{name}'. It has: {names}.", name=name, names=listing(self.field.fitted))
            )
        parts = {each.name: getattr(self.field.fitted[name], each.name) for each in fields(Model)}
        return OneDistrictModel(**parts, among=self, district=name)

    def _of_each_district(self, measure: _Measure, unknown: float, east: Any, north: Any) -> np.ndarray:
        east, north = np.broadcast_arrays(np.asarray(east, dtype=float), np.asarray(north, dtype=float))
        districts = self.field.map.locate(self._in_plane(east, north).reshape(-1, 2))[0].reshape(east.shape)
        return self._measured(measure, unknown, east, north, districts)

    def _measured(
        self, measure: _Measure, unknown: float, east: np.ndarray, north: np.ndarray, districts: np.ndarray
    ) -> np.ndarray:
        """Other districts' points say nothing of one that has no fit of its own."""
        values = np.where(np.isnan(east + north), np.nan, unknown)
        for district in np.unique(districts):
            if model := self.field.fitted.get(self.field.map.names[district]):
                chosen = districts == district
                values[chosen] = measure(model, east[chosen], north[chosen])
        return values


@dataclass(frozen=True, eq=False, repr=False)
class OneDistrictModel(Model):
    """One district's fit, applied everywhere. It still knows what the fits of the other districts would give."""

    among: DistrictModel | None = None
    district: str = ""

    def error_bound(self, east: Any, north: Any) -> np.ndarray:
        east, north = np.broadcast_arrays(np.asarray(east, dtype=float), np.asarray(north, dtype=float))
        bounds, (rows, steps) = super().error_bound(east, north), self.in_other_districts(east, north)
        if self.among and len(rows):
            bounds.flat[rows] = self.among.error_bound(east.flat[rows], north.flat[rows]) + steps
        return bounds

    def in_other_districts(self, east: np.ndarray, north: np.ndarray) -> Pair:
        if self.among is None:
            return super().in_other_districts(east, north)
        fits, plane = self.among.field, self.among.planes[0]
        positions = np.column_stack(route(self.source, plane).move(east.ravel(), north.ravel())) * plane.unit
        own, (found, beyond) = fits.map.names.index(self.district), fits.map.locate(positions)
        rows = np.flatnonzero((found != own) & (beyond == 0) & np.isfinite(positions).all(axis=1))
        rows = rows[fits.map.from_border(own, positions[rows]) > BORDER]
        by_own = fits.moved(positions[rows], np.full(len(rows), own))
        return rows, lengths(by_own - fits.moved(positions[rows], found[rows]))

    def tabulated(self, check_cancelled: Callable[[], None] = lambda: None) -> Model:
        among = self.among and self.among.tabulated(check_cancelled)
        return among.for_district(self.district) if among else super().tabulated(check_cancelled)


def _in_metres(model: Model, positions: np.ndarray) -> np.ndarray:
    """From the source plane to the target plane, whichever planes the model itself works in."""
    before, after = model.planes
    conversion: Conversion = chain(route(before, model.source), model, route(model.target, after))
    return np.column_stack(conversion.move(*np.ascontiguousarray(positions.T) / before.unit)) * after.unit
