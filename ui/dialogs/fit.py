"""Fit to control points: the window that puts the views of one workspace together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QDialogButtonBox, QLabel, QMenu, QSplitter, QToolButton, QVBoxLayout, QWidget

from ...core.errors import KoreanDatumError
from ...core.fitting.control import USED
from ...core.language import listing, tr
from .base import Opener, ToolDialog, order_tabs
from .fit_map import FitMap
from .fit_picking import PairTool
from .fit_results import Actions
from .fit_steps import FitSteps
from .fit_table import PointsTable
from .fit_verdict import VerdictView
from .fit_workspace import REMEMBERED, Workspace
from .widgets import button, row

_KEY = QKeySequence.StandardKey


class FitDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "fit", tr("Fit to control points"), "workbench")
        self.canvas, self.steps, self.banner = iface.mapCanvas(), FitSteps(), QLabel()
        self.memory.keep(**{name: getattr(self.steps, name) for name in REMEMBERED})
        onward = self._guarded(lambda: self.commands.convert())
        convert = button(tr("Convert layers…"), tr("Go on to convert layers with this model"), onward)
        self.finish_layout(convert, QSize(800, 680))
        self.workspace = Workspace(self, self.steps.settings())
        self.commands, self.verdict = (
            Actions(self, self.workspace),
            VerdictView(self.workspace, self.banner, self.notes),
        )
        self.table = PointsTable(self.workspace, self.explaining)
        self.map = FitMap(self.canvas, self.workspace, self)
        self.pick = PairTool(self.canvas, self.workspace, self.explaining)
        self._lay_out()
        self._stand_aside()
        self._has_points = False
        self.steps.edited.connect(self.workspace.change_setting)
        self.steps.report_wanted.connect(self._guarded(self.commands.save_report))
        self.workspace.job_changed.connect(self._show_job)
        self.workspace.closed.connect(lambda: self.canvas.unsetMapTool(self.pick))
        self.pick.running.connect(self._show_picking)
        self.table.follow_job()
        self._show_job()
        self.verdict.show()

    def refresh(self) -> None:
        self.workspace.catch_up()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """The verdict's reasons stay in sight."""
        try:
            yield
        except KoreanDatumError as error:
            self.workspace.tell(str(error), "bad")

    def keyPressEvent(self, event: Any) -> None:
        actions = (
            (_KEY.Undo, self.workspace.undo),
            (_KEY.Redo, self.workspace.redo),
            (_KEY.Open, self.commands.open),
            (_KEY.Save, self.commands.save_job),
            (_KEY.Refresh, self.workspace.read_again),
            (_KEY.Paste, self.table.paste),
        )
        if action := next((action for key, action in actions if event.matches(key)), None):
            self._guarded(action)()
        elif event.key() == Qt.Key.Key_Escape and self.pick.isActive():
            self.canvas.unsetMapTool(self.pick)
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.map.enter()

    def moveEvent(self, event: Any) -> None:
        super().moveEvent(event)
        self.map.redraw()  # the legend keeps clear of the window

    def leave_map(self) -> None:
        self.map.leave()
        self.canvas.unsetMapTool(self.pick)

    def dispose(self) -> None:
        self.workspace.dispose()
        super().dispose()
        self.pick.deleteLater()

    def _lay_out(self) -> None:
        work, parts = QWidget(), QSplitter(Qt.Orientation.Vertical)
        column = QVBoxLayout(work)
        column.setContentsMargins(0, 4, 0, 0)
        for part in (self.steps, self.steps.pages, self._tools(), self.pick.bar):
            column.addWidget(part)
        column.addWidget(self.table, 1)
        parts.setChildrenCollapsible(False)
        parts.addWidget(self.notes)
        parts.addWidget(work)
        parts.setStretchFactor(1, 1)
        parts.setSizes([self.notes.sizeHint().height(), self.height() * 3 // 4])
        # Beside the verdict, so that no row moves from under the mouse while a fit runs.
        self.banner.setMinimumHeight(self.working.sizeHint().height())
        self.body.insertWidget(0, row(self.banner, self.working))
        self.body.insertWidget(1, parts, 1)
        self._add_buttons()
        order_tabs(self)
        self.steps.file.lineEdit().setFocus()

    def _stand_aside(self) -> None:
        """The first time, at the right of QGIS's window, so that the map is seen beside it."""
        if not self.memory.read("geometry"):
            main = self.iface.mainWindow().frameGeometry()
            self.move(max(main.right() - self.width() - 8, main.left()), main.top() + 24)

    def _tools(self) -> QWidget:
        table, workspace = self.table, self.workspace
        tip = tr("Click a point's old place, then its new one. Snapping applies; right-click ends.")
        self._from_map = self._tool("mActionCapturePoint", tr("Add points from the map"), tip, self._toggle_picking)
        self._undo = self._tool("mActionUndo", "", tr("Undo"), workspace.undo)
        self._redo = self._tool("mActionRedo", "", tr("Redo"), workspace.redo)
        tip = tr("Shade the map by how sure the model is, and mark where to survey next")
        shading = self._tool("", tr("Sureness"), tip, lambda: self.map.shade(not self.map.is_shaded))
        for switch, is_on in ((self._from_map, False), (shading, True)):
            switch.setCheckable(True)
            switch.setChecked(is_on)
        tip = tr("Leave the likely blunders out, and fit again")
        tools = row(
            self._from_map,
            self._tool("mActionNewTableRow", "", tr("Add a point by typing"), table.add_point),
            self._tool("mActionEditPaste", "", tr("Paste points from a spreadsheet"), table.paste),
            self._tool("mActionDeleteSelected", "", tr("Delete the selected points"), table.delete_selected),
            self._undo,
            self._redo,
            self._tool("", tr("Switch off flagged points"), tip, self._switch_off_flagged),
            self._tool("mActionZoomFullExtent", "", tr("Zoom to the points"), self.map.zoom),
            shading,
        )
        tools.layout().insertStretch(7, 1)
        return tools

    def _tool(self, picture: str, label: str, tip: str, action: Callable[[], object]) -> QToolButton:
        tool = QToolButton()
        tool.setText(label or tip)
        tool.setToolTip(tip)
        if picture:
            tool.setIcon(QgsApplication.getThemeIcon(f"/{picture}.svg"))
        if label and picture:
            tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        tool.clicked.connect(self._guarded(action))
        return tool

    def _add_buttons(self) -> None:
        commands = self.commands
        job = {
            tr("New job"): self.workspace.start_afresh,
            tr("Open a job, a model or points…"): commands.open,
            tr("Save the job"): commands.save_job,
            tr("Save the job as…"): commands.save_job_as,
            tr("Read the table again"): self.workspace.read_again,
            tr("Save the points, also for the Georeferencer…"): commands.save_points,
        }
        results = {
            tr("Save the model…"): commands.save_model,
            tr("Report…"): self.steps.unfold_report,
            tr("Add result layers"): commands.add_layers,
            tr("Audit…"): commands.audit,
            tr("Export…"): commands.export,
            tr("Draw the project through it"): commands.set_operation,
        }
        for label, tip, entries in (
            (tr("Job"), tr("Open or save the points, their ticks and all the options"), job),
            (tr("Results"), tr("The model, the report, layers, the audit and other software"), results),
        ):
            holder = button(label, tip, lambda: None)
            holder.setMenu(QMenu(holder))
            for title, action in entries.items():
                holder.menu().addAction(title, self._guarded(action))
            self.buttons.addButton(holder, QDialogButtonBox.ButtonRole.ResetRole)

    def _guarded(self, action: Callable[[], object]) -> Callable[[], None]:
        def act() -> None:
            with self.explaining():
                action()

        return act

    def _show_job(self) -> None:
        job, history = self.workspace.job, self.workspace.history
        self.steps.display(job.settings)
        self._undo.setEnabled(bool(history.past))
        self._redo.setEnabled(bool(history.future))
        saved = f" – {job.path.name}{'' if self.workspace.is_saved else ' *'}" if job.path else ""
        self.setWindowTitle(tr("Fit to control points") + saved)
        if job.shown and not self._has_points and self.isVisible() and not self.pick.isActive():
            self.map.zoom_if_out_of_sight()
        self._has_points = bool(job.shown)

    def _toggle_picking(self) -> None:
        (self.canvas.unsetMapTool if self.pick.isActive() else self.canvas.setMapTool)(self.pick)

    def _show_picking(self, is_running: bool) -> None:
        self._from_map.setChecked(is_running)
        self.map.selects_by_click = not is_running

    def _switch_off_flagged(self) -> None:
        result, job = self.workspace.result(), self.workspace.job
        flagged = job.control().among(result.control.only(result.flagged & result.used))
        keys = [key for key, is_flagged in zip(job.shown, flagged) if is_flagged]
        names = listing(job.shown[key].point.name for key in keys)
        message = tr("Switched off: {names}.", names=names) if keys else tr("No point in the fit is flagged.")
        self.workspace.commit(job.ticked(keys, USED, False), message)
