"""From control points to a model: adjust the network, fit, find blunders, and model what distortion remains."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...cadastre.network import Network, NetworkOptions, adjust_network
from ...errors import KoreanDatumError, concerning
from ...fitting.checks import check_systems, national_route
from ...fitting.control import CHECK, OFF, USED, ControlSet
from ...fitting.estimators import GeocentricEstimator
from ...fitting.fit import BaseFit, fit_base, residuals
from ...fitting.folds import Steepness
from ...fitting.kriging_fit import KrigingOptions
from ...fitting.methods import AUTO
from ...fitting.model import Model
from ...geodesy.planar import lengths, rms
from ...geodesy.shifts import Vector, parse_numbers, vector
from ...language import listing, tr
from ...progress import SILENT, Progress
from .advice import advice_on
from .field import with_field
from .network import network_warnings


@dataclass(frozen=True)
class FitOptions:
    method: str = AUTO
    pivot: Vector | str | None = None  # geocentric, or a point's name; None is the centroid
    drop_flagged: bool = False
    network: NetworkOptions | None = None
    kriging: KrigingOptions | None = None
    mean_deviation: bool = False
    title: str = ""


@dataclass(frozen=True)
class FitResult:
    """Arrays follow `control`. Residuals are observed less converted, in metres: east, north and up."""

    control: ControlSet
    model: Model
    base: BaseFit
    residuals: np.ndarray
    base_residuals: np.ndarray  # before any distortion field; what the field then removes
    layer_residuals: np.ndarray | None  # what a layer gets, where that differs: it has no heights, and is not adjusted
    left_out: np.ndarray  # each used point's error when predicted without it
    flagged: np.ndarray
    network: Network | None
    steepness: Steepness | None
    warnings: list[str]

    @property
    def used(self) -> np.ndarray:
        return self.control.column("role") == USED

    @property
    def statistics(self) -> dict[str, float | None]:
        used, national = self.used, national_route(self.control)
        sizes, errors = lengths(self.residuals), lengths(self.left_out[used])
        return {
            "rms": rms(sizes[used]),
            **{f"rms_{axis}": rms(column[used]) for axis, column in zip(("east", "north", "up"), self.residuals.T)},
            "largest": float(sizes[used].max()),
            "leave_one_out_rms": rms(errors),
            "share_within_7_cm": float(np.mean(errors <= 0.07)) if np.isfinite(errors).all() else None,
            "check_rms": rms(sizes[self.control.column("role") == CHECK]),
            "layer_rms": None if self.layer_residuals is None else rms(lengths(self.layer_residuals[used])),
            "national_rms": rms(lengths(residuals(national, self.control)[used])) if national else None,
            "variance_factor": self.base.solution.variance_factor,
            "degrees_of_freedom": round(self.base.solution.degrees_of_freedom, 1),
        }


def parse_pivot(text: str | None) -> Vector | str | None:
    """Three numbers are geocentric coordinates; anything else is a point's name."""
    with suppress(KoreanDatumError):
        if len(numbers := parse_numbers(text or "")) == 3:
            return vector(numbers)
    return (text or "").strip() or None


def run_fit(control: ControlSet, options: FitOptions, progress: Progress = SILENT) -> FitResult:
    if options.kriging and options.mean_deviation:
        raise KoreanDatumError(tr("Choose either kriging or mean deviations by district, not both."))
    if options.mean_deviation and options.method == AUTO:
        options = replace(options, method="helmert")  # as the regulation prescribes
    with concerning(control.name):
        if not options.drop_flagged:
            return _fit(control, options, progress)
        first = _fit(control, replace(options, kriging=None, mean_deviation=False), progress.part(0, 0.3))
        dropped = first.control.only(first.flagged & first.used)
        return _fit(control.with_role(control.among(dropped), OFF), options, progress.part(0.3, 1), dropped)


def _fit(given: ControlSet, options: FitOptions, progress: Progress, dropped: ControlSet | None = None) -> FitResult:
    warnings = list(given.warnings)
    placed = np.isfinite(given.column("target")).all(axis=1) if len(given) else np.zeros(0, dtype=bool)
    comparable = placed & given.registered_here & (given.column("role") != OFF)
    if not comparable.any():
        raise KoreanDatumError(tr("Too few points: none in use has coordinates on both sides. Check the table."))
    warnings += check_systems(given.only(comparable))
    network = adjust_network(given, options.network, progress.part(0, 0.3)) if options.network else None
    adjusted = network.apply_to(given) if network else given
    complete = placed & adjusted.registered_here
    if not complete.all():
        names = listing(given.names(~complete))
        warnings.append(
            tr("These points lack coordinates in one of the two systems, and are left out: {names}.", names=names)
        )
    control, fitted_to, here = given.only(complete), adjusted.only(complete), given.registered_here[complete]
    used = control.column("role") == USED
    registered = replace(
        control,
        points=tuple(own if keep else other for own, other, keep in zip(control.points, fitted_to.points, here)),
    )

    base = fit_base(fitted_to, options.method, options.pivot)
    progress.reach(0.4)
    with_heights = isinstance(base.estimator, GeocentricEstimator)
    model, flagged = base.model, base.flagged | (control.among(dropped) if dropped else False)
    if network:
        flagged &= used | (
            control.among(dropped) if dropped else False
        )  # the others are not adjusted, so cannot be judged
        flagged |= control.among(network.control.only(network.outliers))
        warnings += network_warnings(network)
    own, for_layers = residuals(model, fitted_to, with_heights=with_heights), residuals(model, registered)
    left_out, base_residuals, steepness = base.solution.left_out[:, :2], own, None
    cautions: list[str] = []
    if options.kriging or options.mean_deviation:
        base_residuals = for_layers
        model, left_out, steepness, cautions = with_field(
            model, registered, used & here, options.kriging, progress.part(0.4, 1)
        )
        own = for_layers = np.where(here[:, None], residuals(model, registered), own)
    differs = bool(np.nanmax(lengths(own - for_layers)) > 0.001)
    expected = rms(lengths(left_out[used]))
    if differs and expected is not None:
        expected = float(np.hypot(expected, rms(lengths((own - for_layers)[used & here])) or 0))
    if (flagged & used).any():
        names = listing(control.names(flagged & used))
        cautions.append(tr("The fit includes points flagged as likely blunders: {names}.", names=names))
    warnings += (
        base.warnings + cautions + advice_on(base, model, fitted_to, used, network is not None and not model.field)
    )
    if dropped:
        warnings.append(tr("Dropped as blunders, as asked: {names}.", names=listing(dropped.column("name"))))
    model = replace(model, expected_error=expected, title=options.title, cautions=cautions)
    result = FitResult(
        registered,
        model,
        base,
        own,
        base_residuals,
        for_layers if differs else None,
        left_out,
        flagged,
        network,
        steepness,
        warnings,
    )
    return replace(result, model=replace(model, points=point_records(result)))


def point_records(result: FitResult) -> list[dict[str, Any]]:
    solution, control = result.base.solution, result.control
    standardised, records = solution.standardised, []
    for index, point in enumerate(control.points):
        record: dict[str, Any] = {
            "name": point.name,
            "role": point.role,
            "used": point.role == USED,
            "flagged": bool(result.flagged[index]),
        }
        record.update(
            zip((f"source_{axis}" for axis in (*control.source.axes, "height")), (*point.source, point.source_height))
        )
        record.update(
            zip((f"target_{axis}" for axis in (*control.target.axes, "height")), (*point.target, point.target_height))
        )
        record.update(zip(("residual_east", "residual_north", "residual_up"), result.residuals[index].tolist()))
        if result.layer_residuals is not None:
            record.update(zip(("layer_residual_east", "layer_residual_north"), result.layer_residuals[index].tolist()))
        observed = solution.weights[index] > 0
        record.update(
            redundancy=float(solution.redundancy[index, observed].mean()),
            standardised_residual=float(np.fmax.reduce(np.abs(standardised[index]))),
            leave_one_out=float(lengths(result.left_out[index])),
            sigma=point.sigma,
            district=point.district,
        )
        records.append(record)
    return records
