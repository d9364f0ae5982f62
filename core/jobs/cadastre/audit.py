"""Auditing a conversion: points against a tolerance, and what it does to parcels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...cadastre.points_audit import PointsAudit, audit_points
from ...cadastre.tolerances import Rule
from ...errors import KoreanDatumError, concerning
from ...files.vectors.layer import Layer
from ...fitting.checks import incomplete_warnings, require_points, system_findings
from ...fitting.control import OFF, ControlSet
from ...fitting.districts import DistrictModel
from ...fitting.fit import residuals
from ...fitting.named_systems import computed_target_warnings
from ...fitting.verdict import BAD, GOOD, Verdict, combined, worst
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..converting.plan import make_plan
from ..converting.request import Request
from ..fitting.belts import in_one_belt
from .audit_verdicts import (
    district_verdicts,
    parcels_verdict,
    points_verdicts,
    reach_verdicts,
    rounding_verdicts,
    unchecked_verdict,
)
from .independence import independent_points
from .options import AuditOptions
from .parcels_audit import ParcelsAudit, audit_parcels


@dataclass(frozen=True)
class Audit:
    rule: Rule
    options: AuditOptions
    round_to: float | None
    operation: str
    points: PointsAudit | None
    parcels: ParcelsAudit | None
    verdicts: list[Verdict]  # on the model, the points, the districts and the parcels
    warnings: list[str]

    @property
    def verdict(self) -> Verdict:
        return combined("", self.verdicts)

    @property
    def passed(self) -> bool:
        return worst(self.verdicts) == GOOD


def audited_systems(request: Request) -> tuple[str, str]:
    """The systems of the check points: those named, or else the model's."""
    ends = [request.model.source.id, request.model.target.id] if request.model else ["", ""]
    source, target = reversed(ends) if request.reverse else ends
    if not ((source := request.source or source) and (target := request.target or target)):
        raise KoreanDatumError(tr("Check points need a model, or both systems (--from, --to)."))
    return source, target


def run_audit(
    control: ControlSet | None,
    parcels: Layer | None,
    request: Request,
    options: AuditOptions,
    progress: Progress = SILENT,
) -> Audit:
    if control is None and parcels is None:
        raise KoreanDatumError(tr("There is nothing to audit. Give check points, parcels, or both."))
    if request.district and isinstance(request.model, DistrictModel):  # other districts' points say nothing of its fit
        request = replace(request, model=request.model.for_district(request.district), district=None)
    rule, model = options.applied_rule, request.model
    verdicts = [model.verdict] if model and model.verdict.level == BAD else []
    warnings: list[str] = []
    points = checked = None
    if control is not None:
        with concerning(control.name):
            points, operation, findings = _points(in_one_belt(control), request, options, warnings)
        verdicts += [*findings, *points_verdicts(points, request, options.boundary_tolerance)]
    if parcels is not None:
        with concerning(parcels.name):
            checked, conversion = audit_parcels(parcels, request, options, warnings, progress)
        operation, is_exact = conversion.describe(), model is None and conversion.accuracy == 0
        if not is_exact:
            verdicts += [unchecked_verdict()] if points is None else reach_verdicts(points, checked, request)
        verdicts += district_verdicts(checked, options.boundary_tolerance)
        verdicts += rounding_verdicts(request.round_to, options.boundary_tolerance)
        verdicts.append(parcels_verdict(checked))
        warnings += _field_check_warnings(checked)
    return Audit(rule, options, request.round_to, operation, points, checked, verdicts, list(dict.fromkeys(warnings)))


def _points(
    given: ControlSet, request: Request, options: AuditOptions, warnings: list[str]
) -> tuple[PointsAudit, str, list[Verdict]]:
    control = require_points(given.only(given.complete & (given.column("role") != OFF)))
    findings, source = system_findings(control), control.column("source")
    plan = make_plan(replace(request, source=control.source.id, target=control.target.id), None, source)
    guard = plan.guard()
    guard(*np.ascontiguousarray(source.T))
    errors, independent = residuals(plan.conversion, control)[:, :2], independent_points(control, request)
    points = audit_points(control, errors, independent, options.applied_rule, options.scale)
    warnings += [*incomplete_warnings(given), *control.warnings, *(finding.text for finding in findings)]
    warnings += [*plan.warnings, *guard.warnings(), *_point_warnings(points, options)]
    warnings += computed_target_warnings(control)
    return points, plan.conversion.describe(), findings


def _point_warnings(points: PointsAudit, options: AuditOptions) -> list[str]:
    warnings, control = [], points.control
    if fitted := control.names(~points.independent):
        text = tr("{count} of these points took part in the fit, so they are no independent check: {names}.")
        warnings.append(text.format(count=len(fitted), names=listing(fitted, 5)))
    if unnamed := int((control.column("kind") == "").sum()):
        text = tr("{count} points do not say their kind (control or boundary), and count as boundary points.")
        warnings.append(text.format(count=unnamed))
    if not options.scale:
        warnings.append(tr("Without a map scale there is no verdict by sheet or district (--scale)."))
    if (areas := len(set(control.column("district")[points.independent]) - {""})) < options.applied_rule.fewest_areas:
        warnings.append(
            tr("The regulation asks for check points in five or more areas; these name {count}.", count=areas)
        )
    return warnings


def _field_check_warnings(parcels: ParcelsAudit) -> list[str]:
    needed = np.flatnonzero(parcels.needs_field_check)
    text = tr(
        "{count:,} of {total:,} parcels need a field check, as the model cannot vouch for {tolerance:g} m there: "
        "{names}.",
        count=len(needed),
        total=len(parcels.ids),
        tolerance=parcels.point_tolerance,
        names=listing((parcels.ids[index] for index in needed), 5),
    )
    return [text] if len(needed) else []
