"""A small table in memory, read strictly: a cell that should be a number and is not gets an error with its place."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from ...errors import KoreanDatumError
from ...language import tr
from .headers import role_of
from .numbers import parse_column
from .table import Table, padded

_SUMMARY_ROWS = ("total", "sum", "average", "mean", "합계", "총계", "소계", "평균")


class Cells:
    def __init__(self, table: Table) -> None:
        self.table = table
        numbered = enumerate((row for block in table.data_blocks() for row in block), table.first_data_row + 1)
        kept = list(numbered)
        if table.has_furniture:
            # A row with a single cell is a footnote or a subtitle.
            kept = [(number, row) for number, row in kept if sum(bool(cell.strip()) for cell in row) > 1]
            kept = [(number, row) for number, row in kept if "".join(row[0].split()).casefold() not in _SUMMARY_ROWS]
        self.row_numbers = [number for number, _ in kept]
        self._rows = [padded(row, table.width) for _, row in kept]

    def only(self, rows: Sequence[int]) -> Cells:
        chosen = copy.copy(self)
        chosen.row_numbers, chosen._rows = [self.row_numbers[row] for row in rows], [self._rows[row] for row in rows]
        return chosen

    def find(self, *roles: str, among: Sequence[int] | None = None) -> int | None:
        """The first column with the first of the roles that any has."""
        columns = range(self.table.width) if among is None else among
        return next(
            (column for role in roles for column in columns if role_of(self.table.titles[column]) == role), None
        )

    def texts(self, column: int | None) -> list[str]:
        return ["" if column is None else row[column].strip() for row in self._rows]

    def numbers(self, column: int | None) -> np.ndarray:
        """NaN where blank, and throughout without a column."""
        texts = self.texts(column)
        values = parse_column(texts, column is not None and self.table.decimal_comma(column))
        for row in np.flatnonzero(np.isnan(values)):
            if texts[row].strip("-") and column is not None:
                raise self.error(int(row), column, tr("a number"))
        return values

    def error(self, row: int, column: int, expected: str) -> KoreanDatumError:
        return KoreanDatumError(
            tr(
                "{name}: Row {row}, column '{title}' holds '{text}'. Expected: {expected}. Correct the cell.",
                name=self.table.name,
                row=self.row_numbers[row],
                title=self.table.titles[column],
                text=self._rows[row][column][:40],
                expected=expected,
            )
        )
