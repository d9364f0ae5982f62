"""The Fit window's list of points: keys, the clipboard and the selection."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QAbstractItemView, QApplication, QMenu, QTableView

from ...core.errors import KoreanDatumError
from ...core.fitting.control import CHECK, OFF, USED
from ...core.jobs.fitting.job_rows import COORDINATES, blank_point
from ...core.jobs.fitting.job_typing import copied, pasted
from ...core.language import listing, tr
from .fit_points import COLUMNS, EDITABLE, PointsModel
from .fit_workspace import Workspace

_KEY, _SELECT = QKeySequence.StandardKey, QItemSelectionModel.SelectionFlag


class PointsTable(QTableView):
    def __init__(self, workspace: Workspace, explaining: Callable[[], AbstractContextManager]) -> None:
        super().__init__()
        self.workspace, self._explaining = workspace, explaining
        self.points = PointsModel(workspace, self, explaining)
        self.setModel(self.points)
        self.setToolTip(tr("Tick a point to refit at once. Double-click a cell to edit it; click a title to sort."))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)  # or Tab could never leave it
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(30)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self._is_following = False
        self.selectionModel().selectionChanged.connect(self._selected_here)
        self.horizontalHeader().sortIndicatorChanged.connect(self._fit_columns)
        self.points.modelReset.connect(self._show_selection)
        workspace.job_changed.connect(self.follow_job)
        workspace.status_changed.connect(self.viewport().update)
        workspace.fitted.connect(self._fit_columns)
        workspace.selection_changed.connect(self._show_selection)

    def follow_job(self) -> None:
        scrolled = self.verticalScrollBar().value()
        self.points.follow_job()
        for section, column in enumerate(COLUMNS):
            self.setColumnHidden(section, not self.points.is_wanted(column))
        self._fit_columns()
        self.verticalScrollBar().setValue(scrolled)
        self.viewport().update()

    def add_point(self) -> None:
        job = self.workspace.job.with_points([blank_point(self.workspace.job.free_name())])
        self.workspace.commit(job)
        self.workspace.select([job.rows[-1].key])
        self.setFocus()
        self.setCurrentIndex(self.points.index(self.points.keys.index(job.rows[-1].key), 0))
        self.edit(self.currentIndex())

    def delete_selected(self) -> None:
        with self._explaining():
            job, keys = self.workspace.job, self._chosen()
            names = listing(job.shown[key].values["name"] for key in keys)
            self.workspace.commit(
                job.without(set(keys)), tr("Deleted {names}. The table's file is not changed.", names=names)
            )

    def paste(self) -> None:
        cursor, before = self.currentIndex(), self.workspace.job
        has_cursor = cursor.isValid() and bool(self.workspace.selected)
        keys = self.points.keys[cursor.row() :] if has_cursor else []
        with self._explaining():
            columns = self._columns_from(COLUMNS[cursor.column()] if has_cursor else COLUMNS[0])
            job, message = pasted(before, QApplication.clipboard().text(), keys, columns)
            self.workspace.commit(job, message)
            self.workspace.select([key for key, row in job.shown.items() if row != before.shown.get(key)])

    def copy(self) -> None:
        with self._explaining():
            QApplication.clipboard().setText(copied([self.workspace.job.shown[key] for key in self._chosen()]))

    def keyPressEvent(self, event: Any) -> None:
        actions = ((_KEY.Paste, self.paste), (_KEY.Copy, self.copy), (_KEY.Delete, self.delete_selected))
        if action := next((action for key, action in actions if event.matches(key)), None):
            action()
        else:
            super().keyPressEvent(event)

    def moveCursor(self, action: Any, modifiers: Any) -> Any:
        """Tab in a cell that is being typed goes to the next that can be."""
        cursor, is_next = self.currentIndex(), action == QAbstractItemView.CursorAction.MoveNext
        if is_next and cursor.isValid() and (columns := self._columns_from(COLUMNS[cursor.column()])[1:]):
            return self.points.index(cursor.row(), COLUMNS.index(columns[0]))
        return super().moveCursor(action, modifiers)

    def contextMenuEvent(self, event: Any) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for role, title in ((USED, tr("Use in the fit")), (CHECK, tr("Keep as check points")), (OFF, tr("Switch off"))):
            menu.addAction(title, partial(self._give_role, role))
        menu.addSeparator()
        for title, action in ((tr("Copy"), self.copy), (tr("Paste"), self.paste), (tr("Delete"), self.delete_selected)):
            menu.addAction(title, action)
        menu.popup(event.globalPos())

    def _give_role(self, role: str) -> None:
        with self._explaining():
            self.workspace.commit(self.workspace.job.ticked(self._chosen(), role, True))

    def _chosen(self) -> list[int]:
        if not self.workspace.selected:
            raise KoreanDatumError(tr("No point is selected. Click its row, or the point on the map."))
        return [key for key in self.points.keys if key in self.workspace.selected]

    def _columns_from(self, first: str) -> list[str]:
        """Those that typing or a paste runs through: the name and coordinates, or the details after them."""
        main = ["name", *COORDINATES]
        run = main if first in main else [each for each in EDITABLE if each not in main and self.points.is_wanted(each)]
        return run[run.index(first) :] if first in run else []

    def _fit_columns(self) -> None:
        header = self.horizontalHeader()
        header.setSortIndicatorShown(False)  # or every column would keep room for it
        self.resizeColumnsToContents()
        header.setSortIndicatorShown(True)
        if header.sortIndicatorSection() >= 0:
            self.resizeColumnToContents(header.sortIndicatorSection())
        least = self.fontMetrics().horizontalAdvance("0000000.000") + 6  # room to type into an empty one
        for section in map(COLUMNS.index, COORDINATES):
            self.setColumnWidth(section, max(self.columnWidth(section), least))

    def _keys_selected_here(self) -> set[int]:
        spans = self.selectionModel().selection()
        return {key for span in spans for key in self.points.keys[span.top() : span.bottom() + 1]}

    def _selected_here(self) -> None:
        if not self._is_following:
            self.workspace.select(self._keys_selected_here())

    def _show_selection(self) -> None:
        if self._keys_selected_here() == self.workspace.selected:
            return
        rows = [row for row, key in enumerate(self.points.keys) if key in self.workspace.selected]
        selection, chosen = QItemSelection(), set(rows)
        for first, last in zip(
            (row for row in rows if row - 1 not in chosen), (row for row in rows if row + 1 not in chosen)
        ):
            selection.select(self.points.index(first, 0), self.points.index(last, 0))
        self._is_following = True
        self.selectionModel().select(selection, _SELECT.ClearAndSelect | _SELECT.Rows)
        if rows:
            self.selectionModel().setCurrentIndex(self.points.index(rows[0], 0), _SELECT.NoUpdate)
            self.scrollTo(self.currentIndex())
        self._is_following = False
