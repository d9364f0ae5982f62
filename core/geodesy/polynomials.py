"""The fast path: a polynomial that stands in for a smooth conversion over South Korea.

It depends on the conversion alone, never on the data, and is evaluated with nothing but additions and
multiplications in a fixed order. So a coordinate gives the same bits in any block, file or thread.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .conversions import Conversion, Move
from .ellipsoids import Pair, Triple
from .systems import SOUTH_KOREA, Box, System

TOLERANCE = 5e-7  # metres, at the check points: half of the 0.001 mm that is promised everywhere
_NODES = 14
_BLOCK = 32_768  # points; the working arrays of a block stay in the level 2 cache


class Polynomial:
    def __init__(self, exact: Move, domain: Box, unit: float) -> None:
        """Fit `exact` over `domain`. `unit` is the length in metres of one unit of the result."""
        self.exact, self.domain = exact, domain
        self.centre = domain.centre
        halves = ((domain.east - domain.west) / 2, (domain.north - domain.south) / 2)
        nodes = np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)
        east, north = np.meshgrid(*(middle + half * nodes for middle, half in zip(self.centre, halves)), indexing="ij")
        self.rows = [
            _power_rows(values.reshape(east.shape), nodes, halves, TOLERANCE / unit / 2)
            for values in exact(east.ravel(), north.ravel())
        ]
        checks = domain.lattice(41)
        self.error = float(np.hypot(*np.subtract(self(*checks), exact(*checks))).max()) * unit

    def __call__(self, east: np.ndarray, north: np.ndarray) -> Pair:
        results = np.empty_like(east), np.empty_like(north)
        work = np.empty((3, min(_BLOCK, east.size)))
        for start in range(0, east.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            from_east, from_north, inner = work[:, : east[block].size]
            np.subtract(east[block], self.centre[0], out=from_east)
            np.subtract(north[block], self.centre[1], out=from_north)
            for rows, result in zip(self.rows, results):
                _horner(rows, from_east, from_north, inner, result[block])
            if not self.domain.covers(Box.around(east[block], north[block])):
                outside = start + np.flatnonzero(~self.domain.holds(east[block], north[block]))
                results[0][outside], results[1][outside] = self.exact(east[outside], north[outside])
        return results


def _power_rows(values: np.ndarray, nodes: np.ndarray, halves: tuple[float, float], budget: float) -> list[list[float]]:
    """Coefficients by power of east, then of north, with as few terms as the error budget allows."""
    basis = chebyshev.chebvander(nodes, _NODES - 1) * (2 / _NODES)
    basis[:, 0] /= 2
    middle = values.mean()
    series = np.einsum("ia,ib->ab", basis, np.einsum("ij,jb->ib", values - middle, basis))
    # A Chebyshev term never exceeds its coefficient, so the dropped ones bound the error. Those below the
    # rounding noise of the samples are free.
    sizes = np.abs(series)
    sizes[sizes < np.abs(values).max() * 1e-15] = 0
    ranked = np.sort(sizes.ravel())
    kept = sizes > ranked[np.cumsum(ranked) <= budget].max(initial=0)
    kept[:2, :2] = True
    # A term costs nothing when one of higher powers is kept, since Horner's rule passes through it.
    kept = np.logical_or.accumulate(np.logical_or.accumulate(kept[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
    to_powers = np.zeros((_NODES, _NODES))
    for degree in range(_NODES):
        to_powers[degree, : degree + 1] = chebyshev.cheb2poly([0] * degree + [1])
    powers = np.einsum("ai,aj->ij", to_powers, np.einsum("ab,bj->aj", series * kept, to_powers))
    powers /= np.outer(halves[0] ** np.arange(_NODES), halves[1] ** np.arange(_NODES))
    powers[0, 0] += middle
    return [row[wanted].tolist() for row, wanted in zip(powers, kept) if wanted.any()]


def _horner(rows: list[list[float]], east: np.ndarray, north: np.ndarray, inner: np.ndarray, total: np.ndarray) -> None:
    for index, row in enumerate(reversed(rows)):
        partial = inner if index else total
        if index:
            total *= east
        if len(row) == 1:
            if index:
                total += row[0]
            else:
                total.fill(row[0])
            continue
        np.multiply(north, row[-1], out=partial)
        for coefficient in row[-2:0:-1]:
            partial += coefficient
            partial *= north
        partial += row[0]
        if index:
            total += partial


def _fastest(exact: Move, source: System, target: System) -> Move:
    with np.errstate(all="ignore"):
        domain = Box.around(*source.from_geographic(*SOUTH_KOREA.lattice(9)))
        polynomial = Polynomial(exact, domain, float(target.metres_per_unit(36.0)[1]))
    return polynomial if polynomial.error <= TOLERANCE else exact


class Accelerated(Conversion):
    """`exact`, through polynomials that are built on first use and checked against it."""

    def __init__(self, exact: Conversion) -> None:
        self.exact = exact
        self.source, self.target = exact.source, exact.target

    @cached_property
    def there(self) -> Move:
        return _fastest(self.exact.move, self.source, self.target)

    @cached_property
    def back(self) -> Move:
        return _fastest(self.exact.move_back, self.target, self.source)

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.there(east, north)

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.back(east, north)

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        return self.exact.move_3d(east, north, height)

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        return self.exact.move_back_3d(east, north, height)

    def steps(self) -> list[str]:
        return self.exact.steps()

    @property
    def accuracy(self) -> float | None:
        return self.exact.accuracy

    def proj_steps(self) -> list[str]:
        return self.exact.proj_steps()
