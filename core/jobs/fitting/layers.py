"""The layers that show a result on the map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...cadastre.network import Network
from ...files.plain import plain
from ...files.vectors.features import Features
from ...fitting.model import Model
from ...language import tr
from ..map_layers import arrows, cells
from .result import FitResult


def residual_arrows(result: FitResult) -> Features:
    control = result.control
    statuses = list(np.where(result.flagged, "flagged", np.where(result.used, "used", "unused")))
    return arrows(
        tr("Residuals"),
        control.target,
        control.column("target"),
        result.base_residuals,
        control.column("name").tolist(),
        statuses,
    )


def correction_arrows(network: Network) -> Features:
    statuses = list(np.where(network.outliers, "flagged", np.where(network.fixed, "unused", "used")))
    return arrows(
        tr("Corrections"),
        network.control.source,
        network.adjusted,
        network.corrections,
        network.control.column("name").tolist(),
        statuses,
    )


def uncertainty_cells(model: Model) -> Features:
    rows: list[tuple[Any, list[Any]]] = []
    if model.area:
        box = model.area.box
        centres, rings = cells(box.grown(max(box.east - box.west, box.north - box.south, 1e-4) * 0.15))
        moved = np.stack(replace(model, field=None).forward(rings[..., 0], rings[..., 1]), axis=-1)
        values = np.column_stack([model.error_bound(*centres.T), model.uncertainty(*centres.T)])
        rows = [([ring], row) for ring, row in zip(moved.tolist(), plain(values.round(4)))]
    fields: dict[str, type] = {"bound": float, "sigma": float}
    return Features(tr("Uncertainty (m)"), "uncertainty", model.target, "Polygon", fields, rows)
