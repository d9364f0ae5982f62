"""Check points and boundary points against a tolerance, and Yang's verdict on each sheet or district."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from ..fitting.control import ControlSet
from ..fitting.coverage import within
from ..geodesy.planar import lengths, rms
from .tolerances import Rule, sheet_tolerance

_SHARED_ERROR = 1.5  # times the boundary points' RMS
_OUT_OF_LINE = 3.0  # times the median of the district's stations


@dataclass(frozen=True)
class DistrictVerdict:
    name: str
    boundary_points: int
    control_points: int  # 0: the control error is that of the other districts' passing control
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
    independent: np.ndarray  # took no part in fitting the model
    tolerances: np.ndarray
    districts: list[DistrictVerdict]

    @property
    def passed(self) -> np.ndarray:
        return within(lengths(self.errors), self.tolerances)


def audit_points(
    control: ControlSet, errors: np.ndarray, independent: np.ndarray, rule: Rule, scale: int | None
) -> PointsAudit:
    is_control = control.column("kind") == "control"
    tolerances = np.where(is_control, rule.tolerance("control", scale), rule.tolerance("boundary", scale))
    audit = PointsAudit(control, errors, is_control, independent, tolerances, [])
    if not scale:
        return audit
    names = np.unique(control.column("district")[independent & ~is_control])
    return replace(audit, districts=[_district(audit, str(name), sheet_tolerance(scale)) for name in names])


def _district(audit: PointsAudit, name: str, limit: float) -> DistrictVerdict:
    """The control's error is subtracted, so a blunder in it would excuse the boundary points, and must not count."""
    sizes, inside = lengths(audit.errors), audit.control.column("district") == name
    boundary, stations = inside & audit.independent & ~audit.is_control, inside & audit.is_control
    total = rms(sizes[boundary]) or 0.0
    believed = audit.is_control & audit.passed
    if stations.any():
        # An error that the boundary points inherit shows in them, and in the district's other stations.
        plausible = sizes <= min(_SHARED_ERROR * total, _OUT_OF_LINE * median_low(sizes[stations].tolist()))
        believed = stations & (audit.passed | plausible)
    return DistrictVerdict(name, int(boundary.sum()), int(stations.sum()), total, rms(sizes[believed]) or 0.0, limit)
