"""A shapefile's attribute table: checked, read, and its real encoding found."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError, damaged
from ...language import tr
from ..encodings import codec_name, decode, detect
from ..outputs import sibling

DESCRIPTOR = 32  # bytes of the file's own header, and of each field's
_KOREAN_LANGUAGE_BYTES = (0x4E, 0x79)
_ENOUGH_EVIDENCE = 2000  # values that are not ASCII


@dataclass(frozen=True)
class DbfField:
    name: bytes
    letter: str  # C for text, N or F for a number, D for a date
    width: int
    decimals: int = 0
    offset: int = 0

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.width)

    def descriptor(self) -> bytes:
        return struct.pack("<11sc4xBB14x", self.name, self.letter.encode(), self.width, self.decimals)


class Dbf:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as stream:
            head = stream.read(DESCRIPTOR).ljust(DESCRIPTOR, b"\0")
            self.count, self._start, self.record_length = struct.unpack_from("<IHH", head, 4)
            self.header = head + stream.read(max(self._start - DESCRIPTOR, 0))
        size = self._start + self.count * self.record_length
        if self._start <= DESCRIPTOR or not self.record_length or path.stat().st_size < size:
            raise damaged(tr("{name} is shorter than its header says", name=path.name))
        self.fields = list(self._read_fields())
        self.cpg = sibling(path, ".cpg")
        by_language = "cp949" if head[29] in _KOREAN_LANGUAGE_BYTES else None
        self.declared = codec_name(decode(self.cpg.read_bytes()[:100])) if self.cpg else by_language

    @cached_property
    def detected(self) -> str | None:
        """The encoding that the text is really in: "ascii" if it makes no difference, None if unknown."""
        texts = [field.name for field in self.fields if not field.name.isascii()]
        spans = [field.span for field in self.fields]
        for record in self._records(skip_ascii=True):
            values = (record[span].partition(b"\0")[0] for span in spans)  # what follows a NUL is left-over memory
            texts += [value.rstrip(b" ") for value in values if not value.isascii()]
            if len(texts) > _ENOUGH_EVIDENCE:
                break
        return detect(texts, self.declared) if texts else "ascii"

    @property
    def encoding(self) -> str:
        if self.detected is None:
            raise KoreanDatumError(
                tr(
                    "The text in {name} is neither UTF-8 nor CP949. Name its encoding in a .cpg file, or convert to a "
                    "shapefile, which keeps the bytes.",
                    name=self.path.name,
                )
            )
        return (self.declared or "utf-8") if self.detected == "ascii" else self.detected

    @property
    def is_mislabelled(self) -> bool:
        return self.detected not in ("ascii", None, self.declared)

    def read(self, chosen: Sequence[int] | None = None) -> tuple[list[str], Iterator[list[str]]]:
        """Every row, or the chosen ones. Those are only looked at, so an unknown encoding does not stop them."""
        encoding = self.encoding if chosen is None or self.detected else "latin-1"
        spans = [field.span for field in self.fields]
        rows = (
            [record[span].decode(encoding, "replace").strip(" \0") for span in spans]
            for record in (self._records() if chosen is None else self._records_at(chosen))
        )
        return [field.name.decode(encoding, "replace") for field in self.fields], rows

    def rows(self, first: int, count: int) -> np.ndarray:
        """A row of bytes for each record. Its first is "*" if it is marked as deleted."""
        with self.path.open("rb") as stream:
            stream.seek(self._start + first * self.record_length)
            return np.frombuffer(stream.read(count * self.record_length), np.uint8).reshape(-1, self.record_length)

    def blocks(self) -> Iterator[np.ndarray]:
        step = max(1, 1_000_000 // self.record_length)
        return (self.rows(first, min(step, self.count - first)) for first in range(0, self.count, step))

    def _read_fields(self) -> Iterator[DbfField]:
        offset = 1
        for start in range(DESCRIPTOR, len(self.header) - DESCRIPTOR + 1, DESCRIPTOR):
            if self.header[start] == 0x0D:
                return
            name, letter, width, decimals = struct.unpack_from("<11sB4xBB", self.header, start)
            yield DbfField(name.partition(b"\0")[0].rstrip(b" "), chr(letter), width, decimals, offset)
            offset += width

    def _records_at(self, rows: Sequence[int]) -> Iterator[bytes]:
        with self.path.open("rb") as stream:
            for row in rows:
                stream.seek(self._start + row * self.record_length)
                yield stream.read(self.record_length)

    def _records(self, skip_ascii: bool = False) -> Iterator[bytes]:
        for block in self.blocks():
            yield from map(bytes, block[block.max(axis=1) > 127] if skip_ascii else block)
