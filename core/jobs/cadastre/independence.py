"""Which audited points are new to a model, and what they show together with the model's own evidence."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cadastre.points_audit import PointsAudit
from ...fitting.clusters import SAME_PLACE, clusters, extrapolated
from ...fitting.control import OFF, ControlSet
from ...fitting.coverage import Evidence
from ...fitting.verdict import Verdict, judge
from ...geodesy.planar import lengths, nearest
from ...geodesy.routes import route
from ..converting.request import Request


def independent_points(control: ControlSet, request: Request) -> np.ndarray:
    """By place, since a fitted point may come back under another name, and another point under its name."""
    fitted = [record for record in (request.model.points if request.model else ()) if record["used"]]
    if not fitted:
        return np.ones(len(control), dtype=bool)
    return ~(nearest(*_in_one_plane(control, fitted, request), 1)[1][:, 0] <= SAME_PLACE)


def judge_points(points: PointsAudit, request: Request, tolerance: float) -> Verdict:
    """The one verdict, with the independent points as its check points."""
    control, errors = points.control.only(points.independent), lengths(points.errors[points.independent])
    known = request.model.points if request.model else ()
    records = [record for record in known if record["role"] != OFF and record.get("held_out") is not None]
    positions = np.vstack(_in_one_plane(control, records, request)) if records else control.in_plane("source")[1]
    groups, sigmas = clusters(positions), control.column("sigma")
    held_out, their_sigmas = (np.array([record[key] for record in records], float) for key in ("held_out", "sigma"))
    if len(used := np.flatnonzero([record["used"] for record in records])):
        held_out[used[extrapolated(positions[len(errors) + used])]] = np.nan
    together = Evidence.of(np.append(errors, held_out), np.append(sigmas, their_sigmas), groups)
    return judge(together, Evidence.of(errors, sigmas, groups[: len(errors)]), tolerance)


def _in_one_plane(
    control: ControlSet, records: list[dict[str, Any]], request: Request
) -> tuple[np.ndarray, np.ndarray]:
    """The audited points and a model's, in metres, on the side from which the model is applied."""
    side = "target" if request.reverse else "source"
    system = getattr(request.model, side)
    known = np.array([[record[f"{side}_{axis}"] for axis in system.axes] for record in records], dtype=float)
    audited = np.column_stack(route(control.source, system).move(*np.ascontiguousarray(control.column("source").T)))
    metres = np.array(system.metres_per_unit(np.median(known[:, 1])))
    return audited * metres, known * metres
