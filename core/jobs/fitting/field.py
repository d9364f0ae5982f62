"""Adding a distortion field to a fitted model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import KoreanDatumError
from ...fitting.control import ControlSet
from ...fitting.fields import DistrictMeans
from ...fitting.folds import Steepness, survey
from ...fitting.kriging_fit import KrigingOptions, fit_kriging
from ...fitting.model import Model
from ...geodesy.conversions import chain
from ...geodesy.planar import nearest
from ...geodesy.routes import route
from ...language import listing, tr
from ...progress import Progress


def with_field(
    model: Model, control: ControlSet, chosen: np.ndarray, options: KrigingOptions | None, progress: Progress
) -> tuple[Model, np.ndarray, Steepness | None, list[str]]:
    """Kriged, or without `options` by district. Also gives the left-out errors, the steepness and any cautions."""
    positions, targets = control.in_plane("source")[1][chosen], control.in_plane("target")[1][chosen]
    into_plane = chain(model, route(model.target, model.planes[1]))
    misses = (
        targets
        - np.column_stack(into_plane.move(*np.ascontiguousarray(control.column("source")[chosen].T)))
        * model.planes[1].unit
    )
    left_out = np.full((len(control), 2), np.nan)
    if options is None:
        districts = control.column("district")[chosen]
        if (districts == "").any():
            raise KoreanDatumError(tr("Mean deviations need every point's district. Add a column called district."))
        means = DistrictMeans.fit(positions, misses, districts)
        _, group, counts = np.unique(districts, return_inverse=True, return_counts=True)
        alone, from_mean = counts[group, None] == 1, misses - [means.means[name] for name in districts]
        left_out[chosen] = np.where(
            alone, misses, from_mean * counts[group, None] / np.maximum(counts[group, None] - 1, 1)
        )
        return replace(model, field=means), left_out, None, []
    kriging = fit_kriging(positions, misses, options, progress.part(0, 0.8))
    left_out[chosen] = kriging.errors
    steepness = survey(kriging.field, progress.part(0.8, 1))
    near_fold = kriging.conflicts.copy()
    if len(steepness.folds):
        near_fold[nearest(steepness.folds, positions, 2)[0]] = True
    steepness = replace(steepness, folds=np.vstack([steepness.folds, positions[kriging.conflicts]]))
    cautions = []
    if near_fold.any():
        cautions.append(
            tr(
                "There is a fold near {names}: these points differ by more than their distance allows, so parcels "
                "there "
                "can turn over or miss them. Check the points, or use a nugget or a cap.",
                names=listing(control.only(chosen).names(near_fold)),
            )
        )
    return replace(model, field=kriging.field), left_out, steepness, cautions
