"""Transverse Mercator (Gauss-Krüger), the cadastre's Gauss-Schreiber double projection, and Web Mercator.

Only real arithmetic and fixed iteration counts are used, so a point's result never depends on its neighbours
in the array.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from .ellipsoids import Ellipsoid, Pair, Values

# Karney 2011, "Transverse Mercator with an accuracy of a few nanometers", eq. 35 and 36.
# Row j holds the factors of n^j to n^6, where n is the third flattening.
_TO_GRID = (
    (1 / 2, -2 / 3, 5 / 16, 41 / 180, -127 / 288, 7891 / 37800),
    (13 / 48, -3 / 5, 557 / 1440, 281 / 630, -1983433 / 1935360),
    (61 / 240, -103 / 140, 15061 / 26880, 167603 / 181440),
    (49561 / 161280, -179 / 168, 6601661 / 7257600),
    (34729 / 80640, -3418889 / 1995840),
    (212378941 / 319334400,),
)
_FROM_GRID = (
    (1 / 2, -2 / 3, 37 / 96, -1 / 360, -81 / 512, 96199 / 604800),
    (1 / 48, 1 / 15, -437 / 1440, 46 / 105, -1118711 / 3870720),
    (17 / 480, -37 / 840, -209 / 4480, 5569 / 90720),
    (4397 / 161280, -11 / 504, -830251 / 7257600),
    (4583 / 161280, -108847 / 3991680),
    (20648693 / 638668800,),
)
# In Earth radii from the central meridian: about 6,400 km, where the series still holds to a micrometre.
_WIDEST = 1.0


@dataclass(frozen=True)
class Projection(ABC):
    """A map projection. Points beyond its reach come out as NaN."""

    ellipsoid: Ellipsoid
    central_meridian: float
    origin_latitude: float = 38.0
    scale_factor: float = 1.0
    false_easting: float = 200_000.0
    false_northing: float = 500_000.0

    proj_name: ClassVar[str]
    wkt_name: ClassVar[str]

    @abstractmethod
    def project(self, lon: Values, lat: Values) -> Pair: ...

    @abstractmethod
    def unproject(self, east: Values, north: Values) -> Pair: ...

    @abstractmethod
    def scale_and_convergence(self, lon: Values, lat: Values) -> Pair:
        """Point scale, and the bearing of grid north from true north in degrees."""

    def proj_terms(self) -> str:
        return (
            f"+proj={self.proj_name} +lat_0={self.origin_latitude!r} +lon_0={self.central_meridian!r} "
            f"+k_0={self.scale_factor!r} +x_0={self.false_easting!r} +y_0={self.false_northing!r} "
            f"{self.ellipsoid.proj_terms()}"
        )

    def _isometric_latitude(self, lat: Values) -> np.ndarray:
        eccentricity = math.sqrt(self.ellipsoid.eccentricity_squared)
        lat = np.radians(lat)
        return np.arcsinh(np.tan(lat)) - eccentricity * np.arctanh(eccentricity * np.sin(lat))

    def _geodetic_latitude(self, isometric: np.ndarray) -> np.ndarray:
        """Newton's method on the tangent (Karney eq. 19 to 21); two steps reach rounding error."""
        squared = self.ellipsoid.eccentricity_squared
        eccentricity = math.sqrt(squared)
        wanted = np.sinh(isometric)
        tangent = wanted / (1 - squared)
        for _ in range(2):
            secant = np.sqrt(1 + tangent * tangent)
            excess = np.sinh(eccentricity * np.arctanh(eccentricity * tangent / secant))
            reached = tangent * np.sqrt(1 + excess * excess) - excess * secant
            slope = (1 - squared) * secant * np.sqrt(1 + reached * reached) / (1 + (1 - squared) * tangent * tangent)
            tangent = tangent + (wanted - reached) / slope
        return np.degrees(np.arctan(tangent))

    def _parallel_radius(self, lat: Values) -> np.ndarray:
        return self.ellipsoid.normal_radius(lat) * np.cos(np.radians(lat))


class TransverseMercator(Projection):
    """Krüger's series to sixth order: within 5 nm up to 3,900 km from the central meridian (Karney 2011)."""

    proj_name = "tmerc"
    wkt_name = "Transverse_Mercator"

    def project(self, lon: Values, lat: Values) -> Pair:
        along, across = _add_series(self._series(_TO_GRID), *self._on_sphere(lon, lat))
        return self.false_easting + self._radius * across, self.false_northing + self._radius * (along - self._origin)

    def unproject(self, east: Values, north: Values) -> Pair:
        along = (np.asarray(north) - self.false_northing) / self._radius + self._origin
        across = (np.asarray(east) - self.false_easting) / self._radius
        terms = [-term for term in self._series(_FROM_GRID)]
        turn, isometric = _leave_sphere(*_add_series(terms, *_within_reach(along, across)))
        return self.central_meridian + np.degrees(turn), self._geodetic_latitude(isometric)

    def scale_and_convergence(self, lon: Values, lat: Values) -> Pair:
        along, across = self._on_sphere(lon, lat)
        terms = enumerate(self._series(_TO_GRID), 1)
        slope = 1 + sum(2 * order * term * np.cos(2 * order * (along + 1j * across)) for order, term in terms)
        on_sphere = np.cosh(across) / np.cosh(self._isometric_latitude(lat))
        convergence = np.arctan(np.tan(along) * np.tanh(across)) - np.angle(slope)
        return self._radius * on_sphere * np.abs(slope) / self._parallel_radius(lat), np.degrees(convergence)

    def _on_sphere(self, lon: Values, lat: Values) -> Pair:
        return _enter_sphere(np.radians(np.asarray(lon) - self.central_meridian), self._isometric_latitude(lat))

    def _series(self, table: tuple[tuple[float, ...], ...]) -> list[float]:
        third = self._third_flattening
        return [sum(factor * third**power for power, factor in enumerate(row, j)) for j, row in enumerate(table, 1)]

    @property
    def _third_flattening(self) -> float:
        return self.ellipsoid.flattening / (2 - self.ellipsoid.flattening)

    @cached_property
    def _radius(self) -> float:
        third = self._third_flattening
        rectifying = self.ellipsoid.semi_major / (1 + third) * (1 + third**2 / 4 + third**4 / 64 + third**6 / 256)
        return self.scale_factor * rectifying

    @cached_property
    def _origin(self) -> float:
        origin = self._on_sphere(self.central_meridian, self.origin_latitude)
        return float(_add_series(self._series(_TO_GRID), *origin)[0])


class GaussSchreiber(Projection):
    """The ellipsoid onto Gauss's conformal sphere at the origin, then the sphere's transverse Mercator."""

    proj_name = "gstmerc"
    wkt_name = "Gauss_Schreiber_Transverse_Mercator"

    def project(self, lon: Values, lat: Values) -> Pair:
        _, origin, _, radius = self._sphere
        along, across = _enter_sphere(*self._spherical(lon, lat))
        return self.false_easting + radius * across, self.false_northing + radius * (along - origin)

    def unproject(self, east: Values, north: Values) -> Pair:
        stretch, origin, offset, radius = self._sphere
        along = (np.asarray(north) - self.false_northing) / radius + origin
        turn, isometric = _leave_sphere(*_within_reach(along, (np.asarray(east) - self.false_easting) / radius))
        lat = self._geodetic_latitude((isometric - offset) / stretch)
        return self.central_meridian + np.degrees(turn / stretch), lat

    def scale_and_convergence(self, lon: Values, lat: Values) -> Pair:
        stretch, _, _, radius = self._sphere
        turn, isometric = self._spherical(lon, lat)
        along, across = _enter_sphere(turn, isometric)
        scale = radius * stretch * np.cosh(across) / np.cosh(isometric) / self._parallel_radius(lat)
        return scale, np.degrees(np.arctan(np.tan(along) * np.tanh(across)))

    def _spherical(self, lon: Values, lat: Values) -> Pair:
        stretch, _, offset, _ = self._sphere
        turn = np.radians(np.asarray(lon) - self.central_meridian)
        return stretch * turn, offset + stretch * self._isometric_latitude(lat)

    @cached_property
    def _sphere(self) -> tuple[float, float, float, float]:
        """Longitude stretch, spherical latitude of the origin, isometric offset and radius."""
        squared, lat = self.ellipsoid.eccentricity_squared, math.radians(self.origin_latitude)
        stretch = math.sqrt(1 + squared * math.cos(lat) ** 4 / (1 - squared))
        origin = math.asin(math.sin(lat) / stretch)
        offset = math.asinh(math.tan(origin)) - stretch * float(self._isometric_latitude(self.origin_latitude))
        return stretch, origin, offset, self.scale_factor * float(self.ellipsoid.mean_radius(self.origin_latitude))


class WebMercator(Projection):
    """The sphere's Mercator applied to the ellipsoid's latitudes (EPSG method 1024), always from 0°, 0°."""

    proj_name = "webmerc"
    wkt_name = "Mercator_Auxiliary_Sphere"

    def project(self, lon: Values, lat: Values) -> Pair:
        radius, lat = self.ellipsoid.semi_major, np.where(np.abs(lat) < 90, lat, np.nan)
        return radius * np.radians(lon), radius * np.arcsinh(np.tan(np.radians(lat)))

    def unproject(self, east: Values, north: Values) -> Pair:
        turn, isometric = np.divide(east, self.ellipsoid.semi_major), np.divide(north, self.ellipsoid.semi_major)
        return np.where(np.abs(turn) <= math.pi, np.degrees(turn), np.nan), np.degrees(np.arctan(np.sinh(isometric)))

    def scale_and_convergence(self, lon: Values, lat: Values) -> Pair:
        scale = self.scales(lat)[0]
        return scale, np.zeros_like(scale)

    def scales(self, lat: Values) -> Pair:
        """Eastward and northward. They differ by 0.4 %, since it is not conformal."""
        stretched = self.ellipsoid.semi_major / np.cos(np.radians(lat))
        return stretched / self.ellipsoid.normal_radius(lat), stretched / self.ellipsoid.meridian_radius(lat)

    def proj_terms(self) -> str:
        return f"+proj={self.proj_name} {self.ellipsoid.proj_terms()}"


PROJECTIONS: tuple[type[Projection], ...] = (TransverseMercator, GaussSchreiber)


def _within_reach(along: np.ndarray, across: np.ndarray) -> Pair:
    # Past the pole the formulas wrap around, and nonsense could come back as a place in Korea.
    inside = (np.abs(across) <= _WIDEST) & (np.abs(along) <= math.pi / 2)
    return np.where(inside, along, np.nan), np.where(inside, across, np.nan)


def _enter_sphere(turn: np.ndarray, isometric: np.ndarray) -> Pair:
    tangent, cosine = np.sinh(isometric), np.cos(turn)
    return _within_reach(np.arctan2(tangent, cosine), np.arcsinh(np.sin(turn) / np.hypot(tangent, cosine)))


def _leave_sphere(along: np.ndarray, across: np.ndarray) -> Pair:
    sideways, cosine = np.sinh(across), np.cos(along)
    return np.arctan2(sideways, cosine), np.arcsinh(np.sin(along) / np.hypot(sideways, cosine))


def _add_series(terms: list[float], along: np.ndarray, across: np.ndarray) -> Pair:
    """z + sum of terms[j] sin(2 (j + 1) z) for z = along + i across, by Clenshaw's recurrence."""
    sine, cosine, sinh, cosh = np.sin(2 * along), np.cos(2 * along), np.sinh(2 * across), np.cosh(2 * across)
    factor_real, factor_imag = 2 * cosine * cosh, -2 * sine * sinh
    real = imag = last_real = last_imag = np.zeros_like(sine)
    for term in reversed(terms):
        real, imag, last_real, last_imag = (
            factor_real * real - factor_imag * imag - last_real + term,
            factor_real * imag + factor_imag * real - last_imag,
            real,
            imag,
        )
    sin_real, sin_imag = sine * cosh, cosine * sinh
    return along + (sin_real * real - sin_imag * imag), across + (sin_real * imag + sin_imag * real)
