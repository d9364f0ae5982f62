"""A small table in memory, read strictly: a cell that should be a number and is not gets an error with its place."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from ...arrays import indices
from ...errors import KoreanDatumError
from ...language import listing, tr
from ...progress import SILENT, Progress
from .headers import is_furniture, is_summary, role_of
from .numbers import is_number, parse_lengths
from .pair_cells import is_position
from .pairs import ColumnPair
from .table import Table, padded
from .units import column_unit


class Cells:
    def __init__(self, table: Table, most: int | None = None, progress: Progress = SILENT) -> None:
        """Reading stops soon after `most` rows."""
        self.table, self.header = table, table.header_cells()
        self.notes, self.warnings = list(table.notes), list(table.warnings)
        self.row_numbers: list[int] = []
        self.rows: list[list[str]] = []
        first = table.first_data_row + 1
        for block in table.data_blocks():
            progress.check()
            for number, row in enumerate(block, first):
                if not (table.has_furniture and self._is_no_record(row)):
                    self.row_numbers.append(number)
                    self.rows.append(padded(row, table.width))
            first += len(block)
            if most is not None and len(self.rows) > most:
                break

    def only(self, rows: Sequence[int]) -> Cells:
        chosen = copy.copy(self)
        chosen.row_numbers, chosen.rows = [self.row_numbers[row] for row in rows], [self.rows[row] for row in rows]
        return chosen

    def without_signatures(self, columns: Sequence[int]) -> Cells:
        """Without the rows that hold words where the records hold the values of `columns`."""
        if not self.table.has_furniture:
            return self

        def values(row: list[str]) -> int:
            return sum(is_number(row[column]) or is_position(row[column]) for column in columns)

        end = next((row + 1 for row in reversed(range(len(self.rows))) if values(self.rows[row])), len(self.rows))
        signed = {index for index, row in enumerate(self.rows) if is_furniture(row) and values(row) < len(columns)}
        # Below the last record any words are passed over, but they could be a point that was not measured.
        trailing = [
            index
            for index in range(end, len(self.rows))
            if index not in signed and any(self.rows[index][column].strip(" -") for column in columns)
        ]
        if trailing:
            self.warnings.append(
                tr(
                    "Rows {rows} at the end of {table} hold no numbers, and are passed over.",
                    rows=listing(self.row_numbers[row] for row in trailing),
                    table=self.table.name,
                )
            )
        return self.only(sorted(set(range(len(self.rows))) - signed - set(trailing)))

    def find(self, *roles: str, among: Sequence[int] | None = None) -> int | None:
        """The first column with the first of the roles that any has."""
        columns = range(self.table.width) if among is None else among
        return next(
            (column for role in roles for column in columns if role_of(self.table.titles[column]) == role), None
        )

    def with_role(self, *roles: str) -> list[int]:
        return [column for column, title in enumerate(self.table.titles) if role_of(title) in roles]

    def texts(self, column: int | None) -> list[str]:
        return ["" if column is None else row[column].strip() for row in self.rows]

    def metres(self, column: int | None) -> np.ndarray:
        """NaN where blank, and throughout without a column."""
        if column is None:
            return np.full(len(self.rows), np.nan)
        unit, warnings = column_unit(self.table, column)
        self.warnings += warnings
        values = parse_lengths(self.texts(column), self.table.decimal_comma(column), unit)
        self._refuse_unread(values, [column], tr("a number"))
        return values

    def sigmas(self, column: int | None) -> np.ndarray:
        sigmas = self.metres(column)
        if column is not None and (wrong := (sigmas < 1e-6) | (sigmas > 1e6)).any():
            raise self.error(int(wrong.argmax()), column, tr("a sigma above zero, in metres"))
        return sigmas

    def positions(self, pair: ColumnPair) -> np.ndarray:
        values = pair.read(self.rows)
        for axis, columns in enumerate(pair.groups):
            self._refuse_unread(values[:, axis], columns, pair.notation_name or tr("a number"))
        return values

    def name_unread(self, columns: Sequence[int]) -> None:
        """Warns of those that are filled."""
        if titles := [self.table.titles[column] for column in columns if any(self.texts(column))]:
            self.warnings.append(
                tr(
                    "These columns look as if they bear on the result, but are not used: {titles}. A weight is read "
                    "from a column called sigma or 표준편차, and use from one called role or 사용여부.",
                    titles=listing(titles),
                )
            )

    def error(self, row: int, column: int, expected: str) -> KoreanDatumError:
        return KoreanDatumError(
            tr(
                "{name}: Row {row}, column '{title}' holds '{text}'. Expected: {expected}. Correct the cell.",
                name=self.table.name,
                row=self.row_numbers[row],
                title=self.table.titles[column],
                text=self.rows[row][column][:40],
                expected=expected,
            )
        )

    def _refuse_unread(self, values: np.ndarray, columns: Sequence[int], expected: str) -> None:
        for row in indices(np.isnan(values)):
            if filled := [column for column in columns if self.rows[row][column].strip().strip("-")]:
                wrong = next((column for column in filled if not is_number(self.rows[row][column])), filled[-1])
                raise self.error(row, wrong, expected)

    def _is_no_record(self, row: list[str]) -> bool:
        """A footnote or a subtitle in a single cell, a total, or the header again on a later page."""
        filled = [cell for cell in row if cell.strip()]
        return (len(filled) < 2 and not any(map(is_position, filled))) or is_summary(row) or row in self.header
