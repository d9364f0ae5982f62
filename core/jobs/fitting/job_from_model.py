"""A saved model as a job: its points, their roles, and the options that made it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...fitting.control import ControlPoint
from ...fitting.districts import DistrictFits
from ...fitting.fields import DistrictMeans
from ...fitting.fit import fit_base
from ...fitting.kriging import KrigedField
from ...fitting.methods import AUTO
from ...fitting.model import Model
from ...fitting.verdict import BOUNDARY_TOLERANCE
from ...language import length_text, tr
from ...progress import SILENT
from .job import Job
from .job_settings import KRIGING, MEAN_DEVIATION, TO_BE_CHOSEN, Settings
from .preparing import prepare

_SAME = 0.001  # metres
_MOST_COMPARED = 200


def job_from_model(model: Model) -> Job:
    if not model.points:
        raise KoreanDatumError(tr("This model has given parameters and no points. Use it in Convert as it is."))
    settings = Settings(source=model.source.id, target=model.target.id, title=model.title)
    if isinstance(model.field, DistrictFits):
        settings = replace(settings, districts=TO_BE_CHOSEN)
    job = Job(settings).with_points([_point(model, record) for record in model.points])
    if model.options:
        return job.with_settings(**_recorded(model.options))
    job = job.with_settings(**_evident(model))
    return job.with_settings(adjust=_was_adjusted(job, model))


def departure(saved: Model, refitted: Model) -> list[str]:
    """Says so if fitting a saved model's points again gave other coordinates."""
    if not (gap := _largest_gap(saved, refitted)) > _SAME:
        return []
    text = tr(
        "Fitted again, the model differs from the saved one by up to {distance}. Check the options and any "
        "baselines. To convert exactly as before, choose the saved file in Convert.",
        distance=length_text(gap),
    )
    return [text]


def _point(model: Model, record: dict[str, Any]) -> ControlPoint:
    def number(key: str) -> float:
        return np.nan if record.get(key) is None else float(record[key])

    def position(side: str) -> tuple[float, float]:
        east, north = getattr(model, side).axes
        return number(f"{side}_{east}"), number(f"{side}_{north}")

    return ControlPoint(
        record["name"],
        position("source"),
        position("target"),
        number("source_height"),
        number("target_height"),
        number("sigma"),
        number("height_sigma"),
        record["role"],
        record.get("district") or "",
        record.get("kind") or "",
    )


def _recorded(options: dict[str, Any]) -> dict[str, Any]:
    pivot, kriging, network = options["pivot"], options["kriging"], options["network"]
    values: dict[str, Any] = {
        "method": options["method"],
        "pivot": pivot if isinstance(pivot, str) else ", ".join(map(_text, pivot or ())),
        "tolerance": "" if options["tolerance"] == BOUNDARY_TOLERANCE else _text(options["tolerance"]),
        "distortion": KRIGING if kriging else MEAN_DEVIATION if options["mean_deviation"] else "",
    }
    if kriging:
        values.update({name: _text(kriging[name]) for name in ("range", "edge_weight", "cap")})
        values.update(
            variogram=kriging["family"] or "", nugget="" if kriging["nugget"] == AUTO else _text(kriging["nugget"])
        )
    if network:
        values.update({name: _text(network[name]) for name in ("geoid_height", "outlier_limit")})
        values.update(adjust=True, fixed=", ".join(network["fixed"]))
    return values


def _evident(model: Model) -> dict[str, Any]:
    """For a model that does not record what was asked: what was chosen."""
    values: dict[str, Any] = {"method": model.method}
    if isinstance(field := model.exact_field, KrigedField):
        variogram = field.variogram
        values.update(distortion=KRIGING, variogram=variogram.family, cap=_text(field.cap))
        values.update(nugget=_text(variogram.nugget), edge_weight=_text(variogram.edge_weight))
        values["range"] = "" if variogram.family == "spline" else _text(variogram.range)
    elif isinstance(field, DistrictMeans):
        values["distortion"] = MEAN_DEVIATION
    if pivot := [_text(each.value) for each in model.parameters if each.name in ("px", "py", "pz")]:
        values["pivot"] = ", ".join(pivot)
    return values


def _was_adjusted(job: Job, model: Model) -> bool:
    """Format 1 does not say. Unless weights or heights can explain it, a plain fit that differs shows it."""

    def gap(adjust: bool) -> float:
        options = replace(job.settings, adjust=adjust).fit_options()
        with suppress(KoreanDatumError):
            points = prepare(job.control(), options.network, SILENT).adjusted
            return _largest_gap(replace(model, field=None), fit_base(points, options.method, options.pivot).model)
        return np.inf

    if not (plain_gap := gap(False)) > _SAME / 10:
        return False
    is_weighted = any(record.get(key) is not None for record in model.points for key in ("sigma", "source_height"))
    return gap(True) < (plain_gap / 2 if is_weighted else np.inf)


def _largest_gap(saved: Model, other: Model) -> float:
    """At the points and between them, where two fields through the same points can differ."""
    records = saved.points[:: max(1, len(saved.points) // _MOST_COMPARED)]
    points = np.array([_point(saved, record).source for record in records])
    east, north = np.ascontiguousarray(np.vstack([points, (points + np.roll(points, 1, axis=0)) / 2]).T)
    return float(np.nanmax(np.hypot(*saved.target.offsets(saved.move(east, north), other.move(east, north)))))


def _text(number: float | None) -> str:
    return "" if number is None else repr(float(number)).removesuffix(".0")
