"""One way to open any table: delimited text, a workbook, or a layer's attributes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError, concerning
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..outputs import file_errors
from ..vectors.layer import Layer
from .columns import find_pairs
from .delimited import DelimitedTable
from .markup import is_markup, read_markup
from .table import MemoryTable, Table
from .xls import Sheets, read_xls
from .xlsx import Sheet
from .xlsx_book import Workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class _LoadedSheet(Table):
    def __init__(self, path: Path, sheets: Sheets, name: str, warnings: list[str], progress: Progress) -> None:
        self.name, self.warnings, self._rows = path.name, warnings, sheets[name]
        self.notes = [tr("Read from the sheet '{name}'.", name=name)] if len(sheets) > 1 else []
        while self._rows and not any(self._rows[-1]):
            self._rows.pop()
        self.survey(progress)

    def rows(self) -> Iterator[list[str]]:
        return iter(self._rows)


def read_table(path: Path, sheet: str | None = None, encoding: str | None = None, progress: Progress = SILENT) -> Table:
    """By what the file is, whatever its extension says."""
    with concerning(path), file_errors(path):
        with path.open("rb") as stream:
            head = stream.read(4096)
        if head.startswith(b"PK\x03\x04"):
            workbook = Workbook(path, progress)
            return _choose_sheet(list(workbook.sheets), sheet, lambda name: Sheet(workbook, name, progress))
        if head.startswith(_OLD_EXCEL):
            sheets, warnings = read_xls(path, progress)
        elif is_markup(head):
            sheets, warnings = read_markup(path, encoding, progress), []
        else:
            return DelimitedTable(path, encoding, progress)
        return _choose_sheet(list(sheets), sheet, lambda name: _LoadedSheet(path, sheets, name, warnings, progress))


def layer_table(layer: Layer, side: str = "") -> Table:
    """The attributes; with a `side` ("source" or "target"), also each feature's first vertex under that name."""
    names, rows = layer.attributes()
    if not side:
        return MemoryTable(layer.name, names, list(rows))
    shapes = layer.shapes()
    positions = np.full((shapes.parcel_count, 2), np.nan)
    positions[shapes.owners[::-1]] = shapes.points[shapes.bounds[:-1][::-1]]
    cells = [[repr(value) if np.isfinite(value) else "" for value in position] for position in positions.tolist()]
    titles = [f"{side}_geometry_easting", f"{side}_geometry_northing", *names]
    table = MemoryTable(layer.name, titles, [[*position, *row] for position, row in zip(cells, rows)])
    table.geometry_columns = (0, 1)
    return table


def _choose_sheet(names: list[str], wanted: str | None, read: Callable[[str], Table]) -> Table:
    if wanted is not None and wanted not in names:
        raise KoreanDatumError(
            tr("There is no sheet '{name}'. The sheets are: {names}.", name=wanted, names=listing(names))
        )
    filled, empty = {}, NoCoordinatesError(tr("The table has no rows of data. Choose another file or sheet."))
    for name in [wanted] if wanted else names:
        try:
            filled[name] = read(name)
        except NoCoordinatesError as error:
            empty = max(empty, error, key=lambda each: len(str(each)))  # the one that gives a cause
    if not filled:
        raise empty
    if len(filled) == 1:
        return next(iter(filled.values()))
    evidence = {name: _evidence(table) for name, table in filled.items()}
    best = [name for name in filled if evidence[name] == max(evidence.values())]
    if len(best) > 1 and evidence[best[0]]:
        raise KoreanDatumError(tr("Several sheets hold coordinates: {names}. Name one (--sheet).", names=listing(best)))
    chosen = filled[best[0]]
    if guessed := [name for name in filled if evidence[name] and name != best[0]]:
        unread = tr("These sheets may hold coordinates too, and are not read: {names}.", names=listing(guessed))
        chosen.warnings = [*chosen.warnings, unread]
    return chosen


def _evidence(table: Table) -> int:
    """2 where titles or a notation show coordinates, 1 where only the values suggest them."""
    try:
        return max((1 if pair.guessed else 2 for pair in find_pairs(table)), default=0)
    except KoreanDatumError:
        return 2  # they are there, in a doubtful notation or unit
