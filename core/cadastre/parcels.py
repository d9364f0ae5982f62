"""What a conversion does to parcels: their validity and the straightness of their sides."""

from __future__ import annotations

import numpy as np

from ..geodesy.conversions import Move
from ..geodesy.planar import lengths
from ..geodesy.rings import Rings
from ..progress import SILENT, Progress
from .contacts import count_contacts

_BEND_STEP = 5.0  # metres between the places where a side is tried
_SIDES_AT_ONCE = 10_000


def made_invalid(before: Rings, after: Rings, progress: Progress = SILENT) -> np.ndarray:
    """Parcels with a ring that has collapsed or turned over, or with sides that meet where none did before."""
    was, now = before.signed_areas(), after.signed_areas()
    spoiled = np.zeros(before.parcel_count, dtype=bool)
    spoiled[before.owners[(np.abs(was) > 1e-9) & (np.sign(was) * now <= 1e-9)]] = True
    contacts = count_contacts(after, progress)
    touching = np.flatnonzero(contacts)
    if len(touching):
        spoiled[touching] |= contacts[touching] > count_contacts(before.take(touching), progress)
    return spoiled


def greatest_bend(
    before: Rings, moved: np.ndarray, move: Move, longest: int | None = None, progress: Progress = SILENT
) -> float:
    """How far a point on a side leaves that side when both are converted: the widest sliver that can open.

    `moved` holds the converted vertices. With `longest`, only so many sides are tried.
    """
    sides, greatest = before.sides, 0.0
    if longest and len(sides) > longest:
        steps = np.diff(before.points, axis=0)
        sides = sides[np.argpartition((steps[:, 0] ** 2 + steps[:, 1] ** 2)[sides], -longest)[-longest:]]
    for first in range(0, len(sides), _SIDES_AT_ONCE):
        progress.check()
        chosen = sides[first : first + _SIDES_AT_ONCE]
        starts, steps = before.points[chosen], before.points[chosen + 1] - before.points[chosen]
        pieces = np.clip(np.ceil(lengths(steps) / _BEND_STEP), 2, 200).astype(int)
        side = np.repeat(np.arange(len(starts)), pieces - 1)
        share = (np.arange(len(side)) - (np.cumsum(pieces - 1) - (pieces - 1))[side] + 1) / pieces[side]
        between = starts[side] + share[:, None] * steps[side]
        along = (moved[chosen + 1] - moved[chosen])[side]
        offset = np.column_stack(move(*np.ascontiguousarray(between.T))) - moved[chosen[side]]
        across = np.abs(along[:, 0] * offset[:, 1] - along[:, 1] * offset[:, 0]) / np.maximum(lengths(along), 1e-9)
        greatest = max(greatest, float(across.max(initial=0)))
    return greatest
