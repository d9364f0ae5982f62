"""The geometry files of a shapefile (Esri's technical description of 1998), patched in blocks with numpy."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import spread
from ...errors import damaged
from ...geodesy.conversions import Move
from ...geodesy.rings import Rings
from ...language import tr
from ...progress import Progress
from ..outputs import sibling
from .layer import naming_feature
from .runs import Runs, at_any_byte, boxes, enclosing

_HEADER = 100
_BOX_IN_HEADER = 36
_BLOCK_BYTES = 600_000  # about one block of the polynomial
_POINT, _MULTIPOINT, _PARTS, _PATCHES = 1, 2, 3, 4
_LAYOUTS = np.full(33, -1)
_LAYOUTS[[0, 1, 11, 21, 8, 18, 28, 3, 5, 13, 15, 23, 25, 31]] = (
    [0] + [_POINT] * 3 + [_MULTIPOINT] * 3 + [_PARTS] * 6 + [_PATCHES]
)


class Records:
    """Records in a buffer. Offsets below count from a record's own 8-byte header."""

    def __init__(
        self, buffer: bytearray | memoryview, starts: np.ndarray, sizes: np.ndarray, numbers: np.ndarray
    ) -> None:
        self.buffer, self.starts, self.numbers = buffer, starts, numbers
        self._words = at_any_byte(buffer, "<i4")
        kinds = self._word(starts + 8)
        self.layouts = _LAYOUTS[np.where((kinds < 0) | (kinds > 32), 32, kinds)]
        has_parts = self.layouts >= _PARTS
        self.parts = np.where(has_parts, self._word(starts + 44), 0)
        self.counts = np.where(self.layouts > _POINT, self._word(starts + np.where(has_parts, 48, 44)), self.layouts)
        after_parts = 52 + self.parts * np.where(self.layouts == _PATCHES, 8, 4)
        self.offsets = np.where(has_parts, after_parts, np.where(self.layouts == _MULTIPOINT, 48, 12))
        faulty = (self.counts < 0) | (self.parts < 0) | (self.offsets + 16 * self.counts > sizes)
        if faulty.any():
            raise damaged(tr("feature {number} has no valid geometry", number=numbers[faulty.argmax()]))
        self._runs = Runs(buffer, starts + self.offsets, self.counts)

    def move(self, move: Move) -> np.ndarray | None:
        """Convert in place, boxes included. Returns the box around all, if there is any point."""
        filled = self.counts > 0
        if not filled.any():
            return None
        with naming_feature(self.numbers, self.counts):
            own = boxes(*self._runs.move(move), self._runs.starts[filled])
        boxed = self.layouts[filled] > _POINT
        at_any_byte(self.buffer, "V32")[self.starts[filled][boxed] + 12] = own[boxed].view("V32")[:, 0]
        return enclosing(own)

    def rings(self) -> Rings:
        points = self._runs.read()
        paths = np.where(self.counts > 0, np.where(self.layouts >= _PARTS, self.parts, self.counts), 0)
        owners = np.repeat(np.arange(len(paths)), paths)
        place = np.arange(len(owners)) - (np.cumsum(paths) - paths)[owners]
        firsts = np.where(self.layouts[owners] >= _PARTS, self._word(self.starts[owners] + 52 + 4 * place), place)
        bounds = np.append(
            self._runs.starts[owners] + np.where(place > 0, firsts.clip(0, self.counts[owners]), 0), len(points)
        )
        if (np.diff(bounds) < 0).any() or bounds[0]:
            raise damaged(tr("the parts of a feature are out of order"))
        kept = np.diff(bounds) > 0
        bounds, owners = np.append(bounds[:-1][kept], len(points)), owners[kept]
        with np.errstate(all="ignore"):
            holes = (
                Rings(points, bounds, owners, owners < 0, len(paths)).signed_areas() > 0
            )  # outer rings run clockwise
        return Rings(points, bounds, owners, holes, len(paths))

    def _word(self, offsets: np.ndarray) -> np.ndarray:
        return self._words[np.minimum(offsets, len(self._words) - 1)].astype(np.int64)


class Shp:
    def __init__(self, path: Path) -> None:
        self.path, self.shx, self._size = path, sibling(path, ".shx"), path.stat().st_size
        self._header = _read_header(path)
        # Each record's start and content length, in 16-bit words. They stay 32-bit, as there may be millions.
        self._index = self._read_index(self.shx) if self.shx else self._walk()
        self.count = len(self._index)

    def rings(self, most: int | None) -> Rings:
        rows = spread(np.arange(self.count), most)
        starts, sizes = self._spans(rows)
        if sizes.sum() > self._size:
            raise damaged(tr("its index does not match its features"))
        buffer = bytearray()
        with self.path.open("rb") as stream:
            for start, size in zip(starts.tolist(), sizes.tolist()):
                stream.seek(start)
                buffer += stream.read(size)
        return Records(buffer, np.cumsum(sizes) - sizes, sizes, rows + 1).rings()

    def rewrite(self, output: Path, index_output: Path, move: Move, progress: Progress) -> None:
        extents, buffer = [], bytearray()
        with self.path.open("rb") as source, output.open("wb") as target:
            target.write(source.read(_HEADER))
            for rows, starts, sizes in self._blocks():
                position = source.tell()
                progress.reach(position / self._size)
                length = int(starts[-1] + sizes[-1]) - position
                buffer = buffer if len(buffer) >= length else bytearray(2 * length)
                block = memoryview(buffer)[:length]
                if (
                    starts[0] < position
                    or (starts[1:] < (starts + sizes)[:-1]).any()
                    or source.readinto(block) != length
                ):
                    raise damaged(tr("its index does not match its features"))
                extent = Records(block, starts - position, sizes, rows + 1).move(move)
                extents += [] if extent is None else [extent]
                target.write(block)
            header = bytearray(self._header)
            struct.pack_into(">I", header, 24, target.tell() // 2)
            if extents:
                struct.pack_into("<4d", header, _BOX_IN_HEADER, *enclosing(np.array(extents)))
            target.seek(0)
            target.write(header)
        struct.pack_into(">I", header, 24, (_HEADER + 8 * self.count) // 2)
        with index_output.open("wb") as target:
            target.write(header)
            target.write(self._index.astype(">u4", copy=False).tobytes())

    def _spans(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts, lengths = self._index[rows].astype(np.int64).T * 2
        beyond = (starts < _HEADER) | (lengths < 4) | (starts + lengths + 8 > self._size)
        if beyond.any():
            raise damaged(tr("feature {number} lies beyond its end", number=rows[beyond.argmax()] + 1))
        return starts, lengths + 8

    def _blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Records in the order of the file, which editing in place can leave unlike that of the index."""
        words = self._index[:, 0].astype(np.uint32)
        order = None if (words[1:] >= words[:-1]).all() else np.argsort(words)
        words = words if order is None else words[order]
        edges = np.searchsorted(words, np.arange(0, self._size // 2, _BLOCK_BYTES // 2).astype(np.uint32))
        edges = np.unique(np.append(edges, self.count))
        for first, last in zip(edges[:-1], edges[1:]):
            rows = np.arange(first, last) if order is None else order[first:last]
            yield (rows, *self._spans(rows))

    @staticmethod
    def _read_index(shx: Path) -> np.ndarray:
        count = (struct.unpack_from(">I", _read_header(shx), 24)[0] * 2 - _HEADER) // 8
        return np.fromfile(shx, ">u4", 2 * max(count, 0), offset=_HEADER).reshape(-1, 2)

    def _walk(self) -> np.ndarray:
        entries, position = array("I"), _HEADER
        end = struct.unpack_from(">I", self._header, 24)[0] * 2
        with self.path.open("rb") as stream:
            while position + 8 <= end:
                stream.seek(position + 4)
                entries.extend((position // 2, length := int.from_bytes(stream.read(4), "big")))
                position += 8 + 2 * length
        return np.array(entries, dtype=np.uint32).reshape(-1, 2)


def _read_header(path: Path) -> bytes:
    with path.open("rb") as stream:
        header = stream.read(_HEADER)
    if len(header) < _HEADER or header[:4] != b"\0\0\x27\x0a":
        raise damaged(tr("{name} has no shapefile header", name=path.name))
    if struct.unpack_from(">I", header, 24)[0] * 2 > path.stat().st_size:
        raise damaged(tr("{name} is shorter than its header says", name=path.name))
    return header
