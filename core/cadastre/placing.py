"""First positions for a network's points, those registered under other origins included."""

from __future__ import annotations

import numpy as np

from ..errors import KoreanDatumError
from ..fitting.control import ControlSet
from ..geodesy.planar import lengths
from ..language import listing, tr
from .trilateration import Distances


def lay_on(
    shape: np.ndarray, wanted: np.ndarray, chosen: np.ndarray, *, scaled: bool = False, about: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """Turn, shift and perhaps scale `shape` onto the chosen rows of `wanted`; exactly onto the one point `about`."""
    anchor = about if about is not None and about.any() else chosen
    before, after = shape @ [1, 1j], wanted[:, 0] + 1j * wanted[:, 1]
    before, centre = before - before[anchor].mean(), after[anchor].mean()
    factor = np.vdot(before[chosen], after[chosen] - centre) / np.vdot(before[chosen], before[chosen])
    factor = factor if scaled else factor / abs(factor)
    laid = centre + factor * before
    return np.column_stack([laid.real, laid.imag]), float(abs(factor))


def approximate_positions(control: ControlSet, distances: Distances) -> np.ndarray:
    """In metres in the source plane, good to some tens of metres."""
    here = control.registered_here
    units = np.array([(point.origin or control.source).unit for point in control.points])
    own = control.column("source") * units[:, None]
    if np.isfinite(control.column("target")).all():
        # World coordinates give a start that a gross registered value cannot spoil.
        world, chosen = control.in_plane("target")[1], here
        for _ in range(5):
            positions = lay_on(world, own, chosen)[0]
            misses = np.where(here, lengths(positions - own), np.inf)
            chosen = misses <= 3 * np.median(misses[here]) + 0.01
        return positions

    # Origins are turned against each other by minutes only, so each one's points are placed by a common shift.
    positions, placed = np.where(np.isfinite(own), own, 0.0), here.copy()
    known = np.isfinite(own).all(axis=1)
    groups = np.array(
        [point.origin.id if point.origin and known[row] else str(row) for row, point in enumerate(control.points)]
    )
    while not placed.all():
        before = placed.sum()
        for group in np.unique(groups[~placed]):
            members = groups == group
            shift = _shift_of(members, placed, positions, distances)
            if shift is not None:
                positions[members] += shift
                placed |= members
        if placed.sum() == before:
            raise KoreanDatumError(
                tr(
                    "The network is not rigid: {names} cannot be placed. Without coordinates in the source system, a "
                    "point or another origin's group needs three distances to points that are not on one line.",
                    names=listing(control.names(~placed)),
                )
            )
    return positions


def _shift_of(
    members: np.ndarray, placed: np.ndarray, positions: np.ndarray, distances: Distances
) -> np.ndarray | None:
    """The shift lies on one circle for each tie; their differences are linear in it."""
    inner, outer = (
        np.concatenate([distances.first, distances.second]),
        np.concatenate([distances.second, distances.first]),
    )
    ties = members[inner] & placed[outer]
    if ties.sum() < 3:
        return None
    centres, radii = positions[outer[ties]] - positions[inner[ties]], np.tile(distances.lengths, 2)[ties]
    middle = centres.mean(axis=0)
    powers = lengths(centres - middle) ** 2 - radii**2
    shift, _, rank, _ = np.linalg.lstsq(2 * (centres - middle), powers - powers.mean(), rcond=1e-3)
    return middle + shift if rank == 2 else None
