"""Converting shapely geometries and GeoPandas frames. Neither package is imported until it is needed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import spread
from ..errors import KoreanDatumError, concerning
from ..files.vectors.layer import SAMPLED_POINTS, naming_feature
from ..fitting.model import Model
from ..geodesy.conversions import Conversion, Reversed
from ..geodesy.systems import System
from ..geodesy.wkt_writer import to_wkt
from ..jobs.converting.plan import Plan, make_plan
from ..jobs.converting.request import Request
from ..language import tr
from .arguments import AnySystem, system_text, warn


def convert_geometries(
    geometries: Any,
    model: Conversion | None = None,
    *,
    source: AnySystem | None = None,
    target: AnySystem | None = None,
    reverse: bool = False,
) -> Any:
    """A converted copy of a GeoDataFrame, a GeoSeries, a shapely geometry, or a list or array of them.

    It is checked and warned about as a file is. Z values, missing geometries, attributes and the index stay as they
    are. Every geometry column of a frame is converted, and gets the target as its `crs`.

    Args:
        geometries: In (easting, northing) or (longitude, latitude). A list comes back as an array of its shape.
        model: A model, or what `conversion` returns. Without one, the national transformation is applied.
        source: Overrules a frame's own `crs`. Bare geometries need it, or a model.
        target: By default the model's target, or else the 2010 zone in which the data lies.
        reverse: Apply the model from its target back to its source.

    >>> from shapely import Point
    >>> moved = convert_geometries(Point(198000, 451000), source=5174, target=5186)
    >>> print(f"{moved.x:.3f} {moved.y:.3f}")
    198069.633 551305.180
    """
    mover = _Mover(Request(system_text(source), system_text(target), reverse=reverse), model)
    if not hasattr(geometries, "dtypes"):
        moved = mover.move(geometries, None)[0]
    elif geometries.ndim == 1:
        moved = mover.move_series(geometries)
    else:
        moved = mover.move_frame(geometries)
    warn(mover.warnings)
    return moved


class _Mover:
    def __init__(self, request: Request, given: Conversion | None) -> None:
        if isinstance(given, Reversed) and isinstance(given.original, Model):
            request, given = replace(request, reverse=not request.reverse), given.original
        if given is not None and not isinstance(given, Conversion):
            raise KoreanDatumError(
                tr(
                    "The model is a {kind}. Give a model or a conversion; name systems as source= and target=.",
                    kind=type(given).__name__,
                )
            )
        self.request = replace(request, model=given) if isinstance(given, Model) else request
        self.route = (
            None if given is None or isinstance(given, Model) else given.reversed() if request.reverse else given
        )
        self.zone: System | None = None  # the first column's, so that the others overlay it
        self.warnings: list[str] = []

    def move_frame(self, frame: Any) -> Any:
        names = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
        if not names:
            raise KoreanDatumError(tr("The frame has no geometry column. Make it a GeoDataFrame first."))
        moved = frame.copy()
        for name in names:
            with concerning(name):
                moved[name] = self.move_series(frame[name]).array
        return moved

    def move_series(self, series: Any) -> Any:
        import geopandas

        crs = getattr(series.array, "crs", None)
        moved, target = self.move(series.array, crs.to_wkt() if crs else None)
        return geopandas.GeoSeries(moved, series.index, crs=target.epsg or to_wkt(target), name=series.name)

    def move(self, geometries: Any, declared: str | None) -> tuple[Any, System]:
        shapely = _shapely()
        shapes = np.array(geometries, dtype=object)
        _check_kinds(shapes)
        coordinates = shapely.get_coordinates(shapes, include_z=True)
        east, north = np.ascontiguousarray(coordinates[:, :2].T)
        plan = self._plan(declared, spread(coordinates[np.isfinite(east + north), :2], SAMPLED_POINTS))
        guard = plan.guard()
        counts = shapely.get_num_coordinates(shapes.ravel())
        with naming_feature(range(shapes.size), counts):
            coordinates[:, 0], coordinates[:, 1] = guard.features(east, north, (np.cumsum(counts) - counts)[counts > 0])
        self.warnings += [*plan.warnings, *guard.warnings()]
        self.zone = plan.target
        moved = shapely.set_coordinates(shapes.ravel(), coordinates).reshape(shapes.shape)
        return moved[()], plan.target

    def _plan(self, declared: str | None, sample: np.ndarray) -> Plan:
        if self.route is None:
            return make_plan(self.request, declared, sample, zone=self.zone)
        ends = self.route.source, self.route.target
        request = replace(self.request, assume=ends[0].id, target=self.request.target or ends[1].id, reverse=False)
        plan = make_plan(request, declared, sample)
        if (plan.source, plan.target) != ends:
            raise KoreanDatumError(
                tr(
                    "The conversion leads from {start} to {end}, not from {source} to {target}. Give one that does.",
                    start=ends[0].id,
                    end=ends[1].id,
                    source=plan.source.id,
                    target=plan.target.id,
                )
            )
        return replace(plan, conversion=self.route)


def _shapely() -> Any:
    try:
        import shapely
    except ImportError:
        shapely = None
    if not hasattr(shapely, "set_coordinates"):
        raise KoreanDatumError(tr("This needs shapely 2. Install the extra 'geopandas' of korean-datum."))
    return shapely


def _check_kinds(shapes: np.ndarray) -> None:
    shapely = _shapely()
    if not np.all(shapely.is_valid_input(shapes)):
        raise KoreanDatumError(tr("These are not all geometries. For plain numbers, use a conversion's forward."))
    if hasattr(shapely, "has_m") and shapely.geos_version >= (3, 12) and np.any(shapely.has_m(shapes)):
        raise KoreanDatumError(tr("shapely would lose the M values. Convert the file instead, with convert_file."))
