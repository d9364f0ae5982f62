"""Where a drawing lies, which tells a place on the ground from other pairs of numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MARGIN = 5000.0  # metres
_OUTLYING = 150_000.0  # metres from the median; a stray entity at the origin must not stretch the site


@dataclass(frozen=True)
class Extent:
    low: complex
    high: complex

    @classmethod
    def around(cls, points: Sequence[complex]) -> Extent:
        east, north = [point.real for point in points], [point.imag for point in points]
        return cls(complex(min(east), min(north)), complex(max(east), max(north)))

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def corners(self) -> list[complex]:
        low, high = self.low, self.high
        return [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]

    def holds(self, point: complex, margin: float) -> bool:
        return (
            self.low.real - margin <= point.real <= self.high.real + margin
            and self.low.imag - margin <= point.imag <= self.high.imag + margin
        )


def widened(extent: Extent | None, points: Sequence[complex]) -> Extent | None:
    if not points:
        return extent
    return Extent.around([extent.low, extent.high, *points] if extent else points)


@dataclass(frozen=True)
class Site:
    extent: Extent | None = None  # None for an empty drawing

    @classmethod
    def of(cls, sample: np.ndarray) -> Site:
        if not len(sample):
            return cls()
        middle = sample[np.argsort(sample[:, 1])[len(sample) // 2]]
        near = sample[(np.abs(sample - middle) < _OUTLYING).all(axis=1)]
        return cls(Extent(complex(*near.min(axis=0)), complex(*near.max(axis=0))))

    def holds(self, point: complex, margin: float = _MARGIN) -> bool:
        """Never 0, 0, which stands for no point."""
        return bool(point and self.extent and self.extent.holds(point, margin))

    def anchor_for(self, point: complex, margin: float = _MARGIN) -> complex:
        """The point if it is on the site, and otherwise the site's centre."""
        return self.extent.centre if self.extent and not self.holds(point, margin) else point
