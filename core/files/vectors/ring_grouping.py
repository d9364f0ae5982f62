"""Which outer ring each hole belongs to. A shapefile says only that outer rings run clockwise."""

from __future__ import annotations

import numpy as np

from ...geodesy.rings import Rings
from .runs import batches, boxes, ranges, starts_of

_AT_ONCE = 500_000  # pairs of rings, or sides


def outer_rings(rings: Rings) -> np.ndarray:
    """For each ring, the smallest clockwise ring of its feature around it if it is a hole, and otherwise itself.

    A counter-clockwise ring that lies in no other is an outer ring wound wrongly, as GDAL also reads it.
    """
    outers = np.arange(len(rings.owners))
    several = np.bincount(rings.owners, minlength=rings.parcel_count) > 1
    if several.any():
        chosen = np.flatnonzero(several[rings.owners])
        with np.errstate(all="ignore"):
            outers[chosen] = chosen[_outers(rings.take(np.flatnonzero(several)))]
    return outers


def _outers(rings: Rings) -> np.ndarray:
    areas, outers = rings.signed_areas(), np.arange(len(rings.owners))
    clockwise, holes = np.flatnonzero(areas < 0), np.flatnonzero(areas >= 0)
    counts = np.bincount(rings.owners[clockwise], minlength=rings.parcel_count)
    firsts, sides = starts_of(counts), boxes(rings.points[:, 0], rings.points[:, 1], rings.bounds[:-1])
    # A hole may touch its outer ring, so the middle of a side stands for it; of a second side if the first fails.
    for share in (0, 0.5):
        holes = holes[outers[holes] == holes]
        at = rings.bounds[holes] + (share * (np.diff(rings.bounds)[holes] - 1)).astype(int)
        probes = (rings.points[at] + rings.points[np.minimum(at + 1, rings.bounds[holes + 1] - 1)]) / 2
        for part in batches(counts[rings.owners[holes]], _AT_ONCE):
            owners = rings.owners[holes[part]]
            around = clockwise[ranges(firsts[owners], counts[owners])]
            hole, probe = np.repeat(holes[part], counts[owners]), np.repeat(probes[part], counts[owners], axis=0)
            in_box = ((sides[around, :2] <= probe) & (probe <= sides[around, 2:])).all(axis=1)
            kept = np.flatnonzero(in_box & (-areas[around] >= areas[hole]))
            kept = kept[_contain(rings, around[kept], probe[kept])]
            kept = kept[np.argsort(areas[around[kept]])]  # the smallest is assigned last, and stands
            outers[hole[kept]] = around[kept]
    return outers


def _contain(rings: Rings, chosen: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each chosen ring holds its point, by the parity of the sides that cross due east of it."""
    inside, counts = np.zeros(len(chosen), dtype=bool), np.diff(rings.bounds)[chosen] - 1
    east, north = np.ascontiguousarray(rings.points.T)
    for part in batches(counts, _AT_ONCE):
        sides, pairs = (
            ranges(rings.bounds[chosen[part]], counts[part]),
            np.repeat(np.arange(len(chosen))[part], counts[part]),
        )
        parallels = points[pairs, 1]
        crossing = (north[sides] > parallels) != (north[sides + 1] > parallels)
        sides, pairs = sides[crossing], pairs[crossing]
        shares = (points[pairs, 1] - north[sides]) / (north[sides + 1] - north[sides])
        to_the_east = east[sides] + shares * (east[sides + 1] - east[sides]) > points[pairs, 0]
        inside[part] = np.bincount(pairs[to_the_east] - part.start, minlength=part.stop - part.start) % 2
    return inside
