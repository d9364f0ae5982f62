"""The scale error of a projection over an area, and the design of a single zone (Lee 1992; Kim and Lee)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from . import catalogue
from .ellipsoids import Values
from .projections import TransverseMercator
from .systems import Box, Datum, System

_SAMPLES = 61
_ORIGIN_STEP = 100_000.0


@dataclass(frozen=True)
class ScaleError:
    """Grid length less true length, in parts per million (mm per km)."""

    system: System
    least_ppm: float
    greatest_ppm: float
    rms_ppm: float

    @property
    def worst_ppm(self) -> float:
        return max(-self.least_ppm, self.greatest_ppm)


def scale_error_ppm(system: System, lon: Values, lat: Values) -> np.ndarray:
    return (system.scale_and_convergence(lon, lat)[0] - 1) * 1e6


def scale_error(system: System, area: Box) -> ScaleError:
    errors = scale_error_ppm(system, *area.lattice(_SAMPLES))
    least = float(errors.min())
    if system.projection and area.west <= system.projection.central_meridian <= area.east:
        least = (system.projection.scale_factor - 1) * 1e6  # the lattice may step over the central meridian
    return ScaleError(system, least, float(errors.max()), float(np.sqrt(np.mean(errors**2))))


def design_zone(area: Box, datum: Datum, decimals: int = 6) -> System:
    """One zone for the area, with its scale factor rounded to `decimals`."""
    meridian = round(area.centre[0] * 12) / 12  # to 5′, so that it can be written down exactly
    projection = TransverseMercator(datum.ellipsoid, meridian, 38.0, 1.0, 0.0, 0.0)
    # The error on the meridian equals that at the edge, with the opposite sign: Kim and Lee's eq. 3.3.
    greatest = float(projection.scale_and_convergence(*area.lattice(_SAMPLES))[0].max())
    projection = replace(projection, scale_factor=round(2 / (1 + greatest), decimals))
    east, north = projection.project(*area.lattice(_SAMPLES))
    false_easting, false_northing = (
        max(0, math.ceil((10_000 - float(values.min())) / _ORIGIN_STEP)) * _ORIGIN_STEP for values in (east, north)
    )
    return catalogue.custom(datum, replace(projection, false_easting=false_easting, false_northing=false_northing))
