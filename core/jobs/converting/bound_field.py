"""A model's error bound, as a field of the converted features."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...errors import KoreanDatumError
from ...files.vectors.layer import AddedField, Vertices
from ...fitting.districts import DistrictModel
from ...fitting.verdict import BAD
from ...geodesy.conversions import Conversion
from ...language import tr

if TYPE_CHECKING:
    from ...fitting.model import Model

BOUND_FIELD = "err_bound"  # a shapefile holds ten letters


class BoundField:
    def __init__(self, model: Model, into_model: Conversion) -> None:
        """`into_model` leads from the data's system to the model's source."""
        if model.expected_error is None or model.verdict.level == BAD:
            raise no_bound()
        self.model, self.into_model = model, into_model

    @property
    def note(self) -> str:
        return tr("'{field}' gives the radius in metres that holds 95 % of the errors there.", field=BOUND_FIELD)

    @property
    def added(self) -> AddedField:
        return AddedField(BOUND_FIELD, self._of_features)

    def at(self, east: np.ndarray, north: np.ndarray, starts: np.ndarray | None = None) -> np.ndarray:
        """Rounded up to the millimetre; NaN where the model cannot say. `starts` are the features' first vertices."""
        with np.errstate(all="ignore"):
            east, north = self.into_model.move(east, north)
            if isinstance(self.model, DistrictModel) and starts is not None and len(starts):
                bounds = self.model.bounds_of_whole_features(east, north, starts)
            else:
                bounds = self.model.error_bound(east, north)
        return np.where(np.isfinite(bounds), np.ceil(bounds * 1000) / 1000, np.nan)

    def _of_features(self, vertices: Vertices) -> np.ndarray:
        """Each one's worst vertex."""
        bounds = self.at(vertices.east, vertices.north, vertices.starts)
        return np.maximum.reduceat(bounds, vertices.starts) if len(bounds) else bounds


def no_bound() -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "An error bound needs a usable model, fitted with points to spare. "
            "Give one, or leave it out (--error-bound)."
        )
    )
