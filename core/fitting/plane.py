"""Plane transformations: translation, rigid, Helmert and affine are all one matrix and one offset."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import Conversion
from ..geodesy.ellipsoids import Pair, Triple
from ..geodesy.routes import exact_route
from ..geodesy.shifts import ARCSECOND
from ..geodesy.systems import System
from ..language import tr


class PlaneTransform(Conversion):
    """target = offset + matrix × source, on (east, north) in metres whatever the systems' units."""

    def __init__(self, source: System, target: System, matrix: np.ndarray, offset: np.ndarray) -> None:
        if source.is_geographic or target.is_geographic:
            raise KoreanDatumError(tr("Plane parameters need plane systems on both sides, not degrees."))
        if not abs(np.linalg.det(matrix)) > 1e-12:
            raise KoreanDatumError(
                tr("These parameters flatten the plane to a line and have no inverse. Check the scales.")
            )
        self.source, self.target, self.matrix, self.offset = source, target, matrix, offset

    @classmethod
    def from_yang(cls, source: System, target: System, numbers: Sequence[float]) -> PlaneTransform:
        """From ΔX, ΔY, Sx, Sy, θx, θy of Yang 2014, eq. 3 and 4, where X is north and angles are arcseconds."""
        north, east, scale_north, scale_east, theta_north, theta_east = numbers
        matrix = [
            [scale_east, scale_north * theta_north * ARCSECOND],
            [-scale_east * theta_east * ARCSECOND, scale_north],
        ]
        return cls(source, target, np.array(matrix), np.array([east, north]))

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        matrix, offset = self._in_units()
        moved = [row[0] * east + row[1] * north + shift for row, shift in zip(matrix, offset)]
        return moved[0], moved[1]

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        matrix, offset = self._in_units()
        moved = [row[0] * (east - offset[0]) + row[1] * (north - offset[1]) for row in np.linalg.inv(matrix)]
        return moved[0], moved[1]

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        """A plane fit says nothing of heights, so between two ellipsoids they follow the national transformation."""
        if self._is_off_the_earth:
            return super().move_3d(east, north, height)
        return (*self.move(east, north), exact_route(self.source, self.target).move_3d(east, north, height)[2])

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        if self._is_off_the_earth:
            return super().move_back_3d(east, north, height)
        national, before = exact_route(self.source, self.target), self.move_back(east, north)
        return (*before, national.move_back_3d(*national.move(*before), height)[2])

    def then(self, following: PlaneTransform) -> PlaneTransform:
        """Both in one. Yang's eq. 7 to 12 are this product to first order."""
        offset = following.offset + following.matrix @ self.offset
        return PlaneTransform(self.source, following.target, following.matrix @ self.matrix, offset)

    def steps(self) -> list[str]:
        return [tr("A plane transformation.")]

    @property
    def accuracy(self) -> float | None:
        return None

    def proj_steps(self) -> list[str]:
        matrix, offset = self._in_units()
        terms = zip(("xoff", "yoff", "s11", "s12", "s21", "s22"), [*offset.tolist(), *matrix.ravel().tolist()])
        return ["+proj=affine " + " ".join(f"+{name}={value!r}" for name, value in terms)]

    @property
    def _is_off_the_earth(self) -> bool:
        """A local plane has no ellipsoid, so its heights are carried as they are."""
        return self.source.datum is None or self.target.datum is None

    def _in_units(self) -> Pair:
        return self.matrix * (self.source.unit / self.target.unit), self.offset / self.target.unit


def similarity(angle: float, scale: float = 1.0) -> np.ndarray:
    """The matrix that adds `angle` radians to every bearing (clockwise) and scales."""
    cosine, sine = math.cos(angle), math.sin(angle)
    return scale * np.array([[cosine, sine], [-sine, cosine]])


def best_similarity(before: np.ndarray, after: np.ndarray, weights: np.ndarray | float = 1.0) -> tuple[float, float]:
    """The angle and scale about the origin that take rows of `before` nearest to those of `after`.

    As complex numbers, least squares gives the factor Σ w z̄ z′ / Σ w |z|² (Umeyama 1991, in two dimensions).
    """
    start, end = before @ [1, 1j], after @ [1, 1j]
    factor = np.sum(weights * start.conj() * end) / max(float(np.sum(weights * np.abs(start) ** 2)), 1e-300)
    return -float(np.angle(factor)), float(abs(factor))
