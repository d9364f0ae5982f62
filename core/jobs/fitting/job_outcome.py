"""Fitting a job: the result, its verdict in a line, and what the map shows of where the model is sure."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...files.tables.numbers import typed_number
from ...files.vectors.layer import Layer
from ...fitting.control import ControlPoint, ControlSet
from ...fitting.model import Model
from ...fitting.verdict import BAD, GOOD
from ...language import tr
from ...progress import SILENT, Progress
from .districts import fit_model
from .fit import with_suggestions
from .job_settings import Settings
from .result import FitResult
from .suggestions import Suggestions, suggest_sites

FIGURES = (
    *("residual", "residual_north", "residual_east", "residual_up"),
    *("leave_one_out", "standardised_residual", "flagged"),
)
_CELLS = 120  # along each side of the map
_MARGIN = 0.08  # of the control's extent
_SHOWN_UNASKED = 5  # suggestions


@dataclass(frozen=True)
class Sureness:
    corners: np.ndarray  # in the target system: north-west, north-east, south-east, south-west
    bounds: np.ndarray  # metres; rows from north to south


@dataclass(frozen=True)
class Outcome:
    result: FitResult
    sureness: Sureness | None = None  # None for a model that is bad, or that nothing checks
    suggestions: Suggestions | None = None

    def figures_of(self, point: ControlPoint) -> dict[str, Any]:
        """The `FIGURES`, or none for a point that was left out. With a field, the residuals are those before it."""
        return self._figures.get((point.name, point.target), {})

    @cached_property
    def _figures(self) -> dict[tuple[str, tuple[float, float]], dict[str, Any]]:
        result, figures = self.result, {}
        for point, record, (east, north, *_) in zip(
            result.control.points, result.model.points, result.base_residuals.tolist()
        ):
            residuals = {"residual": math.hypot(east, north), "residual_east": east, "residual_north": north}
            unseen = record["leave_one_out" if record["used"] else "held_out"]
            figures[point.name, point.target] = {**record, **residuals, "leave_one_out": unseen}
        return figures

    @property
    def headline(self) -> str:
        result = self.result
        level, tolerance = result.model.verdict.level, result.judgement.tolerance
        if level == GOOD:
            return tr("Good: 95 % of other points are within {tolerance:g} m.", tolerance=tolerance)
        if level != BAD:
            return tr("Doubtful: it is not shown to be within {tolerance:g} m.", tolerance=tolerance)
        if blunders := int((result.flagged & result.used).sum()):
            return tr("Do not use it yet. Likely blunders in the fit: {count}.", count=blunders)
        return tr("Do not use it yet: a fault was found.")


def fit_job(
    control: ControlSet,
    settings: Settings,
    candidates: Layer | None,
    districts: Layer | None = None,
    progress: Progress = SILENT,
) -> Outcome:
    """Suggestions are always on the map, and in the result only when they are asked for."""
    count = typed_number(settings.suggest)
    if count is not None and count % 1:
        raise KoreanDatumError(tr("The number of places to suggest must be a whole number, and not negative."))
    name_field = settings.district_field.strip() or None if districts else None
    result = fit_model(control, settings.fit_options(), districts, name_field, progress.part(0, 0.85))
    model = result.model
    if model.verdict.level == BAD or (sureness := _sureness(model)) is None:
        return Outcome(result)
    if count == 0:
        return Outcome(result, sureness)
    if count is None and candidates is None:
        return Outcome(result, sureness, suggest_sites(model, _SHOWN_UNASKED, None, progress.part(0.9, 1)))
    result = with_suggestions(result, None if count is None else int(count), candidates, progress.part(0.9, 1))
    return Outcome(result, sureness, result.suggestions)


def _sureness(model: Model) -> Sureness | None:
    if model.area is None:
        return None
    box = model.area.box
    box = box.grown(_MARGIN * max(box.east - box.west, box.north - box.south, 1e-4))
    shares = (np.arange(_CELLS) + 0.5) / _CELLS
    centres = np.meshgrid(box.west + shares * (box.east - box.west), box.north - shares * (box.north - box.south))
    bounds = model.error_bound(*centres)
    if not np.isfinite(bounds).any():
        return None
    east, north = [box.west, box.east, box.east, box.west], [box.north, box.north, box.south, box.south]
    return Sureness(np.column_stack(replace(model, field=None).forward(east, north)), bounds)
