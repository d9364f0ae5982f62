"""The files that fits, adjustments and audits leave behind. They appear together or not at all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

from ...cadastre.network import Network
from ...errors import KoreanDatumError
from ...files.model_file import write_model
from ...files.outputs import check_outputs, family, write_all
from ...files.reports.document import Document
from ...files.reports.html import write_html
from ...files.tables.writer import write_records
from ...files.vectors.features import write_features
from ...language import tr
from ..fitting.fit import FitResult
from ..fitting.layers import residual_arrows, uncertainty_cells
from ..fitting.network_report import write_adjusted
from .audit import Audit
from .audit_report import error_arrows, failing_parcels, parcel_records


@dataclass(frozen=True)
class Deliverables:
    """Where to write; None is not wanted."""

    inputs: Sequence[Path] = ()
    overwrite: bool = False
    model: Path | None = None
    report: Path | None = None
    residuals: Path | None = None
    uncertainty: Path | None = None
    adjusted: Path | None = None
    point_errors: Path | None = None
    areas: Path | None = None
    failing: Path | None = None
    parcels: Path | None = None

    @property
    def paths(self) -> dict[str, Path]:
        named = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: path for name, path in named.items() if isinstance(path, Path)}

    @property
    def lines(self) -> list[str]:
        return [tr("Wrote {path}.", path=path) for path in self.paths.values()]

    def check(self) -> Deliverables:
        """Before the work starts, so that a refusal costs no time."""
        checked = replace(self, inputs=[member for path in self.inputs for member in family(path)])
        check_outputs(self.paths.values(), checked.inputs, self.overwrite)
        return checked

    def write(
        self,
        document: Document,
        *,
        fit: FitResult | None = None,
        network: Network | None = None,
        audit: Audit | None = None,
        parcels: Callable[[Path], object] | None = None,
    ) -> None:
        writers: dict[str, Callable[[Path], object]] = {"report": lambda path: write_html(document, path)}
        if fit:
            writers["model"] = lambda path: write_model(fit.model, path)
            writers["residuals"] = lambda path: write_features(residual_arrows(fit), path)
            writers["uncertainty"] = lambda path: write_features(uncertainty_cells(fit.model), path)
        if adjusted := network or (fit.network if fit else None):
            writers["adjusted"] = lambda path: write_adjusted(adjusted, path)
        if audit and (points := audit.points):
            writers["point_errors"] = lambda path: write_features(error_arrows(points), path)
        if audit and (areas := audit.parcels):
            writers["areas"] = lambda path: write_records(path, parcel_records(areas))
            writers["failing"] = lambda path: write_features(failing_parcels(areas), path)
        if parcels:
            writers["parcels"] = parcels
        if impossible := [path for name, path in self.paths.items() if name not in writers]:
            raise KoreanDatumError(
                tr(
                    "{path}: This run has nothing to write there. Give the input that it needs, or leave it out.",
                    path=impossible[0],
                )
            )
        write_all({path: writers[name] for name, path in self.paths.items()}, self.check().inputs, self.overwrite)
