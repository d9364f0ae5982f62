"""A point as it is typed or pasted: two coordinates, one piece of text in any notation, or a sheet number."""

from __future__ import annotations

import math

import numpy as np

from ...errors import KoreanDatumError, MissingSourceError
from ...files.tables import pair_cells
from ...files.tables.numbers import parse_number
from ...files.tables.positions import read_position
from ...geodesy.catalogue import CATALOGUE, WORLD_GEOGRAPHIC
from ...geodesy.sheets import Sheet, read_sheet
from ...geodesy.systems import System, look_like_degrees
from ...language import tr
from .calculator import TypedPoint


def split_pair(text: str) -> tuple[str, str] | None:
    """Two coordinates pasted as one piece of text, unless labels say which is which."""
    pair = pair_cells.split_pair(text)
    return (pair.first, pair.second) if pair and not pair.east_first else None


def parse_position(east: str, north: str) -> tuple[float, float]:
    values = parse_number(east), parse_number(north)
    for text, value in zip((east, north), values):
        if math.isnan(value):
            raise KoreanDatumError(
                tr("'{text}' is not a number or an angle. Type it as 198000.5, 126.978 or 126-58-40.8.", text=text)
            )
    return values


def read_point(east: str, north: str, system: System | None) -> TypedPoint:
    """Either text may be blank where the other gives the whole position. `system` is the one that the user chose."""
    east, north = east.strip(), north.strip()
    whole = "" if east and north else east or north
    if sheet := read_sheet(whole):
        return _middle_of(sheet)
    if not whole and system and (plain := _plain_pair(east, north, system)):
        return TypedPoint(plain, system)
    found = read_position(whole or f"{east}\t{north}", system=system)
    notes = list(found.notes)
    if whole and not found.settled:
        raise KoreanDatumError(
            tr("'{text}' does not show which number is north. Give the two apart, or label them N and E.", text=whole)
        )
    if found.system:
        return TypedPoint((found.east, found.north), CATALOGUE[found.system], notes)
    if system is None and look_like_degrees(np.array([found.east]), np.array([found.north])):
        system = CATALOGUE["EPSG:4326"]
        notes.append(tr("The degrees are taken as WGS 84. If they are of the old datum, name it (--from)."))
    if system is None:
        raise MissingSourceError(tr("It does not say which coordinate system it is in. Name the source (--from)."))
    return TypedPoint((found.east, found.north), system, notes)


def is_whole_position(text: str) -> bool:
    try:
        return math.isnan(parse_number(text)) and bool(read_position(text))
    except KoreanDatumError:
        return False


def _plain_pair(east: str, north: str, system: System) -> tuple[float, float] | None:
    """None for units, labels and packed angles, which only the tables' reader knows."""
    values = parse_number(east), parse_number(north)
    limit = 360 if system.is_geographic else math.inf
    return values if all(abs(value) < limit for value in values) else None


def _middle_of(sheet: Sheet) -> TypedPoint:
    if not sheet.exact:
        raise KoreanDatumError(
            tr(
                "How sheet {number} is cut on Jeju and Ulleungdo is not confirmed. Give its first five digits.",
                number=sheet.number,
            )
        )
    note = tr("The point is the middle of sheet {number}, at 1:{scale:,}.", number=sheet.number, scale=sheet.scale)
    return TypedPoint(sheet.frame.centre, WORLD_GEOGRAPHIC, [note], sheet)
