"""What a conversion does to parcels: their areas, their validity and the straightness of their sides."""

from __future__ import annotations

import numpy as np

from ..geodesy.conversions import Move
from ..geodesy.planar import chunks, lengths
from ..geodesy.rings import Rings
from ..progress import SILENT, Progress

_BEND_STEP = 5.0  # metres between the places where a side is tried


def made_invalid(before: Rings, after: Rings, progress: Progress = SILENT) -> np.ndarray:
    """Parcels with a ring that has collapsed or turned over, or with sides that meet where none did before."""
    was, now = before.signed_areas(), after.signed_areas()
    spoiled = np.zeros(before.parcel_count, dtype=bool)
    spoiled[before.owners[(np.abs(was) > 1e-9) & (np.sign(was) * now <= 1e-9)]] = True
    for parcel in np.unique(before.owners):
        if parcel % 500 == 0:
            progress.reach(parcel / before.parcel_count)
        contacts = _contacts(after.of(parcel))
        spoiled[parcel] |= contacts > 0 and contacts > _contacts(before.of(parcel))
    return spoiled


def _contacts(rings: list[np.ndarray]) -> int:
    """Pairs of sides that touch or cross, beyond those that follow each other in a ring."""
    closed = [ring @ [1, 1j] for ring in rings]
    starts, ends = np.concatenate([ring[:-1] for ring in closed]), np.concatenate([ring[1:] for ring in closed])
    starts, along = starts[starts != ends], (ends - starts)[starts != ends]
    ends, meetings = starts + along, 0
    for rows in chunks(len(starts), len(starts)):
        start, end, direction = starts[rows, None], ends[rows, None], along[rows, None]
        straddles = _side(direction, starts - start) * _side(direction, ends - start) <= 0
        straddled = _side(along, start - starts) * _side(along, end - starts) <= 0
        # Sides on one line pass both tests, and meet only if their spans overlap.
        first, last = ((point - start) * direction.conj() for point in (starts, ends))
        span = np.abs(direction) ** 2
        overlap = (np.maximum(first.real, last.real) >= -1e-9) & (np.minimum(first.real, last.real) <= span + 1e-9)
        meetings += int((straddles & straddled & overlap).sum())
    return (meetings - 3 * len(starts)) // 2


def _side(direction: np.ndarray, offset: np.ndarray) -> np.ndarray:
    cross = direction.real * offset.imag - direction.imag * offset.real
    return np.where(np.abs(cross) < 1e-8, 0, np.sign(cross))


def greatest_bend(rings: Rings, move: Move, progress: Progress = SILENT) -> float:
    """How far a point on any side leaves that side when both are converted: the widest sliver that can open."""
    sides, greatest = rings.sides, 0.0
    for first in range(0, len(sides), 20_000):
        progress.reach(first / len(sides))
        starts, ends = (rings.points[sides[first : first + 20_000] + step] for step in (0, 1))
        pieces = np.clip(np.ceil(lengths(ends - starts) / _BEND_STEP), 2, 200).astype(int)
        side = np.repeat(np.arange(len(starts)), pieces - 1)
        share = (np.arange(len(side)) - (np.cumsum(pieces - 1) - (pieces - 1))[side] + 1) / pieces[side]
        between = starts[side] + share[:, None] * (ends - starts)[side]
        start, end, middle = (
            np.column_stack(move(*np.ascontiguousarray(points.T))) for points in (starts, ends, between)
        )
        along, offset = (end - start)[side], middle - start[side]
        across = np.abs(along[:, 0] * offset[:, 1] - along[:, 1] * offset[:, 0]) / np.maximum(lengths(along), 1e-9)
        greatest = max(greatest, float(across.max(initial=0)))
    return greatest
