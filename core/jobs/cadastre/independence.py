"""Which audited points are new to a model, and what they show together with the model's own evidence."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cadastre.points_audit import PointsAudit
from ...fitting.area import Area
from ...fitting.clusters import SAME_PLACE, clusters, extrapolated, tested_reach, usual_gap
from ...fitting.control import OFF, ControlSet
from ...fitting.coverage import Evidence, sigmas_among_neighbours
from ...fitting.districts import DistrictModel
from ...fitting.model import Model
from ...fitting.neighbours import nearest_of_many
from ...fitting.verdict import BOUNDARY_TOLERANCE, DOUBTFUL, UNTESTED_SHARE, Verdict, judge
from ...geodesy.planar import convex_hull, inside_rings, lengths, nearest
from ...geodesy.routes import route
from ...geodesy.systems import System
from ..converting.request import Request

_REACH = 5  # usual gaps; scattered points leave the corners of their district about that far outside


def independent_points(control: ControlSet, request: Request) -> np.ndarray:
    """By place, since a fitted point may come back under another name, and another point under its name."""
    fitted = [record for record in (request.model.points if request.model else ()) if record["used"]]
    if not fitted:
        return np.ones(len(control), dtype=bool)
    return ~(nearest(*_in_one_plane(control, fitted, request), 1)[1][:, 0] <= SAME_PLACE)


def judge_points(points: PointsAudit, request: Request, tolerance: float) -> Verdict:
    """The one verdict, with the independent points as its check points."""
    if isinstance(request.model, DistrictModel) and request.model.verdict.level == DOUBTFUL:
        return request.model.verdict  # pooled, the points of sound districts would outvote a poor one
    control, errors = points.control.only(points.independent), lengths(points.errors[points.independent])
    records = _witnesses(request)
    positions = np.vstack(_in_one_plane(control, records, request)) if records else control.in_plane("source")[1]
    audited, known = slice(len(errors)), slice(len(errors), None)
    held_out, their_sigmas = _held_out(records, positions[known])
    groups = clusters(positions)
    sigmas = sigmas_among_neighbours(positions, np.append(control.column("sigma"), their_sigmas))
    checks = Evidence.of(errors, sigmas[audited], groups[audited])
    model = request.model if records and not checks.shows(tolerance) else None
    if model and _doubted_despite_its_errors(model, positions[known], held_out, their_sigmas):
        return model.verdict
    return judge(Evidence.of(np.append(errors, held_out), sigmas, groups), checks, tolerance)


def beyond_the_points(points: PointsAudit, request: Request, places: np.ndarray, system: System) -> float | None:
    """Metres by which places in `system` lie outside the audited points and the model's; None if within their reach."""
    plane, positions = _all_points(points, request)
    distance = Area.around(plane, positions / plane.unit).outside(*_moved(places, system, plane).T)[1]
    return distance if distance > _REACH * usual_gap(positions) else None


def between_the_points(points: PointsAudit, request: Request, places: np.ndarray, system: System) -> float | None:
    """Metres from the nearest point, where too many of the places lie in empty parts of the points' area."""
    plane, positions = _all_points(points, request)
    places, corners = _moved(places, system, plane) * plane.unit, convex_hull(positions)
    gaps = nearest_of_many(places, positions, 1)[1][:, 0] * inside_rings(places, corners, np.roll(corners, -1, axis=0))
    return float(gaps.max()) if np.mean(gaps > tested_reach(positions)) > UNTESTED_SHARE else None


def _all_points(points: PointsAudit, request: Request) -> tuple[System, np.ndarray]:
    """The audited points' plane, and in metres there both they and the model's."""
    plane, positions = points.control.in_plane("source")
    if records := _witnesses(request):
        positions = np.vstack([positions, _moved(*_recorded(records, request), plane) * plane.unit])
    return plane, positions


def _witnesses(request: Request) -> list[dict[str, Any]]:
    """One district's mean deviation is vouched for by that district's points alone."""
    known = request.model.points if request.model else ()
    known = [record for record in known if not request.district or record.get("district") == request.district]
    return [record for record in known if record["role"] != OFF and record.get("held_out") is not None]


def _held_out(records: list[dict[str, Any]], positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The errors that count in a model's own verdict, and their sigmas."""
    errors, sigmas = (np.array([record[key] for record in records], float) for key in ("held_out", "sigma"))
    if len(used := np.flatnonzero([record["used"] for record in records])):
        errors[used[extrapolated(positions[used])]] = np.nan
    return errors, sigmas


def _doubted_despite_its_errors(model: Model, positions: np.ndarray, errors: np.ndarray, sigmas: np.ndarray) -> bool:
    """As after dropping many points. Its cross-validation is then what is in doubt, and cannot help an audit."""
    if model.verdict.level != DOUBTFUL:
        return False
    evidence = Evidence.of(errors, sigmas_among_neighbours(positions, sigmas), clusters(positions))
    return evidence.shows((model.options or {}).get("tolerance", BOUNDARY_TOLERANCE))


def _moved(positions: np.ndarray, source: System, target: System) -> np.ndarray:
    return np.column_stack(route(source, target).move(*np.ascontiguousarray(positions.T)))


def _in_one_plane(
    control: ControlSet, records: list[dict[str, Any]], request: Request
) -> tuple[np.ndarray, np.ndarray]:
    """The audited points and a model's, in metres, on the side from which the model is applied."""
    known, system = _recorded(records, request)
    audited = _moved(control.column("source"), control.source, system)
    metres = np.array(system.metres_per_unit(np.median(known[:, 1])))
    return audited * metres, known * metres


def _recorded(records: list[dict[str, Any]], request: Request) -> tuple[np.ndarray, System]:
    side = "target" if request.reverse else "source"
    system = getattr(request.model, side)
    return np.array([[record[f"{side}_{axis}"] for axis in system.axes] for record in records], dtype=float), system
