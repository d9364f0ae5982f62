"""What a model's records of its points say about its errors. Every format of the model file has them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geodesy.conversions import Conversion
from ..geodesy.planar import lengths, rms
from ..geodesy.routes import route
from ..geodesy.systems import System
from .bounds import Evidence
from .control import CHECK


def read_evidence(
    points: Sequence[dict[str, Any]], base: Conversion, plane: System, expected_error: float | None, two_slopes: bool
) -> Evidence | None:
    """None where nothing checks the model. `base` is the model without its field."""
    records = [point for point in points if point["used"] or (point["role"] == CHECK and not point["flagged"])]

    def column(key: str) -> np.ndarray:
        return np.array([record.get(key) for record in records], dtype=float)

    used = column("used") > 0
    prefix = "layer_" if any("layer_residual_east" in record for record in records) else ""
    misses = np.hypot(column(f"{prefix}residual_east"), column(f"{prefix}residual_north"))
    # Format 1 left points out of adjusted coordinates, which a layer does not have.
    errors = np.where(used, np.maximum(column("leave_one_out"), misses), misses)
    if not np.isfinite(errors).any():
        return None
    source = [column(f"source_{axis}") for axis in base.source.axes]
    east, north = (column(f"target_{axis}") for axis in base.target.axes)
    distortion = np.column_stack(base.target.offsets(base.move(*source), (east, north)))
    remote = (expected_error, rms(errors), rms(column("held_out")), rms(lengths(distortion)))
    positions = np.column_stack(route(base.source, plane).move(*source)) * plane.unit
    return Evidence(positions, used, distortion, errors, max(error or 0.0 for error in remote), two_slopes)
