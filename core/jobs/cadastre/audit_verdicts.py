"""The verdicts of an audit. It passes only if all are good."""

from __future__ import annotations

import math

from ...cadastre.points_audit import PointsAudit
from ...files.reports.document import number
from ...fitting.coverage import within
from ...fitting.verdict import BAD, DOUBTFUL, GOOD, Verdict, combined
from ...geodesy.planar import lengths, rms
from ...language import length_text, listing, tr
from ..converting.request import Request
from .independence import between_the_points, beyond_the_points, judge_points
from .parcels_audit import ParcelsAudit


def points_verdicts(points: PointsAudit, request: Request, tolerance: float) -> list[Verdict]:
    opening = tr(
        "{passed} of {total} points are within the tolerance; the error is {error} m RMS.",
        passed=int(points.passed.sum()),
        total=len(points.passed),
        error=number(rms(lengths(points.errors))),
    )
    if not points.independent.any():
        text = tr("Not passed: every point took part in the fit, so none is an independent check. Audit other points.")
        verdicts = [Verdict(DOUBTFUL if points.passed.all() else BAD, f"{opening} {text}")]
    elif points.passed.all():
        verdicts = [combined(opening, [judge_points(points, request, tolerance)])]
    else:
        verdicts = [Verdict(BAD, opening)]  # the rules hold for each checked point
    unnamed = tr("the area of the points without a district")  # a dash would read as "none"
    if failing := [district.name or unnamed for district in points.districts if not district.convertible]:
        verdicts.append(Verdict(BAD, tr("These sheets or districts need a resurvey: {names}.", names=listing(failing))))
    return verdicts


def unchecked_verdict() -> Verdict:
    text = tr("Not passed: there is no independent check of the positions. Add check points that are not in the fit.")
    return Verdict(DOUBTFUL, text)


def reach_verdicts(points: PointsAudit, parcels: ParcelsAudit, request: Request) -> list[Verdict]:
    """Points vouch for their own area only."""
    distance = beyond_the_points(points, request, parcels.outermost, parcels.source)
    text = tr(
        "Not passed: parcels lie up to {distance} outside the area of the points, where nothing checks them. Add "
        "check points there, or leave those parcels out."
    )
    if distance is None:
        distance = between_the_points(points, request, parcels.spread, parcels.source)
        text = tr(
            "Not passed: parcels lie in gaps between the points, up to {distance} from the nearest, where nothing "
            "checks them. Add check points there, or leave those parcels out."
        )
    return [] if distance is None else [Verdict(DOUBTFUL, text.format(distance=length_text(distance)))]


def district_verdicts(parcels: ParcelsAudit, tolerance: float) -> list[Verdict]:
    text = tr(
        "Not passed: parcels reach into other districts than the one named, whose fits put them up to {distance} "
        "away. Name no district (--district), or leave those parcels out.",
        distance=length_text(parcels.largest_step),
    )
    return [] if within(parcels.largest_step, tolerance) else [Verdict(DOUBTFUL, text)]


def rounding_verdicts(unit: float | None, tolerance: float) -> list[Verdict]:
    """The points are judged unrounded, which holds while rounding takes no more than half the tolerance."""
    if unit is None or within(shift := unit / math.sqrt(2), tolerance / 2):
        return []
    text = tr("Not passed: rounding to {unit:g} m alone moves a vertex by up to {shift:.2f} m. Choose a finer unit.")
    return [Verdict(DOUBTFUL, text.format(unit=unit, shift=shift))]


def parcels_verdict(parcels: ParcelsAudit) -> Verdict:
    text = tr(
        "Of {total:,} parcels, {area:,} are outside the area tolerance ({before:,} of them already before), and "
        "{invalid:,} were made invalid.",
        total=len(parcels.ids),
        area=int(parcels.area_failed.sum()),
        before=int((parcels.area_failed & parcels.failed_before).sum()),
        invalid=int(parcels.invalid.sum()),
    )
    return Verdict(BAD if parcels.failed.any() else GOOD, text)
