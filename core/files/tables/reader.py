"""One way to open any table: delimited text, a workbook, or a layer's attributes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError, concerning
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..gdal_access import gdal_session
from ..outputs import file_errors
from ..vectors.layer import Layer
from .columns import find_pairs
from .delimited import DelimitedTable
from .table import MemoryTable, Table
from .xlsx import Sheet, Workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class _OldSheet(Table):
    def __init__(self, path: Path, rows: list[list[str]]) -> None:
        self.name, self.notes, self._rows = path.name, [], rows
        self.survey()

    def rows(self) -> Iterator[list[str]]:
        return iter(self._rows)


def read_table(path: Path, sheet: str | None = None, encoding: str | None = None, progress: Progress = SILENT) -> Table:
    """By what the file is, whatever its extension says."""
    with concerning(path), file_errors(path):
        with path.open("rb") as stream:
            magic = stream.read(4)
        if magic == b"PK\x03\x04":
            workbook = Workbook(path)
            return _choose_sheet(list(workbook.sheets), sheet, lambda name: Sheet(workbook, name, progress))
        if magic == _OLD_EXCEL:
            sheets = _old_sheets(path)
            return _choose_sheet(list(sheets), sheet, lambda name: _OldSheet(path, sheets[name]))
        return DelimitedTable(path, encoding, progress)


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
    return MemoryTable(layer.name, titles, [[*position, *row] for position, row in zip(cells, rows)])


def _choose_sheet(names: list[str], wanted: str | None, read: Callable[[str], Table]) -> Table:
    if wanted is not None and wanted not in names:
        raise KoreanDatumError(
            tr("There is no sheet '{name}'. The sheets are: {names}.", name=wanted, names=listing(names))
        )
    filled = {}
    for name in [wanted] if wanted else names:
        with suppress(NoCoordinatesError):
            filled[name] = read(name)
    usable = [name for name, table in filled.items() if find_pairs(table)]
    if len(usable) > 1:
        raise KoreanDatumError(
            tr("Several sheets hold coordinates: {names}. Name one (--sheet).", names=listing(usable))
        )
    if not filled:
        raise NoCoordinatesError(tr("The table has no rows of data. Choose another file or sheet."))
    return filled[(usable or list(filled))[0]]


def _old_sheets(path: Path) -> dict[str, list[list[str]]]:
    try:
        with gdal_session(path, OGR_XLS_HEADERS="DISABLE", OGR_XLS_FIELD_TYPES="STRING") as session:
            book = session.check(session.ogr.Open(str(path)))
            return {
                sheet.GetName(): [
                    [row.GetFieldAsString(index) for index in range(row.GetFieldCount())] for row in sheet
                ]
                for sheet in book
            }
    except KoreanDatumError:
        raise KoreanDatumError(
            tr("This old or password-protected workbook cannot be opened here. Save it as XLSX, without a password.")
        ) from None
