"""Reading Excel workbooks (ECMA-376) with the standard library, since openpyxl ships only with QGIS for Windows."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ...errors import KoreanDatumError, damaged
from ...language import tr
from ...progress import SILENT, Progress
from ..archive import open_zip
from .table import MOST_COLUMNS, Table, too_large

MOST_ROWS = 1_048_576
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


class Event(NamedTuple):
    opens: bool
    name: str  # without its prefix
    attributes: dict[str, str]
    text: str  # of an element that closes
    position: int  # of the tag, in bytes


def events(book: zipfile.ZipFile, member: str) -> Iterator[Event]:
    parser = expat.ParserCreate()
    found: list[Event] = []
    text: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        text.clear()
        found.append(Event(True, name.rpartition(":")[2], attributes, "", parser.CurrentByteIndex))

    def refuse(*_: object) -> None:
        raise damaged("DOCTYPE")  # workbooks have none, and its entities can expand without bound

    parser.StartElementHandler, parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = start, text.append, refuse
    parser.EndElementHandler = lambda name: found.append(
        Event(False, name.rpartition(":")[2], {}, "".join(text), parser.CurrentByteIndex)
    )
    with book.open(member) as stream:
        while block := stream.read(1 << 16):
            parser.Parse(block)
            yield from found
            found.clear()
    parser.Parse(b"", True)
    yield from found


@contextmanager
def open_workbook(path: Path) -> Iterator[zipfile.ZipFile]:
    with open_zip(path) as book:
        try:
            yield book
        except KoreanDatumError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise damaged(str(error)) from None


def column_index(reference: str) -> int:
    index = 0
    for letter in reference.rstrip("0123456789")[:4]:
        index = index * 26 + ord(letter) - 64
    return index - 1


class Workbook:
    """What all sheets share."""

    def __init__(self, path: Path) -> None:
        self.path, self.strings, self.formats = path, [], []
        self.sheets: dict[str, str] = {}  # member by name
        self.epoch = datetime(1899, 12, 30)
        with open_workbook(path) as book:
            links = [
                event.attributes for event in events(book, "xl/_rels/workbook.xml.rels") if "Target" in event.attributes
            ]
            members = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in links}
            kinds = {link["Type"].rpartition("/")[2]: members[link["Id"]] for link in links}
            for event in events(book, "xl/workbook.xml"):
                if event.opens and event.name == "sheet":
                    link = next((value for key, value in event.attributes.items() if key.endswith(":id")), "")
                    self.sheets[event.attributes["name"]] = members[link]
                elif event.attributes.get("date1904") in ("1", "true"):
                    self.epoch = datetime(1904, 1, 1)
            if kinds.get("sharedStrings") in book.namelist():
                self.strings = list(_strings(events(book, kinds["sharedStrings"])))
            if kinds.get("styles") in book.namelist():
                self.formats = list(_formats(events(book, kinds["styles"])))

    def shown(self, value: str, kind: str, style: int) -> str:
        """A cell as text: in full precision, but with a date as a date and a code with its zeros."""
        if kind == "s":
            return self.strings[int(value)] if value else ""
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n" or not value:
            return _unescaped(value)
        number, pattern = float(value), self.formats[style] if style < len(self.formats) else ""
        if pattern == "date" and 0 <= number < 2_900_000:
            moment = str(self.epoch + timedelta(seconds=round(number * 86_400)))
            return moment[11:] if number < 1 else moment.removesuffix(" 00:00:00")
        return f"{number:.15g}".zfill(len(pattern) if re.fullmatch("0+", pattern) else 0)


class Sheet(Table):
    def __init__(self, workbook: Workbook, name: str, progress: Progress = SILENT) -> None:
        self.workbook, self.member, self.name = workbook, workbook.sheets[name], workbook.path.name
        self.notes = [tr("Read from the sheet '{name}'.", name=name)] if len(workbook.sheets) > 1 else []
        self.survey(progress)

    def rows(self) -> Iterator[list[str]]:
        row: list[str] = []
        number, column, cell, value, phonetic = 0, -1, {}, "", False
        with open_workbook(self.workbook.path) as book:
            for opens, name, attributes, text, _ in events(book, self.member):
                if name == "c" and opens:
                    cell, value = attributes, ""
                    column = column_index(cell["r"]) if "r" in cell else column + 1
                elif name == "rPh":
                    phonetic = opens
                elif name in ("v", "t") and not opens and not phonetic:
                    value += text
                elif name == "c":
                    if not len(row) <= column < MOST_COLUMNS:
                        raise damaged(tr("its cells are out of order"))
                    if value:
                        row += [""] * (column - len(row))
                        row.append(self.workbook.shown(value, cell.get("t", "n"), int(cell.get("s", 0))))
                elif name == "row" and opens:
                    following = int(attributes.get("r", number + 1))
                    if not number < following <= MOST_ROWS:
                        raise too_large() if following > number else damaged(tr("its cells are out of order"))
                    yield from ([] for _ in range(number + 1, following))
                    number, column, row = following, -1, []
                elif name == "row":
                    yield row


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(
        lambda match: chr(code) if not 0xD800 <= (code := int(match[1], 16)) < 0xE000 else "\ufffd", text
    )


def _strings(stream: Iterator[Event]) -> Iterator[str]:
    text, phonetic = "", False
    for event in stream:
        if event.name == "rPh":
            phonetic = event.opens
        elif event.name == "t" and not event.opens and not phonetic:
            text += event.text
        elif event.name == "si" and not event.opens:
            yield _unescaped(text)
            text = ""


def _formats(stream: Iterator[Event]) -> Iterator[str]:
    """For each cell style: "date", or its number format."""
    custom, in_cell_styles = {}, False
    for event in stream:
        if event.name == "cellXfs":
            in_cell_styles = event.opens
        elif event.opens and event.name == "numFmt":
            custom[int(event.attributes["numFmtId"])] = event.attributes.get("formatCode", "")
        elif event.opens and event.name == "xf" and in_cell_styles:
            pattern = custom.get(number := int(event.attributes.get("numFmtId", 0)), "")
            symbols = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General', "", pattern)
            yield (
                "date" if re.search("[ymdhs]", symbols, re.I) or (not pattern and number in _DATE_FORMATS) else pattern
            )
