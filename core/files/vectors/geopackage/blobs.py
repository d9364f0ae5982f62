"""GeoPackage's geometry blobs: a header with the system and an envelope, then WKB."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry_types import MULTILINE, MULTIPOINT, MULTIPOLYGON, POINT, TO_MULTI, base
from ..runs import at_any_byte
from ..wkb import Geometries, invalid_geometry

HEADER_SIZES = (8, 40, 56, 56, 72, 0, 0, 0)  # by the envelope's code in the flags
LITTLE_ENDIAN, ENVELOPE, EMPTY = 0x01, 0x02, 0x10
_TO_ENVELOPE = [0, 2, 1, 3]  # west, east, south, north
_MULTI = np.dtype([("order", "u1"), ("type", "<u4"), ("parts", "<u4")])
_HEADER = np.dtype([("magic", "S3"), ("flags", "u1"), ("srs_id", "<i4"), ("envelope", "<f8", 4), ("multi", _MULTI)])


def read_blobs(blobs: Sequence[Any], numbers: Sequence[int]) -> Geometries:
    if set(map(type, blobs)) != {bytes}:
        blobs = [blob if isinstance(blob, bytes) else b"?" if blob else b"" for blob in blobs]
    sizes = np.fromiter(map(len, blobs), dtype=np.int64, count=len(blobs))
    joined = b"".join([*blobs, bytes(4)])
    first, second, _, flags = np.frombuffer(joined, np.uint8)[(np.cumsum(sizes) - sizes) + np.arange(4)[:, None]]
    skips = np.array(HEADER_SIZES)[flags >> 1 & 7]
    faulty = (sizes > 0) & ((first != ord("G")) | (second != ord("P")) | (skips == 0) | (sizes <= skips))
    if faulty.any():
        raise invalid_geometry(numbers[faulty.argmax()])
    return Geometries([joined], numbers, skips, sizes)


def patch_headers(geometries: Geometries, boxes: np.ndarray, srs_id: int) -> list[bytearray | None]:
    """The blobs that `read_blobs` read, with their system and envelopes brought up to date."""
    buffer, begins = geometries.buffer, geometries.begins
    present, flags = geometries.ends > begins, at_any_byte(buffer, "u1")[begins + 3]
    for order, little in (("<", 1), (">", 0)):
        chosen = present & (flags & LITTLE_ENDIAN == little)
        at_any_byte(buffer, order + "i4")[begins[chosen] + 4] = srs_id
        chosen &= (flags >> 1 & 7 > 0) & ~np.isnan(boxes[:, 0])
        envelopes = np.ascontiguousarray(boxes[chosen][:, _TO_ENVELOPE], dtype=order + "f8")
        at_any_byte(buffer, "V32")[begins[chosen] + 8] = envelopes.view("V32")[:, 0]
    # sqlite3 binds a bytearray at once, but looks for an adapter for bytes.
    return [buffer[begin:end] or None for begin, end in zip(begins.tolist(), geometries.ends.tolist())]


def make_blobs(geometries: Geometries, boxes: np.ndarray, srs_id: int, layer_type: int) -> list[bytearray | None]:
    """New blobs around any WKB. In a layer of multi-geometries a single one becomes a multi of one."""
    types, empty = geometries.types, np.isnan(boxes[:, 0])
    is_multi = base(layer_type) in (MULTIPOINT, MULTILINE, MULTIPOLYGON)
    promoted = (base(types) + TO_MULTI == base(layer_type)) & (types > 0) & is_multi
    boxed = ~empty & ((base(types) != POINT) | promoted)
    headers = np.zeros(len(types), _HEADER)
    headers["magic"], headers["flags"] = b"GP", LITTLE_ENDIAN + ENVELOPE * boxed + EMPTY * empty
    headers["srs_id"], headers["envelope"] = srs_id, boxes[:, _TO_ENVELOPE]
    multi = headers["multi"]
    multi["order"], multi["type"], multi["parts"] = 1, types + TO_MULTI, ~empty
    heads, firsts = bytearray(headers.tobytes()), np.arange(len(types)) * _HEADER.itemsize
    hollow = promoted & empty  # it has no envelope and no part, so its multi-header moves up and stands alone
    at_any_byte(heads, "V9")[firsts[hollow] + 8] = at_any_byte(heads, "V9")[firsts[hollow] + 40]
    lasts = firsts + (8 + 32 * boxed + _MULTI.itemsize * promoted) * (types > 0)
    spans = (firsts, lasts, np.where(hollow, geometries.ends, geometries.starts), geometries.ends)
    buffer = geometries.buffer
    return [
        heads[first:last] + buffer[start:end] or None
        for first, last, start, end in zip(*(each.tolist() for each in spans))
    ]


def include_arcs(geometries: Geometries, boxes: np.ndarray) -> None:
    """An arc bulges beyond its three points, to wherever it passes due east, north, west or south of its centre."""
    if not geometries.arcs.any():
        return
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
