"""The SQL functions that a GeoPackage's triggers, indexes, views and generated columns expect of their host."""

from __future__ import annotations

import math
import sqlite3
import struct
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..geometry_types import NAMES, base
from .blobs import EMPTY, HEADER_SIZES, LITTLE_ENDIAN, include_arcs, read_blobs

_WKB_POINT = b"\1\1\0\0\0"


def is_geometry(value: object) -> bool:
    return isinstance(value, bytes) and len(value) > 8 and value.startswith(b"GP\0")


def srs_id_of(blob: bytes) -> int:
    return int(struct.unpack_from("<i" if blob[3] & LITTLE_ENDIAN else ">i", blob, 4)[0])


def define_functions(database: sqlite3.Connection) -> None:
    functions: dict[str, Callable[[bytes], Any]] = {
        "ST_IsEmpty": lambda blob: _side(0, blob) is None,
        "ST_SRID": srs_id_of,
        "ST_GeometryType": lambda blob: NAMES[base(read_blobs([blob], [1]).types[0])],
        "ST_Area": _area,
        **{f"ST_{name}": partial(_side, index) for index, name in enumerate(("MinX", "MaxX", "MinY", "MaxY"))},
    }
    for name, function in functions.items():
        database.create_function(name, 1, partial(_of_geometry, function), deterministic=True)


def _of_geometry(function: Callable[[bytes], Any], value: Any) -> Any:
    return function(value) if is_geometry(value) else None


def _side(index: int, blob: bytes) -> float | None:
    """West, east, south or north."""
    flags = blob[3]
    if flags & EMPTY:
        return None
    if HEADER_SIZES[flags >> 1 & 7] > 8:
        side = struct.unpack_from("<d" if flags & LITTLE_ENDIAN else ">d", blob, 8 + 8 * index)[0]
    elif blob.startswith(_WKB_POINT, 8):
        side = struct.unpack_from("<d", blob, 13 + 8 * (index // 2))[0]
    else:
        geometries = read_blobs([blob], [1])
        boxes = geometries.move(lambda east, north: (east, north))
        include_arcs(geometries, boxes)
        side = boxes[0, (0, 2, 1, 3)[index]]
    return None if math.isnan(side) else float(side)


def _area(blob: bytes) -> float:
    geometries = read_blobs([blob], [1])
    if geometries.arcs.any():
        raise NotImplementedError  # SQLite then fails the statement, which is better than the area of the chords
    is_surface = any(word in NAMES[base(geometries.types[0])] for word in ("POLYGON", "SURFACE"))
    return float(np.sum(geometries.rings().areas())) if is_surface else 0.0
