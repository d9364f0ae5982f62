"""The covariance that the kriging uses, and the guide by which it respects the edges of blocks.

Plain kriging takes near points to be alike, and so smears a step across both sides. Here a guide, an
inverse-distance mean of the nearest residuals, first says which side of an edge a place is on. Distance is then
measured in four dimensions: east, north, and the guide's two components times `edge_weight`. Points across an edge
become far, and the rest is ordinary kriging. A median-like guide gives sharper edges but a worse RMS, as it pays
dearly whenever it picks the wrong side.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

GUIDE_NEIGHBOURS, _GUIDE_RIM = 28, 14


@dataclass(frozen=True)
class Variogram:
    family: str
    range: float  # metres
    nugget: float  # share of the sill that is noise; 0 makes the field exact at the points
    edge_weight: float  # metres of distance for each metre by which the guides differ; 0 is plain kriging
    rounding: float  # metres over which the peak at zero distance is rounded, so that the field has no cusps
    sill: float = 1.0  # square metres, for each axis

    def correlation(self, squared_distance: np.ndarray) -> np.ndarray:
        """Without the nugget. Overwrites its argument, since these tables are large."""
        scaled = squared_distance
        scaled += self.rounding**2
        if self.family == "spline":
            # The thin-plate covariance of Williams and Fitzgibbon (2006); valid within the range, which is kept long.
            scaled *= 1 / self.range**2
            return 1 + scaled * (np.log(scaled) - 1)
        np.sqrt(scaled, out=scaled)
        scaled *= -1 / self.range
        if self.family == "stable":
            scaled *= np.sqrt(-scaled)
        elif self.family == "matern":
            return (1 - scaled) * np.exp(scaled)
        return np.exp(scaled, out=scaled)

    @property
    def peak(self) -> float:
        return float(self.correlation(np.zeros(1))[0])

    @property
    def noise(self) -> float:
        """What is added to the diagonal; never quite zero, to keep the system solvable."""
        return self.nugget / (1 - self.nugget) + 1e-12

    def semivariance(self, distance: np.ndarray) -> np.ndarray:
        """Within a block."""
        return self.sill * (self.noise + self.peak - self.correlation(distance**2))

    def guide(self, neighbours: np.ndarray, distances: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """From the `GUIDE_NEIGHBOURS` nearest. The farthest weigh nothing, so it is continuous as they change."""
        closeness = 1 / np.sqrt(distances**2 + self.rounding**2)
        if closeness.shape[1] == GUIDE_NEIGHBOURS:
            # The mean over the outer ones has far milder creases than the distance of any one of them.
            rim = closeness[:, -_GUIDE_RIM:].mean(axis=1, keepdims=True)
            closeness = np.maximum(closeness - rim * (1 - 1e-9), 0)
        weights = closeness * np.sqrt(closeness)
        sums = [(weights * residuals[:, axis].take(neighbours)).sum(axis=1) for axis in range(2)]
        return np.column_stack(sums) / weights.sum(axis=1, keepdims=True)

    def guide_among(self, squared: np.ndarray, nearest_squared: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """The same from the squared distances to any sites that include the nearest, and the nearest ones sorted."""
        closeness = 1 / np.sqrt(squared + self.rounding**2)
        if nearest_squared.shape[1] == GUIDE_NEIGHBOURS:
            outer = 1 / np.sqrt(nearest_squared[:, -_GUIDE_RIM:] + self.rounding**2)
            closeness -= outer @ np.full((_GUIDE_RIM, 1), (1 - 1e-6) / _GUIDE_RIM, dtype=outer.dtype)
            np.maximum(closeness, 0, out=closeness)
        closeness *= np.sqrt(closeness)
        middle = residuals.mean(axis=0)  # taken out, so that single precision is enough
        sums = closeness @ np.column_stack([residuals - middle, np.ones(len(residuals))]).astype(closeness.dtype)
        return sums[:, :2] / sums[:, 2:] + middle

    def lift(self, positions: np.ndarray, guide: np.ndarray) -> np.ndarray:
        return np.hstack([positions, self.edge_weight * guide]) if self.edge_weight else positions


def local_systems(variogram: Variogram, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ordinary kriging's matrix, without noise, and its right side, from each query's offsets to its neighbours."""
    count = offsets.shape[1]
    squares = (offsets**2).sum(axis=2)
    between = np.maximum(squares[:, :, None] + squares[:, None, :] - 2 * offsets @ offsets.transpose(0, 2, 1), 0)
    matrix = np.ones((len(offsets), count + 1, count + 1))
    matrix[:, :count, :count] = variogram.correlation(between)
    matrix[:, count, count] = 0
    return matrix, np.hstack([variogram.correlation(squares), np.ones((len(offsets), 1))])


def with_noise(matrix: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
    noisy, diagonal = matrix.copy(), np.arange(matrix.shape[1] - 1)
    noisy[:, diagonal, diagonal] += noise
    return noisy


def krige_locally(
    variogram: Variogram, offsets: np.ndarray, noise: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The weights, and the variance for a sill of 1. `noise` is each neighbour's, where it is not the variogram's."""
    matrix, right = local_systems(variogram, offsets)
    solved = np.linalg.solve(with_noise(matrix, variogram.noise if noise is None else noise), right[..., None])[..., 0]
    return solved[:, :-1], np.maximum(variogram.peak + variogram.noise - (solved * right).sum(axis=1), 0)
