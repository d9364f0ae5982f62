"""Running a job in the background, with progress and cancel."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsTask

from ...core.errors import CancelledError, KoreanDatumError
from ...core.language import tr
from ...core.progress import Progress
from ..layers.loaded import ProjectWatch, project_closed

_running: set[Task] = set()  # QGIS holds no Python reference to a task


class Task(QgsTask):
    """`finish` receives the result and the error, one of them None, in the main thread."""

    def __init__(
        self, title: str, work: Callable[[Progress], Any], finish: Callable[[Any, KoreanDatumError | None], None]
    ) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work: Callable[[Progress], Any] | None = work
        self._finish: Callable[[Any, KoreanDatumError | None], None] | None = finish
        self._outcome: tuple[Any, KoreanDatumError | None] = (None, CancelledError())
        self._project: ProjectWatch | None = None

    def start(self, for_project: bool = True) -> None:
        """Work for the project ends with it, so that its result cannot land in the next."""
        self._project = ProjectWatch(self.cancel) if for_project else None
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def abandon(self) -> None:
        """Cancel it, and never report back."""
        self._finish = None
        self.cancel()

    def run(self) -> bool:
        try:
            if self._work:
                self._outcome = (
                    self._work(Progress(lambda fraction: self.setProgress(100 * fraction), self.isCanceled)),
                    None,
                )
        except KoreanDatumError as error:
            self._outcome = None, error.with_traceback(None)
        except Exception as error:  # an exception that left a task would bring QGIS down
            QgsMessageLog.logMessage(traceback.format_exc(), "Korean Datum")
            self._outcome = (
                None,
                KoreanDatumError(
                    tr("An unexpected fault stopped the work ({cause}). The log panel has the details.", cause=error)
                ),
            )
        return True

    def finished(self, _succeeded: bool) -> None:
        finish, outcome = self._finish, self._outcome
        self._work, self._finish, self._outcome = None, None, (None, None)  # lets go of the input files
        _running.discard(self)
        if self._project:
            self._project.stop()
            outcome = (None, project_closed()) if self._project.closed else outcome
        if finish:
            finish(*outcome)
