"""What a plan says of its effect: how far, how accurate, and what it sets aside."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...fitting.verdict import BAD, DOUBTFUL
from ...geodesy.conversions import Conversion
from ...geodesy.definitions import Definition
from ...geodesy.ellipsoids import local_axes
from ...geodesy.shifts import NATIONAL, NO_SHIFT, DatumShift
from ...language import length_text, tr
from .request import Request

if TYPE_CHECKING:
    from ...fitting.model import Model


def set_aside(definition: Definition, shift: DatumShift | None, sample: np.ndarray | None) -> list[str]:
    """A warning where the definition carries a shift that is not the one applied."""
    system, declared = definition.system, definition.declared_shift
    if declared is None or system.datum is None:
        return []
    applied = NO_SHIFT if system.datum.is_world else shift or NATIONAL
    with np.errstate(all="ignore"):
        lon, lat = (
            system.to_geographic(*np.median(sample, axis=0)) if sample is not None and len(sample) else (127.5, 36.5)
        )
    point = system.ellipsoid.to_geocentric(lon, lat)
    difference = np.subtract(declared.apply(point), applied.apply(point))
    distance = float(np.linalg.norm(local_axes(lon, lat)[:2] @ difference))
    if not distance > 0.0005:
        return []
    return [
        tr(
            "The definition brings a datum shift of its own, which is set aside. It lies {distance:.3f} m "
            "from {used}. To apply it instead, type it in (--shift).",
            distance=distance,
            used=tr("no shift at all") if system.datum.is_world else tr(applied.name),
        )
    ]


def describe_effect(conversion: Conversion, sample: np.ndarray, request: Request) -> list[str]:
    source, target, lines = conversion.source, conversion.target, []
    if not conversion.steps():
        lines.append(tr("Source and target are the same, so the coordinates stay as they are."))
    elif len(sample):
        before = sample[np.argsort(sample[:, 0])[len(sample) // 2]][:, None]
        with np.errstate(all="ignore"):
            after = np.array(conversion.move(*before))
        if np.isfinite(after).all() and source.projection and target.projection:
            east, north = (after - before)[:, 0]
            lines.append(
                tr(
                    "The coordinates change by about {north:+,.1f} m north and {east:+,.1f} m east.",
                    east=east,
                    north=north,
                )
            )
        if np.isfinite(after).all() and source.datum and target.datum and source.datum.frame != target.datum.frame:
            unshifted = target.ellipsoid.to_geocentric(*source.to_geographic(*before))
            shifted = target.ellipsoid.to_geocentric(*target.to_geographic(*after))
            distance = float(np.linalg.norm(np.subtract(shifted, unshifted)))
            lines.append(tr("The change of datum moves the data by {distance}.", distance=length_text(distance)))
    if request.round_to:
        lines.append(tr("Coordinates are rounded to {unit:g} m, half to even.", unit=request.round_to))
    return [*lines, *accuracy_lines(conversion.accuracy, request.model)]


def model_warnings(model: Model) -> list[str]:
    """What must be said wherever a model is applied."""
    return list(dict.fromkeys([*model.cautions, *([model.verdict.text] if model.verdict.level == BAD else [])]))


def accuracy_lines(accuracy: float | None, model: Model | None) -> list[str]:
    """A bad model's residuals may be small, as when it was fitted in the wrong system, so they are not quoted."""
    if model and model.verdict.level == BAD:
        return [accuracy_text(None, by_model=True)]
    lines = [accuracy_text(accuracy, model is not None)]
    if model and model.judged and model.verdict.level == DOUBTFUL:
        lines.append(tr("The model's verdict is doubtful: {reason}", reason=model.verdict.text))
    return lines


def accuracy_text(accuracy: float | None, by_model: bool) -> str:
    if accuracy is None:
        return tr("Accuracy: unknown. Check the result against control points.")
    if by_model:
        return tr("Accuracy: about {error:.3f} m RMS within the area of the model's control points.", error=accuracy)
    if accuracy == 0:
        return tr("Accuracy: exact to 0.1 mm, since only the projection changes.")
    return tr(
        "Accuracy: about {error:g} m. Cadastral work needs a model fitted to local control points.", error=accuracy
    )
