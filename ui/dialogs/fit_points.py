"""The Fit dialog's table of points."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.files.reports.document import number
from ...core.fitting.control import CHECK, OFF, USED, ControlSet
from ...core.jobs.fitting.result import FitResult
from ...core.language import tr
from .widgets import Cell, ink, list_table

NAME, USE, AS_CHECK, FLAG, LENGTH = range(5)
_COLUMNS = ("residual_east", "residual_north", "residual_up", "leave_one_out", "standardised_residual")


class PointsTable(QObject):
    role_changed = pyqtSignal(int, str)

    def __init__(self) -> None:
        super().__init__()
        titles = [
            tr("Point"),
            tr("Use"),
            tr("Check"),
            tr("Flag"),
            tr("Residual (m)"),
            tr("East (m)"),
            tr("North (m)"),
            tr("Up (m)"),
            tr("Left out (m)"),
            tr("Standardised"),
        ]
        self.view = list_table(
            titles, tr("Tick a point to refit at once. Click a title to sort; double-click a row to go to it.")
        )
        self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.view.setSortingEnabled(True)
        self.view.itemChanged.connect(self._ticked)
        self._cells: list[list[Cell]] = []

    def index_at(self, row: int) -> int:
        """The point that a row shows, however the table is sorted."""
        return int(self.view.item(row, NAME).data(Qt.ItemDataRole.UserRole))

    def show(self, control: ControlSet, result: FitResult | None) -> None:
        """Cells are updated in place, so that the selection and the scroll position survive a refit."""
        self.view.blockSignals(True)
        self.view.setSortingEnabled(False)
        if len(self._cells) != len(control):
            self._make_cells(len(control))
        records = (
            {(point.name, point.target): record for point, record in zip(result.control.points, result.model.points)}
            if result
            else {}
        )
        bases = dict(zip(records, result.base_residuals)) if result and result.model.field else {}
        for point, cells in zip(control.points, self._cells):
            record = dict(records.get((point.name, point.target), {}))
            record.update(zip(_COLUMNS[:2], bases.get((point.name, point.target), ())))
            values = [float(record.get(key, np.nan)) for key in _COLUMNS]
            flagged = bool(record.get("flagged"))
            _set(cells[NAME], point.name, point.name)
            _set(cells[FLAG], tr("blunder?") if flagged else "", flagged)
            for cell, role in ((cells[USE], USED), (cells[AS_CHECK], CHECK)):
                cell.setCheckState(Qt.CheckState.Checked if point.role == role else Qt.CheckState.Unchecked)
                cell.key = point.role == role
            for cell, value in zip(cells[LENGTH:], [float(np.hypot(values[0], values[1])), *values]):
                _set(cell, number(value), abs(value) if np.isfinite(value) else -1.0)
            for cell in cells:
                cell.setData(Qt.ItemDataRole.ForegroundRole, QColor(ink(self.view, "bad")) if flagged else None)
        self.view.setColumnHidden(LENGTH + 3, not (result and np.isfinite(result.residuals[:, 2]).any()))
        self.view.setSortingEnabled(True)
        self.view.blockSignals(False)
        self.view.resizeColumnsToContents()

    def _make_cells(self, count: int) -> None:
        self.view.setRowCount(0)
        self.view.setRowCount(count)
        self._cells = [
            [Cell("", 0.0 if column >= LENGTH else "") for column in range(self.view.columnCount())]
            for _ in range(count)
        ]
        for index, cells in enumerate(self._cells):
            cells[NAME].setData(Qt.ItemDataRole.UserRole, index)
            for column, cell in enumerate(cells):
                self.view.setItem(index, column, cell)

    def _ticked(self, cell: Cell) -> None:
        if cell.column() in (USE, AS_CHECK):
            role = (USED if cell.column() == USE else CHECK) if cell.checkState() == Qt.CheckState.Checked else OFF
            self.role_changed.emit(self.index_at(cell.row()), role)


def _set(cell: Cell, text: str, key: object) -> None:
    cell.setText(text)
    cell.key = key
