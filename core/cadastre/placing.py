"""First positions for a network's points, those registered under other origins included."""

from __future__ import annotations

import numpy as np

from ..errors import KoreanDatumError
from ..fitting.control import ControlSet
from ..fitting.plane import best_similarity, similarity
from ..geodesy.planar import lengths
from ..language import listing, tr
from .trilateration import Distances


def lay_on(
    shape: np.ndarray, wanted: np.ndarray, chosen: np.ndarray, *, scaled: bool = False, about: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """Turn, shift and perhaps scale `shape` onto the chosen rows of `wanted`; exactly onto the one point `about`."""
    anchor = about if about is not None and about.any() else chosen
    centred, centre = shape - shape[anchor].mean(axis=0), wanted[anchor].mean(axis=0)
    angle, scale = best_similarity(centred[chosen], wanted[chosen] - centre)
    scale = scale if scaled else 1.0
    return centre + centred @ similarity(angle, scale).T, scale


def approximate_positions(control: ControlSet, distances: Distances) -> np.ndarray:
    """In metres in the source plane, good to some tens of metres."""
    in_source = control.in_source_system
    units = np.array([(point.origin or control.source).unit for point in control.points])
    registered = control.column("source") * units[:, None]
    if np.isfinite(control.column("target")).all():
        # World coordinates give a start that a gross registered value cannot spoil.
        world, chosen = control.in_plane("target")[1], in_source
        for _ in range(5):
            positions = lay_on(world, registered, chosen)[0]
            misses = np.where(in_source, lengths(positions - registered), np.inf)
            chosen = misses <= 3 * np.median(misses[in_source]) + 0.01
        return positions

    # Origins are turned against each other by minutes only, so each one's points are placed by a common shift.
    positions, located = np.where(np.isfinite(registered), registered, 0.0), in_source.copy()
    known = np.isfinite(registered).all(axis=1)
    groups = np.array(
        [point.origin.id if point.origin and known[row] else str(row) for row, point in enumerate(control.points)]
    )
    while not located.all():
        before = located.sum()
        for group in np.unique(groups[~located]):
            members = groups == group
            shift = _shift_of(members, located, positions, distances)
            if shift is not None:
                positions[members] += shift
                located |= members
        if located.sum() == before:
            raise KoreanDatumError(
                tr(
                    "The network is not rigid: {names} cannot be placed. Without coordinates in the source system, a "
                    "point or another origin's group needs three distances to points that are not on one line.",
                    names=listing(control.names(~located)),
                )
            )
    return positions


def _shift_of(
    members: np.ndarray, located: np.ndarray, positions: np.ndarray, distances: Distances
) -> np.ndarray | None:
    """The shift lies on one circle for each tie; their differences are linear in it."""
    inner, outer = (
        np.concatenate([distances.first, distances.second]),
        np.concatenate([distances.second, distances.first]),
    )
    ties = members[inner] & located[outer]
    if ties.sum() < 3:
        return None
    centres, radii = positions[outer[ties]] - positions[inner[ties]], np.tile(distances.lengths, 2)[ties]
    middle = centres.mean(axis=0)
    powers = lengths(centres - middle) ** 2 - radii**2
    shift, _, rank, _ = np.linalg.lstsq(2 * (centres - middle), powers - powers.mean(), rcond=1e-3)
    return middle + shift if rank == 2 else None
