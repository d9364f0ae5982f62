"""The top of the Fit window: the verdict in a line, and its reasons under it."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

from ...core.fitting.districts import DistrictFits
from ...core.jobs.fitting.report import parameter_grid
from ...core.jobs.fitting.result import FitResult
from ...core.language import tr
from .fit_workspace import Workspace
from .widgets import Notes, ink

_NOTE_LINES = 6


class VerdictView:
    def __init__(self, workspace: Workspace, banner: QLabel, notes: Notes) -> None:
        self.workspace, self.banner, self.notes = workspace, banner, notes
        banner.setTextFormat(Qt.TextFormat.PlainText)
        banner.setWordWrap(True)
        font = banner.font()
        font.setBold(True)
        font.setPointSizeF(font.pointSizeF() * 1.25)
        banner.setFont(font)
        notes.lines_wanted = _NOTE_LINES
        workspace.status_changed.connect(self.show)

    def show(self) -> None:
        workspace = self.workspace
        message, level = workspace.message
        if outcome := workspace.outcome:
            result = outcome.result
            warnings = list(dict.fromkeys([*workspace.warnings, *result.warnings]))
            counted = tr("Warnings: {count}.", count=len(warnings)) if warnings else ""  # they may be out of sight
            self._head(f"{outcome.headline} {counted}".strip(), result.model.verdict.level)
            self.notes.tell(message, _details(result), warnings, level, lead=result.model.verdict.text)
            return
        if workspace.problem:
            self._head(tr("There is no fit."), "bad")
        elif workspace.job.shown or workspace.job.settings.has_table:
            self._head(tr("Fitting…"))
        else:
            self._head(tr("Choose a table of control points, or add them from the map."))
        self.notes.tell(message, (), workspace.warnings, level, lead=workspace.problem)

    def _head(self, text: str, level: str = "") -> None:
        self.banner.setText(text)
        self.banner.setStyleSheet(f"color: {ink(self.notes, level)}" if level else "")


def _details(result: FitResult) -> list[str]:
    text = tr("The table and the arrows show the base transformation's residuals: the distortion that is then removed.")
    model = result.model
    models = model.field.fitted if isinstance(model.field, DistrictFits) else {"": model}
    values = [
        f"{f'[{name}] ' if name else ''}{label} {value}{f' ± {sigma}' if sigma.strip('-') else ''} {unit}".strip()
        for name, each in models.items()
        for label, value, sigma, unit, _ in parameter_grid(each).rows
    ]
    return [*([text] if model.field else []), *result.control.notes, *values]
