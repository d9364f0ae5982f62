"""Reading a place from a PNU, a 법정동 or 시군구 code, or a map sheet's number."""

from __future__ import annotations

import re

from ...geodesy.gazetteer import districts, province
from ...geodesy.sheets import read_sheet
from . import words
from .addresses import read_address
from .places import DISTRICT, PROVINCE, TOWN, VILLAGE, Place, distinct

PARCEL_DIGITS = (19, 25)  # a PNU, and the building number that starts with one
_PROVINCES = {prefix[:PROVINCE] for prefixes, _, _ in words.PROVINCES for prefix in prefixes}
_UFID = re.compile("[0-9]{4}([0-9]{9})[A-H][0-9A-Z]{20}")


def read_code(code: str, deepest: int = VILLAGE) -> Place | None:
    """The smallest known unit of at most `deepest` digits. None for what cannot be a 법정동 code."""
    # No 시군구 number starts with 0, as Statistics Korea's do, but a province's own code goes on in zeros.
    if code[PROVINCE : PROVINCE + 1] == "0" and code[PROVINCE:].strip("0"):
        return None
    for digits in (PROVINCE, DISTRICT):
        code = words.RECODED.get(code[:digits], code[:digits]) + code[digits:]
    for digits in (DISTRICT, DISTRICT - 1, PROVINCE):
        if code[:digits] in words.REGROUPED:
            return Place(words.REGROUPED[code[:digits]])
    if code[:PROVINCE] not in _PROVINCES:
        return None
    units = province(code[:PROVINCE])
    # Four digits are a city whose wards have been numbered anew.
    levels = [digits for digits in (VILLAGE, TOWN, DISTRICT, DISTRICT - 1, PROVINCE) if digits <= deepest]
    known = (code[:digits] for digits in levels if not (digits == VILLAGE and code[TOWN:VILLAGE] == "00"))
    return Place((next(prefix for prefix in known if units.units(prefix)),))


def read_sheet_number(number: str) -> Place | None:
    sheet = read_sheet(number)
    return Place((), sheet.frame, is_rough=True) if sheet else None


def read_feature_id(text: str) -> Place | None:
    """A topographic feature's UFID holds its sheet's number."""
    found = _UFID.fullmatch(text)
    return read_sheet_number(found[1].lstrip("0")) if found else None


def read_file_name(name: str) -> Place | None:
    """Downloads are named for their sheet or their 시군구, as in 수치지도_376081986_2018 and LDREG_11680."""
    found = {_numbered_place(number) for number in re.findall("[0-9]+", name)} - {None}
    found = found or _named_districts(name)
    return found.pop() if len(found) == 1 else None


def _named_districts(name: str) -> set[Place | None]:
    """As in 서울특별시_강남구_지적도. A province alone is so large that a wrong system may land in it too."""
    found = (read_address(" ".join(re.findall("[가-힣]+", run))) for run in re.findall(words.DISTRICT_NAMES, name))
    return {
        Place(distinct(prefix[:DISTRICT] for prefix in place.prefixes), is_rough=True)
        for place in found
        if place and place.digits > PROVINCE
    }


def _numbered_place(number: str) -> Place | None:
    if len(number) == DISTRICT:
        code = words.RECODED.get(number[:PROVINCE], number[:PROVINCE]) + number[PROVINCE:]
        if code in districts() and (place := read_code(code)):
            return place._replace(is_rough=True)
    return read_sheet_number(number)
