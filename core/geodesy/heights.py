"""The geoid on Bessel, and distances between the ground, sea level and the grid."""

from __future__ import annotations

import numpy as np

from .ellipsoids import Values
from .systems import System

# Factor, power of U, power of V: the DMA's polynomial for the Tokyo datum, from Kwon, Yun and Choi, eq. 4.
_BESSEL_GEOID = (
    (19.004, 0, 0),
    (-37.468, 1, 0),
    (31.786, 0, 1),
    (3.470, 1, 1),
    (-4.018, 3, 0),
    (1.326, 1, 2),
    (-8.480, 0, 3),
    (-3.724, 3, 1),
    (7.243, 2, 2),
    (-4.923, 0, 4),
    (0.293, 6, 2),
    (-0.225, 5, 6),
    (0.200, 2, 9),
)


def bessel_geoid_height(lon: Values, lat: Values) -> np.ndarray:
    """Tens of metres from the Bessel heights that the national transformation implies: never mix the two."""
    northward, eastward = 0.15707963 * (np.asarray(lat) - 35), 0.15707963 * (np.asarray(lon) - 135)
    return np.sum([factor * northward**first * eastward**second for factor, first, second in _BESSEL_GEOID], axis=0)


def slope_to_surface(slope: Values, first_height: Values, second_height: Values, radius: float) -> np.ndarray:
    """A straight line between two points, as the arc on the surface that their heights are measured from."""
    horizontal_squared = np.square(slope) - np.square(np.subtract(second_height, first_height))
    chord = np.sqrt(horizontal_squared / ((1 + first_height / radius) * (1 + second_height / radius)))
    return 2 * radius * np.arcsin(chord / (2 * radius))


def grid_factor(plane: System, first_easting: Values, second_easting: Values, radius: float) -> np.ndarray:
    """Grid length over surface length (Kim and Lee, eq. 5.1), for eastings in metres.

    A local plane has its origin on its central meridian, at scale 1.
    """
    scale, origin = (plane.projection.scale_factor, plane.projection.false_easting) if plane.projection else (1.0, 0.0)
    first, second = np.subtract(first_easting, origin), np.subtract(second_easting, origin)
    return scale * (1 + (first**2 + first * second + second**2) / (6 * (radius * scale) ** 2))
