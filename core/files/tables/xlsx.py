"""Reading a sheet of an Excel workbook with the standard library, since openpyxl ships only with QGIS for Windows."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache

from ...errors import KoreanDatumError, damaged
from ...language import tr
from ...progress import SILENT, Progress
from .spool import Spool
from .table import MOST_COLUMNS, Table, collector_paused, too_large
from .xlsx_book import Workbook
from .xlsx_parts import MOST_ROWS, IrregularError, column_index, events, open_workbook, pieces, without_entities

# A row's start or a cell, as Excel and the usual libraries spell them. Five times as fast as a parser.
_ROW_OR_CELL = re.compile(
    r'<(?:c r="([A-Z]{1,3})\d+"([^>/]*)(?:/>|>(<f[^>/]*(?:/>|>[^<]*</f>))?'
    r"(?:<v>([^<]*)</v>|<is><t[^>/]*>([^<]*)</t></is>|<v ?/>)?</c>)"
    r'|row r="(\d+)")'
)
_MERGED = re.compile(r'<mergeCell ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FULL_PRECISION = 16  # characters: a shorter number has no binary noise to round away
_NumberedRows = Iterator[tuple[int, list[str]]]


class Sheet(Table):
    """Parsed once. Blank rows at its end are no rows: Excel keeps them for their borders."""

    def __init__(self, workbook: Workbook, name: str, progress: Progress = SILENT) -> None:
        self.workbook, self.member, self.name = workbook, workbook.sheets[name], workbook.path.name
        self.notes = [tr("Read from the sheet '{name}'.", name=name)] if len(workbook.sheets) > 1 else []
        self.sheet_name = name
        self.styled_width = 0  # with the cells that have a style but no value
        self.formula_width = 0  # with the formulas that show nothing
        self.merged_ends: list[tuple[int, int]] = []  # the last column and row of each merged range, from 1
        self._uncomputed, self._progress = False, progress
        with open_workbook(workbook.path) as book, collector_paused():
            try:
                self._spool = Spool(_without_gaps(self._usual_rows(book)), progress)
            except IrregularError:
                self._spool = Spool(_without_gaps(self._any_rows(book)), progress)
        if self._uncomputed:
            self.warnings = [
                tr("Some formulas have no stored result, and are read as blank. Save the workbook from Excel.")
            ]
        self.survey(progress)

    def rows(self) -> Iterator[list[str]]:
        return iter(self._spool)

    def _usual_rows(self, book: zipfile.ZipFile) -> _NumberedRows:
        piece = ""
        for piece in pieces(book, self.member, "row"):
            self._progress.check()
            found = _ROW_OR_CELL.findall(piece)
            elements = sum(piece.count(start) for start in ("<c ", "<c>", "<row ", "<row>", "<row/"))
            if len(found) != elements or re.search("<!|<c[\t\r\n/]|<row[\t\r\n]", piece):
                raise IrregularError
            yield from self._rows_of(found, escaped="&" in piece or "\r" in piece)
        if "</sheetData>" not in piece or "</worksheet>" not in piece:
            raise IrregularError
        self.merged_ends = [(column_index(letters) + 1, int(row)) for letters, row in _MERGED.findall(piece)]

    def _rows_of(self, found: list[tuple[str, ...]], escaped: bool) -> _NumberedRows:
        shown, columns = self.workbook.shown, _Columns()
        styles = lru_cache(maxsize=None)(self._kind_and_format)
        number = 0
        row: list[str] = []
        for letters, attributes, formula, value, inline, starts in found:
            if starts:
                yield number, row
                number, row = int(starts), []
                continue
            gap = columns[letters] - len(row)
            kind, number_format = styles(attributes)
            if gap < 0:
                raise _out_of_order()
            if not (value := value or inline):
                if formula:
                    self._note_blank_formula(columns[letters], kind)
                continue
            if gap:
                row += [""] * gap
            if kind or number_format or len(value) >= _FULL_PRECISION or value[-2:] == ".0" or "E" in value:
                value = shown(without_entities(value) if escaped else value, kind, number_format)
            row.append(value)
        yield number, row
        self.styled_width = max(self.styled_width, max(columns.values(), default=0) + 1)

    def _kind_and_format(self, attributes: str) -> tuple[str, str]:
        if "'" in attributes:
            raise IrregularError
        named = dict(re.findall(r'(\w+)\s*=\s*"([^"]*)"', attributes))
        return "" if named.get("t") == "n" else named.get("t", ""), self.workbook.format_of(named.get("s", ""))

    def _any_rows(self, book: zipfile.ZipFile) -> _NumberedRows:
        row: list[str] = []
        cell: dict[str, str] = {}
        number, column, value, inline, phonetic, formula = 0, -1, "", "", False, False
        for opens, name, attributes, text in events(book, self.member):
            if name == "c" and opens:
                cell, value, inline, formula = attributes, "", "", False
                column = column_index(cell["r"]) if cell.get("r") else column + 1
            elif name == "c":
                self._add(row, column, cell, inline, value, formula)
            elif name in ("rPh", "f"):
                phonetic, formula = opens and name == "rPh", formula or name == "f"
            elif name == "v":
                value = text
            elif name == "t" and not phonetic:
                inline += text
            elif name == "row" and opens:
                self._progress.check()
                number, column, row = int(attributes.get("r") or number + 1), -1, []
            elif name == "row":
                yield number, row
            elif name == "mergeCell" and (end := re.search(r":([A-Z]+)(\d+)", attributes.get("ref", ""))):
                self.merged_ends.append((column_index(end[1]) + 1, int(end[2])))

    def _add(self, row: list[str], column: int, cell: dict[str, str], inline: str, value: str, formula: bool) -> None:
        if not len(row) <= column < MOST_COLUMNS:
            raise _out_of_order()
        self.styled_width = max(self.styled_width, column + 1)
        # Some programs write a text twice, inline and as the value.
        text, kind = (inline, "inlineStr") if inline else (value, cell.get("t", ""))
        if text:
            row += [""] * (column - len(row))
            row.append(self.workbook.shown(text, kind, self.workbook.format_of(cell.get("s", ""))))
        elif formula:
            self._note_blank_formula(column, kind)

    def _note_blank_formula(self, column: int, kind: str) -> None:
        self.formula_width = max(self.formula_width, column + 1)
        self._uncomputed |= kind != "str"


class _Columns(dict[str, int]):
    def __missing__(self, letters: str) -> int:
        if (column := column_index(letters)) >= MOST_COLUMNS:
            raise too_large()
        self[letters] = column
        return column


def _without_gaps(rows: _NumberedRows) -> Iterator[list[str]]:
    last = 0
    for number, row in rows:
        if not row:
            continue
        if not last < number <= MOST_ROWS:
            raise _out_of_order() if number <= last else damaged(tr("it has more rows than Excel can hold"))
        if number > last + 1:
            yield from ([] for _ in range(last + 1, number))
        last = number
        yield row


def _out_of_order() -> KoreanDatumError:
    return damaged(tr("its cells are out of order"))
