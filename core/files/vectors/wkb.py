"""Well-known binary: finding the coordinates of many geometries at once, whatever their types."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import indices
from ...errors import KoreanDatumError, damaged
from ...geodesy.conversions import Move
from ...geodesy.ellipsoids import Pair
from ...geodesy.rings import Rings
from ...language import tr
from .geometry_types import from_flags, has_m, has_z
from .rewrite import Rewrite, Vertices, naming_feature
from .runs import Runs, at_any_byte, boxes

DEEPEST_NESTING = 32
_POINT, _LINES, _POLYGONS = 1, (2, 8), (3, 17)
_COLLECTIONS = (4, 5, 6, 7, 9, 10, 11, 12, 15, 16)
_PLAIN, _HOLE, _ARC = 0, 1, 2  # flags of a path
_EWKB_Z, _EWKB_M, _EWKB_SRID = 0x80000000, 0x40000000, 0x20000000


def nested_too_deeply(number: object) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "Feature {number} is nested more than {most} levels deep. Split it into its parts.",
            number=number,
            most=DEEPEST_NESTING,
        )
    )


def invalid_geometry(number: object) -> KoreanDatumError:
    return damaged(tr("feature {number} has no valid geometry", number=number))


class Geometries:
    """A block of geometries in one buffer. `skips` are the bytes before each one's WKB; an empty blob is null.

    `sizes` parts the blobs otherwise than they are given, for a caller that has them in one piece.
    """

    def __init__(
        self,
        blobs: Sequence[bytes | bytearray],
        numbers: Sequence[Any] | np.ndarray,
        skips: np.ndarray | int = 0,
        sizes: np.ndarray | None = None,
    ) -> None:
        self.numbers = numbers
        self.buffer = bytearray().join(blobs)
        sizes = np.fromiter(map(len, blobs), dtype=np.int64, count=len(blobs)) if sizes is None else sizes
        self.ends: np.ndarray = np.cumsum(sizes)
        self.begins: np.ndarray = self.ends - sizes
        self.starts: np.ndarray = np.where(sizes > 0, self.begins + skips, self.ends)  # of the WKB itself
        simple, table = self._scan_simple(self.starts)
        walk = _Walk(self.buffer, numbers)
        for owner in indices(~simple & (sizes > 0)):
            walk.add(owner, int(self.starts[owner]), int(self.ends[owner]))
        self._big_endian = walk.big_endian
        if walk.paths:
            table = np.vstack([table, np.array(walk.paths, dtype=np.int64)])
            table = table[np.argsort(table[:, 0], kind="stable")]
        offsets, self.counts, self._strides, self.owners, flags = table.T
        self.holes, self.arcs = flags & _HOLE > 0, flags & _ARC > 0
        self._runs = Runs(self.buffer, offsets, self.counts, 16 if (self._strides == 16).all() else self._strides)

    @cached_property
    def types(self) -> np.ndarray:
        """Each geometry's ISO type code; 0 for a null."""
        codes, present = np.zeros(len(self.ends), dtype=np.int64), self.ends > self.begins
        starts = self.starts[present]
        words = at_any_byte(self.buffer, "<u4")[starts + 1]
        codes[present] = np.where(at_any_byte(self.buffer, "u1")[starts] == 1, words, words.byteswap())
        return from_flags(codes)

    def move(self, move: Move) -> np.ndarray:
        """Convert in place. Returns each geometry's box around its vertices; NaN for an empty one."""
        return self._replace(lambda vertices: move(vertices.east, vertices.north))

    def convert(self, rewrite: Rewrite, places: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        """As `move`, and also returns the added values. `places` are those in the layer, or the first of them."""
        in_layer = places + np.arange(len(self.ends)) if isinstance(places, int) else places
        added = np.full(len(self.ends), np.nan)

        def convert(vertices: Vertices) -> Pair:
            east, north, values = rewrite.convert(replace(vertices, features=in_layer[vertices.features]))
            added[vertices.features] = np.nan if values is None else values
            return east, north

        return self._replace(convert), added

    def put(self, points: np.ndarray) -> None:
        """Sets every vertex, in the order of `rings`."""
        self._swap_bytes()
        self._runs.put(points)
        self._swap_bytes()

    def blobs(self) -> list[bytes]:
        return self._slices(self.begins)

    def wkbs(self) -> list[bytes]:
        return self._slices(self.starts)

    def z_and_m(self) -> tuple[np.ndarray, np.ndarray]:
        """Of every vertex, in the order of `rings`; NaN where it has none."""
        types, strides = np.repeat(self.types[self.owners], self.counts), np.repeat(self._strides, self.counts)
        with_z = has_z(types) & (strides > 16)
        with_m = has_m(types) & (strides > 16 + 8 * with_z)
        z, m = np.full((2, len(types)), np.nan)
        numbers = at_any_byte(self.buffer, "<f8")
        self._swap_bytes()
        z[with_z], m[with_m] = (
            numbers[self._runs.offsets[with_z] + 16],
            numbers[(self._runs.offsets + strides)[with_m] - 8],
        )
        self._swap_bytes()
        return z, m

    def rings(self) -> Rings:
        self._swap_bytes()
        points = self._runs.read()
        self._swap_bytes()
        return Rings(
            points,
            np.append(self._runs.starts, len(points)),
            self.owners,
            self.holes,
            len(self.ends),
            bool(self.arcs.any()),
        )

    def _replace(self, convert: Callable[[Vertices], Pair]) -> np.ndarray:
        result = np.full((len(self.ends), 4), np.nan)
        if len(self.counts):
            first_paths = np.flatnonzero(np.diff(self.owners, prepend=-1))
            starts, filled = self._runs.starts[first_paths], self.owners[first_paths]
            self._swap_bytes()
            with naming_feature(self.numbers, self.counts, self.owners):
                east, north = convert(Vertices.of(self._runs.read(), starts, filled))
            self._runs.write(east, north)
            self._swap_bytes()
            result[filled] = boxes(east, north, starts)
        return result

    def _slices(self, firsts: np.ndarray) -> list[bytes]:
        data = bytes(self.buffer)
        return [data[first:end] for first, end in zip(firsts.tolist(), self.ends.tolist())]

    def _scan_simple(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Nearly all real features are one path, perhaps as a multi-geometry of one. Those need no loop."""
        words = at_any_byte(self.buffer, "<u4")
        if not len(words):
            return np.zeros(len(starts), dtype=bool), np.empty((0, 5), dtype=np.int64)

        def word(offsets: np.ndarray) -> np.ndarray:
            return words[np.minimum(offsets, len(words) - 1)].astype(np.int64)

        def header(offsets: np.ndarray) -> np.ndarray:
            return np.where(word(offsets) & 0xFF == 1, word(offsets + 1), 0)

        starts = starts + 9 * (np.isin(header(starts) % 1000, (4, 5, 6)) & (word(starts + 5) == 1))
        dimensions, kinds = np.divmod(header(starts), 1000)
        offsets = starts + 1 + 4 * kinds
        counts = np.where(kinds == _POINT, 1, word(np.clip(offsets - 4, 0, None)))
        strides = 16 + 8 * ((dimensions + 1) // 2)
        simple = (dimensions < 4) & (counts > 0) & (offsets + counts * strides == self.ends)
        is_nan = word(offsets + 4) & 0x7FF00000 == 0x7FF00000  # how an empty point is written
        simple &= ((kinds == _POINT) & ~is_nan) | (kinds == 2) | ((kinds == 3) & (word(starts + 5) == 1))
        owners = np.arange(len(starts))
        return simple, np.column_stack([offsets, counts, strides, owners, 0 * owners])[simple]

    def _swap_bytes(self) -> None:
        for offset, count in self._big_endian:
            np.frombuffer(self.buffer, np.uint64, count, offset).byteswap(inplace=True)


class _Walk:
    """Finds the paths of the geometries that are more than one path, one geometry at a time."""

    def __init__(self, buffer: bytearray, numbers: Sequence[Any] | np.ndarray) -> None:
        self._buffer, self._numbers, self._owner, self._end = buffer, numbers, 0, 0
        self.paths: list[tuple[int, int, int, int, int]] = []  # offset, count, stride, owner and flags
        self.big_endian: list[tuple[int, int]] = []  # offset, and count of numbers

    def add(self, owner: int, start: int, end: int) -> None:
        self._owner, self._end = owner, end
        try:
            self._geometry(start, 0, False)
        except IndexError:
            raise invalid_geometry(self._numbers[owner]) from None
        except RecursionError:
            raise nested_too_deeply(self._numbers[owner]) from None

    def _geometry(self, offset: int, depth: int, hole: bool) -> int:
        """Returns where it ends."""
        if depth > DEEPEST_NESTING:
            raise RecursionError
        order = "><"[self._buffer[offset]]
        code = self._integer(offset + 1, order)
        dimensions, kind = divmod(code & 0x1FFFFFFF, 1000)
        stride = 16 + 8 * ((0, 1, 1, 2)[dimensions] + bool(code & _EWKB_Z) + bool(code & _EWKB_M))
        offset += 9 if code & _EWKB_SRID else 5
        if kind == _POINT:
            self._integer(offset + stride - 4, order)
            empty = np.isnan(struct.unpack_from(order + "2d", self._buffer, offset)).all()
            return offset + stride if empty else self._path(offset, 1, stride, order, _PLAIN)
        count, offset = self._integer(offset, order), offset + 4
        if kind in _LINES:
            return self._path(offset, count, stride, order, hole * _HOLE + (kind == 8) * _ARC)
        if kind not in _POLYGONS + _COLLECTIONS:
            raise IndexError
        for part in range(count):
            if kind in _POLYGONS:
                offset = self._path(offset + 4, self._integer(offset, order), stride, order, _HOLE if part else _PLAIN)
            else:
                offset = self._geometry(offset, depth + 1, hole or (kind == 10 and part > 0))
        return offset

    def _path(self, offset: int, count: int, stride: int, order: str, flags: int) -> int:
        if offset + count * stride > self._end:
            raise IndexError
        if count:
            self.paths.append((offset, count, stride, self._owner, flags))
            if order == ">":
                self.big_endian.append((offset, count * stride // 8))
        return offset + count * stride

    def _integer(self, offset: int, order: str) -> int:
        if offset + 4 > self._end:
            raise IndexError
        return int(struct.unpack_from(order + "I", self._buffer, offset)[0])
