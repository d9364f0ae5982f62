"""What a user should know of a fit beyond its figures."""

from __future__ import annotations

import numpy as np

from ...fitting.blunders import findable_text
from ...fitting.control import ControlSet
from ...fitting.estimators import GeocentricEstimator
from ...fitting.fit import BaseFit, residuals
from ...fitting.methods import METHODS
from ...fitting.model import Model
from ...fitting.named_systems import national_route
from ...geodesy.planar import lengths, rms
from ...geodesy.routes import route
from ...language import listing, tr
from .field import FieldFit
from .preparing import FitPoints

_NOTICEABLE = 0.005  # metres


def advice_on(base: BaseFit, field: FieldFit | None, points: FitPoints) -> list[str]:
    advice = [*_on_heights(base, points), *(field.advice if field else _on_projections(base, points))]
    if not np.isfinite(findable := base.blunders.findable[points.used]).any():
        advice.append(findable_text(findable))
    if points.network and not field:
        advice.append(
            tr(
                "The residuals are those of the adjusted coordinates. Registered coordinates keep their distortion "
                "unless it is kriged."
            )
        )
    return advice


def _on_heights(base: BaseFit, points: FitPoints) -> list[str]:
    fitter, control, used = base.estimator, points.adjusted, points.used
    if not isinstance(fitter, GeocentricEstimator):
        return _on_plane_heights(base.model, control.only(used))
    if fitter.lacks_heights(used):
        vague = [each.name for each in base.model.parameters if each.is_estimated and not each.determined]
        text = tr(
            "Without heights on both sides, the points are taken to lie on the source ellipsoid, and the height and "
            "tilt between the datums are assumed near the national transformation's. The model holds horizontally only."
        )
        if vague:
            text += " " + tr("The points cannot determine {names} one by one.", names=listing(vague))
        return [text]
    if names := control.names(used & ~fitter.has_height):
        return [tr("These points lack a height, and count horizontally only: {names}.", names=listing(names))]
    return []


def _on_plane_heights(model: Model, control: ControlSet) -> list[str]:
    given = np.isfinite(control.column("source_height") + control.column("target_height"))
    if not given.any() or not national_route(control.source, control.target):
        return []
    text = tr(
        "A plane method does not fit heights. They follow the national transformation, which misses those of these "
        "points by {error:.2f} m RMS. For heights, choose a geocentric method.",
        error=rms(residuals(model, control, with_heights=True)[:, 2]) or 0.0,
    )
    return [text]


def _on_projections(base: BaseFit, points: FitPoints) -> list[str]:
    model, used = base.model, points.used
    if METHODS[model.method].geocentric or used.sum() <= 3 or not national_route(*model.planes):
        return []
    # The national transformation has no distortion, so whatever an affine map misses of it is projection alone.
    positions = base.estimator.positions[used]
    ideal = np.column_stack(route(*model.planes).move(*np.ascontiguousarray(positions.T) / model.planes[0].unit))
    design = np.column_stack([positions - positions.mean(axis=0), np.ones(len(positions))])
    bending = float(lengths(ideal - design @ np.linalg.lstsq(design, ideal, rcond=None)[0]).max())
    if not bending > max(_NOTICEABLE, (rms(lengths(base.solution.residuals[used])) or 0) / 3):
        return []
    text = tr(
        "Over this area the two projections differ by up to {error:.3f} m in a way that no plane method follows. Try "
        "Molodensky-Badekas.",
        error=bending,
    )
    return [text]
