"""The XML parts of a workbook (ECMA-376), streamed."""

from __future__ import annotations

import codecs
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ...errors import KoreanDatumError, damaged
from ..archive import open_zip

MOST_ROWS = 1_048_576
_READ_AT_ONCE = 1 << 18
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_ENTITY = re.compile("&(?:#x([0-9A-Fa-f]{1,6})|#([0-9]{1,7})|(\\w+));")
_NAMED_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}


class Event(NamedTuple):
    opens: bool
    name: str  # without its prefix
    attributes: dict[str, str]
    text: str  # of an element that closes


class IrregularError(Exception):
    """The XML is not spelled in the usual way, so only a full parser can read it."""


@contextmanager
def open_workbook(path: Path) -> Iterator[zipfile.ZipFile]:
    with open_zip(path) as book:
        try:
            yield book
        except KoreanDatumError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise damaged(str(error)) from None


def events(book: zipfile.ZipFile, member: str) -> Iterator[Event]:
    with book.open(member) as stream:
        yield from xml_events(iter(lambda: stream.read(1 << 16), b""))


def xml_events(blocks: Iterator[bytes] | Iterator[str]) -> Iterator[Event]:
    parser = expat.ParserCreate()
    found: list[Event] = []
    text: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] not in ("B", "I", "U", "Font", "Sub", "Sup"):  # styles within an XML 2003 cell
            text.clear()
        found.append(Event(True, name.rpartition(":")[2], attributes, ""))

    def refuse(*_: object) -> None:
        raise damaged("DOCTYPE")  # workbooks have none, and its entities can expand without bound

    parser.StartElementHandler, parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = start, text.append, refuse
    parser.EndElementHandler = lambda name: found.append(Event(False, name.rpartition(":")[2], {}, "".join(text)))
    parser.buffer_text = True
    for block in blocks:
        parser.Parse(block)
        yield from found
        found.clear()
    parser.Parse(b"", True)
    yield from found


def pieces(book: zipfile.ZipFile, member: str, element: str) -> Iterator[str]:
    """The member's text, cut only after an end tag of `element`."""
    ending = re.compile(f"</(?:\\w+:)?{element}\\s*>")
    waiting: list[str] = []
    with book.open(member) as stream:
        block = stream.read(_READ_AT_ONCE)
        utf16 = block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        decoder = codecs.getincrementaldecoder("utf-16" if utf16 else "utf-8-sig")()
        while block:
            text = decoder.decode(block)
            last = [*ending.finditer(text, max(len(text) - 4096, 0))] or [*ending.finditer(text)]
            if last:
                yield "".join([*waiting, text[: last[-1].end()]])
                waiting, text = [], text[last[-1].end() :]
            waiting.append(text)
            block = stream.read(_READ_AT_ONCE)
    yield "".join(waiting)


def links(book: zipfile.ZipFile, member: str) -> dict[str, tuple[str, str]]:
    """The kind and the member of each part that `member` refers to, by id."""
    folder, name = posixpath.split(member)
    listed = posixpath.join(folder, "_rels", name + ".rels")
    found = [event.attributes for event in events(book, listed)] if listed in book.namelist() else []
    return {
        link["Id"]: (
            link["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:],
        )
        for link in found
        if "Target" in link
    }


def without_entities(text: str) -> str:
    """Character data as a parser would give it."""

    def character(entity: re.Match[str]) -> str:
        return (
            _NAMED_ENTITIES[entity[3]] if entity[3] else _character(int(entity[1], 16) if entity[1] else int(entity[2]))
        )

    return _ENTITY.sub(character, text.replace("\r\n", "\n").replace("\r", "\n"))


def unescaped(text: str) -> str:
    """Without Excel's own escapes, such as _x000D_."""
    return _ESCAPE.sub(lambda match: _character(int(match[1], 16)), text) if "_x" in text else text


def column_index(reference: str) -> int:
    index = 0
    for letter in reference.rstrip("0123456789")[:4].upper():
        index = index * 26 + ord(letter) - 64
    return index - 1


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _character(code: int) -> str:
    return "\ufffd" if code == 0 or 0xD800 <= code < 0xE000 else chr(code)
