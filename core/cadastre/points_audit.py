"""Check points and boundary points against a tolerance, and Yang's verdict on each sheet or district."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import KoreanDatumError
from ..fitting.control import ControlSet
from ..geodesy.planar import lengths, rms
from ..language import tr
from .tolerances import Rule, sheet_tolerance


@dataclass(frozen=True)
class DistrictVerdict:
    name: str
    boundary_points: int
    control_points: int  # 0: the control error is that of all districts together
    total_rms: float
    control_rms: float
    limit: float

    @property
    def boundary_rms(self) -> float:
        """Yang's eq. 2: the errors of control and boundary points add in squares."""
        return math.sqrt(max(self.total_rms**2 - self.control_rms**2, 0))

    @property
    def convertible(self) -> bool:
        return self.boundary_rms <= self.limit


@dataclass(frozen=True)
class PointsAudit:
    control: ControlSet
    errors: np.ndarray  # observed less converted: east, north
    is_control: np.ndarray
    tolerances: np.ndarray
    districts: list[DistrictVerdict]

    @property
    def passed(self) -> np.ndarray:
        # To the millimetre, as results are reported, so that 0.070 is not failed for a rounding error.
        return lengths(self.errors).round(3) <= self.tolerances + 1e-9


def audit_points(control: ControlSet, errors: np.ndarray, rule: Rule, scale: int | None) -> PointsAudit:
    is_control = control.column("kind") == "control"
    for_control, for_boundary = rule.tolerance("control", scale), rule.tolerance("boundary", scale)
    if for_control is None or for_boundary is None:
        raise KoreanDatumError(tr("This rule's tolerance follows the map scale. Give its denominator, such as 1200."))
    sizes, districts, verdicts = lengths(errors), control.column("district"), []
    for name in np.unique(districts[~is_control]):
        boundary, own_control = (districts == name) & ~is_control, (districts == name) & is_control
        control_rms = rms(sizes[own_control if own_control.any() else is_control]) or 0.0
        if scale:
            counts = int(boundary.sum()), int(own_control.sum())
            total = rms(sizes[boundary]) or 0.0
            verdicts.append(DistrictVerdict(str(name), *counts, total, control_rms, sheet_tolerance(scale)))
    return PointsAudit(control, errors, is_control, np.where(is_control, for_control, for_boundary), verdicts)
