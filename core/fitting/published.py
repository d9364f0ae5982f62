"""Models without a fit: typed-in parameters, presets from the literature, and two plane models in one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.catalogue import CATALOGUE
from ..geodesy.ellipsoids import local_axes
from ..geodesy.routes import DatumConversion
from ..geodesy.shifts import ARCSECOND, shift_from_numbers
from ..geodesy.systems import System
from ..language import listing, tr
from .area import Area
from .methods import METHODS, PARAMETER_ORDER, PRESET_TITLES
from .model import Model
from .parameters import Base, Parameter, named_values
from .plane import PlaneTransform, similarity

# Yang 2014: source, parameters, and the outermost of the points that he lists (east, north).
_PRESETS = {
    "yang-seoul": (
        "EPSG:5174",
        (307.988, 70.633, 0.9999963, 0.9999963, 0.431, 0.427),
        ((183033, 451158), (184030, 443623), (184982, 443133), (192678, 437521),
         (209848, 440913), (212628, 451534), (201253, 466244), (192050, 459836)),
    ),
    "yang-gari": (
        "LOCAL-GARI",
        (436516.883, 188256.657, 1.0000018, 1.0000017, 305.015, 305.195),
        ((-20012, 5811), (-18113, -3056), (-14182, -4723), (-12091, -1853), (-9277, 3056)),
    ),
    "yang-gyeyang": (
        "LOCAL-GYEYANG",
        (450437.982, 174782.976, 1.0000016, 1.0000030, 543.292, 543.702),
        ((-4715, -2096), (76, -1841), (1235, 4258), (-1803, 2684)),
    ),
}  # fmt: skip


def typed_model(
    method: str,
    source: System,
    target: System,
    numbers: Sequence[float],
    convention: str | None = None,
    title: str = "",
) -> Model:
    """`numbers` as in `PARAMETER_ORDER`: metres, arcseconds and ppm, with X north and plane shifts at the origin."""
    if len(numbers) != len(PARAMETER_ORDER[method]):
        raise KoreanDatumError(
            tr(
                "{method} takes these numbers: {order}. {count} were given.",
                method=tr(METHODS[method].title),
                order=listing(PARAMETER_ORDER[method]),
                count=len(numbers),
            )
        )
    base: Base
    if METHODS[method].geocentric:
        numbers = list(numbers)
        ellipsoid, _ = source.ellipsoid, target.ellipsoid  # refuses a local plane on either side
        if method == "veis":
            lon, lat, _ = ellipsoid.to_geodetic(numbers[7:])
            numbers[3:6] = np.array([numbers[4], -numbers[3], numbers[5]]) @ local_axes(lon, lat)
        base = DatumConversion(source, target, shift_from_numbers(numbers, convention))
    elif method == "affine":
        base = PlaneTransform.from_yang(source, target, numbers)
    else:
        north, east, rotation, scale_ppm = [*numbers, 0.0, 0.0][:4]
        base = PlaneTransform(
            source, target, similarity(rotation * ARCSECOND, 1 + scale_ppm * 1e-6), np.array([east, north])
        )
    return replace(_model(method, base), title=title)


def preset(name: str) -> Model:
    source, numbers, corners = _PRESETS[name]
    model = typed_model("affine", CATALOGUE[source], CATALOGUE["EPSG:5181"], numbers)
    caution = tr(
        "This preset was fitted to network-adjusted coordinates. Registered coordinates keep their own distortion of "
        "some decimetres."
    )
    area = Area.around(model.source, np.array(corners, dtype=float))
    return replace(model, area=area, title=tr(PRESET_TITLES[name]), cautions=(caution,))


def compose(first: Model, second: Model) -> Model:
    before, after = first.base, second.base
    plain = all(not model.field and model.planes == (model.source, model.target) for model in (first, second))
    if not (isinstance(before, PlaneTransform) and isinstance(after, PlaneTransform) and plain):
        raise KoreanDatumError(
            tr("Only plane models between plane systems, without a distortion field, can be composed.")
        )
    if first.target != second.source:
        raise KoreanDatumError(
            tr(
                "The first model ends in {first}, but the second starts in {second}. Check their order.",
                first=first.target.label,
                second=second.source.label,
            )
        )
    model = _model(max(first.method, second.method, key=list(METHODS).index), before.then(after))
    cautions = tuple(dict.fromkeys([*first.cautions, *second.cautions]))
    return replace(model, area=first.area, cautions=cautions)


def _model(method: str, base: Base) -> Model:
    parameters = [Parameter(name, value) for name, value in named_values(method, base).items()]
    return Model(base.source, base.target, method, base, (base.source, base.target), parameters)
