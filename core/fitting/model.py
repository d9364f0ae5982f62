"""A model: a fitted or published transformation, perhaps with a distortion field, and the area it is good for."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Chain, Conversion, chain
from ..geodesy.ellipsoids import Pair
from ..geodesy.polynomials import Accelerated
from ..geodesy.routes import DatumConversion, route
from ..geodesy.systems import System
from ..language import listing, tr
from .area import Area
from .bounds import ErrorBounds, most_worth_surveying
from .evidence import read_evidence
from .fields import Corrected, DistrictMeans, Field
from .kriging import KrigedField
from .methods import METHODS
from .parameters import Base, Parameter
from .tabulated import TabulatedField
from .verdict import BAD, Verdict, unjudged


@dataclass(frozen=True, eq=False, repr=False)
class Model(Chain):
    """A conversion made by `fit` or read by `load_model`, with the evidence for it.

    `expected_error` is in metres RMS, or None. `points` has a record for each control point, as in `fit --json`.
    `cautions` are repeated at every use.

    >>> model = fit("samples/control.csv", 5174, 5186, "helmert")
    >>> model.method, len(model.points)
    ('helmert', 64)
    """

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
    judged: Verdict | None = None  # the fit's verdict; see `verdict`
    options: dict[str, Any] | None = None  # what the fit was asked for, as JSON, so that it can be repeated
    report_html: Callable[[], str] | None = None  # the whole report, for a notebook; it is not saved

    def __repr__(self) -> str:
        error = "" if self.expected_error is None else f", {self.expected_error:.3f} m RMS"
        method = self.method + (f" + {self.field.kind}" if self.field else "")
        ends = " to ".join(textwrap.shorten(system.id, 40, placeholder="...") for system in (self.source, self.target))
        return f"<Model {method}, {ends}, {self._used_count} points{error}, {self.verdict.level}>"

    def _repr_html_(self) -> str:
        if self.report_html:
            return self.report_html()
        return "".join(f"<p>{html.escape(text)}</p>" for text in (self.describe(), self.verdict.text, *self.cautions))

    def parameter(self, name: str) -> Parameter:
        """One of `parameters`, with its `value`, `sigma` (None if unknown) and `unit`: metres, arcseconds or ppm.

        >>> scale = fit("samples/control.csv", 5174, 5186, "helmert").parameter("scale_ppm")
        >>> scale.unit, scale.sigma > 0
        ('ppm', True)
        """
        by_name = {parameter.name: parameter for parameter in self.parameters}
        if name not in by_name:
            raise KoreanDatumError(
                tr("The model has no parameter '{name}'. It has: {names}.", name=name, names=listing(by_name, 20))
            )
        return by_name[name]

    @property
    def verdict(self) -> Verdict:
        """Its `level` is "good", "doubtful" or "bad", and its `text` says why. Only a fit's evidence earns "good".

        >>> fit("samples/control.csv", 5174, 5186, "translation").verdict.level
        'doubtful'
        """
        return self.judged or unjudged([each["name"] for each in self.points if each["flagged"] and each["used"]])

    @property
    def flagged(self) -> list[str]:
        """The names of the control points that are likely blunders, whether or not they are in the fit.

        >>> fit("samples/control.csv", 5174, 5186, "helmert").flagged
        []
        """
        return [point["name"] for point in self.points if point.get("flagged")]

    @property
    def residuals(self) -> np.ndarray:
        """Observed less converted in metres, of shape (points, 2): east and north, in the order of `points`.

        >>> fit("samples/control.csv", 5174, 5186, "helmert").residuals.shape
        (64, 2)
        """
        rows = [(point["residual_east"], point["residual_north"]) for point in self.points]
        return np.array(rows, dtype=float).reshape(-1, 2)

    @property
    def _used_count(self) -> int:
        return sum(bool(point.get("used")) for point in self.points)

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
        if used := self._used_count:
            first = tr("{method}, fitted to {count} control points.", method=method, count=used)
        else:
            first = tr("{method}, with given parameters.", method=method)
        return [f"{self.title}: {first}" if self.title else first, *([self.field.describe()] if self.field else [])]

    @property
    def accuracy(self) -> float | None:
        """None for a bad model, whose figure cannot be relied on."""
        return None if self.verdict.level == BAD else self.expected_error

    def uncertainty(self, east: Any, north: Any) -> np.ndarray:
        """The error to expect at source positions, in metres RMS and in their shape; NaN where the model cannot say.

        It grows without end away from the control points. For a limit that errors keep to, use `error_bound`.

        >>> model = fit("samples/control.csv", 5174, 5186, "helmert")
        >>> among, far_away = model.uncertainty([198_000, 340_000], [451_000, 451_000])
        >>> bool(among < 1 < far_away)
        True
        """
        field = self.exact_field

        def at(positions: np.ndarray) -> np.ndarray:
            nearby = np.full(len(positions), np.nan if self.expected_error is None else self.expected_error)
            if isinstance(field, KrigedField):
                nearby = field.uncertainty(positions)
            return np.hypot(nearby, self._bounds.drift(self._bounds.locally(positions)[1])) if self._bounds else nearby

        return self._by_position(at, east, north)

    def error_bound(self, east: Any, north: Any) -> np.ndarray:
        """The radius in metres that holds 95 % of the errors at source positions, in their shape.

        It is infinite where nothing checks the model: for given parameters, or a fit with no point to spare.

        >>> model = fit("samples/control.csv", 5174, 5186, "helmert", kriging=True)
        >>> among, far_away = model.error_bound([198_000, 340_000], [451_000, 451_000])
        >>> bool(among < 1 < far_away)
        True
        """
        return self._by_position(self._bounds.at if self._bounds else lambda positions: np.inf, east, north)

    def suggest(self, east: Any, north: Any, count: int) -> np.ndarray:
        """Indices of the `count` source positions most worth surveying, best first; fewer if there are fewer.

        `east` and `north` have shape (positions,). Surveying a few and fitting again does better than many at once.

        >>> model = fit("samples/control.csv", 5174, 5186, "helmert", kriging=True)
        >>> model.suggest([198_000, 205_000, 198_100], [451_000, 451_000, 451_000], 1).tolist()
        [1]
        """
        if isinstance(count, bool) or not isinstance(count, (int, np.integer)) or count < 0:
            raise KoreanDatumError(tr("The number of places to suggest must be a whole number, and not negative."))
        if not self._bounds:
            raise KoreanDatumError(
                tr("Nothing checks this model, so it cannot say where it is unsure. Fit it to more points first.")
            )
        positions = self._in_plane(east, north).reshape(-1, 2)
        finite = np.flatnonzero(np.isfinite(positions).all(axis=1))
        return finite[most_worth_surveying(self._bounds, positions[finite], int(count))]

    def in_other_districts(self, east: np.ndarray, north: np.ndarray) -> Pair:
        """For one district's fit: the indices of source positions in other districts, and the step there in metres."""
        return np.zeros(0, dtype=int), np.zeros(0)

    @property
    def exact_field(self) -> Field | None:
        """The field as it is defined, also when a fast path stands in for it."""
        return self.field.field if isinstance(self.field, TabulatedField) else self.field

    @cached_property
    def _bounds(self) -> ErrorBounds | None:
        base = replace(self, field=None)
        evidence = read_evidence(self.points, base, self.planes[0], self.expected_error, self.method == "affine")
        return ErrorBounds(evidence) if evidence else None

    def _in_plane(self, east: Any, north: Any) -> np.ndarray:
        return np.stack(route(self.source, self.planes[0]).forward(east, north), axis=-1) * self.planes[0].unit

    def _by_position(self, at: Callable[[np.ndarray], np.ndarray | float], east: Any, north: Any) -> np.ndarray:
        positions = self._in_plane(east, north)
        values, finite = np.full(positions.shape[:-1], np.nan), np.isfinite(positions).all(axis=-1)
        values[finite] = at(positions[finite])
        return values

    def tabulated(self, check_cancelled: Callable[[], None] = lambda: None) -> Model:
        """For many points: the kriged field through its fast path, which stays within 1 mm of it.

        >>> model = fit("samples/control.csv", 5174, 5186, "helmert", kriging=True)
        >>> bool(abs(model.tabulated().forward(198_000, 451_000)[0] - model.forward(198_000, 451_000)[0]) < 0.001)
        True
        """
        if isinstance(self.field, KrigedField):
            return replace(self, field=TabulatedField(self.field, check_cancelled))
        return self

    def for_district(self, name: str) -> Model:
        """A model of districts or of mean deviations, held to one district's wherever a point lies.

        >>> fit("samples/control.csv", 5174, 5186, "helmert").for_district("서부")  # doctest: +IGNORE_EXCEPTION_DETAIL
        Traceback (most recent call last):
        KoreanDatumError: A district can be named only for a model fitted by district.
        """
        if not isinstance(self.field, DistrictMeans):
            raise KoreanDatumError(tr("A district can be named only for a model fitted by district."))
        return replace(self, field=self.field.for_district(name))
