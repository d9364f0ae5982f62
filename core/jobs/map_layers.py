"""The arrows and cells from which every task draws its results on the map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..files.plain import plain
from ..files.reports.charts import round_length, usual_length
from ..files.vectors.features import Features
from ..geodesy.planar import lengths
from ..geodesy.systems import Box, System

_CELLS = 60


def arrows(
    name: str,
    system: System,
    positions: np.ndarray,
    vectors: np.ndarray,
    labels: Sequence[str],
    statuses: Sequence[str],
) -> Features:
    """Vectors in metres, drawn enlarged from their positions. `statuses` are "used", "unused" or "flagged"."""
    per_unit = np.column_stack(system.metres_per_unit(positions[:, 1]))
    extent = max(float(lengths(np.ptp(positions * per_unit.mean(axis=0), axis=0))), 10.0)
    usual = usual_length(vectors)
    enlargement = round_length(extent / 15 / usual)
    sizes = lengths(vectors)
    drawn = np.nan_to_num(vectors[:, :2] * (np.minimum(sizes, 3 * usual) / np.maximum(sizes, 1e-12))[:, None])
    ends = positions + drawn * enlargement / per_unit
    rows = [
        ([start, end], [label, str(status), *plain(np.round([*vector[:2], size], 4)), enlargement])
        for start, end, label, status, vector, size in zip(
            positions.tolist(), ends.tolist(), labels, statuses, vectors, sizes
        )
    ]
    fields = {"name": str, "status": str, "east": float, "north": float, "length": float, "enlarged": float}
    return Features(f"{name} (×{enlargement:,.10g})", "arrows", system, "LineString", fields, rows)


def cells(area: Box, count: int = _CELLS) -> tuple[np.ndarray, np.ndarray]:
    """Nearly square cells over an area: their centres, and their closed rings."""
    size = max(area.east - area.west, area.north - area.south) / count
    east, north = np.meshgrid(
        np.arange(area.west + size / 2, area.east + size / 2, size),
        np.arange(area.south + size / 2, area.north + size / 2, size),
    )
    centres = np.column_stack([east.ravel(), north.ravel()])
    return centres, centres[:, None] + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * size / 2
