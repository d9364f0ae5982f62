"""Datum shifts between geocentric frames: 3 parameters, Bursa-Wolf (7) and Molodensky-Badekas (10)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import KoreanDatumError
from ..language import deferred, tr
from .ellipsoids import Triple

ARCSECOND = math.pi / 648_000
COORDINATE_FRAME = "coordinate-frame"
POSITION_VECTOR = "position-vector"
CONVENTIONS = (COORDINATE_FRAME, POSITION_VECTOR)

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)


def vector(values: Sequence[float] | np.ndarray) -> Vector:
    first, second, third = (float(value) for value in values)
    return first, second, third


@dataclass(frozen=True)
class DatumShift:
    """X' = pivot + translation + (1 + scale) R (X - pivot), with EPSG's small-angle R.

    Metres and arcseconds. The convention has no default: the wrong one moves Korea by 27 to 42 m.
    """

    translation: Vector
    rotation: Vector
    scale_ppm: float
    convention: str
    pivot: Vector = ZERO
    name: str = field(default=deferred("the given parameters"), compare=False)
    accuracy: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.convention not in CONVENTIONS:
            raise KoreanDatumError(
                tr(
                    "Rotations need their convention, coordinate-frame or position-vector; the wrong one moves "
                    "the data by tens of metres. Look it up where the parameters were published."
                )
            )

    def rotation_in(self, convention: str) -> Vector:
        sign = 1 if convention == self.convention else -1
        return vector([sign * angle + 0.0 for angle in self.rotation])

    @property
    def matrix(self) -> np.ndarray:
        rx, ry, rz = (angle * ARCSECOND for angle in self.rotation_in(COORDINATE_FRAME))
        return (1 + self.scale_ppm * 1e-6) * np.array([[1, rz, -ry], [-rz, 1, rx], [ry, -rx, 1]])

    def apply(self, geocentric: Triple) -> Triple:
        return _affine(self.matrix, geocentric, np.array(self.pivot), np.add(self.pivot, self.translation))

    def undo(self, geocentric: Triple) -> Triple:
        """The exact inverse; negating the parameters would miss by centimetres."""
        return _affine(np.linalg.inv(self.matrix), geocentric, np.add(self.pivot, self.translation), self.pivot)

    def about(self, pivot: Vector) -> DatumShift:
        """The same transformation with another pivot. About the geocentre it is Bursa-Wolf's form."""
        translation = self.translation + (self.matrix - np.eye(3)) @ np.subtract(pivot, self.pivot)
        return replace(self, translation=vector(translation), pivot=pivot)

    def proj_terms(self) -> str:
        (tx, ty, tz), (rx, ry, rz) = self.about(ZERO).translation, self.rotation_in(COORDINATE_FRAME)
        return (
            f"+proj=helmert +x={tx!r} +y={ty!r} +z={tz!r} +rx={rx!r} +ry={ry!r} +rz={rz!r} "
            f"+s={self.scale_ppm!r} +convention=coordinate_frame"
        )


def _affine(matrix: np.ndarray, point: Triple, before: np.ndarray, after: np.ndarray | Vector) -> Triple:
    # Written out because BLAS may round a point differently depending on its place in the array.
    first, second, third = (point[axis] - before[axis] for axis in range(3))
    moved = [row[0] * first + row[1] * second + row[2] * third + after[axis] for axis, row in enumerate(matrix)]
    return moved[0], moved[1], moved[2]


NATIONAL = DatumShift(
    (-145.907, 505.034, 685.756),
    (-1.162, 2.347, 1.592),
    6.342,
    COORDINATE_FRAME,
    (-3159521.31, 4068151.32, 3748113.85),
    deferred("the national transformation (Molodensky-Badekas, EPSG:5189)"),
    accuracy=1.0,
)
OLDER_BURSA_WOLF = DatumShift(
    (-115.80, 474.99, 674.11),
    (1.16, -2.31, -1.63),
    6.43,
    POSITION_VECTOR,
    name=deferred("the older national Bursa-Wolf set"),
    accuracy=1.0,
)
NO_SHIFT = DatumShift(ZERO, ZERO, 0.0, COORDINATE_FRAME)
NAMED_SHIFTS = {"national": NATIONAL, "bursa-wolf": OLDER_BURSA_WOLF}


def parse_numbers(text: str) -> list[float]:
    """Typed-in parameters, separated by commas or spaces."""
    try:
        numbers = [float(word) for word in text.replace("\N{MINUS SIGN}", "-").replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise KoreanDatumError(tr("'{text}' is not a list of numbers. Separate them with commas.", text=text))
    return numbers


def shift_from_numbers(numbers: Sequence[float], convention: str | None) -> DatumShift:
    if len(numbers) == 3:
        return replace(NO_SHIFT, translation=vector(numbers))
    if len(numbers) not in (7, 10):
        raise KoreanDatumError(
            tr(
                "A datum shift has 3, 7 or 10 numbers, not {count}: tx,ty,tz[,rx,ry,rz,ppm[,px,py,pz]].",
                count=len(numbers),
            )
        )
    pivot = vector(numbers[7:]) if len(numbers) == 10 else ZERO
    return DatumShift(vector(numbers[:3]), vector(numbers[3:6]), float(numbers[6]), convention or "", pivot)


def parse_shift(text: str, convention: str | None = None) -> DatumShift:
    """`national`, `bursa-wolf`, or 3, 7 or 10 numbers from the old datum to the world datum."""
    return NAMED_SHIFTS.get(text.strip().lower()) or shift_from_numbers(parse_numbers(text), convention)
