"""Weighting down the points that their neighbours contradict, by giving them more noise."""

from __future__ import annotations

import numpy as np

from .variogram import Variogram, local_systems, with_noise

_ROUNDS = 2
_SMALLEST_ERROR = 0.001  # metres; among exact points, rounding is no reason for doubt


def doubted_noise(
    variogram: Variogram, offsets: np.ndarray, values: np.ndarray, noise: np.ndarray, patience: float
) -> np.ndarray:
    """The noise of every member of many neighbourhoods, each judged within itself.

    A member's error when left out is its dual weight over the diagonal of the inverse, and the variance of that error
    is the diagonal's reciprocal (Dubrule 1983, Mathematical Geology 15). Whatever of the squared error exceeds
    `patience` times the usual one is taken for that member's own noise.
    """
    matrix = local_systems(variogram, offsets)[0]
    extra = np.zeros(offsets.shape[:2])
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(with_noise(matrix, noise + extra))[:, :-1, :-1]
        diagonal = np.maximum(np.diagonal(inverse, axis1=1, axis2=2), 1e-12)
        squares = ((inverse @ values) ** 2).sum(axis=2) / diagonal**2
        variances = np.maximum(1 / diagonal - extra, noise)
        sill = np.median(np.maximum(squares, _SMALLEST_ERROR**2) / variances)
        extra = np.maximum(squares / sill - patience * variances, 0)
    return noise + extra
