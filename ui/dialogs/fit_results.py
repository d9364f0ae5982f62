"""What the Fit window opens and saves, and where its model goes next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ...core.cadastre.tolerances import DEFAULT_RULE
from ...core.files.georeferencer import POINTS_SUFFIX
from ...core.files.model_file import save_model
from ...core.files.reports.filing import Filing
from ...core.files.suffixes import TABLES
from ...core.files.tables.numbers import typed_number
from ...core.jobs.cadastre.options import applied_rule_title
from ...core.jobs.cadastre.schedule import Schedule, usual_id_field
from ...core.jobs.converting.request import Request
from ...core.jobs.fitting.fit_files import FitFiles
from ...core.jobs.fitting.job_file import JOB_SUFFIX, save_job, save_points
from ...core.jobs.fitting.layers import residual_arrows, uncertainty_cells
from ...core.jobs.fitting.report import fit_document
from ...core.jobs.fitting.result import FitResult
from ...core.jobs.fitting.suggestions import suggestion_layer
from ...core.language import tr
from ...core.progress import Progress
from ..assets import any_of, each_of
from ..layers.operation import grid_folder, prepare_operation
from ..layers.origins import file_of
from ..layers.pdf import write_pdf
from ..layers.provenance import unfiled
from ..layers.results import styled_layer
from ..toolbox.parameters import TITLE_BLOCK
from .base import ToolDialog
from .fit_handover import Handover
from .fit_inputs import absent_table_warnings, input_files, layer_at, snapshot_at, snapshots_of
from .fit_snapping import RESULT_MARK
from .fit_workspace import Workspace


class Actions:
    """Each takes the fit after its file has been chosen, since the table may change while the user chooses."""

    def __init__(self, dialog: ToolDialog, workspace: Workspace) -> None:
        self.dialog, self.workspace = dialog, workspace

    def open(self) -> None:
        kinds = any_of(tr("Jobs, models and points"), (JOB_SUFFIX, ".json", POINTS_SUFFIX, *TABLES))
        if name := QFileDialog.getOpenFileName(self.dialog, "", self._folder, kinds)[0]:
            self.dialog.memory.write("folder", str(Path(name).parent))
            self.workspace.open(Path(name))

    def save_job(self) -> None:
        if path := self.workspace.job.path:
            self._write_job(path)
        else:
            self.save_job_as()

    def save_job_as(self) -> None:
        if path := self._ask([JOB_SUFFIX]):
            self._write_job(path)

    def save_points(self) -> None:
        if path := self._ask([".csv", ".xlsx", POINTS_SUFFIX]):
            self.workspace.catch_up()
            self._tell_written(path, save_points(self.workspace.job.control(), path, self._inputs, True))

    def save_model(self) -> None:
        self.workspace.result()
        if path := self._ask([".json"]):
            save_model(self.workspace.model(), path, self._inputs, True)
            self._tell_written(path)

    def save_report(self) -> None:
        self.workspace.result()
        if (path := self._ask([".pdf", ".html", ".xlsx"])) is None:
            return
        result, settings = self.workspace.result(), self.workspace.job.settings
        parcels = snapshot_at(settings.parcels)
        layers = [*snapshots_of(settings), *([parcels] if parcels else [])]
        rule = applied_rule_title(DEFAULT_RULE, typed_number(settings.tolerance))
        filing = Filing(settings.title_block, rule, [*absent_table_warnings(settings), *unfiled(layers)], write_pdf)
        files = FitFiles(self._inputs, True, report=path, filing=filing)

        def write(progress: Progress) -> None:
            document = fit_document(result)
            if parcels:
                schedule = Schedule(parcels, Request(model=result.model), usual_id_field(parcels), progress)
                document = replace(document, sections=[*document.sections, schedule.sections])
            files.write(document, {}, progress)

        def done(_: None) -> None:
            self._tell_written(path, self._if_outdated(result))
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

        self.dialog.start_beside(write, done)

    def add_layers(self) -> None:
        result, outcome = self.workspace.result(), self.workspace.outcome
        layers = [*([uncertainty_cells(result.model)] if outcome and outcome.sureness else []), residual_arrows(result)]
        layers += [suggestion_layer(outcome.suggestions)] if outcome and outcome.suggestions else []
        for layer in map(styled_layer, layers):
            layer.setCustomProperty(RESULT_MARK, True)
            QgsProject.instance().addMapLayer(layer)

    def convert(self) -> None:
        self.workspace.result()
        self.dialog.opener("convert.ConvertDialog").use_model(self.workspace)

    def audit(self) -> None:
        settings = self.workspace.job.settings
        given: dict[str, object] = dict(zip(TITLE_BLOCK, astuple(settings.title_block)))
        if settings.parcels and (parcels := layer_at(settings.parcels)):
            given["PARCELS"] = parcels.id()
        Handover(self.workspace, "audit", given)

    def export(self) -> None:
        Handover(self.workspace, "export", {})

    def set_operation(self) -> None:
        result, folder = self.workspace.result(), grid_folder(QgsProject.instance())

        def done(apply: Callable[[QgsProject], list[str]]) -> None:
            warnings = self._if_outdated(result)
            self.workspace.tell(" ".join([*apply(QgsProject.instance()), *warnings]), "doubtful" if warnings else "")

        self.dialog.start_beside(lambda progress: prepare_operation(result.model, folder, progress), done)

    @property
    def _inputs(self) -> list[Path]:
        settings = self.workspace.job.settings
        parcels = layer_at(settings.parcels) if settings.parcels else None
        return [*input_files(settings), *filter(None, [None if parcels is None else file_of(parcels)])]

    @property
    def _folder(self) -> str:
        table = next(iter(self.workspace.job.settings.inputs), None)
        return str(self.dialog.memory.read("folder") or (table.parent if table else ""))

    def _if_outdated(self, result: FitResult) -> list[str]:
        is_current = self.workspace.outcome is not None and self.workspace.outcome.result is result
        return (
            [] if is_current else [tr("The fit changed meanwhile. This is of the earlier one; repeat it for the new.")]
        )

    def _write_job(self, path: Path) -> None:
        self.workspace.catch_up()
        save_job(self.workspace.job, path, self._inputs, True)
        self.workspace.saved_as(path)
        self._tell_written(path)

    def _tell_written(self, path: Path, warnings: Sequence[str] = ()) -> None:
        self.workspace.tell(" ".join([tr("Wrote {path}.", path=path), *warnings]), "doubtful" if warnings else "")

    def _ask(self, suffixes: Sequence[str]) -> Path | None:
        name, kind = QFileDialog.getSaveFileName(
            self.dialog, "", self._folder, each_of(suffixes), options=QFileDialog.Option.DontConfirmOverwrite
        )
        if not name:
            return None
        chosen = next((suffix for suffix in suffixes if kind == each_of([suffix])), suffixes[0])
        path = Path(name if name.lower().endswith(tuple(suffixes)) else name + chosen)
        self.dialog.memory.write("folder", str(path.parent))
        return path if self.dialog.may_write(path, self._inputs) else None
