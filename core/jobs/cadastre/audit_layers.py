"""An audit's findings as records and as map layers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import as_list
from ...cadastre.points_audit import PointsAudit
from ...files.plain import plain
from ...files.vectors.features import Features
from ...language import tr
from ..map_layers import arrows
from .parcels_audit import ParcelsAudit

_FIELD_TYPES: dict[str, type] = {"id": str, "invalid": bool, "passed": bool, "field_check": bool}


def parcel_records(parcels: ParcelsAudit, rows: np.ndarray | slice = slice(None)) -> list[dict[str, Any]]:
    columns = _parcel_columns(parcels, rows)
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def point_records(points: PointsAudit) -> list[dict[str, Any]]:
    columns = zip(
        points.control.points,
        points.is_control,
        points.errors.tolist(),
        points.tolerances.tolist(),
        points.passed.tolist(),
        points.independent.tolist(),
    )
    return [
        {
            "name": point.name,
            "district": point.district,
            "kind": "control" if is_control else "boundary",
            "residual_east": east,
            "residual_north": north,
            "error": float(np.hypot(east, north)),
            "tolerance": tolerance,
            "passed": passed,
            "independent": independent,
        }
        for point, is_control, (east, north), tolerance, passed, independent in columns
    ]


def error_arrows(points: PointsAudit) -> Features:
    control, statuses = points.control, ["used" if passed else "flagged" for passed in points.passed]
    return arrows(
        tr("Point errors"),
        control.target,
        control.column("target"),
        points.errors,
        control.column("name").tolist(),
        statuses,
    )


def failing_parcels(parcels: ParcelsAudit) -> Features:
    return _parcel_layer(tr("Failing parcels"), parcels, parcels.failed)


def field_check_parcels(parcels: ParcelsAudit) -> Features:
    return _parcel_layer(tr("Parcels that need a field check"), parcels, parcels.needs_field_check)


def _parcel_columns(parcels: ParcelsAudit, rows: np.ndarray | slice) -> dict[str, list[Any]]:
    areas = {
        "registered": parcels.registered,
        "before": parcels.before,
        "after": parcels.after,
        "legal_area": parcels.legal_areas,
        "difference": parcels.after - parcels.expected,
        "tolerance": parcels.tolerances,
        "rounding": parcels.after - parcels.unrounded,
    }
    columns = {"id": np.array(parcels.ids, dtype=object)[rows].tolist()}
    columns.update({key: plain(values[rows].round(4)) for key, values in areas.items()})
    columns.update(invalid=parcels.invalid[rows].tolist(), passed=(~parcels.failed[rows]).tolist())
    if parcels.bounds is not None:
        bounds = np.where(np.isfinite(parcels.bounds), parcels.bounds, np.nan)
        columns.update(error_bound=plain(bounds[rows].round(3)), field_check=parcels.needs_field_check[rows].tolist())
    return columns


def _parcel_layer(name: str, parcels: ParcelsAudit, chosen: np.ndarray) -> Features:
    rings, outlined = parcels.outlines, np.flatnonzero(chosen[parcels.marked])
    columns = _parcel_columns(parcels, np.flatnonzero(chosen))

    def polygons(parcel: int) -> list[list[Any]] | None:
        found: list[list[Any]] = []
        for ring, hole in zip(rings.of(parcel), rings.holes[np.searchsorted(rings.owners, parcel) :]):
            if not (hole and found):
                found.append([])
            found[-1].append(ring.tolist())
        return found or None

    features = [(polygons(parcel), values) for parcel, *values in zip(as_list(outlined), *columns.values())]
    fields = {key: _FIELD_TYPES.get(key, float) for key in columns}
    return Features(name, "failing", parcels.system, "MultiPolygon", fields, features)
