"""Reading a sheet of an Excel workbook with the standard library, since openpyxl ships only with QGIS for Windows."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from ...arrays import indices
from ...errors import KoreanDatumError, damaged
from ...language import tr
from ...progress import SILENT, Progress
from .spool import Spool
from .table import MOST_COLUMNS, Table, collector_paused
from .xlsx_book import Workbook
from .xlsx_parts import MOST_ROWS, IrregularError, column_index, column_letters, events, open_workbook, pieces

# As Excel and the usual libraries spell them. One pattern for a whole row is ten times as fast as a parser.
_FORMULA = r"<f[^>/]*(?:/>|>[^<]*</f>)"
_CELL = (
    r'(?:<c r="{letters}\d+"([^>/]*)'
    rf"(?:>(?:{_FORMULA})?(?:<(?:v|is><t[^>/]*)>([^<]*)</(?:v|t></is)>|<v ?/>|)</c>|/>)|)"
)
_FILLED_CELL = r'<c r="{letters}[0-9]+"([^>]*)><v>([^<]*)</v></c>'  # twice as fast again, where all are so
_ROW = r'<row r="(\d+)"[^>/]*(?:>{cells}</row>|/>)'
_WIDEST_PATTERN = 300  # columns
_BLANK_FORMULA = re.compile(rf'<c r="([A-Z]+)\d+"([^>/]*)>{_FORMULA}(?!<v>[^<])')
_MERGED = re.compile(r'<mergeCell ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_CELLS_AT_ONCE = 20_000


class Sheet(Table):
    """Parsed once, whatever the number of passes."""

    def __init__(self, workbook: Workbook, name: str, progress: Progress = SILENT) -> None:
        self.workbook, self.member, self.name = workbook, workbook.sheets[name], workbook.path.name
        self.notes = [tr("Read from the sheet '{name}'.", name=name)] if len(workbook.sheets) > 1 else []
        self.sheet_name = name
        self.styled_width = 1  # with the cells that have a style but no value
        self.formula_width = 0  # with the formulas that show nothing
        self.merged_ends: list[tuple[int, int]] = []  # the last column and row of each merged range, from 1
        self._uncomputed, self._progress, self._cell_pattern = False, progress, _FILLED_CELL
        with open_workbook(workbook.path) as book, collector_paused():
            try:
                self._read_usual(book)
            except IrregularError:
                self._read_any(book)
        if self._uncomputed:
            self.warnings = [
                tr("Some formulas have no stored result, and are read as blank. Save the workbook from Excel.")
            ]
        self.survey(progress)

    def rows(self) -> Iterator[list[str]]:
        return iter(self._spool)

    def _read_usual(self, book: zipfile.ZipFile) -> None:
        self._spool, piece = Spool(), ""
        for piece in pieces(book, self.member, "row"):
            self._progress.check()
            numbers, *cells = self._matched_rows(piece)
            if numbers:
                escaped = "&" in piece or "\r" in piece
                columns = [self.workbook.shown_column(*each, escaped) for each in zip(cells[1::2], cells[::2])]
                self._keep(list(map(int, numbers)), columns)
            for letters, attributes in _BLANK_FORMULA.findall(piece) if self._cell_pattern == _CELL else ():
                self._note_blank_formula(column_index(letters), self.workbook.kind_and_format(attributes)[0])
        if "</sheetData>" not in piece or "</worksheet>" not in piece:
            raise IrregularError
        self.merged_ends = [(column_index(letters) + 1, int(row)) for letters, row in _MERGED.findall(piece)]

    def _matched_rows(self, piece: str) -> list[list[str]]:
        """The rows' numbers, then the attributes and the values of each column."""
        if found := _split_rows(piece, self._cell_pattern, self.styled_width):
            return found
        letters = set(re.findall(r'<c r="([A-Z]{1,3})', piece))
        self.styled_width = max([self.styled_width, *(column_index(each) + 1 for each in letters)])
        for cell in (_FILLED_CELL, _CELL) if self.styled_width <= _WIDEST_PATTERN else ():
            if found := _split_rows(piece, cell, self.styled_width):
                self._cell_pattern = cell
                return found
        raise IrregularError

    def _keep(self, numbers: list[int], columns: Sequence[Sequence[str]]) -> None:
        """With the rows that the file leaves out, so that row numbers are the user's."""
        if numbers[-1] > MOST_ROWS:
            raise damaged(tr("it has more rows than Excel can hold"))
        steps = np.diff([self._spool.count, *numbers])
        if steps.min() < 1:
            raise _out_of_order()
        starts = sorted({0, *indices(steps > 1)})
        for start, end in zip(starts, [*starts[1:], len(numbers)]):
            if steps[start] > 1:
                self._spool.add(int(steps[start]) - 1)
            self._spool.add(end - start, [column[start:end] for column in columns])

    def _read_any(self, book: zipfile.ZipFile) -> None:
        self._spool = Spool()
        numbers: list[int] = []
        rows: list[list[str]] = []
        for number, row in self._any_rows(book):
            numbers.append(number)
            rows.append(row)
            if len(rows) * self.styled_width > _CELLS_AT_ONCE:
                self._keep(numbers, list(zip_longest(*rows, fillvalue="")))
                numbers, rows = [], []
        if rows:
            self._keep(numbers, list(zip_longest(*rows, fillvalue="")))

    def _any_rows(self, book: zipfile.ZipFile) -> Iterator[tuple[int, list[str]]]:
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
            elif name == "row" and row:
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


def _split_rows(piece: str, cell: str, width: int) -> list[list[str]] | None:
    """Each group of the row's pattern as a column, with None for an absent cell. None if a row does not match."""
    parts, step = _row_pattern(cell, width).split(piece), 2 * width + 2
    if re.search(r"<row\b|<!", "".join(parts[::step])):
        return None
    return [parts[group::step] for group in range(1, step)]


@lru_cache(maxsize=16)
def _row_pattern(cell: str, width: int) -> re.Pattern[str]:
    cells = "".join(cell.format(letters=column_letters(column)) for column in range(width))
    return re.compile(_ROW.format(cells=cells), re.ASCII)


def _out_of_order() -> KoreanDatumError:
    return damaged(tr("its cells are out of order"))
