"""A parsed GeoJSON geometry as WKB."""

from __future__ import annotations

import struct
from itertools import chain
from typing import Any

import numpy as np

from ..geometry_types import COLLECTION, LINE, NAMES, POINT, POLYGON, TO_MULTI, code_of
from ..wkb import invalid_geometry
from .paths import MALFORMED, Member, Paths, geometry_of, kind_of

_BASE_TYPES = {name.lower(): code for code, name in enumerate(NAMES[: COLLECTION + 1])}


def type_of(feature: Member, paths: Paths, place: int) -> int:
    geometry = geometry_of(feature)
    try:
        size = max(map(len, paths.positions), default=2)
        return 0 if geometry is None else code_of(_BASE_TYPES[kind_of(geometry)], size > 2, size > 3)
    except MALFORMED:
        raise invalid_geometry(place + 1) from None


def to_wkb(feature: Member, place: int) -> bytes:
    geometry = geometry_of(feature)
    if geometry is None:
        return b""
    try:
        size = max(map(len, Paths([feature], [place]).positions), default=2)
        return _geometry(geometry, min(max(size, 2), 4))
    except (*MALFORMED, struct.error):
        raise invalid_geometry(place + 1) from None


def _geometry(geometry: Member, size: int) -> bytes:
    """`size` is the numbers in a position: with a height three, and with a measure four."""
    base_type = _BASE_TYPES[kind_of(geometry)]
    if base_type == COLLECTION:
        return _joined(base_type, size, [_geometry(each, size) for each in geometry["geometries"] if each])
    return _shape(base_type, geometry["coordinates"] or [], size)


def _shape(base_type: int, values: list[Any], size: int) -> bytes:
    if base_type == POINT:
        return _head(POINT, size) + _numbers([values or [np.nan] * size], size)
    if base_type == LINE:
        return _head(LINE, size) + _path(values, size)
    if base_type == POLYGON:
        return _joined(POLYGON, size, [_path(ring, size) for ring in values])
    return _joined(base_type, size, [_shape(base_type - TO_MULTI, part, size) for part in values])


def _head(base_type: int, size: int) -> bytes:
    return struct.pack("<BI", 1, code_of(base_type, size > 2, size > 3))


def _joined(base_type: int, size: int, parts: list[bytes]) -> bytes:
    return b"".join([_head(base_type, size), struct.pack("<I", len(parts)), *parts])


def _path(positions: list[Any], size: int) -> bytes:
    return struct.pack("<I", len(positions)) + _numbers(positions, size)


def _numbers(positions: list[Any], size: int) -> bytes:
    if set(map(type, positions)) - {list}:
        raise TypeError
    if set(map(len, positions)) != {size}:
        positions = [[each[0], each[1], *each[2:], 0, 0][:size] for each in positions]
    return struct.pack(f"<{len(positions) * size}d", *map(float, chain.from_iterable(positions)))
