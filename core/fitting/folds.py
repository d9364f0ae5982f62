"""Where a kriged field folds the plane, and how much it bends a straight edge."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..geodesy.planar import lengths
from ..progress import SILENT, Progress
from .kriging import KrigedField
from .neighbours import nearest_of_many

BEND_EDGE = 20.0  # metres: a usual side of a parcel
_MOST_PAIRS = 600


@dataclass(frozen=True)
class Steepness:
    folds: np.ndarray  # positions where the plane is turned over, or so nearly that the inverse is unsafe
    bend: float  # the most that the middle of a BEND_EDGE edge was seen to leave the line between its ends


def survey(field: KrigedField, progress: Progress = SILENT) -> Steepness:
    """Looks between the neighbours whose residuals differ most for their distance: the field is steepest there."""
    neighbours, distances = (table[:, 1:] for table in nearest_of_many(field.sites, field.sites, 7))
    first, second = np.repeat(np.arange(len(neighbours)), neighbours.shape[1]), neighbours.ravel()
    # With a nugget the field passes beside the residuals, and sites may coincide.
    values = field.at_in_steps(field.sites, progress) if field.variogram.nugget else field.residuals
    slopes = lengths(values[first] - values[second]) / np.maximum(distances.ravel(), 0.01)
    steepest = np.argsort(-slopes)[: max(60, _MOST_PAIRS * 100 // max(len(field.sites), 100))]
    starts, ends = field.sites[first[steepest]], field.sites[second[steepest]]
    places = np.vstack([*(starts + share * (ends - starts) for share in np.linspace(0, 1, 13)), field.patches[:, :2]])

    step = field.variogram.rounding / 50
    at = partial(field.at_in_steps, progress=progress)
    middles = at(places)
    eastward, northward = ((at(places + step * axis) - middles) / step for axis in np.eye(2))
    area_ratio = (1 + eastward[:, 0]) * (1 + northward[:, 1]) - eastward[:, 1] * northward[:, 0]
    bend = 0.0
    for index, angle in enumerate(np.radians([0, 45, 90, 135])):
        progress.reach(index / 4)
        half = np.array([np.cos(angle), np.sin(angle)]) * BEND_EDGE / 2
        bend = max(bend, float(lengths((at(places + half) + at(places - half)) / 2 - middles).max()))
    turned_over = (area_ratio < 0.1) | (2 + eastward[:, 0] + northward[:, 1] < 0.2)
    return Steepness(places[turned_over], bend)
