"""The parameters of a transformation, by name, as users read them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Union

import numpy as np

from ..geodesy.ellipsoids import local_axes
from ..geodesy.routes import DatumConversion
from ..geodesy.shifts import ARCSECOND, COORDINATE_FRAME, POSITION_VECTOR
from ..language import deferred, tr
from .plane import PlaneTransform

Base = Union[DatumConversion, PlaneTransform]

_FRAME = deferred("{axis} (coordinate frame)")
_VECTOR = deferred("{axis} (position vector)")
_PIVOT = deferred("Pivot {axis} (geocentric)")
# Label, what fills its {axis}, unit.
_LABELS = {
    **{f"t{axis}": ("{axis}", f"t{axis}", "m") for axis in "xyz"},
    **{f"r{axis}": (_FRAME, f"r{axis}", "″") for axis in "xyz"},
    **{f"r{axis}_position_vector": (_VECTOR, f"r{axis}", "″") for axis in "xyz"},
    **{f"p{axis}": (_PIVOT, axis.upper(), "m") for axis in "xyz"},
    "rotation_south": (deferred("Rotation about south (coordinate frame)"), "", "″"),
    "rotation_east": (deferred("Rotation about east (coordinate frame)"), "", "″"),
    "rotation_up": (deferred("Rotation about up (coordinate frame)"), "", "″"),
    "scale_ppm": (deferred("Scale"), "", "ppm"),
    "rotation": (deferred("Rotation (clockwise)"), "", "″"),
    "shift_east": (deferred("Shift east at the centroid"), "", "m"),
    "shift_north": (deferred("Shift north at the centroid"), "", "m"),
    "delta_north": (deferred("ΔX (north, at the origin)"), "", "m"),
    "delta_east": (deferred("ΔY (east, at the origin)"), "", "m"),
    "scale_north": ("{axis}", "Sx", ""),
    "scale_east": ("{axis}", "Sy", ""),
    "theta_north": ("{axis}", "θx", "″"),
    "theta_east": ("{axis}", "θy", "″"),
}


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    sigma: float | None = None
    determined: bool = True  # False where it rests more on an assumption than on the points

    @property
    def label(self) -> str:
        label, axis, _ = _LABELS[self.name]
        return tr(label, axis=axis)

    @property
    def unit(self) -> str:
        return _LABELS[self.name][2]

    @property
    def is_estimated(self) -> bool:
        """False for a pivot, and for a parameter that only restates another."""
        return not self.name.endswith("_position_vector") and self.name not in ("px", "py", "pz")


def named_values(method: str, base: Base, centroid: np.ndarray | None = None) -> dict[str, float]:
    """`centroid` is where a plane method's shift is stated, in metres."""
    values = _plane(method, base, centroid) if isinstance(base, PlaneTransform) else _geocentric(method, base)
    return {name: float(value) for name, value in values.items()}


def _plane(method: str, base: PlaneTransform, centroid: np.ndarray | None) -> dict[str, float]:
    (east_east, east_north), (north_east, north_north) = base.matrix
    values = {}
    if centroid is not None:
        values["shift_east"], values["shift_north"] = base.offset + (base.matrix - np.eye(2)) @ centroid
    if method != "translation" or centroid is None:
        values["delta_north"], values["delta_east"] = base.offset[::-1]
    if method in ("rigid", "helmert"):
        values["rotation"] = math.atan2(east_north, east_east) / ARCSECOND
    if method == "helmert":
        values["scale_ppm"] = (math.hypot(east_east, east_north) - 1) * 1e6
    if method == "affine" and east_east and north_north:
        values.update(scale_north=north_north, scale_east=east_east)
        values.update(theta_north=east_north / north_north / ARCSECOND, theta_east=-north_east / east_east / ARCSECOND)
    return values


def _geocentric(method: str, base: DatumConversion) -> dict[str, float]:
    shift = base.shift
    values = dict(zip(("tx", "ty", "tz"), shift.translation))
    if method == "three-parameter":
        return values
    rotation = shift.rotation_in(COORDINATE_FRAME)
    if method == "veis":
        lon, lat, _ = base.source.ellipsoid.to_geodetic(shift.pivot)
        east, north, up = local_axes(lon, lat) @ rotation
        values.update(rotation_south=-north, rotation_east=east, rotation_up=up)
    values.update(zip(("rx", "ry", "rz"), rotation), scale_ppm=shift.scale_ppm)
    values.update(zip((f"r{axis}_position_vector" for axis in "xyz"), shift.rotation_in(POSITION_VECTOR)))
    if method != "bursa-wolf":
        values.update(zip(("px", "py", "pz"), shift.pivot))
    return values
