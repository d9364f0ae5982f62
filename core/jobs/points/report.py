"""A calculated point as text and as data."""

from __future__ import annotations

from typing import Any

from ...files.reports.document import number
from ...geodesy.angles import format_dms
from ...geodesy.systems import System
from ...language import tr
from .calculator import PointResult


def point_rows(result: PointResult, short: bool = False) -> list[list[str]]:
    """System, north, east, point scale and convergence, as text."""
    rows = []
    for each in result.positions:
        label = _short_label(each.system) if short else each.system.label
        if each.system.is_geographic:
            rows.append([label, number(each.north, 9), number(each.east, 9), "", ""])
            rows.append([tr("{system}, DMS", system=label), format_dms(each.north), format_dms(each.east), "", ""])
        else:
            convergence = "" if each.convergence is None else format_dms(each.convergence, 2)
            rows.append(
                [
                    label,
                    number(each.north),
                    number(each.east),
                    "" if each.scale is None else number(each.scale, 8),
                    convergence,
                ]
            )
    return rows


def _short_label(system: System) -> str:
    if system.epsg is None:
        return tr("Custom") if system.id.startswith("+") else system.id
    kind = (
        "UTM-K"
        if system.epsg == 5179
        else "UTM"
        if system.epsg > 32_000
        else tr("world")
        if system.frame == "world"
        else tr("old")
    )
    return f"{system.epsg} {kind}"


def point_titles() -> list[str]:
    return [tr("System"), tr("X (north), latitude"), tr("Y (east), longitude"), tr("Point scale"), tr("Convergence")]


def point_facts(result: PointResult) -> list[tuple[str, str]]:
    heights, distance = result.heights, result.distance
    lengths = [
        (tr("Ellipsoidal height"), heights.ellipsoidal),
        (tr("Orthometric height"), heights.orthometric),
        (tr("Geoid height"), heights.geoid),
    ]
    if distance:
        lengths += [
            (tr("Grid distance in {system}", system=distance.system.id), distance.grid),
            (tr("Ellipsoid distance"), distance.ellipsoid),
            (tr("Ground distance"), distance.ground),
        ]
    return [
        (tr("Geocentric X, Y, Z (GRS80)"), ", ".join(map(number, result.geocentric))),
        (tr("Geocentric latitude"), format_dms(result.geocentric_latitude)),
        *((label, f"{number(value)} m") for label, value in lengths if value is not None),
    ]


def point_data(result: PointResult) -> dict[str, Any]:
    positions = [
        {
            "system": each.system.id,
            **dict(zip(each.system.axes, (each.east, each.north))),
            "scale": each.scale,
            "convergence": each.convergence,
        }
        for each in result.positions
    ]
    heights, distance = result.heights, result.distance
    return {
        "positions": positions,
        "geocentric": result.geocentric,
        "geocentric_latitude": result.geocentric_latitude,
        "heights": {"ellipsoidal": heights.ellipsoidal, "orthometric": heights.orthometric, "geoid": heights.geoid},
        "distance": {**vars(distance), "system": distance.system.id} if distance else None,
        "notes": result.notes,
        "warnings": result.warnings,
    }
