"""Which control points stand too close together to check each other, and where the gaps between them are."""

from __future__ import annotations

import numpy as np

from ..geodesy.planar import convex_hull, inside_rings, lengths, nearest

# Of the usual gap. Among points scattered at random, about one in ten then joins another.
_CLUSTER_RADIUS = 0.6
SAME_PLACE = 1.0  # metres
_LATTICE = 24
_ENOUGH_INSIDE = 30
# Of the longest gaps tested. Points scattered at random leave under 3 % of their area beyond it, 19 times in 20.
_REACH = 1.25
_MOST_MEASURED = 300


def clusters(positions: np.ndarray) -> np.ndarray:
    """A cluster number for each point, from 0 up. Cross-validation leaves out a whole cluster at a time.

    A point to be converted lies a usual gap from the nearest control point, so a neighbour much nearer than that
    flatters the test (Roberts et al. 2017, Ecography 40, on blocking). Each cluster is the points around a leader,
    so that a traverse does not chain into one. The order of the rows does not matter.
    """
    radius = max(_CLUSTER_RADIUS * usual_gap(positions), SAME_PLACE)
    order = np.lexsort(positions.T[::-1])
    ordered, labels, count = positions[order], np.full(len(positions), -1), 0
    reaches = np.searchsorted(ordered[:, 0], ordered[:, 0] + radius, side="right")
    for leader, reach in enumerate(reaches):
        if labels[leader] < 0:
            strip = labels[leader:reach]
            strip[(strip < 0) & (lengths(ordered[leader:reach] - ordered[leader]) <= radius)] = count
            count += 1
    return labels[np.argsort(order)]


def usual_gap(positions: np.ndarray) -> float:
    """The median distance from a place among the points to the nearest of them: about half their spacing."""
    return float(np.median(_gaps(positions)[1]))


def extrapolated(positions: np.ndarray) -> np.ndarray:
    """The corners of the hull, where enough points lie inside it to speak for the area without them.

    Left out, a corner is predicted from outside the others' area, for which nothing is claimed.
    """
    corners = np.isin(positions @ [1, 1j], convex_hull(positions) @ [1, 1j])
    return corners & ((~corners).sum() >= _ENOUGH_INSIDE)


def tested_reach(positions: np.ndarray) -> float:
    """How far from the nearest point cross-validation speaks: it predicted each point from the next cluster only."""
    labels = clusters(positions)
    rows = np.lexsort(positions.T[::-1])[:: len(positions) // _MOST_MEASURED + 1]
    gaps = [lengths(positions[labels != labels[row]] - positions[row]).min() for row in rows if labels.any()]
    return _REACH * float(np.quantile(gaps, 0.95)) if gaps else np.inf


def share_beyond(positions: np.ndarray, reach: float) -> float:
    """Of the points' area, the share that is farther than `reach` from all of them, as inside a ring of points."""
    return float(np.mean(_gaps(positions)[1] > reach))


def widest_gaps(positions: np.ndarray, count: int, wider_than: float = SAME_PLACE) -> np.ndarray:
    """Places among the points, each the farthest from all the points and from the places before it."""
    places, distances = _gaps(positions)
    chosen: list[np.ndarray] = []
    while len(chosen) < count and distances.max() > wider_than:
        chosen.append(places[distances.argmax()])
        distances = np.minimum(distances, lengths(places - chosen[-1]))
    return np.reshape(chosen, (-1, 2))


def _gaps(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Places spread evenly over the points' hull, and the distance from each to the nearest point."""
    corners = convex_hull(positions)
    centre = corners.mean(axis=0)
    # Along the hull's own axes, so that a slanting corridor gets as many places as a square.
    axes = np.linalg.eigh((corners - centre).T @ (corners - centre))[1]
    turned, shares = (corners - centre) @ axes, (np.arange(_LATTICE) + 0.5) / _LATTICE
    lattice = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    places = (turned.min(axis=0) + lattice * np.ptp(turned, axis=0)) @ axes.T + centre
    inside = inside_rings(places, corners, np.roll(corners, -1, axis=0))
    places = places[inside] if inside.sum() >= _LATTICE else places
    return places, nearest(places, positions, 1)[1][:, 0]
