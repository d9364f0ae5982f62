"""Iterated least-squares trilateration in a plane, free or with fixed points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.planar import lengths
from ..language import listing, tr

_SETTLED = 1e-6  # metres
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Distances:
    first: np.ndarray  # indices of points
    second: np.ndarray
    lengths: np.ndarray
    sigmas: np.ndarray


@dataclass(frozen=True)
class Trilateration:
    positions: np.ndarray
    cofactors: np.ndarray  # a 2 by 2 block for each point
    residuals: np.ndarray  # observed less adjusted
    redundancy: np.ndarray


def trilaterate(start: np.ndarray, distances: Distances, fixed: np.ndarray, datum: np.ndarray) -> Trilateration:
    """Fixed points keep their start. What they leave free is set so that the `datum` points move least."""
    positions, moving = start.copy(), np.repeat(~fixed, 2)
    weights = distances.sigmas**-2.0
    constraints = _free_motions(start, fixed, datum)[moving]
    for _ in range(_MOST_ROUNDS):
        columns, factors, computed = _linearise(positions, distances)
        normal = _normal_matrix(columns, factors, weights, positions.size)[np.ix_(moving, moving)]
        pulls = factors * (weights * (distances.lengths - computed))[:, None]
        right = np.bincount(columns.ravel(), pulls.ravel(), positions.size)[moving]
        # The constraints only fill the null space, so their weight is free; a like size keeps the matrix well scaled.
        held = constraints * np.sqrt(normal.diagonal().sum() / max(len(normal), 1))
        step = np.linalg.solve(normal + held @ held.T, right)
        positions.reshape(-1)[moving] += step
        if np.abs(step).max(initial=0) < _SETTLED:
            break
    else:
        raise KoreanDatumError(
            tr("The adjustment does not settle. Look for a distance between the wrong points, or a gross coordinate.")
        )
    inverse = np.linalg.inv(normal + held @ held.T)
    cofactor = np.zeros((positions.size, positions.size))
    cofactor[np.ix_(moving, moving)] = inverse - (inverse @ held) @ (inverse @ held).T
    predicted = np.einsum("ni,nij,nj->n", factors, cofactor[columns[:, :, None], columns[:, None, :]], factors)
    unknowns = np.arange(positions.size).reshape(-1, 2)
    residuals = distances.lengths - _linearise(positions, distances)[2]
    return Trilateration(
        positions, cofactor[unknowns[:, :, None], unknowns[:, None, :]], residuals, 1 - weights * predicted
    )


def check_connected(distances: Distances, names: Sequence[str]) -> None:
    group = np.arange(len(names))
    while (group[distances.first] != group[distances.second]).any():
        lowest = np.minimum(group[distances.first], group[distances.second])
        np.minimum.at(group, distances.first, lowest)
        np.minimum.at(group, distances.second, lowest)
    if (apart := group != np.bincount(group).argmax()).any():
        raise KoreanDatumError(
            tr(
                "The network is disconnected: no distance joins {names} to the rest. Add distances, or switch them "
                "off.",
                names=listing(np.array(names)[apart]),
            )
        )


def check_rigid(positions: np.ndarray, distances: Distances, fixed: np.ndarray, names: Sequence[str]) -> None:
    columns, factors, _ = _linearise(positions, distances)
    normal = _normal_matrix(columns, factors, np.ones(len(columns)), positions.size)
    held = fixed.copy()
    if fixed.sum() < 2:
        # Hold the two ends of the best-connected distance: whatever can still move is loose.
        degree = np.bincount(np.concatenate([distances.first, distances.second]), minlength=len(names))
        best = np.argmax(np.minimum(degree[distances.first], degree[distances.second]))
        held = np.isin(np.arange(len(names)), [distances.first[best], distances.second[best]])
    moving = np.repeat(~held, 2)
    stiffness, motions = np.linalg.eigh(normal[np.ix_(moving, moving)])
    loose = (motions[:, stiffness < 1e-10] ** 2).sum(axis=1).reshape(-1, 2).sum(axis=1) > 1e-8
    if loose.any():
        raise KoreanDatumError(
            tr(
                "The network is not rigid: {names} can move without changing any distance. Give each at least two "
                "distances in different directions.",
                names=listing(np.array(names)[~held][loose]),
            )
        )


def _linearise(positions: np.ndarray, distances: Distances) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each distance: its four unknowns, their factors, and its computed length."""
    along = positions[distances.second] - positions[distances.first]
    computed = lengths(along)
    direction = along / np.maximum(computed, 1e-9)[:, None]
    columns = np.column_stack([2 * ends + axis for ends in (distances.first, distances.second) for axis in (0, 1)])
    return columns, np.hstack([-direction, direction]), computed


def _normal_matrix(columns: np.ndarray, factors: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    cells = columns[:, :, None] * size + columns[:, None, :]
    products = factors[:, :, None] * factors[:, None, :] * weights[:, None, None]
    return np.bincount(cells.ravel(), products.ravel(), size * size).reshape(size, size)


def _free_motions(start: np.ndarray, fixed: np.ndarray, datum: np.ndarray) -> np.ndarray:
    """Unit columns for the shifts and the turn that distances and fixed points leave open."""
    if fixed.sum() > 1:
        return np.zeros((start.size, 0))
    centred = start - start[fixed if fixed.any() else datum].mean(axis=0)
    motions = [centred[:, ::-1] * [1, -1]]
    if not fixed.any():
        motions += [np.tile(axis, (len(start), 1)) for axis in np.eye(2)]
    columns = np.column_stack([(motion * datum[:, None]).ravel() for motion in motions])
    return columns / np.linalg.norm(columns, axis=0)
