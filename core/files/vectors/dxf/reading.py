"""A text DXF as a stream of records, a batch at a time, so that memory does not grow with the file."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from ....errors import KoreanDatumError, damaged
from ....language import tr
from ....progress import Progress
from .records import SUBCLASS, Record, not_a_group

MOST_GROUPS = 2_000_000  # in one entity with its parts, which is held whole
BYTES_AT_ONCE = 2**17
_LONGEST_LINE = 2**24  # far beyond the format's 2,049 characters; stops a file that is not text
_PARTS = ("VERTEX", "ATTRIB", "SEQEND")
_MODEL_SPACE, _PAPER_SPACE = ("*MODEL_SPACE", "$MODEL_SPACE"), ("*PAPER_SPACE", "$PAPER_SPACE")


@contextmanager
def open_records(path: Path, progress: Progress) -> Iterator[Iterator[list[Record]]]:
    with path.open("rb") as stream:
        start = stream.read(20)
        if start.startswith((b"AutoCAD Binary DXF", b"AC10")):
            raise KoreanDatumError(tr("This is a binary drawing. Save it as a text (ASCII) DXF."))
        stream.seek(len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0)
        batches = _batches(_lines(stream, path.stat().st_size, progress))
        yield _with_whole_entities(map(_Outline().locate, batches))


def newline_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return b"\r\n" if b"\r\n" in stream.read(200) else b"\n"


def as_bytes(records: Iterable[Record], newline: bytes) -> bytes:
    return newline.join([*chain.from_iterable(record.lines for record in records), b""])


def _lines(stream: BinaryIO, size: int, progress: Progress) -> Iterator[list[bytes]]:
    rest = b""
    while len(rest) <= _LONGEST_LINE and (data := stream.read(BYTES_AT_ONCE)):
        progress.reach(stream.tell() / size)
        data = rest + data
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1  # a last CR may be half of CR LF
        rest = data[cut:]
        yield data[:cut].splitlines()
    yield rest.splitlines()


def _batches(pieces: Iterator[list[bytes]]) -> Iterator[list[Record]]:
    lines: list[bytes] = []
    codes: list[int] = []
    line_number = 1
    for piece in pieces:
        lines += piece
        searched = len(codes)
        codes += _leading_codes(lines[2 * searched : len(lines) - 1 : 2])
        batch, start = [], 0
        for end in [index for index in range(max(searched, 1), len(codes)) if not codes[index]]:
            if lines[2 * end + 1] == b"VERTEX" == lines[2 * start + 1]:
                continue  # a polyline's vertices share a record, which saves most of their time and memory
            batch.append(_record(lines[2 * start : 2 * end], codes[start:end], line_number + 2 * start))
            start = end
            if lines[2 * end + 1].strip(b" \t\x1a\0").upper() == b"EOF":
                yield [*batch, _record([lines[2 * end], b"EOF"], [0], line_number + 2 * end)]
                return
        if len(codes) < len(lines) // 2:
            raise not_a_group(line_number + 2 * len(codes))
        del lines[: 2 * start], codes[:start]
        line_number += 2 * start
        _check_size(len(codes), line_number)
        yield batch
    raise damaged(tr("it ends before its EOF mark"))


def _leading_codes(lines: list[bytes]) -> list[int]:
    """As far as they are numbers. Anything may follow the EOF mark, so it is too early to refuse the rest."""
    codes: list[int] = []
    try:
        codes.extend(map(int, lines))
    except ValueError:
        return codes
    return codes


def _record(lines: list[bytes], codes: list[int], line_number: int) -> Record:
    kind = "COMMENT" if codes[0] else lines[1].strip().upper().decode("latin-1")
    return Record(kind, lines, codes, line_number)


def _with_whole_entities(batches: Iterator[list[Record]]) -> Iterator[list[Record]]:
    """A batch's last entity waits for the next, where more of its vertices or attributes may follow."""
    waiting: list[Record] = []
    groups = 0
    for batch in batches:
        whole: list[Record] = []
        for record in batch:
            if record.head is None:
                whole += waiting
                waiting, groups = [], 0
            waiting.append(record)
            groups += len(record.codes)
            _check_size(groups, waiting[0].line_number)
        yield whole
    yield waiting


def _check_size(groups: int, line_number: int) -> None:
    if groups > MOST_GROUPS:
        raise KoreanDatumError(
            tr(
                "The entity at line {number} has more than {most:,} groups, which is the limit. Split it.",
                number=line_number,
                most=MOST_GROUPS,
            )
        )


class _Outline:
    """Follows the sections and blocks, to tell each record where it is."""

    def __init__(self) -> None:
        self._section = self._block = ""
        self._head: Record | None = None
        self._features = 0
        self._paper_handles: set[str] = set()

    def locate(self, batch: list[Record]) -> list[Record]:
        for record in batch:
            if record.kind == "SECTION":
                self._section, self._block = record.name(2), ""
            elif record.kind == "BLOCK":
                self._block = "" if record.name(2) in _MODEL_SPACE else record.name(2)
            elif record.kind == "BLOCK_RECORD" and record.name(2).startswith(_PAPER_SPACE):
                self._paper_handles.add(record.name(5))
            record.section, record.block = "" if record.kind == "EOF" else self._section, self._block
            if record.kind in _PARTS and self._head:
                record.head, record.on_paper, record.feature = self._head, self._head.on_paper, self._head.feature
            elif record.is_entity:
                self._head, record.on_paper = record, self._is_on_paper(record)
                record.feature = self._features
                self._features += not (record.block or record.on_paper)
            else:
                self._head = None
        return batch

    def _is_on_paper(self, record: Record) -> bool:
        if self._block:
            return self._block.startswith(_PAPER_SPACE)
        owner = record.index(SUBCLASS) - 1  # not every program sets the flag, but then the owner tells
        return bool(record.value(67)) or (record.codes[owner] == 330 and record.text(owner) in self._paper_handles)
