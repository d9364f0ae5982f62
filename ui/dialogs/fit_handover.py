"""An algorithm's window that was opened from Fit, and gets the model and the points of every later refit."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot

from ...core.files.model_file import save_model
from ...core.jobs.fitting.job_file import save_points
from ...core.language import tr
from .fit_workspace import Workspace

_LOOK_EVERY = 1000  # milliseconds
# QGIS holds no Python reference to the window, and crashes if its context is collected during a run.
_open: set[Handover] = set()


class Handover(QObject):
    """Each fit gets files of its own, so that a run in progress keeps those it began with."""

    def __init__(self, workspace: Workspace, algorithm: str, given: dict[str, object]) -> None:
        workspace.result()
        self.window = import_module("processing").createAlgorithmDialog(f"koreandatum:{algorithm}", given)
        super().__init__(self.window)  # it ends with that window
        self._workspace, self._tolerance = workspace, ""
        self._hand_over()
        workspace.status_changed.connect(self._follow)
        workspace.closed.connect(self.window.close)
        look = QTimer(self)
        look.timeout.connect(self._look)
        look.start(_LOOK_EVERY)
        _open.add(self)
        self.window.destroyed.connect(lambda: _open.discard(self))
        self.window.show()

    @pyqtSlot()
    def _look(self) -> None:
        """The Fit window does not watch its table while it is closed."""
        if self.window.isVisible():
            self._workspace.catch_up()

    @pyqtSlot()
    def _follow(self) -> None:
        if self._workspace.outcome is self._outcome:
            return
        self._hand_over()
        bar = self.window.messageBar()
        bar.clearWidgets()
        if self._outcome:
            bar.pushInfo("", tr("The fit has changed, and this window now has the new one."))
        else:
            bar.pushWarning("", tr("The Fit window has no model at the moment."))

    def _hand_over(self) -> None:
        """Without a fit the files do not exist, so a run fails. A blank would mean the national transformation."""
        self._outcome = self._workspace.outcome
        model, points = (Path(QgsProcessingUtils.generateTempFilename(name)) for name in ("model.json", "points.csv"))
        given: dict[str, object] = {"MODEL": str(model), "POINTS": str(points)}
        if self._outcome:
            save_model(self._outcome.result.model, model)
            save_points(self._workspace.job.control(), points)
            if (tolerance := self._workspace.job.settings.tolerance.strip()) != self._tolerance:
                self._tolerance = tolerance  # one that is typed in the algorithm's window stays until then
                given["TOLERANCE"] = self._outcome.result.judgement.tolerance if tolerance else None
        self.window.setParameters(given)
