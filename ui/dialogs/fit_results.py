"""The Fit dialog's last step: what can be done with the model."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ...core.errors import KoreanDatumError
from ...core.files.model_file import save_model
from ...core.jobs.fitting.fit_files import FitFiles, fit_writers
from ...core.jobs.fitting.layers import residual_arrows, uncertainty_cells
from ...core.jobs.fitting.report import fit_document
from ...core.jobs.fitting.result import FitResult
from ...core.language import tr
from ..assets import each_of
from ..layers.operation import grid_folder, prepare_operation
from ..layers.results import styled_layer
from .base import ToolDialog
from .fit_steps import FitSteps
from .widgets import button, row


class ResultActions:
    def __init__(
        self,
        dialog: ToolDialog,
        steps: FitSteps,
        current_fit: Callable[[], FitResult | None],
        tell_written: Callable[[list[str]], None],
    ) -> None:
        self.dialog, self.steps, self.current_fit, self.tell_written = dialog, steps, current_fit, tell_written
        form = steps.add_step(tr("5. Results"))
        rows = [
            [
                (
                    tr("Save the model…"),
                    tr("A file that Convert, the toolbox and the command can apply"),
                    self.save_model,
                ),
                (tr("Save the report…"), tr("One printable HTML file; it opens in your browser"), self.save_report),
                (tr("Add result layers"), tr("The residual arrows, and for kriging the uncertainty"), self.add_layers),
            ],
            [
                (
                    tr("Audit…"),
                    tr("Check points and parcels against the tolerances"),
                    lambda result: self._open("audit", result),
                ),
                (tr("Export…"), tr("For PROJ, GDAL and other software"), lambda result: self._open("export", result)),
                (
                    tr("Draw the project through it"),
                    tr("Old layers and rasters then draw in the right place, unconverted"),
                    self.set_operation,
                ),
            ],
        ]
        for entries in rows:
            form.addRow(row(*(button(label, tip, self.with_result(action)) for label, tip, action in entries)))

    def with_result(self, action: Callable[[FitResult], Any]) -> Callable[[], None]:
        def act() -> None:
            with self.dialog.explaining():
                if (result := self.current_fit()) is None:
                    raise KoreanDatumError(
                        tr("There is no fit yet. Choose control points first, or wait for the fit to finish.")
                    )
                action(result)

        return act

    def save_model(self, result: FitResult) -> None:
        if path := self._ask(".json"):
            self._write(result, FitFiles(self.steps.inputs, True, model=path))

    def save_report(self, result: FitResult) -> None:
        if path := self._ask(".html"):
            self.write_report(result, path)
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def write_report(self, result: FitResult, path: Path) -> None:
        self._write(result, FitFiles(self.steps.inputs, True, report=path))

    def add_layers(self, result: FitResult) -> None:
        layers = [uncertainty_cells(result.model)] if result.steepness else []
        for features in [*layers, residual_arrows(result)]:
            QgsProject.instance().addMapLayer(styled_layer(features))

    def set_operation(self, result: FitResult) -> None:
        folder = grid_folder(QgsProject.instance())

        def done(apply: Callable[[QgsProject], list[str]]) -> None:
            headline, *lines = apply(QgsProject.instance())
            self.dialog.notes.tell(headline, lines, level="good")

        self.dialog.start(lambda progress: prepare_operation(result.model, folder, progress), done)

    def _write(self, result: FitResult, outputs: FitFiles) -> None:
        outputs.write(fit_document(result), fit_writers(result))
        self.tell_written(outputs.lines)

    def _ask(self, suffix: str) -> Path | None:
        folder = str(self.dialog.memory.read("folder") or "")
        name, _ = QFileDialog.getSaveFileName(
            self.dialog, "", folder, each_of([suffix]), options=QFileDialog.Option.DontConfirmOverwrite
        )
        if not name:
            return None
        path = Path(name if name.lower().endswith(suffix) else name + suffix)
        self.dialog.memory.write("folder", str(path.parent))
        return path if self.dialog.may_write(path, self.steps.inputs) else None

    def _open(self, algorithm: str, result: FitResult) -> None:
        path = Path(QgsProcessingUtils.generateTempFilename("model.json"))
        save_model(result.model, path)
        import_module("processing").execAlgorithmDialog(f"koreandatum:{algorithm}", {"MODEL": str(path)})
