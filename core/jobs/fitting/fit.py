"""From control points to a model: adjust the network, fit, find blunders, and model what distortion remains."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...cadastre.network import NetworkOptions
from ...errors import KoreanDatumError, concerning
from ...files.plain import plain
from ...files.vectors.layer import Layer
from ...fitting.clusters import clusters
from ...fitting.control import OFF, ControlSet
from ...fitting.coverage import Evidence
from ...fitting.fit import BaseFit, fit_base, residuals
from ...fitting.kriging_fit import KrigingOptions
from ...fitting.methods import AUTO, METHODS, REGULATION_METHOD
from ...fitting.model import Model
from ...fitting.verdict import BAD, BOUNDARY_TOLERANCE, Verdict
from ...geodesy.planar import lengths
from ...geodesy.shifts import Vector, parse_numbers, vector
from ...language import listing, tr
from ...progress import SILENT, Progress
from .advice import advice_on
from .field import FieldFit, fit_field
from .judging import dropping_findings, flag_findings, judge_fit
from .network import fit_findings
from .preparing import FitPoints, prepare
from .result import FitResult, point_records
from .suggestions import suggest_sites
from .validation import on_registered_values, unseen_errors

_POINTS_BETWEEN_CANCELS = 500
_USUAL_SUGGESTIONS = 10


@dataclass(frozen=True)
class FitOptions:
    method: str = AUTO
    pivot: Vector | str | None = None  # geocentric, or a point's name; None is the centroid
    drop_flagged: bool = False
    network: NetworkOptions | None = None
    kriging: KrigingOptions | None = None
    mean_deviation: bool = False
    title: str = ""
    tolerance: float = BOUNDARY_TOLERANCE  # metres, for the verdict

    def record(self) -> dict[str, Any]:
        """For the model file, so that the fit can be repeated. Measured baselines are only counted."""
        kriging = self.kriging and vars(self.kriging)
        network = self.network and {**vars(self.network), "baselines": len(self.network.baselines)}
        simple = {name: getattr(self, name) for name in ("method", "pivot", "mean_deviation", "tolerance")}
        return plain({**simple, "kriging": kriging, "network": network})


@dataclass(frozen=True)
class _Trial:
    """A model, with or without a field, and its errors. The arrays are those of `FitResult`."""

    model: Model
    residuals: np.ndarray
    base_residuals: np.ndarray
    layer_residuals: np.ndarray
    left_out: np.ndarray
    held_out: np.ndarray
    field: FieldFit | None = None


def parse_pivot(text: str | None) -> Vector | str | None:
    """Three numbers are geocentric coordinates; anything else is a point's name."""
    with suppress(KoreanDatumError):
        if len(numbers := parse_numbers(text or "")) == 3:
            return vector(numbers)
    return (text or "").strip() or None


def run_fit(control: ControlSet, options: FitOptions, progress: Progress = SILENT) -> FitResult:
    if options.kriging and options.mean_deviation:
        raise KoreanDatumError(tr("Choose either kriging or mean deviations by district, not both."))
    if not 0 < options.tolerance < np.inf:
        raise KoreanDatumError(tr("The tolerance must be above zero, in metres, such as 0.07."))
    if options.mean_deviation and options.method == AUTO:
        options = replace(options, method=REGULATION_METHOD)
    with concerning(control.name):
        dropped = replace(control, points=())
        if options.drop_flagged:
            first = _fit(control, replace(options, kriging=None, mean_deviation=False), dropped, progress.part(0, 0.3))
            dropped, progress = first.control.only(first.flagged & first.used), progress.part(0.3, 1)
        return _fit(control.with_role(control.among(dropped), OFF), options, dropped, progress)


def with_suggestions(
    result: FitResult, count: int | None, candidates: Path | Layer | None, progress: Progress = SILENT
) -> FitResult:
    """With the places most worth surveying next, among the candidates or over the control's area."""
    suggestions = suggest_sites(result.model, _USUAL_SUGGESTIONS if count is None else count, candidates, progress)
    return replace(result, suggestions=suggestions, warnings=[*result.warnings, *suggestions.warnings])


def _fit(given: ControlSet, options: FitOptions, dropped: ControlSet, progress: Progress) -> FitResult:
    points = prepare(given, options.network, progress.part(0, 0.2))
    control, used = points.registered, points.used
    base = fit_base(points.adjusted, options.method, options.pivot, progress.part(0.2, 0.35))
    if points.network:
        base = on_registered_values(base, points, points.network, progress.part(0.35, 0.4))
    progress.reach(0.4)
    groups = np.full(len(control), -1)
    groups[used] = clusters(control.in_plane("source")[1][used])
    trial = _base_trial(base, points, groups)
    if options.kriging or options.mean_deviation:
        trial = _field_trial(trial, points, options.kriging, progress.part(0.4, 1))

    flagged = base.blunders.flagged | control.among(dropped)
    held_out = np.where(used[:, None], trial.held_out, trial.layer_residuals[:, :2])
    errors = lengths(held_out)
    cautions = _cautions(trial, points, flagged)
    expected = Evidence.of(errors[used], control.column("sigma")[used], groups[used]).rms
    model = replace(trial.model, expected_error=expected, title=options.title, cautions=cautions)
    findings = _findings(trial, points, flag_findings(control, flagged & used, base.blunders.like_a_block))
    findings += dropping_findings(control, control.among(dropped), errors)
    judgement = judge_fit(model, control, errors, findings, options.tolerance)

    warnings = [*points.warnings, *base.warnings, *cautions, *advice_on(base, trial.field, points)]
    if len(dropped):
        warnings.append(tr("Dropped as blunders, as asked: {names}.", names=listing(dropped.column("name"))))
    layers_differ = np.nanmax(lengths(trial.residuals - trial.layer_residuals)) > 0.001
    result = FitResult(
        control=control,
        model=model,
        base=base,
        residuals=trial.residuals,
        base_residuals=trial.base_residuals,
        layer_residuals=trial.layer_residuals if layers_differ else None,
        left_out=trial.left_out,
        held_out=held_out,
        flagged=flagged,
        network=points.network,
        field_fit=trial.field,
        judgement=judgement,
        warnings=list(dict.fromkeys(warnings)),
    )
    return replace(
        result, model=replace(model, points=point_records(result), judged=judgement.verdict, options=options.record())
    )


def _base_trial(base: BaseFit, points: FitPoints, groups: np.ndarray) -> _Trial:
    model, singly = base.model, np.arange(len(groups))
    fitted = residuals(model, points.adjusted, with_heights=METHODS[model.method].geocentric)
    left_out = unseen_errors(base, points, singly) if points.network else base.solution.left_out[:, :2]
    held_out = unseen_errors(base, points, groups)
    return _Trial(model, fitted, fitted, residuals(model, points.registered), left_out, held_out)


def _field_trial(base: _Trial, points: FitPoints, options: KrigingOptions | None, progress: Progress) -> _Trial:
    control = points.registered
    field = fit_field(base.model, control, points.used & points.is_registered, options, progress.part(0, 0.9))
    pieces = []
    for first in range(0, len(control), _POINTS_BETWEEN_CANCELS):
        progress.reach(0.9 + 0.1 * first / len(control))
        piece = replace(control, points=control.points[first : first + _POINTS_BETWEEN_CANCELS])
        pieces.append(residuals(field.model, piece))
    fitted = np.where(points.is_registered[:, None], np.vstack(pieces), base.residuals)
    return _Trial(field.model, fitted, base.layer_residuals, fitted, field.left_out, field.held_out, field)


def _cautions(trial: _Trial, points: FitPoints, flagged: np.ndarray) -> list[str]:
    """What must be said again wherever the model is applied."""
    cautions = [*(finding.text for finding in points.system_findings), *(trial.field.cautions if trial.field else ())]
    if names := points.registered.names(flagged & points.used):
        cautions.append(tr("The fit includes points flagged as likely blunders: {names}.", names=listing(names)))
    return cautions


def _findings(trial: _Trial, points: FitPoints, of_flags: list[Verdict]) -> list[Verdict]:
    findings = [*points.system_findings, *of_flags]
    if trial.field and trial.field.steepness and len(trial.field.steepness.folds):
        findings.append(Verdict(BAD, tr("Do not use it yet: the distortion field has a fold.")))
    if points.network and not trial.field:  # a field takes the points from their registered places regardless
        findings += fit_findings(points.network)
    return findings
