"""The cells of the Fit window's list of points, straight from the workspace."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QColor, QFont, QPalette
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import KoreanDatumError
from ...core.files.reports.document import number
from ...core.fitting.control import CHECK, OFF, USED
from ...core.fitting.methods import METHODS
from ...core.geodesy.definitions import read_system
from ...core.jobs.fitting.job_outcome import FIGURES
from ...core.jobs.fitting.job_rows import ADDED, COORDINATES, NUMBERS, Row
from ...core.jobs.fitting.job_settings import MEAN_DEVIATION
from ...core.jobs.fitting.job_typing import typed_value
from ...core.language import deferred, tr
from .fit_workspace import Workspace
from .widgets import ink

_TITLES = {
    "name": deferred("Point"),
    USED: deferred("Use"),
    CHECK: deferred("Check"),
    "source_north": deferred("Source X\n(north)"),
    "source_east": deferred("Source Y\n(east)"),
    "target_north": deferred("Target X\n(north)"),
    "target_east": deferred("Target Y\n(east)"),
    "residual": deferred("Residual\n(m)"),
    "leave_one_out": deferred("Left out\n(m)"),
    "flagged": deferred("Flag"),
    "residual_north": deferred("Residual\nX (m)"),
    "residual_east": deferred("Residual\nY (m)"),
    "residual_up": deferred("Residual\nup (m)"),
    "standardised_residual": deferred("Standardised"),
    "source_height": deferred("Source\nheight"),
    "target_height": deferred("Target\nheight"),
    "sigma": deferred("Sigma"),
    "district": deferred("District"),
    "origin": deferred("Registered in"),
}
_IN_DEGREES = {
    "source_north": deferred("Source\nlatitude"),
    "source_east": deferred("Source\nlongitude"),
    "target_north": deferred("Target\nlatitude"),
    "target_east": deferred("Target\nlongitude"),
}
COLUMNS = tuple(_TITLES)
EDITABLE = ("name", *COORDINATES, "source_height", "target_height", "sigma", "district")
_ROLE, _FLAG = Qt.ItemDataRole, Qt.ItemFlag


class PointsModel(QAbstractTableModel):
    """It holds only the order of the rows, which a refit leaves alone, so that no row moves from under the mouse."""

    def __init__(self, workspace: Workspace, view: QWidget, explaining: Callable[[], AbstractContextManager]) -> None:
        super().__init__(view)
        self.workspace, self._view, self._explaining = workspace, view, explaining
        self.keys: list[int] = []
        self._sorted_by: tuple[int, Any] | None = None
        self._in_degrees: set[str] = set()

    def follow_job(self) -> None:
        shown = self.workspace.job.shown
        self._in_degrees = {column for column in COORDINATES if self._is_geographic(column.partition("_")[0])}
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(COLUMNS) - 1)
        if self._sorted_by is None:
            self._reorder(list(shown))
        else:
            known = set(self.keys)
            self._reorder([*(key for key in self.keys if key in shown), *(key for key in shown if key not in known)])

    def is_wanted(self, column: str) -> bool:
        """Most jobs have no heights, weights, districts or other origins."""
        job = self.workspace.job
        if column in ("source_height", "target_height", "residual_up"):
            has_heights = any(row.values["source_height"] is not None for row in job.shown.values())
            is_geocentric = job.settings.method in METHODS and METHODS[job.settings.method].geocentric
            return (has_heights or is_geocentric) and not job.settings.no_heights
        if column in ("sigma", "district", "origin"):
            is_needed = column == "district" and job.settings.distortion == MEAN_DEVIATION
            return is_needed or any(row.values[column] for row in job.shown.values())
        return True

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.keys)

    def columnCount(self, _parent: QModelIndex | None = None) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Any, role: int = _ROLE.DisplayRole) -> Any:
        if role != _ROLE.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        return tr((_IN_DEGREES if COLUMNS[section] in self._in_degrees else _TITLES)[COLUMNS[section]])

    def flags(self, index: QModelIndex) -> Any:
        flags, column = _FLAG.ItemIsEnabled | _FLAG.ItemIsSelectable, COLUMNS[index.column()]
        if column in (USED, CHECK):
            return flags | _FLAG.ItemIsUserCheckable
        return flags | _FLAG.ItemIsEditable if column in EDITABLE else flags

    def data(self, index: QModelIndex, role: int = _ROLE.DisplayRole) -> Any:
        row = self.workspace.job.shown.get(self.keys[index.row()]) if index.isValid() else None
        if row is None:
            return None
        column = COLUMNS[index.column()]
        if role == _ROLE.DisplayRole:
            return self._text(column, self._value(row, column))
        if role == _ROLE.EditRole:
            return "" if (value := self._value(row, column)) is None else str(value)
        if role == _ROLE.CheckStateRole and column in (USED, CHECK):
            return Qt.CheckState.Checked if self._value(row, column) else Qt.CheckState.Unchecked
        return self._look(row, column, role)

    def setData(self, index: QModelIndex, value: Any, role: int = _ROLE.EditRole) -> bool:
        key, column, workspace = self.keys[index.row()], COLUMNS[index.column()], self.workspace
        if role == _ROLE.CheckStateRole:
            workspace.commit(workspace.job.ticked([key], column, Qt.CheckState(value) == Qt.CheckState.Checked))
            return True
        with self._explaining():
            workspace.commit(workspace.job.edited({key: {column: typed_value(workspace.job, column, str(value))}}))
        return True

    def sort(self, section: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        """Residuals go by their size, and blank cells last."""
        self._sorted_by, shown = None if section < 0 else (section, order), self.workspace.job.shown
        if section < 0:
            self._reorder(list(shown))
            return
        column = COLUMNS[section]
        values: dict[int, Any] = {key: self._value(row, column) for key, row in shown.items()}
        known = {key: abs(value) if column in FIGURES else value for key, value in values.items() if value is not None}
        ordered = sorted(known, key=known.__getitem__, reverse=order == Qt.SortOrder.DescendingOrder)
        self._reorder([*ordered, *(key for key in shown if key not in known)])

    def _reorder(self, keys: list[int]) -> None:
        if keys != self.keys:
            self.beginResetModel()
            self.keys = keys
            self.endResetModel()

    def _figures(self, row: Row) -> Mapping[str, Any]:
        return self.workspace.outcome.figures_of(row.point) if self.workspace.outcome else {}

    def _value(self, row: Row, column: str) -> Any:
        if column in (USED, CHECK):
            return row.values["role"] == column
        if column == "origin":
            return row.values[column] and row.values[column].id
        value = self._figures(row).get(column) if column in FIGURES else row.values[column]
        return None if isinstance(value, float) and np.isnan(value) else value

    def _text(self, column: str, value: Any) -> str:
        if value is None or column in (USED, CHECK):
            return ""
        if column == "flagged":
            return tr("blunder?") if value else ""
        return value if isinstance(value, str) else number(value, 9 if column in self._in_degrees else 3)

    def _look(self, row: Row, column: str, role: int) -> Any:
        is_edited = column in row.edits and row.standing != ADDED
        if role == _ROLE.TextAlignmentRole and column != "flagged" and column in (*NUMBERS, *FIGURES):
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if role == _ROLE.ForegroundRole and row.values["role"] == OFF:
            return self._view.palette().color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        if role == _ROLE.ForegroundRole and self._figures(row).get("flagged"):
            return QColor(ink(self._view, "bad"))
        if role == _ROLE.FontRole and is_edited:
            font = QFont(self._view.font())
            font.setUnderline(True)
            return font
        if role == _ROLE.ToolTipRole and is_edited:
            return tr("Changed here. The table has: {value}", value=self._text(column, row.read[column]))
        return None

    def _is_geographic(self, side: str) -> bool:
        with suppress(KoreanDatumError):
            return read_system(getattr(self.workspace.job.settings, side)).is_geographic
        return False
