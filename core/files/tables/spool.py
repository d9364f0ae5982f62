"""Rows that were slow to read, kept on disk for the next pass."""

from __future__ import annotations

import json
import weakref
from collections.abc import Iterable, Iterator
from itertools import chain
from tempfile import SpooledTemporaryFile

from ...progress import Progress

_IN_MEMORY = 8 << 20
_CELLS_AT_ONCE = 20_000


class Spool:
    def __init__(self, rows: Iterable[list[str]], progress: Progress) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - it lives as long as the table
        weakref.finalize(self, self._file.close)
        self._ends = [0]
        block, cells = [], 0
        for row in rows:
            block.append(row)
            cells += len(row) + 1
            if cells >= _CELLS_AT_ONCE:
                progress.check()
                self._keep(block)
                block, cells = [], 0
        self._keep(block)

    def __iter__(self) -> Iterator[list[str]]:
        return chain.from_iterable(map(self._block, self._ends, self._ends[1:]))

    def _keep(self, block: list[list[str]]) -> None:
        self._file.write(json.dumps(block, ensure_ascii=False, separators=(",", ":")).encode())
        self._ends.append(self._file.tell())

    def _block(self, start: int, end: int) -> list[list[str]]:
        self._file.seek(start)
        return json.loads(self._file.read(end - start))
