"""Reference ellipsoids, and geodetic to geocentric coordinates and back. Angles are in degrees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np

Values = Union[np.ndarray, float]
Pair = tuple[np.ndarray, np.ndarray]
Triple = tuple[np.ndarray, np.ndarray, np.ndarray]

# Eastward and northward in the middle of Korea: for margins and rough gaps, never for coordinates.
METRES_PER_DEGREE = (90_000.0, 111_000.0)


@dataclass(frozen=True)
class Ellipsoid:
    name: str
    semi_major: float
    inverse_flattening: float  # infinite for a sphere

    @property
    def flattening(self) -> float:
        return 1 / self.inverse_flattening

    @property
    def semi_minor(self) -> float:
        return self.semi_major * (1 - self.flattening)

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def normal_radius(self, lat: Values) -> np.ndarray:
        """Radius of curvature in the prime vertical."""
        return self.semi_major / np.sqrt(1 - self.eccentricity_squared * np.sin(np.radians(lat)) ** 2)

    def meridian_radius(self, lat: Values) -> np.ndarray:
        return self.normal_radius(lat) ** 3 * (1 - self.eccentricity_squared) / self.semi_major**2

    def mean_radius(self, lat: Values) -> np.ndarray:
        return np.sqrt(self.normal_radius(lat) * self.meridian_radius(lat))

    def geocentric_latitude(self, lat: Values) -> np.ndarray:
        """Of the point on the surface."""
        return np.degrees(np.arctan((1 - self.eccentricity_squared) * np.tan(np.radians(lat))))

    def to_geocentric(self, lon: Values, lat: Values, height: Values = 0.0) -> Triple:
        radius = self.normal_radius(lat)
        from_axis = (radius + height) * np.cos(np.radians(lat))
        along_axis = (radius * (1 - self.eccentricity_squared) + height) * np.sin(np.radians(lat))
        return from_axis * np.cos(np.radians(lon)), from_axis * np.sin(np.radians(lon)), along_axis

    def to_geodetic(self, geocentric: Sequence[Values]) -> Triple:
        """Longitude, latitude and height by Bowring (1976). Two passes reach rounding error up to orbital heights."""
        from_axis, along_axis = np.hypot(geocentric[0], geocentric[1]), geocentric[2]
        ratio, squared = 1 - self.flattening, self.eccentricity_squared
        rise, run = along_axis, from_axis * ratio**2
        for _ in range(2):
            length = np.hypot(rise * ratio, run)
            sine, cosine = rise * ratio / length, run / length  # of the reduced latitude
            rise = along_axis + squared / ratio * self.semi_major * sine * sine * sine
            run = from_axis - squared * self.semi_major * cosine * cosine * cosine
        length = np.hypot(rise, run)
        sine, cosine = rise / length, run / length
        height = from_axis * cosine + along_axis * sine - self.semi_major * np.sqrt(1 - squared * sine * sine)
        return np.degrees(np.arctan2(geocentric[1], geocentric[0])), np.degrees(np.arctan2(rise, run)), height

    def proj_terms(self) -> str:
        if self.flattening == 0:
            return f"+R={self.semi_major!r}"
        return f"+a={self.semi_major!r} +rf={self.inverse_flattening!r}"


def local_axes(lon: Values, lat: Values) -> np.ndarray:
    """Unit vectors east, north and up, as the rows of one matrix a point."""
    lon, lat = np.radians(lon), np.radians(lat)
    east = [-np.sin(lon), np.cos(lon), np.zeros_like(lon)]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    up = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.stack([np.stack(axis, axis=-1) for axis in (east, north, up)], axis=-2)


BESSEL = Ellipsoid("Bessel 1841", 6377397.155, 299.1528128)
GRS80 = Ellipsoid("GRS 1980", 6378137.0, 298.257222101)
WGS84 = Ellipsoid("WGS 84", 6378137.0, 298.257223563)

# Lee 2016, Table 1, at full precision, under PROJ's names.
ELLIPSOIDS = {
    "airy": Ellipsoid("Airy 1830", 6377563.396, 299.3249646),
    "bessel": BESSEL,
    "clrk80": Ellipsoid("Clarke 1880", 6378249.145, 293.465),
    "intl": Ellipsoid("International 1924", 6378388.0, 297.0),
    "krass": Ellipsoid("Krasovsky 1940", 6378245.0, 298.3),
    "grs80": GRS80,
    "wgs84": WGS84,
    "sphere": Ellipsoid("Sphere", 6371000.0, math.inf),
}
