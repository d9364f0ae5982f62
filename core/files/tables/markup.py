"""What web sites hand out as .xls: an HTML page, a web archive, or Excel's XML of 2003."""

from __future__ import annotations

import email
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from xml.parsers import expat

from ...errors import damaged
from ...language import tr
from ...progress import Progress
from ..encodings import codec_name, detect, marked_encoding
from .cell_formats import EPOCH_1900, number_text
from .delimited import named_encoding, not_in_encoding
from .table import MOST_COLUMNS, too_large
from .xls import Sheets
from .xlsx_parts import MOST_ROWS, Event, xml_events

_START = re.compile(
    r"\s*(?:<(?:[?!]|(?:html|head|meta|body|table|style|div|script|link|title|(?:\w+:)?workbook)\b)|MIME-Version:)",
    re.I,
)
_AT_ONCE = 1 << 16


def is_markup(head: bytes) -> bool:
    return bool(_START.match(head.decode(marked_encoding(head) or "latin-1", "ignore")))


def read_markup(path: Path, encoding: str | None, progress: Progress) -> Sheets:
    data = path.read_bytes()
    if data.lstrip().upper().startswith(b"MIME-"):
        parts = (part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html")
        data = b"".join(page for part in parts if isinstance(page := part.get_payload(decode=True), bytes))
    text = _decoded(data, encoding).lstrip("\ufeff \t\r\n")

    def blocks() -> Iterator[str]:
        for start in range(0, len(text), _AT_ONCE):
            progress.check()
            yield text[start : start + _AT_ONCE]

    if re.search(r"<(?:\w+:)?Workbook\b", text[:4096]):
        try:
            return _spreadsheet(xml_events(blocks()))
        except (expat.ExpatError, ValueError) as error:
            raise damaged(str(error)) from None
    page = _Page()
    for block in blocks():
        page.feed(block)
    if page.open_tables:
        raise damaged(tr("a table in it never ends"))
    return {str(number): table.rows for number, table in enumerate(page.tables, 1)}


def _decoded(data: bytes, encoding: str | None) -> str:
    declared = re.search(rb"""(?:charset|encoding)\s*=\s*["']?([\w-]+)""", data[:4096], re.I)
    lines = [line for line in data.splitlines() if not line.isascii()][:5000]
    found = marked_encoding(data[:4096]) or detect(lines, codec_name(declared[1].decode()) if declared else None)
    name = named_encoding(encoding) if encoding else found or "utf-8"
    try:
        return data.decode(name)
    except UnicodeError:
        raise not_in_encoding(name) from None


class _Grid:
    """Rows in which a merged cell's text stands once, at its top left, as in a workbook."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.cell: list[str] | None = None  # the text of the open cell
        self._spans = (1, 1)
        self._covered_until: dict[int, int] = {}

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])

    def start_cell(self, across: int, down: int) -> None:
        self.end_cell()
        self.rows = self.rows or [[]]
        self.cell, self._spans = [], (across, down)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        row, (across, down) = self.rows[-1], self._spans
        while self._covered_until.get(len(row), 0) >= len(self.rows):
            row.append("")
        if len(row) + across > MOST_COLUMNS:
            raise too_large()
        if down > 1:
            self._covered_until.update(dict.fromkeys(range(len(row), len(row) + across), len(self.rows) + down - 1))
        row += [" ".join("".join(self.cell).split()), *[""] * (across - 1)]
        self.cell = None


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Grid] = []
        self.open_tables: list[_Grid] = []
        self._hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._hidden = tag in ("script", "style")
        if tag == "table":
            self.tables.append(_Grid())
            self.open_tables.append(self.tables[-1])
        elif tag == "tr" and self.open_tables:
            self.open_tables[-1].start_row()
        elif tag in ("td", "th") and self.open_tables:
            spans = [dict(attrs).get(name) or "" for name in ("colspan", "rowspan")]
            self.open_tables[-1].start_cell(
                *(max(int(span), 1) if re.fullmatch("[0-9]{1,7}", span) else 1 for span in spans)
            )
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._hidden = False
        if tag in ("td", "th", "tr", "table") and self.open_tables:
            self.open_tables[-1].end_cell()
            if tag == "table":
                self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        if self.open_tables and (cell := self.open_tables[-1].cell) is not None and not self._hidden:
            cell.append(data)


def _spreadsheet(stream: Iterator[Event]) -> Sheets:
    sheets: Sheets = {}
    rows: list[list[str]] = []
    column, following, kind, in_comment = 0, 0, "", False
    for opens, name, prefixed, text in stream:
        attributes = {key.rpartition(":")[2]: value for key, value in prefixed.items()}
        if name == "Worksheet" and opens:
            rows = sheets[attributes.get("Name") or str(len(sheets) + 1)] = []
        elif name == "Row" and opens:
            number, following = int(attributes.get("Index", 0)), 0
            rows += [[] for _ in range(max(1, min(number, MOST_ROWS) - len(rows)))]
        elif name == "Cell" and opens:
            column = max(following, int(attributes.get("Index", 0)) - 1)
            following = column + 1 + int(attributes.get("MergeAcross", 0))
        elif name == "Comment":
            in_comment = opens
        elif name == "Data" and opens:
            kind = attributes.get("Type", "")
        elif name == "Data" and rows and not in_comment:
            if column >= MOST_COLUMNS:
                raise too_large()
            rows[-1] += [*[""] * (column - len(rows[-1])), _shown(text, kind)]
    return sheets


def _shown(text: str, kind: str) -> str:
    if kind == "Number" and len(text) > 15 and "." in text:
        return number_text(float(text), "", EPOCH_1900)
    if kind == "DateTime":
        return text.replace("T", " ").removesuffix(".000").removesuffix(" 00:00:00")
    return text
