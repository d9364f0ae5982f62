"""Writing workbooks: a new one, or a copy with columns added. Text goes in as text, never as a formula."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path

from ...errors import KoreanDatumError
from ...language import tr
from .xlsx import MOST_ROWS, Sheet, column_index, events, open_workbook

_LONGEST_CELL = 32_767
_UNSPEAKABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SCHEMAS = "http://schemas.openxmlformats.org"
_TYPES = "application/vnd.openxmlformats"
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINK = (
    f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_LINKS}/%s" Target="%s"/></Relationships>'
)
_SKELETON = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPES}-package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPES}-officedocument.spreadsheetml.sheet.main+xml"/>'
        f'<Override PartName="/xl/worksheets/sheet1.xml" '
        f'ContentType="{_TYPES}-officedocument.spreadsheetml.worksheet+xml"/>'
        "</Types>"
    ),
    "_rels/.rels": _LINK % ("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _LINK % ("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": (
        f'<workbook {_MAIN} xmlns:r="{_LINKS}">'
        '<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
}
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def write_workbook(output: Path, rows: Iterable[Sequence[str | float]]) -> None:
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as book:
        for name, content in _SKELETON.items():
            book.writestr(name, _DECLARATION + content)
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(f"{_DECLARATION}<worksheet {_MAIN}><sheetData>".encode())
            for number, row in enumerate(rows, 1):
                sheet.write(f'<row r="{number}">{_cells(row, number, 0, "")}</row>'.encode())
            sheet.write(b"</sheetData></worksheet>")


def extend_workbook(sheet: Sheet, output: Path, additions: Iterator[Sequence[str | float]]) -> None:
    """Copy the workbook with styles, formulas and other sheets, adding cells to each row of one sheet."""
    with open_workbook(sheet.workbook.path) as book, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in dict.fromkeys(book.namelist()):
            copy.writestr(name, _extended(book, sheet, additions) if name == sheet.member else book.read(name))


def _extended(book: zipfile.ZipFile, sheet: Sheet, additions: Iterator[Sequence[str | float]]) -> bytes:
    ends: list[tuple[int, int, int]] = []  # row number, where it starts, where its end tag starts
    number = start = 0
    width = sheet.width
    for event in events(book, sheet.member):
        if event.name == "row" and event.opens:
            number, start = int(event.attributes.get("r", number + 1)), event.position
        elif event.name == "row":
            ends.append((number, start, event.position))
        elif event.name == "c" and "r" in event.attributes:
            width = max(width, column_index(event.attributes["r"]) + 1)  # styled but empty cells count too
    data, pieces, done, reached, most = book.read(sheet.member), [], 0, 0, 1
    for number, start, end in ends:
        while reached < number:
            added, reached = next(additions, ()), reached + 1
            most = max(most, len(added))
        prefix = data[start + 1 : data.index(b"row", start)]
        if data.startswith(b"</%srow" % prefix, end):
            pieces += [
                re.sub(rb' spans="[^"<]*"(?=[^<>]*>)', b"", data[done:end]),
                _cells(added, number, width, prefix.decode()).encode(),
            ]
            done = end
    for _ in additions:  # to its end, where it checks what it has converted
        continue
    extent = b'\\1"A1:%s%d"' % (_letters(width + most - 1).encode(), max(number, 1))
    return re.sub(rb'(<(?:\w+:)?dimension ref=)"[^"]*"', extent, b"".join([*pieces, data[done:]]), count=1)


def _cells(values: Sequence[str | float], row: int, first_column: int, prefix: str) -> str:
    cells = []
    for column, value in enumerate(values, first_column):
        if row > MOST_ROWS or (isinstance(value, str) and len(value) > _LONGEST_CELL):
            raise KoreanDatumError(tr("Row {row:,} is more than Excel can hold. Choose CSV for the output.", row=row))
        place = f'<{prefix}c r="{_letters(column)}{row}"'
        if not isinstance(value, str):
            cells.append(f"{place}><{prefix}v>{value!r}</{prefix}v></{prefix}c>")
        elif value:
            text = _UNSPEAKABLE.sub(
                lambda match: f"_x{ord(match[0]):04X}_", escape(value, quote=False).replace("\r", "&#13;")
            )
            cells.append(
                f'{place} t="inlineStr"><{prefix}is>'
                f'<{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is></{prefix}c>'
            )
    return "".join(cells)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
