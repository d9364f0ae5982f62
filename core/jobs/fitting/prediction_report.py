"""What a fit says of blunders and of its errors elsewhere: as sections of the report, and as data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...files.reports.document import Part, Section, facts
from ...fitting.blunders import Blunders, findable_text
from ...fitting.bounds import CONFIDENCE
from ...fitting.model import Model
from ...fitting.verdict import BOUNDARY_TOLERANCE
from ...language import length_text, listing, tr
from .candidates import over_area
from .field import FieldFit


def prediction_sections(
    model: Model,
    blunders: Blunders,
    used: np.ndarray,
    field_fit: FieldFit | None,
    tolerance: float = BOUNDARY_TOLERANCE,
) -> list[Section]:
    return [_blunder_section(blunders, used, field_fit), *_bound_sections(model, tolerance)]


def prediction_data(
    model: Model,
    blunders: Blunders,
    used: np.ndarray,
    field_fit: FieldFit | None,
    tolerance: float = BOUNDARY_TOLERANCE,
) -> dict[str, Any]:
    """Infinite figures, which JSON shows as null, mean that nothing could be tested."""
    findable = blunders.findable[used]
    tested = findable[np.isfinite(findable)]
    return {
        "blunder_test": {
            "local": blunders.local,
            "smallest_findable": float(np.median(tested)) if tested.size else np.inf,
            "smallest_findable_anywhere": float(findable.max()),
            "untested_points": len(findable) - len(tested),
            "weighted_down": field_fit.doubted if field_fit else (),
        },
        "error_bound": _bounds_over_area(model, tolerance),
    }


def _blunder_section(blunders: Blunders, used: np.ndarray, field_fit: FieldFit | None) -> Section:
    parts: list[Part] = [findable_text(blunders.findable[used])]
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
