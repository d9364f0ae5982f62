"""Fit to control points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QSize, QTimer

from ...core.fitting.control import OFF, ControlPoint, ControlSet
from ...core.jobs.fitting.fit import run_fit
from ...core.jobs.fitting.layers import residual_arrows
from ...core.jobs.fitting.report import parameter_grid
from ...core.jobs.fitting.result import FitResult
from ...core.language import tr
from .base import Opener, ToolDialog
from .fit_points import PointsTable
from .fit_results import ResultActions
from .fit_steps import FitSteps
from .overlay import Overlay, PickTool, picked_position
from .widgets import button, row

_INSTANT_POINTS = 500  # a plain fit of this many takes a fraction of a second


class FitDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "fit", tr("Fit to control points"), "fitting")
        self.control: ControlSet | None = None
        self.fit: FitResult | None = None
        self.canvas, self.overlay = iface.mapCanvas(), Overlay(iface.mapCanvas())
        self._clicked: list[ControlPoint] = []
        self._half_clicked: tuple[float, float] | None = None
        self._unsnapped = False
        self.steps, self.table = FitSteps(), PointsTable()
        self.outcome = ResultActions(self, self.steps, lambda: self.fit, self.tell_verdict)
        self.pick = PickTool(self.canvas, self.take_click)
        self.body.addWidget(self.steps)
        self.body.addWidget(self.table.view, 1)
        self.body.addWidget(
            row(
                button(
                    tr("Add points from the map"),
                    tr("Click a point's old place, then its new one. Snapping applies; right-click ends."),
                    self._start_picking,
                ),
                button(
                    tr("Switch off flagged points"),
                    tr("Leave the likely blunders out, and fit again"),
                    self.outcome.with_result(self._drop_flagged),
                ),
                button(tr("Zoom to the points"), tr("Show the residual arrows on the map"), self.overlay.zoom),
            )
        )
        onward = self.outcome.with_result(lambda result: opener("convert.ConvertDialog").use_model(result.model))
        self.finish_layout(
            button(tr("Convert layers…"), tr("Go on to convert layers with this model"), onward),
            QSize(820, 680),
            stretch=0,
        )
        self.steps.remember_in(self.memory)
        self.steps.points_changed.connect(self._reload)
        self.steps.options_changed.connect(self.refit)
        # Not from inside the table's own signal, since the refit rewrites the table.
        self.table.role_changed.connect(lambda index, role: QTimer.singleShot(0, lambda: self._set_role(index, role)))
        self.table.view.cellDoubleClicked.connect(lambda number, _: self._go_to(self.table.index_at(number)))

    def refresh(self) -> None:
        if self.control is None:
            read = self.steps.read_points()
            self.control = replace(read, points=(*read.points, *self._clicked))
        self.refit()

    def refit(self) -> None:
        self._clear()
        control = self.control
        if control is None:
            return
        with self.explaining():
            try:
                if not len(control):
                    self.notes.tell(lines=[tr("Choose a table of control points, or add them from the map.")])
                    return
                options = self.steps.options()
                if options.kriging or options.network or len(control) > _INSTANT_POINTS:
                    self.notes.tell(lines=[tr("Fitting…")])
                    self.start(lambda progress: run_fit(control, options, progress), self._show)
                else:
                    self._show(run_fit(control, options))
            finally:
                if self.fit is None:
                    self.table.show(control, None)

    def tell_verdict(self, first: Sequence[str] = ()) -> None:
        if self.fit:
            verdict = self.fit.model.verdict
            values = [
                f"{label} {value}{f' ± {sigma}' if sigma.strip('-') else ''} {unit}".strip()
                for label, value, sigma, unit, _ in parameter_grid(self.fit.model).rows
            ]
            shown = (
                [
                    tr(
                        "The table and the arrows show the base transformation's residuals: the distortion that is "
                        "then removed."
                    )
                ]
                if self.fit.model.field
                else []
            )
            clicks = (
                [tr("A click did not snap to a layer in its system, so it is only as good as the screen.")]
                if self._unsnapped
                else []
            )
            self.notes.tell(
                verdict.text,
                [*first, *shown, *values, *self.fit.control.notes],
                [*self.fit.warnings, *clicks],
                verdict.level,
            )

    def take_click(self, event: Any) -> None:
        with self.explaining():
            control = self.control or self.steps.read_points()
            position, snapped = picked_position(
                self.canvas, event, control.target if self._half_clicked else control.source
            )
            self._unsnapped |= not snapped
            if self._half_clicked is None:
                self._half_clicked = position
                self.notes.tell(tr("Now click the same point's place in the target system."))
                return
            self._clicked.append(
                ControlPoint(tr("click {number}", number=len(self._clicked) + 1), self._half_clicked, position)
            )
            self.control, self._half_clicked = replace(control, points=(*control.points, self._clicked[-1])), None
            self.refit()

    def leave_map(self) -> None:
        self.overlay.clear()
        self.canvas.unsetMapTool(self.pick)

    def dispose(self) -> None:
        super().dispose()
        self.pick.deleteLater()

    def _clear(self) -> None:
        """So that nothing can be saved or applied that no longer matches the settings."""
        self.abandon()
        self.fit = None
        self.overlay.clear()

    def _reload(self) -> None:
        if self.control and (self.control.source.id, self.control.target.id) != (
            self.steps.source.text(),
            self.steps.target.text(),
        ):
            self._clicked, self._unsnapped = [], False  # they were taken in other systems
        self._clear()
        if self.control:
            self.table.show(replace(self.control, points=()), None)
        self.control = None
        self.changed()

    def _show(self, result: FitResult) -> None:
        self.fit = result
        self.table.show(self.control or result.control, result)
        if self.isVisible():
            self.overlay.arrows(residual_arrows(result))
        self.tell_verdict()

    def _set_role(self, index: int, role: str) -> None:
        if self.control:
            self.control = self.control.with_role(np.arange(len(self.control)) == index, role)
            self.refit()

    def _drop_flagged(self, result: FitResult) -> None:
        if self.control:
            self.control = self.control.with_role(
                self.control.among(result.control.only(result.flagged & result.used)), OFF
            )
            self.refit()

    def _start_picking(self) -> None:
        self._half_clicked = None
        self.canvas.setMapTool(self.pick)
        self.notes.tell(
            tr("Click a point's place in the source system. Turn snapping on to take a layer's exact vertex.")
        )

    def _go_to(self, index: int) -> None:
        if self.control and np.isfinite(self.control.points[index].target).all():
            marker = Overlay(self.canvas)
            marker.points([self.control.points[index].target], self.control.target)
            marker.zoom(scale=10_000)
            marker.clear()
