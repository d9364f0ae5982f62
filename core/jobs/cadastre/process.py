"""Yang's process in one run: from control points and parcels to converted parcels and a report to file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable

from ...files.reports.document import Document
from ...files.vectors.layer import Layer
from ...fitting.control import CHECK, ControlSet
from ...fitting.verdict import BAD
from ...language import tr
from ...progress import SILENT, Progress
from ..converting.request import Request
from ..converting.results import FileResult
from ..fitting.districts import fit_model
from ..fitting.fit import FitOptions
from ..fitting.fit_files import fit_writers
from ..fitting.report import fit_document
from ..fitting.result import FitResult
from .audit import Audit, run_audit
from .audit_report import audit_basis, audit_sections
from .cadastre_files import CadastreFiles, audit_writers
from .options import AuditOptions
from .schedule import Schedule


@dataclass(frozen=True)
class CadastreResult:
    fit: FitResult
    audit: Audit
    document: Document
    written: CadastreFiles
    refusal: str | None  # why the parcels were not written


def run_cadastre(
    control: ControlSet,
    parcels: Layer,
    convert: Callable[[Path, Request, Progress], FileResult],
    fit_options: FitOptions,
    audit_options: AuditOptions,
    request: Request,
    outputs: CadastreFiles,
    progress: Progress = SILENT,
    districts: Path | Layer | None = None,
    district_field: str | None = None,
) -> CadastreResult:
    """`convert` writes the parcels to a path, unless the fit is bad. The table's check points are the ones audited."""
    outputs = outputs.check()
    fit_options = replace(fit_options, tolerance=audit_options.boundary_tolerance)
    fit = fit_model(control, fit_options, districts, district_field, progress.part(0, 0.4))
    request, verdict = replace(request, model=fit.model), fit.model.verdict
    checks = control.only(control.column("role") == CHECK)
    audit = run_audit(checks if len(checks) else None, parcels, request, audit_options, progress.part(0.4, 0.8))
    audit = replace(audit, verdicts=list(dict.fromkeys([verdict, *audit.verdicts])))
    fitted, schedule = fit_document(fit), Schedule(parcels, request, audit_options.id_field, progress)
    warnings = list(dict.fromkeys([*fitted.warnings, *audit.warnings]))
    refusal = None
    if verdict.level == BAD:
        refusal = tr("{path}: The parcels are not written, because the fit is not usable.", path=outputs.parcels)
        outputs, warnings = replace(outputs, parcels=None), [refusal, *warnings]
        refusal += " " + verdict.text
    sections, basis = [*fitted.sections, *audit_sections(audit, schedule)], [*audit_basis(audit), *fitted.basis]
    document = Document(
        tr("Cadastral conversion report"), audit.verdicts, warnings, sections, basis, fitted.model_checksum
    )
    later: list[str] = []

    def write_parcels(path: Path) -> None:
        later.extend(convert(path, request, progress.part(0.8, 1)).warnings)

    outputs.write(document, {**fit_writers(fit), **audit_writers(audit), "parcels": write_parcels})
    document = replace(document, warnings=list(dict.fromkeys([*warnings, *later])))
    return CadastreResult(fit, audit, document, outputs, refusal)
