"""A calculated point as text and as data."""

from __future__ import annotations

from typing import Any

from ...files.reports.document import number
from ...geodesy.angles import format_dms
from ...geodesy.catalogue import zone_2010
from ...geodesy.grid_references import NATIONAL_GRID, mgrs, national_point_number
from ...geodesy.sheets import SCALES, Sheet, sheet_number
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
    names = {5179: "UTM-K", 32651: "UTM", 32652: "UTM", 3857: tr("web")}
    kind = names.get(system.epsg) or (tr("world") if system.frame == "world" else tr("old"))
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
    sheets = ", ".join(f"{name} (1:{scale:,})" for scale, name in _sheets(result).items() if name)
    names = [
        (tr("National point number"), _point_number(result)),
        ("MGRS", mgrs(result.lon, result.lat)),
        (tr("Map sheets"), sheets),
    ]
    return [
        *(_frame_facts(result.sheet) if result.sheet else []),
        *((label, name) for label, name in names if name),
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
        "national_point_number": _point_number(result),
        "mgrs": mgrs(result.lon, result.lat),
        "sheets": {str(scale): name for scale, name in _sheets(result).items()},
        "sheet": _frame_data(result.sheet) if result.sheet else None,
        "geocentric": result.geocentric,
        "geocentric_latitude": result.geocentric_latitude,
        "heights": {"ellipsoidal": heights.ellipsoidal, "orthometric": heights.orthometric, "geoid": heights.geoid},
        "distance": {**vars(distance), "system": distance.system.id} if distance else None,
        "notes": result.notes,
        "warnings": result.warnings,
    }


def _point_number(result: PointResult) -> str | None:
    position = next(each for each in result.positions if each.system == NATIONAL_GRID)
    return national_point_number(position.east, position.north)


def _sheets(result: PointResult) -> dict[int, str | None]:
    """A sheet's middle is a corner of smaller ones, which are therefore left out."""
    smallest = result.sheet.scale if result.sheet else 0
    return {scale: sheet_number(result.lon, result.lat, scale) for scale in SCALES if scale >= smallest}


def _frame_data(sheet: Sheet) -> dict[str, Any]:
    zone = zone_2010(sheet.frame.centre[0])
    corners = [list(map(float, zone.from_geographic(*corner))) for corner in sheet.corners]
    return {"number": sheet.number, "scale": sheet.scale, **vars(sheet.frame), "system": zone.id, "corners": corners}


def _frame_facts(sheet: Sheet) -> list[tuple[str, str]]:
    frame, data = sheet.frame, _frame_data(sheet)
    names = tr("South-west corner"), tr("South-east corner"), tr("North-east corner"), tr("North-west corner")
    return [
        (tr("Frame, latitude"), f"{format_dms(frame.south, 1)} ~ {format_dms(frame.north, 1)}"),
        (tr("Frame, longitude"), f"{format_dms(frame.west, 1)} ~ {format_dms(frame.east, 1)}"),
        *(
            (name, f"X {number(north)}, Y {number(east)} ({data['system']})")
            for name, (east, north) in zip(names, data["corners"])
        ),
    ]
