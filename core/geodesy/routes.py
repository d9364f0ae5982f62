"""The exact route between two systems: unproject, shift the datum if the frames differ, project."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..errors import KoreanDatumError
from ..language import tr
from .conversions import Conversion, inverted_proj_steps
from .ellipsoids import Pair, Triple
from .polynomials import Accelerated
from .shifts import NATIONAL, DatumShift
from .systems import KOREAN_1985, System


class Reprojection(Conversion):
    """Between two systems of one frame."""

    def __init__(self, source: System, target: System) -> None:
        self.source, self.target = source, target

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.target.from_geographic(*self.source.to_geographic(east, north))

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.source.from_geographic(*self.target.to_geographic(east, north))

    def steps(self) -> list[str]:
        if self.source == self.target:
            return []
        return [
            tr(
                "{source} to {target}: one datum, so no datum shift.",
                source=_short(self.source),
                target=_short(self.target),
            )
        ]

    def proj_steps(self) -> list[str]:
        return [*inverted_proj_steps(self.source.proj_steps()), *self.target.proj_steps()]


class Regrid(Reprojection):
    """Between two planes that differ at most in unit and false origin; no rounding error is added."""

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        scale, to_east, to_north = self._terms()
        return east * scale + to_east, north * scale + to_north

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        scale, to_east, to_north = self._terms()
        return (east - to_east) / scale, (north - to_north) / scale

    def proj_steps(self) -> list[str]:
        scale, to_east, to_north = self._terms()
        return [f"+proj=affine +xoff={to_east!r} +yoff={to_north!r} +s11={scale!r} +s22={scale!r}"]

    def _terms(self) -> tuple[float, float, float]:
        before, after, unit = self.source.projection, self.target.projection, self.target.unit
        to_east = after.false_easting - before.false_easting if before and after else 0.0
        to_north = after.false_northing - before.false_northing if before and after else 0.0
        return self.source.unit / unit, to_east / unit, to_north / unit


class DatumConversion(Conversion):
    """Through a geocentric shift. A point without a height lies on the source ellipsoid, in both directions."""

    def __init__(self, source: System, target: System, shift: DatumShift) -> None:
        self.source, self.target, self.shift = source, target, shift

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.move_3d(east, north, np.zeros_like(east))[:2]

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        # Find the target height at which the point returns to the source ellipsoid. PROJ takes it to be zero,
        # which is why its round trip misses by 5 mm. Each pass cuts the error by a factor of 10^5.
        lon, lat = self.target.to_geographic(east, north)
        height = np.zeros_like(lon)
        for _ in range(2):
            source_lon, source_lat, above = self._unshift(lon, lat, height)
            height = height - above
        return self.source.from_geographic(source_lon, source_lat)

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        geocentric = self.source.ellipsoid.to_geocentric(*self.source.to_geographic(east, north), height)
        lon, lat, height = self.target.ellipsoid.to_geodetic(self.shift.apply(geocentric))
        return (*self.target.from_geographic(lon, lat), height)

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        lon, lat, height = self._unshift(*self.target.to_geographic(east, north), height)
        return (*self.source.from_geographic(lon, lat), height)

    def steps(self) -> list[str]:
        names = {"source": self.source.geodetic_datum.name, "target": self.target.geodetic_datum.name}
        return [tr("Datum shift from {source} to {target} by {shift}.", shift=tr(self.shift.name), **names)]

    @property
    def accuracy(self) -> float | None:
        return self.shift.accuracy

    def proj_steps(self) -> list[str]:
        return [
            *inverted_proj_steps(self.source.proj_steps()),
            "+proj=push +v_3",
            f"+proj=cart {self.source.ellipsoid.proj_terms()}",
            self.shift.proj_terms(),
            f"+inv +proj=cart {self.target.ellipsoid.proj_terms()}",
            "+proj=pop +v_3",
            *self.target.proj_steps(),
        ]

    def _unshift(self, lon: np.ndarray, lat: np.ndarray, height: np.ndarray) -> Triple:
        return self.source.ellipsoid.to_geodetic(self.shift.undo(self.target.ellipsoid.to_geocentric(lon, lat, height)))


def exact_route(source: System, target: System, shift: DatumShift | None = None) -> Conversion:
    """`shift` leads to the world datum from the other one, whichever way the route runs."""
    if _same_grid(source, target):
        return Regrid(source, target)
    before, after = source.geodetic_datum, target.geodetic_datum
    if before.frame == after.frame:
        return Reprojection(source, target)
    if before.is_world:
        return exact_route(target, source, shift).reversed()
    if not after.is_world or (shift is None and before.frame != KOREAN_1985.frame):
        raise KoreanDatumError(
            tr(
                "No datum shift is known from {source} to {target}. Type in the parameters to the world datum, or "
                "fit a model to control points.",
                source=before.name,
                target=after.name,
            )
        )
    return DatumConversion(source, target, shift or NATIONAL)


def route(source: System, target: System, shift: DatumShift | None = None) -> Conversion:
    """The exact route behind its fast path."""
    return _route(source, target, shift, (source.id, target.id, shift.name if shift else ""))


@lru_cache(maxsize=256)
def _route(source: System, target: System, shift: DatumShift | None, _names: tuple[str, ...]) -> Conversion:
    exact = exact_route(source, target, shift)
    return exact if isinstance(exact, Regrid) else Accelerated(exact)


def _same_grid(source: System, target: System) -> bool:
    if source.projection and target.projection and source.datum == target.datum:
        moved = replace(
            source.projection,
            false_easting=target.projection.false_easting,
            false_northing=target.projection.false_northing,
        )
        return moved == target.projection
    return source == target or (source.is_local and source.origin == target.origin)


def _short(system: System) -> str:
    return system.name if system.id.startswith("+") else system.id
