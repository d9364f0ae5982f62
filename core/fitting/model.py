"""A model: a fitted or published transformation, perhaps with a distortion field, and the area it is good for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Chain, Conversion, chain
from ..geodesy.polynomials import Accelerated
from ..geodesy.routes import DatumConversion, route
from ..geodesy.systems import System
from ..language import tr
from .area import Area
from .fields import Corrected, DistrictMeans, Field
from .kriging import KrigedField
from .methods import METHODS
from .parameters import Base, Parameter
from .tabulated import TabulatedField


@dataclass(frozen=True, eq=False)
class Model(Chain):
    source: System
    target: System
    method: str
    base: Base
    planes: tuple[System, System]  # where plane work is done: the two systems themselves unless they are geographic
    parameters: Sequence[Parameter]
    field: Field | None = None
    area: Area | None = None
    points: Sequence[dict[str, Any]] = ()
    expected_error: float | None = None  # metres RMS, at points that took no part in the fit
    title: str = ""
    cautions: Sequence[str] = ()  # repeated wherever the model is applied

    @cached_property
    def links(self) -> tuple[Conversion, ...]:  # type: ignore[override]
        middle: Conversion = self.base
        if isinstance(self.base, DatumConversion):
            ends = self.planes if self.field else (self.source, self.target)
            middle = Accelerated(DatumConversion(*ends, self.base.shift))
        if self.field:
            middle = Corrected(middle, self.field)
        return (chain(route(self.source, middle.source), middle, route(middle.target, self.target)),)

    def steps(self) -> list[str]:
        method = tr(METHODS[self.method].title)
        used = sum(bool(point.get("used")) for point in self.points)
        if used:
            first = tr("{method}, fitted to {count} control points.", method=method, count=used)
        else:
            first = tr("{method}, with given parameters.", method=method)
        return [f"{self.title}: {first}" if self.title else first, *([self.field.describe()] if self.field else [])]

    @property
    def accuracy(self) -> float | None:
        return self.expected_error

    def uncertainty(self, east: Any, north: Any) -> np.ndarray:
        """The error to expect at source positions, in metres RMS; NaN where the model cannot say."""
        east, north = route(self.source, self.planes[0]).forward(east, north)
        if not isinstance(self.field, KrigedField):
            return np.full_like(east, np.nan if self.expected_error is None else self.expected_error)
        positions = np.column_stack([np.ravel(east), np.ravel(north)]) * self.planes[0].unit
        return self.field.uncertainty(positions).reshape(np.shape(east))

    def tabulated(self, check_cancelled: Callable[[], None] = lambda: None) -> Model:
        """For many points: the kriged field through its fast path, which stays within 1 mm of it."""
        if isinstance(self.field, KrigedField):
            return replace(self, field=TabulatedField(self.field, check_cancelled))
        return self

    def for_district(self, name: str) -> Model:
        if not isinstance(self.field, DistrictMeans):
            raise KoreanDatumError(tr("A district can be named only for a model with mean deviations by district."))
        return replace(self, field=self.field.for_district(name))
