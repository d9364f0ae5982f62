"""A table of text cells, with its header found. Rows are streamed, so a table may be larger than memory."""

from __future__ import annotations

import gc
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError
from ...language import listing, tr
from ...progress import SILENT, Progress
from .headers import is_summary
from .layout import column_titles, find_layout
from .numbers import parse_column, uses_decimal_comma

MOST_ROWS = 50_000_000
MOST_COLUMNS = 16_384
_ROWS_AT_ONCE = 1024  # few enough to stay in the cache
_CELLS_AT_ONCE = 200_000  # fewer rows of a wide table, so that memory and the wait for Cancel stay small
_HEAD = 100
_SAMPLE = 2000


class Table(ABC):
    """Subclasses give `rows`, then call `survey`."""

    name: str
    notes: list[str]
    warnings: Sequence[str] = ()
    top: Sequence[list[str]] = ()  # the rows above the header
    geometry_columns: Sequence[int] = ()  # those that stand for a layer's geometry
    count = 0  # of all rows, the header and what is above it included
    has_furniture = True  # whether rows may be totals, footnotes or signatures
    header_row: int | None
    titles: list[str]
    sample: list[list[str]]  # data rows from all over the table
    _block_size = _ROWS_AT_ONCE

    @abstractmethod
    def rows(self) -> Iterator[list[str]]:
        """Every row from the top, blank ones too, so that row numbers are the user's."""

    @property
    def first_data_row(self) -> int:
        return self._first_data_row

    @property
    def width(self) -> int:
        return len(self.titles)

    def survey(self, progress: Progress = SILENT) -> None:
        head = list(islice(self.rows(), _HEAD))
        layout = find_layout(head)
        self.header_row, self._first_data_row = layout.header_row, layout.first_data_row
        self.top = head[: layout.first_data_row if layout.header_row is None else layout.header_row]
        width, step, self.sample = max(map(len, head), default=0), 1, []
        self.count, self._block_size = self._first_data_row, rows_at_once(width)
        with collector_paused():
            for block in self.data_blocks():
                progress.check()
                width = max(width, *map(len, block))
                self.sample += block[(self._first_data_row - self.count) % step :: step]
                self.count += len(block)
                if self.count - self._first_data_row > MOST_ROWS or width > MOST_COLUMNS:
                    raise too_large()
                if len(self.sample) > 2 * min(_SAMPLE, 5 * _CELLS_AT_ONCE // max(width, 1)):
                    self.sample, step = self.sample[::2], 2 * step
        if not any(any(row) for row in self.sample):
            empty = tr("The table has no rows of data. Choose another file or sheet.")
            raise NoCoordinatesError(" ".join([*self.warnings, empty]))
        # A total would spoil what a small table's columns show of their notation.
        records = [row for row in self.sample if not is_summary(row)]
        self.sample = [padded(row, width) for row in (records if 2 * len(records) >= len(self.sample) else self.sample)]
        self.titles = column_titles(head, layout, width)

    def data_blocks(self) -> Iterator[list[list[str]]]:
        rows = islice(self.rows(), self._first_data_row, None)
        while block := list(islice(rows, self._block_size)):
            yield block

    def header_cells(self) -> list[list[str]]:
        """The header's rows, as read and at full width, to know them where they are repeated."""
        rows = (
            [] if self.header_row is None else list(islice(self.rows(), max(self.header_row, 0), self._first_data_row))
        )
        return rows + [padded(row, self.width) for row in rows]

    def decimal_comma(self, column: int) -> bool:
        by_column = uses_decimal_comma(self.sampled_texts(column))
        return self._mostly_decimal_commas if by_column is None else by_column

    @cached_property
    def _mostly_decimal_commas(self) -> bool:
        return bool(uses_decimal_comma(cell for row in self.sample[:200] for cell in row[:256]))

    def sampled_texts(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]

    def sampled_numbers(self, column: int) -> np.ndarray:
        return parse_column(self.sampled_texts(column), self.decimal_comma(column))

    def column(self, wanted: str) -> int:
        """By title, or by number from 1."""
        for spelled in (lambda title: title, lambda title: "".join(title.split()).casefold()):
            found = [index for index, title in enumerate(self.titles) if spelled(title) == spelled(wanted)]
            if len(found) == 1:
                return found[0]
        if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        raise KoreanDatumError(
            tr(
                "No single column is called '{name}'. Give its number, or one of: {titles}.",
                name=wanted,
                titles=listing(self.titles, 30),
            )
        )


class MemoryTable(Table):
    """From a layer's attributes, or from points clicked on the map."""

    def __init__(self, name: str, titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        self.name, self.notes, self.titles = name, [], list(titles)
        self.sample = [["" if cell is None else str(cell) for cell in row] for row in rows]
        self.header_row, self._first_data_row, self.count = 0, 1, len(rows) + 1

    def rows(self) -> Iterator[list[str]]:
        return iter([self.titles, *self.sample])


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows are millions of short-lived lists without cycles; scanning them for garbage doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def rows_at_once(width: int) -> int:
    return max(1, min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // max(width, 1)))


def padded(row: list[str], width: int) -> list[str]:
    return row if len(row) >= width else row + [""] * (width - len(row))


def too_large() -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "The table is over the limit of {rows:,} rows and {columns:,} columns. Split it.",
            rows=MOST_ROWS,
            columns=MOST_COLUMNS,
        )
    )
