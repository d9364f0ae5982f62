"""Yang's process in one run: from control points and parcels to converted parcels and a report to file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable

from ...files.reports.document import Document
from ...files.vectors.layer import Layer
from ...fitting.control import CHECK, ControlSet
from ...language import tr
from ...progress import SILENT, Progress
from ..converting.request import Request
from ..converting.results import FileResult
from ..fitting.fit import FitOptions, FitResult, run_fit
from ..fitting.report import fit_document
from .audit import Audit, AuditOptions, run_audit
from .audit_report import audit_document
from .deliverables import Deliverables


@dataclass(frozen=True)
class CadastreResult:
    fit: FitResult
    audit: Audit
    document: Document


def run_cadastre(
    control: ControlSet,
    parcels: Layer,
    convert: Callable[[Path, Request, Progress], FileResult],
    fit_options: FitOptions,
    audit_options: AuditOptions,
    request: Request,
    outputs: Deliverables,
    progress: Progress = SILENT,
) -> CadastreResult:
    """`convert` writes the parcels to a path. The table's check points are the ones audited."""
    outputs = outputs.check()
    fit = run_fit(control, fit_options, progress.part(0, 0.4))
    request = replace(request, model=fit.model)
    checks = control.only(control.column("role") == CHECK)
    audit = run_audit(checks if len(checks) else None, parcels, request, audit_options, progress.part(0.4, 0.8))
    fitted, audited = fit_document(fit), audit_document(audit)
    unchecked = (
        [] if len(checks) else [tr("No point is marked as a check point, so only cross-validation tests the model.")]
    )
    warnings = list(dict.fromkeys([*fitted.warnings, *audited.warnings, *unchecked]))
    document = Document(
        tr("Cadastral conversion report"),
        [*fitted.verdicts, *audited.verdicts],
        warnings,
        [*fitted.sections, *audited.sections],
    )
    later: list[str] = []
    outputs.write(
        document,
        fit=fit,
        audit=audit,
        parcels=lambda path: later.extend(convert(path, request, progress.part(0.8, 1)).warnings),
    )
    return CadastreResult(fit, audit, replace(document, warnings=list(dict.fromkeys([*warnings, *later]))))
