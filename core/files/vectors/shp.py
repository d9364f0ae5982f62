"""The geometry files of a shapefile, read or patched in blocks."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...arrays import as_list, spread
from ...errors import KoreanDatumError, damaged
from ...geodesy.rings import Rings
from ...language import tr
from ...progress import Progress
from ..outputs import sibling
from .rewrite import Rewrite
from .runs import Extent, batches, starts_of
from .shp_records import Records

HEADER = 100
FILE_CODE = b"\0\0\x27\x0a"
_LENGTH_IN_HEADER, _BOX_IN_HEADER = 24, 36
_RECORD_HEADER_WORDS = 4
_BLOCK_BYTES = 600_000  # about one block of the polynomial
_ROWS_AT_ONCE = 100_000


class Shp:
    def __init__(self, path: Path, progress: Progress) -> None:
        self.path, self.shx, self._size = path, sibling(path, ".shx"), path.stat().st_size
        self._header = _read_header(path)
        self.kind = int.from_bytes(self._header[32:36], "little")
        # Each record's start and content length, in 16-bit words. They stay 32-bit, as there may be millions.
        self._index = self._read_index(self.shx) if self.shx else self._walk(progress)
        self.count = len(self._index)
        for first in range(0, self.count, _ROWS_AT_ONCE):
            self._check_spans(first)

    def rings(self, most: int | None) -> Rings:
        with self.path.open("rb") as stream:
            return self._read(stream, np.array(spread(range(self.count), most), dtype=int)).rings()

    def blocks(self, row_bytes: int, progress: Progress) -> Generator[Records, None, None]:
        """In the order of the index. `row_bytes` is what else the caller holds of each feature."""
        with self.path.open("rb") as stream:
            for first in range(0, self.count, _ROWS_AT_ONCE):
                rows = np.arange(first, min(first + _ROWS_AT_ONCE, self.count))
                for part in batches(self._spans(rows)[1] + row_bytes, 2 * _BLOCK_BYTES):
                    progress.reach(rows[part.start] / self.count)
                    yield self._read(stream, rows[part])

    def rewrite(self, output: Path, index_output: Path, rewrite: Rewrite, progress: Progress) -> np.ndarray:
        """Returns each feature's added value, if any is asked for."""
        extent, buffer, added = Extent(), bytearray(), np.full(self.count if rewrite.added else 0, np.nan)
        with self.path.open("rb") as source, output.open("wb") as target:
            target.write(source.read(HEADER))
            for rows, starts, sizes in self._in_file_order():
                position = source.tell()
                progress.reach(position / self._size)
                length = int(starts[-1] + sizes[-1]) - position
                buffer = buffer if len(buffer) >= length else bytearray(2 * length)
                block = memoryview(buffer)[:length]
                overlapping = starts[0] < position or (starts[1:] < (starts + sizes)[:-1]).any()
                if overlapping or source.readinto(block) != length:
                    raise _index_mismatch()
                extent.add(Records(block, starts - position, sizes, rows).convert(rewrite, added))
                target.write(block)
            header = bytearray(self._header)
            struct.pack_into(">I", header, _LENGTH_IN_HEADER, target.tell() // 2)
            if extent.sides:
                struct.pack_into("<4d", header, _BOX_IN_HEADER, *extent.sides)
            target.seek(0)
            target.write(header)
        struct.pack_into(">I", header, _LENGTH_IN_HEADER, (HEADER + 8 * self.count) // 2)
        with index_output.open("wb") as target:
            target.write(header)
            target.write(self._index.astype(">u4", copy=False).tobytes())
        return added

    def _read(self, stream: BinaryIO, rows: np.ndarray) -> Records:
        starts, sizes = self._spans(rows)
        if sizes.sum() > self._size:
            raise _index_mismatch()
        buffer, breaks = bytearray(), np.flatnonzero(starts != np.append(-1, (starts + sizes)[:-1]))
        for start, size in zip(as_list(starts[breaks]), as_list(np.add.reduceat(sizes, breaks)) if len(rows) else []):
            stream.seek(start)
            buffer += stream.read(size)
        if len(buffer) != sizes.sum():
            raise _cut(self.path)
        return Records(buffer, starts_of(sizes), sizes, rows)

    def _spans(self, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        starts, lengths = (2 * words[rows].astype(np.int64) for words in self._index.T)
        return starts, lengths + 8

    def _check_spans(self, first: int) -> None:
        starts, sizes = self._spans(slice(first, first + _ROWS_AT_ONCE))
        beyond = (starts < HEADER) | (sizes < 12) | (starts + sizes > self._size)
        if beyond.any():
            raise damaged(tr("feature {number} lies beyond its end", number=first + beyond.argmax() + 1))

    def _in_file_order(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Editing in place can leave that unlike the order of the index."""
        words = self._index[:, 0].astype(np.uint32)
        order = None if (words[1:] >= words[:-1]).all() else np.argsort(words)
        words = words if order is None else words[order]
        breaks = np.searchsorted(words, np.arange(0, self._size // 2, _BLOCK_BYTES // 2).astype(np.uint32))
        edges = sorted({*as_list(breaks), self.count})
        for first, last in zip(edges[:-1], edges[1:]):
            rows = np.arange(first, last) if order is None else order[first:last]
            yield (rows, *self._spans(slice(first, last) if order is None else rows))

    def _read_index(self, shx: Path) -> np.ndarray:
        declared, size = _declared_length(_read_header(shx)), shx.stat().st_size
        count = max(min(declared, size) - HEADER, 0) // 8
        index = np.fromfile(shx, ">u4", 2 * count, offset=HEADER).reshape(-1, 2)
        if count and int(index[0, 1]) == self._content_length(2 * int(index[0, 0])) + _RECORD_HEADER_WORDS:
            index[:, 1] -= _RECORD_HEADER_WORDS  # some programs count the record's header too
        # Some give a length in bytes where words are meant. An index that reaches the last byte lacks nothing.
        if declared > size and 2 * int(index.sum(axis=1).max(initial=46)) + 8 < self._size:
            raise _cut(shx)
        return index

    def _content_length(self, position: int) -> int:
        with self.path.open("rb") as stream:
            stream.seek(position + 4)
            return int.from_bytes(stream.read(4), "big")

    def _walk(self, progress: Progress) -> np.ndarray:
        entries, position, end = array("I"), HEADER, _declared_length(self._header)
        if end > self._size and end != 2 * self._size:
            raise _cut(self.path)
        with self.path.open("rb") as stream:
            while position + 8 <= min(end, self._size):
                if len(entries) % _ROWS_AT_ONCE == 0:
                    progress.check()
                stream.seek(position + 4)
                entries.extend((position // 2, length := int.from_bytes(stream.read(4), "big")))
                position += 8 + 2 * length
        return np.array(entries, dtype=np.uint32).reshape(-1, 2)


def _read_header(path: Path) -> bytes:
    with path.open("rb") as stream:
        header = stream.read(HEADER)
    if len(header) < HEADER or header[:4] != FILE_CODE:
        raise damaged(tr("{name} has no shapefile header", name=path.name))
    return header


def _declared_length(header: bytes) -> int:
    return int(struct.unpack_from(">I", header, _LENGTH_IN_HEADER)[0]) * 2


def _cut(path: Path) -> KoreanDatumError:
    return damaged(tr("{name} is shorter than its header says", name=path.name))


def _index_mismatch() -> KoreanDatumError:
    return damaged(tr("its index does not match its features"))
