"""The methods and their names. No numpy here: the toolbox lists these while QGIS starts."""

from __future__ import annotations

from typing import NamedTuple

from ..language import deferred


class Method(NamedTuple):
    title: str
    fewest_points: int
    geocentric: bool


METHODS = {
    "translation": Method(deferred("Plane translation (2 parameters)"), 1, False),
    "rigid": Method(deferred("Plane rigid, scale fixed at 1 (3 parameters)"), 2, False),
    "helmert": Method(deferred("Plane Helmert (4 parameters)"), 2, False),
    "affine": Method(deferred("Plane affine (6 parameters)"), 3, False),
    "three-parameter": Method(deferred("Geocentric shift (3 parameters)"), 1, True),
    "bursa-wolf": Method(deferred("Bursa-Wolf (7 parameters)"), 3, True),
    "molodensky-badekas": Method(deferred("Molodensky-Badekas (10 parameters)"), 3, True),
    "veis": Method(deferred("Veis (rotations about south, east and up)"), 3, True),
}
AUTO = "auto"
REGULATION_METHOD = "helmert"  # 지적공부 세계측지계 변환규정 (2016), article 13
METHOD_TITLES = {
    AUTO: deferred("Automatic: the simplest that is as good"),
    **{name: method.title for name, method in METHODS.items()},
}
VARIOGRAM_TITLES = {
    "exponential": deferred("Exponential"),
    "stable": deferred("Stable, power 1.5"),
    "matern": deferred("Matérn 3/2"),
    "spline": deferred("Thin-plate spline"),
}
PRESET_TITLES = {
    "yang-seoul": deferred("Seoul, adjusted coordinates (Yang 2014, Table 2)"),
    "yang-gari": deferred("Gari origin, Incheon (Yang 2014, Table 4)"),
    "yang-gyeyang": deferred("Gyeyang origin, Incheon (Yang 2014, Table 4)"),
}
_SHIFT, _ROTATION, _PIVOT = ("tx", "ty", "tz"), ("rx", "ry", "rz"), ("px", "py", "pz")
PARAMETER_ORDER = {
    "translation": ("ΔX", "ΔY"),
    "rigid": ("ΔX", "ΔY", "θ"),
    "helmert": ("ΔX", "ΔY", "θ", "ppm"),
    "affine": ("ΔX", "ΔY", "Sx", "Sy", "θx", "θy"),
    "three-parameter": _SHIFT,
    "bursa-wolf": (*_SHIFT, *_ROTATION, "ppm"),
    "molodensky-badekas": (*_SHIFT, *_ROTATION, "ppm", *_PIVOT),
    "veis": (*_SHIFT, "r(south)", "r(east)", "r(up)", "ppm", *_PIVOT),
}
CONVENTION_TITLES = {
    "coordinate-frame": deferred("Coordinate frame"),
    "position-vector": deferred("Position vector"),
}
DISTANCE_TITLES = {
    "slope": deferred("Slope distances"),
    "ellipsoid": deferred("Distances on the ellipsoid"),
    "grid": deferred("Distances on the grid"),
}
