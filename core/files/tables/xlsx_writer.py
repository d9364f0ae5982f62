"""Writing a new workbook. Text goes in as text, never as a formula."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Sequence
from html import escape
from itertools import zip_longest
from pathlib import Path

from ...errors import KoreanDatumError
from ...language import tr
from .table import MOST_COLUMNS
from .xlsx_parts import MOST_ROWS, column_letters

FAST_COMPRESSION = 1  # the usual level would take longer than all the rest
_LONGEST_CELL = 32_767
_UNSPEAKABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SPECIAL = re.compile("[&<>\x00-\x08\x0b-\x1f\ufffe\uffff]|_x")
_LARGEST_SHEET = 2**31 - 1  # bytes; more needs ZIP64, which Excel rejects where it is not needed
SCHEMAS = "http://schemas.openxmlformats.org"
TYPES = "application/vnd.openxmlformats"
LINKS = f"{SCHEMAS}/officeDocument/2006/relationships"
MAIN = f'xmlns="{SCHEMAS}/spreadsheetml/2006/main"'
_LINK = (
    f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{LINKS}/%s" Target="%s"/></Relationships>'
)
_SKELETON = {
    "[Content_Types].xml": (
        f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{TYPES}-package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{TYPES}-officedocument.spreadsheetml.sheet.main+xml"/>'
        f'<Override PartName="/xl/worksheets/sheet1.xml" '
        f'ContentType="{TYPES}-officedocument.spreadsheetml.worksheet+xml"/>'
        "</Types>"
    ),
    "_rels/.rels": _LINK % ("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _LINK % ("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": (
        f'<workbook {MAIN} xmlns:r="{LINKS}"><sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
}
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

Column = tuple[Sequence[str], bool]  # the cells as text, and whether they are numbers


def check_size(rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise KoreanDatumError(
            tr(
                "The result has {rows:,} rows and {columns:,} columns. Excel ends at row {most_rows:,} and column "
                "{most_columns:,}. Choose CSV for the output.",
                rows=rows,
                columns=columns,
                most_rows=MOST_ROWS,
                most_columns=MOST_COLUMNS,
            )
        )


def text_columns(rows: Iterable[Sequence[str]]) -> list[Column]:
    return [(cells, False) for cells in zip_longest(*rows, fillvalue="")]


def write_workbook(output: Path, blocks: Iterable[Sequence[Column]]) -> None:
    """Each block is some rows, given by column."""
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=FAST_COMPRESSION) as book:
        for name, content in _SKELETON.items():
            book.writestr(name, DECLARATION + content)
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            written, first = sheet.write(f"{DECLARATION}<worksheet {MAIN}><sheetData>".encode()), 1
            for columns in blocks:
                rows = row_cells(columns, first, 0, "")
                check_size(first + len(rows) - 1, len(columns))
                data = "".join(
                    [f'<row r="{number}">{cells}</row>' for number, cells in enumerate(rows, first)]
                ).encode()
                if written + len(data) > _LARGEST_SHEET - 100:
                    raise KoreanDatumError(tr("The sheet would be over 2 GB. Choose CSV for the output."))
                written, first = written + sheet.write(data), first + len(rows)
            sheet.write(b"</sheetData></worksheet>")


def row_cells(columns: Sequence[Column], first_row: int, first_column: int, prefix: str) -> list[str]:
    """The XML of each row's cells. `prefix` is that of the sheet's elements."""
    spelled = [
        _column_cells(cells, numeric, first_row, column_letters(column), prefix)
        for column, (cells, numeric) in enumerate(columns, first_column)
    ]
    return list(map("".join, zip(*spelled)))


def _column_cells(cells: Sequence[str], numeric: bool, first_row: int, letters: str, prefix: str) -> list[str]:
    start = f'<{prefix}c r="{letters}'
    if numeric:
        middle, end = f'"><{prefix}v>', f"</{prefix}v></{prefix}c>"
    else:
        middle = f'" t="inlineStr"><{prefix}is><{prefix}t xml:space="preserve">'
        end = f"</{prefix}t></{prefix}is></{prefix}c>"
        cells = escaped(cells, first_row)
    return [f"{start}{row}{middle}{cell}{end}" if cell else "" for row, cell in enumerate(cells, first_row)]


def escaped(cells: Sequence[str], first_row: int) -> Sequence[str]:
    joined = "".join(cells)
    for row, cell in enumerate(cells if len(joined) > _LONGEST_CELL else (), first_row):
        if len(cell) > _LONGEST_CELL:
            raise KoreanDatumError(tr("Row {row:,} is more than Excel can hold. Choose CSV for the output.", row=row))
    if not _SPECIAL.search(joined):
        return cells
    return [
        _UNSPEAKABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(cell, quote=False).replace("\r", "&#13;"))
        for cell in cells
    ]
