"""An audit's findings: as a report, as data, and as layers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import indices
from ...cadastre.points_audit import PointsAudit
from ...cadastre.tolerances import AREA_RULE
from ...files.plain import plain
from ...files.reports.charts import arrow_map
from ...files.reports.document import BAD, GOOD, Document, Figure, Grid, Part, Section, Verdict, facts, number
from ...files.vectors.features import Features
from ...geodesy.planar import lengths, rms
from ...language import listing, tr
from ..map_layers import arrows
from .audit import Audit, ParcelsAudit

_LISTED_PARCELS = 1000


def audit_verdicts(audit: Audit) -> list[Verdict]:
    verdicts = []
    if points := audit.points:
        passed, error = points.passed, number(rms(lengths(points.errors)))
        text = tr(
            "{passed} of {total} points are within the tolerance; the error is {error} m RMS.",
            passed=int(passed.sum()),
            total=len(passed),
            error=error,
        )
        verdicts.append(Verdict(GOOD if passed.all() else BAD, text))
        if failing := [district.name or "-" for district in points.districts if not district.convertible]:
            verdicts.append(
                Verdict(BAD, tr("These sheets or districts need a resurvey: {names}.", names=listing(failing)))
            )
    if parcels := audit.parcels:
        text = tr(
            "Of {total:,} parcels, {area:,} are outside the area tolerance ({before:,} of them already before), and "
            "{invalid:,} were made invalid.",
            total=len(parcels.ids),
            area=int(parcels.area_failed.sum()),
            before=int((parcels.area_failed & parcels.failed_before).sum()),
            invalid=int(parcels.invalid.sum()),
        )
        verdicts.append(Verdict(BAD if parcels.failed.any() else GOOD, text))
    return verdicts


def audit_passed(audit: Audit) -> bool:
    return all(verdict.level == GOOD for verdict in audit_verdicts(audit))


def audit_document(audit: Audit) -> Document:
    sections = _point_sections(audit.points) if audit.points else []
    sections += _parcel_sections(audit.parcels, audit.round_to) if audit.parcels else []
    options = audit.options
    inputs = facts(
        (tr("Points"), audit.points.control.name if audit.points else ""),
        (tr("Parcels"), audit.parcels.name if audit.parcels else ""),
        (tr("Method"), audit.operation),
        (tr("Rule"), tr(audit.rule.title) if audit.points else ""),
        (tr("Tolerance, in place of the rule's"), f"{options.tolerance:g} m" if options.tolerance else ""),
        (tr("Area rule"), tr(AREA_RULE) if audit.parcels else ""),
        (tr("Map scale"), f"1:{options.scale}" if options.scale else ""),
    )
    return Document(
        tr("Conversion audit"),
        audit_verdicts(audit),
        audit.warnings,
        [*sections, Section(tr("Inputs and rules"), [inputs])],
    )


def audit_data(audit: Audit) -> dict[str, Any]:
    points, parcels = audit.points, audit.parcels
    return {
        "passed": audit_passed(audit),
        "rule": audit.options.rule,
        "operation": audit.operation,
        "points": _point_records(points) if points else [],
        "districts": [
            {**vars(each), "boundary_rms": each.boundary_rms, "convertible": each.convertible}
            for each in (points.districts if points else [])
        ],
        "parcels": parcel_records(parcels) if parcels else [],
        "widest_sliver": parcels.bend if parcels else None,
        "warnings": audit.warnings,
    }


def parcel_records(parcels: ParcelsAudit) -> list[dict[str, Any]]:
    areas = {
        "registered": parcels.registered,
        "before": parcels.before,
        "after": parcels.after,
        "legal_area": parcels.legal_areas,
        "difference": parcels.after - parcels.expected,
        "tolerance": parcels.tolerances,
        "rounding": parcels.after - parcels.unrounded,
    }
    columns = {"id": parcels.ids, **{key: plain(values.round(4)) for key, values in areas.items()}}
    columns.update(invalid=parcels.invalid.tolist(), passed=(~parcels.failed).tolist())
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def error_arrows(points: PointsAudit) -> Features:
    control, statuses = points.control, ["used" if passed else "flagged" for passed in points.passed]
    return arrows(
        tr("Point errors"),
        control.target,
        control.column("target"),
        points.errors,
        control.column("name").tolist(),
        statuses,
    )


def failing_parcels(parcels: ParcelsAudit) -> Features:
    records, rings, rows = parcel_records(parcels), parcels.rings, []
    for index in np.flatnonzero(parcels.failed):
        polygons: list[list[Any]] = []
        for ring, hole in zip(rings.of(index), rings.holes[rings.owners == index]):
            if not (hole and polygons):
                polygons.append([])
            polygons[-1].append(ring.tolist())
        rows.append((polygons or None, list(records[index].values())))
    fields: dict[str, type] = {
        key: str if key == "id" else bool if key in ("invalid", "passed") else float for key in records[0]
    }
    return Features(tr("Failing parcels"), "failing", parcels.system, "MultiPolygon", fields, rows)


def _point_records(points: PointsAudit) -> list[dict[str, Any]]:
    columns = zip(
        points.control.points,
        points.is_control,
        points.errors.tolist(),
        points.tolerances.tolist(),
        points.passed.tolist(),
    )
    return [
        {
            "name": point.name,
            "district": point.district,
            "kind": "control" if is_control else "boundary",
            "residual_east": east,
            "residual_north": north,
            "error": float(np.hypot(east, north)),
            "tolerance": tolerance,
            "passed": passed,
        }
        for point, is_control, (east, north), tolerance, passed in columns
    ]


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
            "takes the RMS of all."
        )
        sections.append(Section(tr("Sheets and districts"), [grid, note], essential=True))
    titles = [
        tr("Point"),
        tr("District"),
        tr("Kind"),
        tr("Verdict"),
        tr("East (m)"),
        tr("North (m)"),
        tr("Length (m)"),
        tr("Tolerance (m)"),
    ]
    rows = [
        [
            each["name"],
            each["district"],
            tr("control") if each["kind"] == "control" else tr("boundary"),
            tr("pass") if each["passed"] else tr("fail"),
            *(number(each[key]) for key in ("residual_east", "residual_north", "error", "tolerance")),
        ]
        for each in _point_records(points)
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
    records, failed = parcel_records(parcels), parcels.failed
    order = np.lexsort((-np.abs(parcels.after - parcels.expected) / np.maximum(parcels.tolerances, 1e-9), ~failed))
    shown = order[: min(max(int(failed.sum()), 50), _LISTED_PARCELS)]
    keys = ("registered", "before", "after", "difference", "tolerance")
    rows = [
        [
            records[index]["id"],
            tr("made invalid") if parcels.invalid[index] else tr("fail") if failed[index] else tr("pass"),
            *(number(records[index][key], 2) for key in keys),
        ]
        for index in shown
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
    note = tr("The worst {count} of {total:,}. The table of areas holds them all.", count=len(rows), total=len(records))
    grid = Grid(titles, rows, set(indices(failed[shown])), 2)
    return [Section(tr("Parcels"), [summary], essential=True), Section(tr("Areas"), [note, grid])]
