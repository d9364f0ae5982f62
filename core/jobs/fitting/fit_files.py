"""The files that a fit or an adjustment leaves behind. They appear together or not at all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TypeVar

from ...cadastre.network import Network
from ...errors import KoreanDatumError
from ...files.model_file import write_model
from ...files.outputs import check_outputs, family, write_all
from ...files.reports.document import Document
from ...files.reports.filing import Filing
from ...files.vectors.features import write_features
from ...language import tr
from ...progress import SILENT, Progress
from .layers import residual_arrows, uncertainty_cells
from .network_report import write_adjusted
from .result import FitResult
from .suggestions import write_suggestions

Writers = dict[str, Callable[[Path], object]]  # by the name of the field that holds the path
_Files = TypeVar("_Files", bound="FitFiles")


@dataclass(frozen=True)
class FitFiles:
    """Where to write; None is not wanted."""

    inputs: Sequence[Path] = ()
    overwrite: bool = False
    model: Path | None = None
    report: Path | None = None
    residuals: Path | None = None
    uncertainty: Path | None = None
    adjusted: Path | None = None
    suggestions: Path | None = None
    workbook: Path | None = None  # the report's tables
    filing: Filing = field(default_factory=Filing)

    @property
    def paths(self) -> dict[str, Path]:
        named = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: path for name, path in named.items() if isinstance(path, Path)}

    @property
    def lines(self) -> list[str]:
        return [tr("Wrote {path}.", path=path) for path in self.paths.values()]

    @property
    def warnings(self) -> list[str]:
        return self.filing.name_warnings(self.report) if self.report else []

    def check(self: _Files) -> _Files:
        """Before the work starts, so that a refusal costs no time."""
        if self.workbook and self.workbook.suffix.lower() != ".xlsx":
            raise KoreanDatumError(tr("{path}: A workbook's name must end in .xlsx.", path=self.workbook))
        checked = replace(self, inputs=[member for path in self.inputs for member in family(path)])
        check_outputs(self.paths.values(), checked.inputs, self.overwrite)
        return checked

    def write(self, document: Document, writers: Writers, progress: Progress = SILENT) -> None:
        inputs = self.check().inputs
        if self.report or self.workbook:
            document = self.filing.completed(document, inputs)

        def write_report(path: Path) -> None:
            self.filing.writer(path)(document, path)
            progress.check()  # before it replaces anything

        writers = {"report": write_report, "workbook": write_report, **writers}
        if impossible := [path for name, path in self.paths.items() if name not in writers]:
            raise KoreanDatumError(
                tr(
                    "{path}: This run has nothing to write there. Give the input that it needs, or leave it out.",
                    path=impossible[0],
                )
            )
        write_all({path: writers[name] for name, path in self.paths.items()}, inputs, self.overwrite)


def fit_writers(fit: FitResult) -> Writers:
    writers: Writers = {
        "model": lambda path: write_model(fit.model, path),
        "residuals": lambda path: write_features(residual_arrows(fit), path),
        "uncertainty": lambda path: write_features(uncertainty_cells(fit.model), path),
        **(network_writers(fit.network) if fit.network else {}),
    }
    if suggestions := fit.suggestions:
        writers["suggestions"] = lambda path: write_suggestions(suggestions, path)
    return writers


def network_writers(network: Network) -> Writers:
    return {"adjusted": lambda path: write_adjusted(network, path)}
