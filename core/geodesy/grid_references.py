"""Positions written as a square's name: the national point number (국가지점번호) and MGRS.

Digits are cut, not rounded, so a reference is read as its square's south-west corner.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from .catalogue import CATALOGUE
from .systems import AROUND_KOREA, System

NATIONAL_GRID = CATALOGUE["EPSG:5179"]
_SQUARE = 100_000
_SYLLABLES = "가나다라마바사아"
_NATIONAL_ORIGIN = (700_000, 1_300_000)
_NATIONAL = re.compile(f"([{_SYLLABLES}])([{_SYLLABLES}])([0-9]{{8}})")

_UTM = {51: CATALOGUE["EPSG:32651"], 52: CATALOGUE["EPSG:32652"]}
# Each zone's column letters, and where its row letters start (NGA.STND.0037, the lettering for WGS 84).
_LETTERING = {51: ("STUVWXYZ", 0), 52: ("ABCDEFGH", 5)}
_ROWS = "ABCDEFGHJKLMNPQRSTUV"
_BANDS = {"R": 24, "S": 32, "T": 40}  # by southern latitude; each is 8° tall
_MGRS = re.compile("(5[12])([RST])([A-Z])([A-Z])((?:[0-9]{2}){1,5})")
_ROUGH_METRES_PER_BAND = 886_000


@dataclass(frozen=True)
class GridReference:
    system: System
    east: float
    north: float
    size: float  # the square's side in metres


def read_grid_reference(text: str) -> GridReference | None:
    """A national point number such as 다사 5241 4090, or MGRS such as 52S CG 21424 59640; None if it is neither."""
    text = unicodedata.normalize("NFKC", text).upper().strip()
    digits = re.search(r"(?<=\D)([0-9]+)[\s,-]+([0-9]+)$", text)
    if digits and len(digits[1]) != len(digits[2]):
        return None  # joined, they would be parted at the wrong place
    packed = re.sub(r"[\s,-]+", "", text)
    if match := _NATIONAL.fullmatch(packed):
        corner = [origin + _SYLLABLES.index(name) * _SQUARE for origin, name in zip(_NATIONAL_ORIGIN, match.groups())]
        return _within(NATIONAL_GRID, corner[0], corner[1], match[3])
    if match := _MGRS.fullmatch(packed):
        return _read_mgrs(int(match[1]), match[2], match[3], match[4], match[5])
    return None


def national_point_number(east: float, north: float) -> str | None:
    """Of a position in EPSG:5179; None outside the grid."""
    offsets = [_whole_metres(value) - origin for value, origin in zip((east, north), _NATIONAL_ORIGIN)]
    if not all(0 <= offset < len(_SYLLABLES) * _SQUARE for offset in offsets):
        return None
    letters = "".join(_SYLLABLES[int(offset // _SQUARE)] for offset in offsets)
    return " ".join([letters, *(f"{int(offset % _SQUARE // 10):04d}" for offset in offsets)])


def mgrs(lon: float, lat: float) -> str | None:
    """To the metre, of a position on the world datum; None away from Korea."""
    zone = 51 if lon < 126 else 52
    if not AROUND_KOREA.holds(lon, lat) or lon >= 132:
        return None
    east, north = (int(_whole_metres(float(value))) for value in _UTM[zone].from_geographic(lon, lat))
    columns, first_row = _LETTERING[zone]
    band = max(letter for letter, south in _BANDS.items() if lat >= south)
    square = columns[east // _SQUARE - 1] + _ROWS[(north // _SQUARE + first_row) % len(_ROWS)]
    return f"{zone}{band} {square} {east % _SQUARE:05d} {north % _SQUARE:05d}"


def _whole_metres(value: float) -> float:
    # A corner that has been through another system comes back a hair short, and must keep its number.
    return (value + 0.001) // 1


def _read_mgrs(zone: int, band: str, column: str, row: str, digits: str) -> GridReference | None:
    columns, first_row = _LETTERING[zone]
    if column not in columns or row not in _ROWS:
        return None
    # Row letters repeat every 2,000 km; the band says which repeat is meant.
    cycle, middle = len(_ROWS) * _SQUARE, (_BANDS[band] / 8 + 0.5) * _ROUGH_METRES_PER_BAND
    north = (_ROWS.index(row) - first_row) * _SQUARE
    north += round((middle - north) / cycle) * cycle
    if abs(north + _SQUARE / 2 - middle) > _ROUGH_METRES_PER_BAND / 2 + _SQUARE:
        return None
    return _within(_UTM[zone], (columns.index(column) + 1) * _SQUARE, north, digits)


def _within(system: System, west: int, south: int, digits: str) -> GridReference:
    half = len(digits) // 2
    size = _SQUARE / 10**half
    return GridReference(system, west + int(digits[:half]) * size, south + int(digits[half:]) * size, size)
