"""What all sheets of a workbook share: their names, the texts and the number formats."""

from __future__ import annotations

import re
import zipfile
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice
from pathlib import Path

from ...errors import KoreanDatumError
from ...language import tr
from ...progress import SILENT, Progress
from .cell_formats import EPOCH_1900, EPOCH_1904, format_kind, number_text
from .xlsx_parts import Event, IrregularError, events, links, open_workbook, pieces, unescaped, without_entities

_MAIN = "xl/workbook.xml"
_PLAIN_STRING = re.compile(r"<si><t(?: [^>/]*)?(?:/>|>([^<]*)</t>)(?:<phoneticPr[^>]*/>)?</si>")


class SharedStrings:
    """In one buffer: a million Python strings would take 100 MB."""

    def __init__(self) -> None:
        self._bytes, self._ends = bytearray(), array("Q", [0])

    def many(self, indices: Iterable[int]) -> list[str]:
        data, ends = self._bytes, self._ends
        return [data[ends[index] : ends[index + 1]].decode() for index in indices]

    def read(self, book: zipfile.ZipFile, member: str, progress: Progress) -> None:
        try:
            self._extend(_plain_strings(book, member), progress)
        except IrregularError:
            self._extend(islice(_any_strings(events(book, member)), len(self._ends) - 1, None), progress)

    def _extend(self, texts: Iterator[str], progress: Progress) -> None:
        while block := [text.encode() for text in islice(texts, 10_000)]:
            progress.check()
            self._ends.extend(islice(accumulate(map(len, block), initial=len(self._bytes)), 1, None))
            self._bytes += b"".join(block)


class Workbook:
    def __init__(self, path: Path, progress: Progress = SILENT) -> None:
        self.path, self.strings, self.epoch = path, SharedStrings(), EPOCH_1900
        self.formats: list[str] = []
        self.sheets: dict[str, str] = {}  # member by name
        with open_workbook(path) as book:
            if _MAIN not in book.namelist():
                raise KoreanDatumError(tr("This is not an XLSX workbook, whatever its name. Save it as XLSX or CSV."))
            parts = links(book, _MAIN)
            for event in events(book, _MAIN):
                if event.opens and event.name == "sheet":
                    link = next((value for key, value in event.attributes.items() if key.endswith(":id")), "")
                    self.sheets[event.attributes["name"]] = parts[link][1]
                elif event.attributes.get("date1904") in ("1", "true"):
                    self.epoch = EPOCH_1904
            by_kind = {kind: member for kind, member in parts.values() if member in book.namelist()}
            if "sharedStrings" in by_kind:
                self.strings.read(book, by_kind["sharedStrings"], progress)
            if "styles" in by_kind:
                self.formats = list(_formats(events(book, by_kind["styles"])))

    def format_of(self, style: str) -> str:
        return self.formats[int(style)] if style.isdecimal() and int(style) < len(self.formats) else ""

    def kind_and_format(self, attributes: str) -> tuple[str, str]:
        """From a cell's attributes, as they are spelled in the file."""
        if "'" in attributes:
            raise IrregularError
        named = dict(re.findall(r'(\w+)\s*=\s*"([^"]*)"', attributes))
        return named.get("t", ""), self.format_of(named.get("s", ""))

    def shown_column(self, values: Sequence[str], attributes: Sequence[str], escaped: bool) -> Sequence[str]:
        """As `shown`, but at once where the cells are alike. With `escaped`, they may hold entities."""
        values = [without_entities(value or "") for value in values] if escaped else values
        styles = {spelled: self.kind_and_format(spelled or "") for spelled in set(attributes)}
        if len(set(styles.values())) == 1 and all(values):
            kind, number_format = styles[attributes[0]]
            joined = "".join(values)
            if kind == "s" and joined.isdecimal():
                return self.strings.many(map(int, values))
            if kind in ("str", "inlineStr") and "_x" not in joined:
                return values
            if kind in ("", "n") and not number_format:
                text = joined if joined.isdecimal() else "%.15g " * len(values) % tuple(map(float, values))
                if "e+" not in text:
                    return values if text is joined else text.split()
        return [self.shown(value, *styles[spelled]) if value else "" for value, spelled in zip(values, attributes)]

    def shown(self, value: str, kind: str, number_format: str) -> str:
        """A cell as text. `kind` is its `t` attribute."""
        if kind == "s":
            return self.strings.many([abs(int(value))])[0]
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if kind not in ("", "n"):
            return unescaped(value)
        if not number_format and value.isdecimal():
            return value  # all the digits of a long code
        return number_text(float(value), number_format, self.epoch)


def _plain_strings(book: zipfile.ZipFile, member: str) -> Iterator[str]:
    piece = ""
    for piece in pieces(book, member, "si"):
        texts = _PLAIN_STRING.findall(piece)
        if len(texts) != piece.count("<si") or "<!" in piece:
            raise IrregularError
        yield from (
            (unescaped(without_entities(text)) for text in texts)
            if "&" in piece or "\r" in piece or "_x" in piece
            else texts
        )
    if "</sst>" not in piece:
        raise IrregularError


def _any_strings(stream: Iterator[Event]) -> Iterator[str]:
    text, phonetic = "", False
    for event in stream:
        if event.name == "rPh":
            phonetic = event.opens
        elif event.name == "t" and not event.opens and not phonetic:
            text += event.text
        elif event.name == "si" and not event.opens:
            yield unescaped(text)
            text = ""


def _formats(stream: Iterator[Event]) -> Iterator[str]:
    """The `format_kind` of each cell style."""
    custom, in_cell_styles = {}, False
    for event in stream:
        if event.name == "cellXfs":
            in_cell_styles = event.opens
        elif event.opens and event.name == "numFmt":
            custom[int(event.attributes["numFmtId"])] = event.attributes.get("formatCode", "")
        elif event.opens and event.name == "xf" and in_cell_styles:
            number = int(event.attributes.get("numFmtId") or 0)
            yield format_kind(number, custom.get(number, ""))
