"""Rows that were slow to read, kept on disk for the next pass."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from tempfile import SpooledTemporaryFile

_IN_MEMORY = 8 << 20
_SEPARATOR = "\0"  # which XML cannot hold


class Spool:
    """Rows come by column, and go by row. Blank rows at the end are left out: Excel keeps them for their borders."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - it lives as long as the table
        weakref.finalize(self, self._file.close)
        self._blocks: list[tuple[int, int, int]] = []  # rows, and where their bytes start and end
        self.count = self._filled = self._size = 0

    def add(self, count: int, columns: Sequence[Sequence[str]] = ()) -> None:
        width = next((index + 1 for index in reversed(range(len(columns))) if any(columns[index])), 0)
        if width:
            last = next(row for row in reversed(range(count)) if any(column[row] for column in columns))
            self._filled = self.count + last + 1
        start = self._size
        self._size += self._file.write(_SEPARATOR.join(map(_SEPARATOR.join, columns[:width])).encode())
        self._blocks.append((count, start, self._size))
        self.count += count

    def __iter__(self) -> Iterator[list[str]]:
        return islice(chain.from_iterable(self._rows(*block) for block in self._blocks), self._filled)

    def _rows(self, count: int, start: int, end: int) -> Iterator[list[str]]:
        if start == end:
            return ([] for _ in range(count))
        self._file.seek(start)
        cells = self._file.read(end - start).decode().split(_SEPARATOR)
        return map(list, zip(*(cells[first : first + count] for first in range(0, len(cells), count))))
