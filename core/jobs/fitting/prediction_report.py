"""What a fit says of blunders and of its errors elsewhere: as sections of the report, and as data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...files.reports.document import Part, Section, facts
from ...fitting.blunders import findable_text
from ...fitting.bounds import CONFIDENCE
from ...fitting.model import Model
from ...language import length_text, listing, tr
from .candidates import over_area
from .result import FitResult


def prediction_sections(result: FitResult) -> list[Section]:
    return [_blunder_section(result), *_bound_sections(result.model, result.judgement.tolerance)]


def prediction_data(result: FitResult) -> dict[str, Any]:
    """Infinite figures, which JSON shows as null, mean that nothing could be tested."""
    blunders, field_fit = result.base.blunders, result.field_fit
    findable = blunders.findable[result.used]
    tested = findable[np.isfinite(findable)]
    return {
        "blunder_test": {
            "local": blunders.local,
            "smallest_findable": float(np.median(tested)) if tested.size else np.inf,
            "smallest_findable_anywhere": float(findable.max()),
            "untested_points": len(findable) - len(tested),
            "weighted_down": field_fit.doubted if field_fit else (),
        },
        "error_bound": _bounds_over_area(result.model, result.judgement.tolerance),
    }


def _blunder_section(result: FitResult) -> Section:
    blunders, field_fit = result.base.blunders, result.field_fit
    parts: list[Part] = [findable_text(blunders.findable[result.used])]
    if blunders.local:
        parts.append(tr("Each point is judged against its neighbours. A shift that they share counts as distortion."))
    if field_fit and field_fit.doubted:
        parts.append(
            tr(
                "The kriging gives less weight to these points, which their neighbours contradict: {names}.",
                names=listing(field_fit.doubted, 30),
            )
        )
    return Section(tr("Test for blunders"), parts, essential=True)


def _bound_sections(model: Model, tolerance: float) -> list[Section]:
    if not (bounds := _bounds_over_area(model, tolerance)):
        return []
    grid = facts(
        (tr("Median over the area"), length_text(bounds["median"])),
        (tr("Largest in the area"), length_text(bounds["largest"])),
        (
            tr("Area with a bound within {tolerance:g} m", tolerance=tolerance),
            f"{bounds['share_within_tolerance']:.0%}",
        ),
    )
    text = tr(
        "The error bound is the radius that holds 95 % of the errors at a place. It is wider where neighbouring "
        "points disagree, and far from any."
    )
    return [Section(tr("Error bound"), [text, grid], essential=True)]


def _bounds_over_area(model: Model, tolerance: float) -> dict[str, float] | None:
    if model.area is None:
        return None
    bounds = model.error_bound(*over_area(model.area).positions.T)
    if not np.isfinite(bounds).all():
        return None
    return {
        "confidence": CONFIDENCE,
        "median": float(np.median(bounds)),
        "largest": float(bounds.max()),
        "share_within_tolerance": float(np.mean(bounds <= tolerance)),
    }
