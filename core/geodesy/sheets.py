"""The national map sheets (도엽번호), which are cut along world-datum degrees.

A number is two digits of latitude and the last digit of longitude, then cells counted from the north-west, row by row.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from .systems import SOUTH_KOREA, Box

# For each scale: the cells along one side, and the digits of the cell's number, in each cut of a 1:50,000 sheet.
_CUTS = {50_000: (), 25_000: ((2, 1),), 10_000: ((5, 2),), 5_000: ((10, 3),), 1_000: ((5, 2), (10, 2))}
SCALES = tuple(_CUTS)
_SCALE_BY_LENGTH = {5 + sum(digits for _, digits in cuts): scale for scale, cuts in _CUTS.items()}
_SIDE = 0.25  # degrees, of a 1:50,000 sheet
# Jeju's and Ulleungdo's sheets are slid to fit the islands. How these are cut further is unconfirmed.
_SLID = {
    **{str(33605 + step): (126 + step * _SIDE, 33.4) for step in range(4)},
    **{str(33609 + step): (125 + 55 / 60 + step * _SIDE, 33.15) for step in range(4)},
    "33614": (126.175, 32.9),
    "37012": (130.75, 37.325),
}
_SLID_FRAMES = {number: Box(west, south, west + _SIDE, south + _SIDE) for number, (west, south) in _SLID.items()}


@dataclass(frozen=True)
class Sheet:
    number: str
    scale: int
    frame: Box  # longitudes and latitudes
    exact: bool = True  # if not, the sheet lies somewhere within `frame`

    @property
    def corners(self) -> list[tuple[float, float]]:
        """Anticlockwise from the south-west."""
        box = self.frame
        return [(box.west, box.south), (box.east, box.south), (box.east, box.north), (box.west, box.north)]


def read_sheet(number: str) -> Sheet | None:
    """The sheet of this number, or None if no sheet near South Korea can have it."""
    scale = _SCALE_BY_LENGTH.get(len(number))
    if scale is None or not re.fullmatch("[0-9]+", number):
        return None
    lon, lat = (130 if number[2] < "3" else 120) + int(number[2]), int(number[:2])
    frame = _SLID_FRAMES.get(number[:5]) or _cell(Box(lon, lat, lon + 1, lat + 1), 4, int(number[3:5]))
    if frame is None or not SOUTH_KOREA.grown(0.5).covers(frame):
        return None
    whole, rest = frame, number[5:]
    for side, digits in _CUTS[scale]:
        frame, rest = _cell(frame, side, int(rest[:digits]) or _last_cell(side, digits)), rest[digits:]
        if frame is None:
            return None
    if number[:5] in _SLID and len(number) > 5:
        return Sheet(number, scale, whole.grown(_SIDE), exact=False)
    return Sheet(number, scale, frame)


def sheet_number(lon: float, lat: float, scale: int) -> str | None:
    """None outside the series, and where the numbering is unconfirmed."""
    if not SOUTH_KOREA.grown(0.1).holds(lon, lat):
        return None
    for number, frame in _SLID_FRAMES.items():
        if frame.west <= lon < frame.east and frame.south <= lat < frame.north:
            return None if _CUTS[scale] else number
    west, south = math.floor(lon), math.floor(lat)
    number, eastward, northward = f"{south}{west % 10}", lon - west, lat - south
    for side, digits in ((4, 2), *_CUTS[scale]):
        # Rounded, so that a point typed on a sheet's west or south edge is in that sheet.
        (column, eastward), (row, northward) = (divmod(round(share * side, 9), 1) for share in (eastward, northward))
        cell = str(int((side - 1 - min(row, side - 1)) * side + min(column, side - 1)) + 1).zfill(digits)
        if len(cell) > digits:
            return None
        number += cell
    return None if number[:5] in _SLID else number


def _last_cell(side: int, digits: int) -> int:
    """A hundredth cell does not fit two digits, and is taken to be 00."""
    return side * side if side * side == 10**digits else 0


def _cell(frame: Box, side: int, cell: int) -> Box | None:
    if not 1 <= cell <= side * side:
        return None
    (row, column), size = divmod(cell - 1, side), (frame.east - frame.west) / side
    west, north = frame.west + column * size, frame.north - row * size
    return Box(*(round(edge, 10) for edge in (west, north - size, west + size, north)))
