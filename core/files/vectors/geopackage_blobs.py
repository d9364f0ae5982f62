"""GeoPackage's geometry blobs: a header with the system and an envelope, then WKB."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import damaged
from ...geodesy.conversions import Move
from ...language import tr
from .runs import at_any_byte
from .wkb import Geometries

_HEADER_SIZES = np.array([8, 40, 56, 56, 72, 0, 0, 0])


def read_blobs(blobs: Sequence[Any], numbers: Sequence[int]) -> Geometries:
    blobs = [blob or b"" for blob in blobs]
    heads = b"".join([blob[:4].ljust(4, b"\0") if isinstance(blob, bytes) else b"????" for blob in blobs])
    first, second, _, flags = np.frombuffer(heads, np.uint8).reshape(-1, 4).T
    skips = _HEADER_SIZES[flags >> 1 & 7]
    faulty = np.fromiter(map(bool, blobs), bool, len(blobs)) & (
        (first != ord("G")) | (second != ord("P")) | (skips == 0)
    )
    if faulty.any():
        raise damaged(tr("feature {number} has no valid geometry", number=numbers[faulty.argmax()]))
    return Geometries(blobs, numbers, skips)


def move_blobs(blobs: Sequence[Any], numbers: Sequence[int], move: Move, srs_id: int) -> tuple[list[Any], np.ndarray]:
    """The converted blobs, and each one's west, south, east and north."""
    geometries = read_blobs(blobs, numbers)
    present = geometries.ends > geometries.begins
    flags = np.zeros(len(blobs), dtype=np.uint8)
    flags[present] = at_any_byte(geometries.buffer, "u1")[geometries.begins[present] + 3]
    boxes = geometries.move(move)
    if geometries.arcs.any():
        _include_arcs(geometries, boxes)
    for order, little in (("<", 1), (">", 0)):
        chosen = present & (flags & 1 == little)
        at_any_byte(geometries.buffer, order + "i4")[geometries.begins[chosen] + 4] = srs_id
        chosen &= (flags >> 1 & 7 > 0) & ~np.isnan(boxes[:, 0])
        envelopes = np.ascontiguousarray(boxes[chosen][:, [0, 2, 1, 3]], dtype=order + "f8")
        at_any_byte(geometries.buffer, "V32")[geometries.begins[chosen] + 8] = envelopes.view("V32")[:, 0]
    return [blob or None for blob in geometries.blobs()], boxes


def _include_arcs(geometries: Geometries, boxes: np.ndarray) -> None:
    """An arc bulges beyond its three points, to wherever it passes due east, north, west or south of its centre."""
    rings = geometries.rings()
    for path in np.flatnonzero(geometries.arcs):
        points = rings.points[rings.bounds[path] : rings.bounds[path + 1]] @ [1, 1j]
        box = boxes[rings.owners[path]]
        for start, middle, end in zip(points[:-2:2], points[1:-1:2], points[2::2]):
            towards, chord = middle - start, end - start
            turn = (towards.conjugate() * chord).imag
            if chord and abs(turn) <= 1e-12 * abs(towards) * abs(chord):
                continue
            centre = 1j * (abs(chord) ** 2 * towards - abs(towards) ** 2 * chord) / (2 * turn) if chord else towards / 2
            extremes = centre + abs(centre) * np.array([1, 1j, -1, -1j])
            passed = start + extremes[(extremes.conj() * chord).imag * turn >= 0]
            box[:2] = np.minimum(box[:2], [passed.real.min(initial=np.inf), passed.imag.min(initial=np.inf)])
            box[2:] = np.maximum(box[2:], [passed.real.max(initial=-np.inf), passed.imag.max(initial=-np.inf)])
