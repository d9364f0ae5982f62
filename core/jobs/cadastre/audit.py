"""Auditing a conversion: points against a tolerance, and what it does to parcels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...cadastre.parcels import greatest_bend, made_invalid
from ...cadastre.points_audit import PointsAudit, audit_points
from ...cadastre.rounding import round_half_even
from ...cadastre.tolerances import DEFAULT_RULE, FEWEST_CHECK_AREAS, RULES, Rule, area_tolerance, area_unit
from ...errors import KoreanDatumError, concerning
from ...files.tables.numbers import parse_column
from ...files.vectors.layer import Layer, naming_feature
from ...fitting.checks import check_systems
from ...fitting.control import OFF, ControlSet
from ...fitting.fit import residuals
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..converting.plan import make_plan
from ..converting.request import Request


@dataclass(frozen=True)
class AuditOptions:
    rule: str = DEFAULT_RULE
    tolerance: float | None = None  # metres, in place of the rule's
    scale: int | None = None  # the map scale's denominator
    id_field: str | None = None
    area_field: str | None = None  # the registered area in square metres


@dataclass(frozen=True)
class ParcelsAudit:
    """Arrays run over the features; areas are square metres."""

    name: str
    system: System
    ids: list[str]
    rings: Rings  # converted
    registered: np.ndarray  # NaN where not given
    before: np.ndarray
    after: np.ndarray
    unrounded: np.ndarray  # what `after` would be had the coordinates not been rounded
    invalid: np.ndarray
    scale: int
    bend: float

    @property
    def expected(self) -> np.ndarray:
        return np.where(np.isfinite(self.registered), self.registered, self.before)

    @property
    def tolerances(self) -> np.ndarray:
        return np.array([area_tolerance(area, self.scale) for area in self.expected.tolist()])

    @property
    def legal_areas(self) -> np.ndarray:
        return round_half_even(self.after, area_unit(self.scale))

    @property
    def area_failed(self) -> np.ndarray:
        return np.abs(self.after - self.expected) > self.tolerances

    @property
    def failed_before(self) -> np.ndarray:
        return np.abs(self.before - self.expected) > self.tolerances

    @property
    def failed(self) -> np.ndarray:
        return self.area_failed | self.invalid


@dataclass(frozen=True)
class Audit:
    rule: Rule
    options: AuditOptions
    round_to: float | None
    operation: str
    points: PointsAudit | None
    parcels: ParcelsAudit | None
    warnings: list[str]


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
    if options.rule not in RULES or not all(
        value is None or 0 < value < np.inf for value in (options.scale, options.tolerance)
    ):
        raise KoreanDatumError(
            tr(
                "An audit needs a scale and a tolerance above zero, and one of these rules: {rules}.",
                rules=listing(RULES),
            )
        )
    rule = RULES[options.rule]
    if options.tolerance:
        rule = Rule(rule.title, options.tolerance, options.tolerance)
    warnings: list[str] = []
    points = checked = None
    if control is not None:
        with concerning(control.name):
            points, operation = _points(control, request, rule, options.scale, warnings)
    if parcels is not None:
        with concerning(parcels.name):
            checked, operation = _parcels(parcels, request, options, warnings, progress)
    return Audit(rule, options, request.round_to, operation, points, checked, list(dict.fromkeys(warnings)))


def _points(
    control: ControlSet, request: Request, rule: Rule, scale: int | None, warnings: list[str]
) -> tuple[PointsAudit, str]:
    complete = control.registered_here & np.isfinite(control.column("target")).all(axis=-1)
    if not complete.all():
        warnings.append(
            tr(
                "These points lack coordinates in one of the two systems, and are left out: {names}.",
                names=listing(control.names(~complete)),
            )
        )
    control = control.only(complete & (control.column("role") != OFF))
    if not len(control):
        raise KoreanDatumError(tr("Too few points: none in use has coordinates on both sides. Check the table."))
    warnings += [*control.warnings, *check_systems(control)]
    plan = make_plan(
        replace(request, source=control.source.id, target=control.target.id), None, control.column("source")
    )
    guard = plan.guard()
    guard(*np.ascontiguousarray(control.column("source").T))
    warnings += plan.warnings + guard.warnings()
    fitted = {point["name"] for point in request.model.points if point["used"]} if request.model else set()
    if own := [point.name for point in control.points if point.name in fitted]:
        warnings.append(
            tr(
                "{count} of these points took part in the fit, so they are no independent check: {names}.",
                count=len(own),
                names=listing(own, 5),
            )
        )
    if unnamed := int((control.column("kind") == "").sum()):
        warnings.append(
            tr(
                "{count} points do not say their kind (control or boundary), and count as boundary points.",
                count=unnamed,
            )
        )
    if not scale:
        warnings.append(tr("Without a map scale there is no verdict by sheet or district (--scale)."))
    areas = len(set(control.column("district")) - {""})
    if rule.title in (RULES[name].title for name in RULES if name.startswith("check")) and areas < FEWEST_CHECK_AREAS:
        warnings.append(
            tr("The regulation asks for check points in five or more areas; these name {count}.", count=areas)
        )
    return audit_points(control, residuals(plan.conversion, control)[:, :2], rule, scale), plan.conversion.describe()


def _parcels(
    layer: Layer, request: Request, options: AuditOptions, warnings: list[str], progress: Progress
) -> tuple[ParcelsAudit, str]:
    if not options.scale:
        raise KoreanDatumError(
            tr("The area tolerance follows the map scale. Give its denominator, such as 1200 (--scale).")
        )
    plan = make_plan(request, layer.crs_text, layer.sample, progress)
    if any(system.is_geographic or system.foreign for system in (plan.source, plan.target)):
        raise KoreanDatumError(tr("Areas are compared in Korean plane systems. Choose such a source and target."))
    before, guard = layer.shapes(), plan.guard()
    if (
        not len(before.owners)
        or (before.points[before.bounds[:-1]] != before.points[before.bounds[1:] - 1]).any()
        or np.diff(before.bounds).max() < 4
    ):
        raise KoreanDatumError(tr("Parcels must be closed polygons. Choose a polygon layer."))
    if before.has_arcs:
        warnings.append(tr("Arcs count as straight lines between their points, in the areas before and after alike."))
    east, north = np.ascontiguousarray(before.points.T)
    with naming_feature(before.owners + 1, np.diff(before.bounds)):
        after = replace(before, points=np.column_stack(guard(east, north)))
    unrounded = (
        replace(before, points=np.column_stack(plan.conversion.move(east, north))) if request.round_to else after
    )
    ids = [str(number + 1) for number in range(before.parcel_count)]
    if options.id_field:
        ids = [str(value) for value in layer.columns([options.id_field])[0]]
    registered = np.full(before.parcel_count, np.nan)
    if options.area_field:
        registered = parse_column([str(value) for value in layer.columns([options.area_field])[0]])
        registered[~(registered > 0)] = np.nan
    if unknown := int(np.isnan(registered).sum()):
        warnings.append(
            tr("{count:,} parcels have no registered area, and are compared with their area before.", count=unknown)
        )
    warnings += plan.warnings + guard.warnings()
    units = plan.source.unit**2, plan.target.unit**2
    audit = ParcelsAudit(
        name=layer.name,
        system=plan.target,
        ids=ids,
        rings=after,
        registered=registered,
        before=before.areas() * units[0],
        after=after.areas() * units[1],
        unrounded=unrounded.areas() * units[1],
        invalid=made_invalid(before, after, progress.part(0, 0.7)),
        scale=options.scale,
        bend=greatest_bend(before, plan.conversion.move, progress.part(0.7, 1)) * plan.target.unit,
    )
    return audit, plan.conversion.describe()
