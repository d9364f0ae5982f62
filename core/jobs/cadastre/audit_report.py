"""An audit's findings: as a report and as data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import indices
from ...cadastre.points_audit import PointsAudit
from ...cadastre.tolerances import AREA_RULE
from ...files.reports.charts import arrow_map
from ...files.reports.document import Document, Figure, Grid, Later, Part, Section, facts, number
from ...fitting.control import CHECK, USED, ControlSet
from ...language import tr
from ..fitting.control_report import ROLE_TITLES, coordinate_section, map_sections
from .audit import Audit
from .audit_layers import parcel_records, point_records
from .parcels_audit import ParcelsAudit
from .schedule import Schedule

_LISTED_PARCELS = 1000


def audit_document(audit: Audit, schedule: Schedule | None = None) -> Document:
    sections: list[Section | Later] = []
    if points := audit.points:
        sections.append(lambda _: [*map_sections(_as_audited(points)), _coordinates(points)])
    elif schedule:
        sections.append(schedule.location)
    sections += audit_sections(audit, schedule)
    return Document(tr("Conversion audit"), audit.verdicts, audit.warnings, sections, audit_basis(audit))


def audit_sections(audit: Audit, schedule: Schedule | None) -> list[Section | Later]:
    """Those that a fit's report lacks."""
    sections = _point_sections(audit.points) if audit.points else []
    sections += _parcel_sections(audit.parcels, audit.round_to) if audit.parcels else []
    sections += _field_check_sections(audit.parcels) if audit.parcels else []
    inputs = facts(
        (tr("Points"), audit.points.control.name if audit.points else ""),
        (tr("Parcels"), audit.parcels.name if audit.parcels else ""),
        (tr("Method"), audit.operation),
    )
    return [*sections, *([schedule.sections] if schedule else []), Section(tr("What was audited"), [inputs])]


def audit_basis(audit: Audit) -> list[tuple[str, str]]:
    options = audit.options
    return [
        (tr("Rule"), tr(audit.rule.title)),
        (tr("Tolerance, in place of the rule's"), f"{options.tolerance:g} m" if options.tolerance else ""),
        (tr("Area rule"), tr(AREA_RULE) if audit.parcels else ""),
        (tr("Map scale"), f"1:{options.scale}" if options.scale else ""),
        (tr("Field with the registered area"), options.area_field or ""),
        (tr("Round coordinates to (m)"), f"{audit.round_to:g}" if audit.round_to else ""),
    ]


def audit_data(audit: Audit) -> dict[str, Any]:
    points, parcels = audit.points, audit.parcels
    return {
        "passed": audit.passed,
        "verdict": audit.verdict._asdict(),
        "rule": audit.options.rule,
        "operation": audit.operation,
        "points": point_records(points) if points else [],
        "districts": [
            {**vars(each), "boundary_rms": each.boundary_rms, "convertible": each.convertible}
            for each in (points.districts if points else [])
        ],
        "parcels": parcel_records(parcels) if parcels else [],
        "field_check": [parcels.ids[index] for index in indices(parcels.needs_field_check)] if parcels else [],
        "widest_sliver": parcels.bend if parcels else None,
        "warnings": audit.warnings,
    }


def _as_audited(points: PointsAudit) -> ControlSet:
    """Whatever its table calls it, a point is a check if the model was not fitted to it."""
    return points.control.with_role(points.independent, CHECK).with_role(~points.independent, USED)


def _coordinates(points: PointsAudit) -> Section:
    control = _as_audited(points)
    statuses = [tr(ROLE_TITLES[point.role]) for point in control.points]
    notes = [tr("Observed less converted. Red is outside the tolerance.")]
    return coordinate_section(control, statuses, points.errors, set(indices(~points.passed)), notes)


def _point_sections(points: PointsAudit) -> list[Section]:
    sections, control, failed = [], points.control, ~points.passed
    if points.districts:
        titles = [
            tr("District"),
            tr("Verdict"),
            tr("Boundary points"),
            tr("Control stations"),
            tr("Total RMS (m)"),
            tr("Control RMS (m)"),
            tr("Boundary RMS (m)"),
            tr("Limit (m)"),
        ]
        rows = [
            [
                each.name or "-",
                tr("convertible") if each.convertible else tr("resurvey"),
                str(each.boundary_points),
                str(each.control_points),
                *map(number, (each.total_rms, each.control_rms, each.boundary_rms, each.limit)),
            ]
            for each in points.districts
        ]
        grid = Grid(titles, rows, {index for index, each in enumerate(points.districts) if not each.convertible}, 2)
        note = tr(
            "Yang 2014, eq. 2: boundary² = total² - control², against 0.3 mm × M. A district without control points "
            "takes the RMS of those that pass. Blunders in the control, and boundary points of the fit, do not count."
        )
        sections.append(Section(tr("Sheets and districts"), [grid, note], essential=True))
    titles = [
        tr("Point"),
        tr("District"),
        tr("Kind"),
        tr("Verdict"),
        tr("North (m)"),
        tr("East (m)"),
        tr("Length (m)"),
        tr("Tolerance (m)"),
    ]
    rows = [
        [
            each["name"],
            each["district"],
            tr("control") if each["kind"] == "control" else tr("boundary"),
            tr("pass") if each["passed"] else tr("fail"),
            *(number(each[key]) for key in ("residual_north", "residual_east", "error", "tolerance")),
        ]
        for each in point_records(points)
    ]
    svg = arrow_map(
        control.in_plane("source")[1], points.errors, control.column("name").tolist(), failed, np.zeros_like(failed)
    )
    parts: list[Part] = [
        Figure(svg, tr("Observed less converted. Red is outside the tolerance.")),
        Grid(titles, rows, set(indices(failed)), 4),
    ]
    return [*sections, Section(tr("Points against the tolerance"), parts)]


def _parcel_sections(parcels: ParcelsAudit, round_to: float | None) -> list[Section]:
    rounding = np.abs(parcels.after - parcels.unrounded).max()
    summary = facts(
        (tr("Total area before"), f"{parcels.before.sum():,.2f} m²"),
        (tr("Total area after"), f"{parcels.after.sum():,.2f} m²"),
        (tr("Largest change of one parcel"), f"{np.abs(parcels.after - parcels.before).max():,.3f} m²"),
        (tr("Largest effect of rounding to {unit:g} m", unit=round_to or 0), f"{rounding:,.3f} m²" if round_to else ""),
        (
            tr("Widest sliver that a vertex on a neighbour's side can open"),
            f"{parcels.bend + (round_to or 0) * 2**0.5:.4f} m",
        ),
    )
    failed = parcels.failed
    order = np.lexsort((-np.abs(parcels.after - parcels.expected) / np.maximum(parcels.tolerances, 1e-9), ~failed))
    shown = order[: min(max(int(failed.sum()), 50), _LISTED_PARCELS)]
    keys = ("registered", "before", "after", "difference", "tolerance")
    rows = [
        [
            record["id"],
            tr("made invalid") if parcels.invalid[index] else tr("fail") if failed[index] else tr("pass"),
            *(number(record[key], 2) for key in keys),
        ]
        for index, record in zip(shown, parcel_records(parcels, shown))
    ]
    titles = [
        tr("Parcel"),
        tr("Verdict"),
        tr("Registered (m²)"),
        tr("Before (m²)"),
        tr("After (m²)"),
        tr("Difference (m²)"),
        tr("Tolerance (m²)"),
    ]
    note = tr("The worst {count} of {total:,}. The table of areas holds them all.", count=len(rows), total=len(failed))
    grid = Grid(titles, rows, set(indices(failed[shown])), 2)
    return [Section(tr("Parcels"), [summary], essential=True), Section(tr("Areas"), [note, grid])]


def _field_check_sections(parcels: ParcelsAudit) -> list[Section]:
    if parcels.bounds is None:
        return []
    count = int(parcels.needs_field_check.sum())
    note = tr(
        "{count:,} of {total:,} parcels have a vertex whose error bound exceeds {tolerance:g} m. The bound holds 95 % "
        "of the model's errors at that place.",
        count=count,
        total=len(parcels.ids),
        tolerance=parcels.point_tolerance,
    )
    worst = np.argsort(-parcels.bounds, kind="stable")[: min(count, _LISTED_PARCELS)]
    rows = [[parcels.ids[index], number(parcels.bounds[index])] for index in worst]
    grids = [Grid([tr("Parcel"), tr("Error bound (m)")], rows)] if rows else []
    return [Section(tr("Parcels that need a field check"), [note, *grids])]
