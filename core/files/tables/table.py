"""A table of text cells, with its header found. Rows are streamed, so a table may be larger than memory."""

from __future__ import annotations

import gc
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError
from ...language import listing, tr
from ...progress import SILENT, Progress
from .headers import axis_of, role_of
from .numbers import is_number, parse_column, uses_decimal_comma

MOST_ROWS = 50_000_000
MOST_COLUMNS = 16_384
_ROWS_AT_ONCE = 1024  # few enough to stay in the cache
_HEAD = 100
_SAMPLE = 2000


class Table(ABC):
    """Subclasses give `rows`, then call `survey`."""

    name: str
    notes: list[str]
    count = 0  # of all rows, the header and what is above it included
    has_furniture = True  # whether rows may be totals, footnotes or signatures
    header_row: int | None
    titles: list[str]
    sample: list[list[str]]  # data rows from all over the table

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
        self.header_row, self._first_data_row = _find_header(head)
        width, step, self.sample = max(map(len, head), default=0), 1, []
        self.count = self._first_data_row
        with collector_paused():
            for block in self.data_blocks():
                progress.check()
                width = max(width, *map(len, block))
                self.sample += block[(self._first_data_row - self.count) % step :: step]
                self.count += len(block)
                if self.count > MOST_ROWS or width > MOST_COLUMNS:
                    raise too_large()
                if len(self.sample) > 2 * _SAMPLE:
                    self.sample, step = self.sample[::2], 2 * step
        if not any(any(row) for row in self.sample):
            raise NoCoordinatesError(tr("The table has no rows of data. Choose another file or sheet."))
        self.sample = [padded(row, width) for row in self.sample]
        self.titles = _titles(head, self.header_row, width)

    def data_blocks(self) -> Iterator[list[list[str]]]:
        rows = islice(self.rows(), self._first_data_row, None)
        while block := list(islice(rows, _ROWS_AT_ONCE)):
            yield block

    def decimal_comma(self, column: int) -> bool:
        own = uses_decimal_comma(row[column] for row in self.sample)
        return bool(uses_decimal_comma(cell for row in self.sample[:200] for cell in row) if own is None else own)

    def sampled_texts(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]

    def sampled_numbers(self, column: int) -> np.ndarray:
        return parse_column([row[column] for row in self.sample], self.decimal_comma(column))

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


def _find_header(head: list[list[str]]) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    head = [row[:256] for row in head]
    numeric = [sum(map(is_number, row)) for row in head]
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    first_data = next((index for index, count in enumerate(numeric) if count >= 2), len(head))

    def known(index: int) -> tuple[int, int, int]:
        cells = [cell for cell in head[index] if 0 < len(cell) < 60 and not is_number(cell)]
        axes = sum(axis_of(cell) is not None for cell in cells)
        return (axes if axes > 1 else 0), sum(bool(role_of(cell)) for cell in cells), -index

    # Titles such as 2019 and 2020 make a header look like data, so that row may be it too.
    candidates = [index for index in range(min(first_data + 1, len(head))) if filled[index] > 1]
    best = max(candidates, key=known, default=None)
    if best is not None and (known(best)[0] or (known(best)[1] > 1 and best < first_data)):
        return best, best + 1
    wide = [
        index
        for index in candidates
        if index < first_data and (first_data == len(head) or 2 * filled[index] > filled[first_data])
    ]
    return (wide[0], wide[0] + 1) if wide else (None, first_data if first_data < len(head) else 0)


def _titles(head: list[list[str]], header_row: int | None, width: int) -> list[str]:
    own = [cell.strip() for cell in padded(head[header_row], width)] if header_row is not None else [""] * width
    if header_row and sum(bool(cell.strip()) for cell in head[header_row - 1]) > 1:
        # A header of two rows: merged cells above say which X and Y are which, or name a column alone.
        named = [title for title in own if title]
        above = ""
        for index, cell in enumerate(padded(head[header_row - 1], width)):
            above = cell.strip() or above
            if not own[index]:
                own[index] = cell.strip()
            elif named.count(own[index]) > 1:
                own[index] = f"{above} {own[index]}".strip()
    return [title or f"column_{index + 1}" for index, title in enumerate(own)]
