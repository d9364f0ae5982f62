"""A shapefile's attribute table: checked, read, and its real encoding found."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from ...errors import KoreanDatumError, damaged
from ...language import tr
from ..encodings import codec_name, decode, detect
from ..outputs import sibling

_KOREAN_LANGUAGE_BYTES = (0x4E, 0x79)
_ENOUGH_EVIDENCE = 2000  # values that are not ASCII


class Dbf:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as stream:
            head = stream.read(32).ljust(32, b"\0")
            self.count, self._start, self._length = struct.unpack_from("<IHH", head, 4)
            descriptors = stream.read(max(self._start - 32, 0))
        if self._start < 33 or not self._length or path.stat().st_size < self._start + self.count * self._length:
            raise damaged(tr("{name} is shorter than its header says", name=path.name))
        self._fields, offset = [], 1
        for start in range(0, len(descriptors) - 31, 32):
            if descriptors[start] == 0x0D:
                break
            width = descriptors[start + 16]
            self._fields.append((descriptors[start : start + 11].split(b"\0")[0], slice(offset, offset + width)))
            offset += width
        self.cpg = sibling(path, ".cpg")
        by_language = "cp949" if head[29] in _KOREAN_LANGUAGE_BYTES else None
        self.declared = codec_name(decode(self.cpg.read_bytes()[:100])) if self.cpg else by_language

    @cached_property
    def detected(self) -> str | None:
        """The encoding that the text is really in: "ascii" if it makes no difference, None if unknown."""
        texts = [name for name, _ in self._fields if not name.isascii()]
        for record in self._records(skip_ascii=True):
            texts += [record[span].rstrip(b" \0") for _, span in self._fields if not record[span].isascii()]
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
        rows = (
            [record[span].decode(encoding, "replace").strip(" \0") for _, span in self._fields]
            for record in (self._records() if chosen is None else self._records_at(chosen))
        )
        return [name.decode(encoding, "replace") for name, _ in self._fields], rows

    def _records_at(self, rows: Sequence[int]) -> Iterator[bytes]:
        with self.path.open("rb") as stream:
            for row in rows:
                stream.seek(self._start + row * self._length)
                yield stream.read(self._length)

    def _records(self, skip_ascii: bool = False) -> Iterator[bytes]:
        per_block = max(1, 1_000_000 // self._length)
        with self.path.open("rb") as stream:
            stream.seek(self._start)
            for first in range(0, self.count, per_block):
                block = stream.read(min(per_block, self.count - first) * self._length)
                if not (skip_ascii and block.isascii()):
                    yield from (block[start : start + self._length] for start in range(0, len(block), self._length))
