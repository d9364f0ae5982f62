"""A new `.shp` and its `.shx`, from blocks of WKB."""

from __future__ import annotations

import struct
import sys
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.rings import Rings
from ...language import tr
from .runs import Extent, Runs, at_any_byte, ranges, starts_of
from .shp import FILE_CODE, HEADER
from .shp_records import NO_MEASURE, SHAPE_LINE, SHAPE_POINT, SHAPE_POLYGON, WITH_M, WITH_Z
from .wkb import Geometries

LARGEST = 2**32 - 1  # bytes; GDAL holds a record's offset in 32 bits
_VERSION = 1000


class ShpWriter:
    def __init__(self, shp: BinaryIO, index: BinaryIO, shape: int, with_z: bool, with_m: bool) -> None:
        self._shp, self._index, self._shape, self._with = shp, index, shape, (with_z, with_m)
        self._kind = shape + (WITH_Z if with_z else WITH_M if with_m else 0)
        self._extent, self._spans = Extent(), np.full((2, 2), np.nan)  # the lowest and highest Z, and M
        self._count, self._size = 0, HEADER
        shp.write(bytes(HEADER))
        index.write(bytes(HEADER))

    def write(self, geometries: Geometries, boxes: np.ndarray, chosen: np.ndarray) -> None:
        """The features that the mask `chosen` marks. An empty one becomes a null shape."""
        rings, extras = self._vertices(geometries, chosen)
        parts = np.bincount(rings.owners, minlength=rings.parcel_count)
        counts = np.bincount(rings.owners, np.diff(rings.bounds), rings.parcel_count).astype(np.int64)
        has_parts, span_bytes = self._shape in (SHAPE_LINE, SHAPE_POLYGON), 16 * (self._shape != SHAPE_POINT)
        heads = 52 + 4 * parts if has_parts else np.full(len(parts), 48 if span_bytes else 12)
        filled = counts > 0
        sizes = np.where(filled, heads + 16 * counts + len(extras) * (span_bytes + 8 * counts), 12)
        starts, buffer = starts_of(sizes), bytearray(int(sizes.sum()))
        self._number(buffer, starts, sizes)
        words, boxes = at_any_byte(buffer, "<i4"), boxes[chosen][filled]
        if has_parts:
            words[ranges(starts + 52, parts, 4)] = rings.bounds[:-1] - starts_of(counts)[rings.owners]
            words[starts[filled] + 44] = parts[filled]
        starts, heads, counts = starts[filled], heads[filled], counts[filled]
        words[starts + 8] = self._kind
        if span_bytes:
            at_any_byte(buffer, "V32")[starts + 12] = boxes.view("V32")[:, 0]
            words[starts + (48 if has_parts else 44)] = counts
        Runs(buffer, starts + heads, counts).put(rings.points)
        for place, (axis, values) in enumerate(extras.items() if len(counts) else ()):
            offsets = starts + heads + 16 * counts + place * (span_bytes + 8 * counts)
            self._put_extra(buffer, axis, values, offsets, counts, span_bytes)
        self._extent.add(boxes)
        self._shp.write(buffer)

    def finish(self) -> None:
        sides = [*(self._extent.sides or [0.0] * 4), *np.nan_to_num(self._spans).ravel()]
        for stream, size in ((self._shp, self._size), (self._index, HEADER + 8 * self._count)):
            stream.seek(0)
            stream.write(
                FILE_CODE + struct.pack(">20xI", size // 2) + struct.pack("<2i8d", _VERSION, self._kind, *sides)
            )

    def _vertices(self, geometries: Geometries, chosen: np.ndarray) -> tuple[Rings, dict[int, np.ndarray]]:
        """The paths as a shapefile winds them, and their Z (0) and M (1) as far as the file has them."""
        rings, extras = geometries.rings(), {}
        if any(self._with):
            kept = np.repeat(chosen[rings.owners], np.diff(rings.bounds))
            extras = {axis: values[kept] for axis, values in enumerate(geometries.z_and_m()) if self._with[axis]}
        rings = rings if chosen.all() else rings.take(np.flatnonzero(chosen))
        if self._shape != SHAPE_POLYGON:
            return rings, extras
        areas = rings.signed_areas()
        wrong = np.where(rings.holes, areas < 0, areas > 0)  # outer rings run clockwise, and holes the other way
        if not wrong.any():
            return rings, extras
        order = ranges(np.where(wrong, rings.bounds[1:] - 1, rings.bounds[:-1]), np.diff(rings.bounds), 1 - 2 * wrong)
        points = np.take(rings.points, order, axis=0)
        return replace(rings, points=points), {axis: values[order] for axis, values in extras.items()}

    def _number(self, buffer: bytearray, starts: np.ndarray, sizes: np.ndarray) -> None:
        """The records' own headers, and their entries in the index."""
        if self._size + len(buffer) > LARGEST:
            raise KoreanDatumError(tr("A shapefile is limited to 4 GB. Choose a GeoPackage."))
        words, lengths = at_any_byte(buffer, ">u4"), sizes // 2 - 4
        words[starts], words[starts + 4] = self._count + 1 + np.arange(len(starts)), lengths
        self._index.write(np.column_stack([(self._size + starts) // 2, lengths]).astype(">u4").tobytes())
        self._count, self._size = self._count + len(starts), self._size + len(buffer)

    def _put_extra(
        self, buffer: bytearray, axis: int, values: np.ndarray, offsets: np.ndarray, counts: np.ndarray, span_bytes: int
    ) -> None:
        values = np.where(np.isnan(values), -sys.float_info.max if axis else 0.0, values)
        numbers = at_any_byte(buffer, "<f8")
        numbers[ranges(offsets + span_bytes, counts, 8)] = values
        if span_bytes:
            numbers[offsets] = np.minimum.reduceat(values, starts_of(counts))
            numbers[offsets + 8] = np.maximum.reduceat(values, starts_of(counts))
        known = np.append(values[values > NO_MEASURE], self._spans[axis])
        self._spans[axis] = np.fmin.reduce(known), np.fmax.reduce(known)
