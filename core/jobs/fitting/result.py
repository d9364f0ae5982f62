"""What a fit gives: the model, and the figures of each point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cadastre.network import Network
from ...fitting.control import CHECK, USED, ControlSet
from ...fitting.coverage import within
from ...fitting.fit import BaseFit, residuals
from ...fitting.folds import Steepness
from ...fitting.model import Model
from ...fitting.named_systems import national_route
from ...fitting.verdict import BOUNDARY_TOLERANCE
from ...geodesy.planar import lengths, rms
from .field import FieldFit
from .judging import Judgement
from .suggestions import Suggestions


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
    held_out: np.ndarray  # each point's error in a layer; a used one's with its whole cluster left out
    flagged: np.ndarray
    network: Network | None
    field_fit: FieldFit | None
    judgement: Judgement
    warnings: list[str]
    suggestions: Suggestions | None = None

    @property
    def used(self) -> np.ndarray:
        return self.control.column("role") == USED

    @property
    def steepness(self) -> Steepness | None:
        return self.field_fit.steepness if self.field_fit else None

    @property
    def statistics(self) -> dict[str, float | None]:
        used, national = self.used, national_route(self.control.source, self.control.target)
        sizes, errors = lengths(self.residuals), lengths(self.left_out[used])
        tested = errors[np.isfinite(errors)]
        return {
            "rms": rms(sizes[used]),
            **{f"rms_{axis}": rms(column[used]) for axis, column in zip(("east", "north", "up"), self.residuals.T)},
            "largest": float(sizes[used].max()),
            "leave_one_out_rms": rms(errors),
            "share_within_7_cm": float(within(tested, BOUNDARY_TOLERANCE).mean()) if tested.size else None,
            "check_rms": rms(sizes[self.control.column("role") == CHECK]),
            "layer_rms": None if self.layer_residuals is None else rms(lengths(self.layer_residuals[used])),
            "national_rms": rms(lengths(residuals(national, self.control)[used])) if national else None,
            "variance_factor": self.base.solution.variance_factor,
            "degrees_of_freedom": round(self.base.solution.degrees_of_freedom, 1),
        }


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
            held_out=float(lengths(result.held_out[index])),
            smallest_findable_blunder=float(result.base.blunders.findable[index]),
            sigma=point.sigma,
            height_sigma=point.height_sigma,
            district=point.district,
            kind=point.kind,
        )
        records.append(record)
    return records
