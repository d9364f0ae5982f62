"""Solving a kriging for its weights, in steps short enough to be cancelled."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..geodesy.planar import chunks, squared_distances
from ..progress import Progress
from .variogram import Variogram

_AT_ONCE = 1500  # sites that LAPACK solves in a fraction of a second
_BLOCK = 256


def solve_weights(
    variogram: Variogram, lifted: np.ndarray, values: np.ndarray, noise: np.ndarray, progress: Progress
) -> np.ndarray:
    """A row for each site, and last the mean."""
    if len(lifted) > _AT_ONCE:
        with suppress(np.linalg.LinAlgError):  # a very smooth variogram can be indefinite by rounding
            return _by_blocks(_matrix(variogram, lifted, noise, progress)[:-1, :-1], values, progress)
    return np.linalg.solve(_matrix(variogram, lifted, noise, progress), np.vstack([values, [0, 0]]))


def _matrix(variogram: Variogram, lifted: np.ndarray, noise: np.ndarray, progress: Progress) -> np.ndarray:
    count = len(lifted)
    matrix = np.empty((count + 1, count + 1))
    for rows in chunks(count, count):
        progress.check()
        matrix[:count][rows, :count] = variogram.correlation(squared_distances(lifted[rows], lifted))
    matrix[np.arange(count), np.arange(count)] += noise
    matrix[count], matrix[:, count], matrix[count, count] = 1, 1, 0
    return matrix


def _by_blocks(covariance: np.ndarray, values: np.ndarray, progress: Progress) -> np.ndarray:
    """By Cholesky's factor. The mean is the generalised least-squares one, which makes the weights sum to zero."""
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(values), _BLOCK)]
    lower = _factor(covariance, blocks, progress)
    solved = np.column_stack([values, np.ones(len(values))])
    for block in blocks:
        known = lower[block, : block.start] @ solved[: block.start]
        solved[block] = np.linalg.solve(lower[block, block], solved[block] - known)
    progress.check()
    for block in reversed(blocks):
        known = lower[block.stop :, block].T @ solved[block.stop :]
        solved[block] = np.linalg.solve(lower[block, block].T, solved[block] - known)
    mean = solved[:, :2].sum(axis=0) / solved[:, 2].sum()
    return np.vstack([solved[:, :2] - solved[:, 2:] * mean, mean])


def _factor(matrix: np.ndarray, blocks: list[slice], progress: Progress) -> np.ndarray:
    """In place, block column by block column. Blocks above the diagonal stay."""
    for index, column in enumerate(blocks):
        for row in blocks[index:]:
            progress.reach(index / len(blocks))
            rest = matrix[row, column] - matrix[row, : column.start] @ matrix[column, : column.start].T
            if row == column:
                matrix[row, column] = np.linalg.cholesky(rest)
            else:
                matrix[row, column] = np.linalg.solve(matrix[column, column], rest.T).T
    return matrix
