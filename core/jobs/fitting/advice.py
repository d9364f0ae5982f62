"""What a user should know of a fit beyond its figures."""

from __future__ import annotations

import numpy as np

from ...fitting.checks import national_route
from ...fitting.control import ControlSet
from ...fitting.estimators import GeocentricEstimator
from ...fitting.fit import BaseFit
from ...fitting.methods import METHODS
from ...fitting.model import Model
from ...geodesy.planar import lengths, rms
from ...geodesy.routes import route
from ...language import listing, tr

_NOTICEABLE = 0.005  # metres


def advice_on(base: BaseFit, model: Model, control: ControlSet, used: np.ndarray, keeps_distortion: bool) -> list[str]:
    advice, fitter = [], base.estimator
    if isinstance(fitter, GeocentricEstimator) and fitter.lacks_heights(used):
        vague = [
            parameter.name for parameter in model.parameters if parameter.is_estimated and not parameter.determined
        ]
        text = tr(
            "Without heights on both sides, the points are taken to lie on the source ellipsoid, and the height and "
            "tilt "
            "between the datums are assumed near the national transformation's. The model holds horizontally only."
        )
        advice.append(
            text + (" " + tr("The points cannot determine {names} one by one.", names=listing(vague)) if vague else "")
        )
    elif isinstance(fitter, GeocentricEstimator) and not fitter.has_height[used].all():
        names = listing(control.names(used & ~fitter.has_height))
        advice.append(tr("These points lack a height, and count horizontally only: {names}.", names=names))
    national = national_route(control)
    if national and not METHODS[model.method].geocentric and not model.field and used.sum() > 3:
        # The national transformation has no distortion, so whatever an affine map misses of it is projection alone.
        positions = fitter.positions[used]
        ideal = np.column_stack(route(*model.planes).move(*np.ascontiguousarray(positions.T) / model.planes[0].unit))
        design = np.column_stack([positions - positions.mean(axis=0), np.ones(len(positions))])
        bending = float(lengths(ideal - design @ np.linalg.lstsq(design, ideal, rcond=None)[0]).max())
        if bending > max(_NOTICEABLE, (rms(lengths(base.solution.residuals[used])) or 0) / 3):
            advice.append(
                tr(
                    "Over this area the two projections differ by up to {error:.3f} m in a way that no plane method "
                    "follows. Try Molodensky-Badekas.",
                    error=bending,
                )
            )
    if keeps_distortion:
        advice.append(
            tr(
                "The residuals are those of the adjusted coordinates. Registered coordinates keep their distortion "
                "unless it is kriged."
            )
        )
    return advice
