"""Reading a place from a lot address, a road address or a district's name. An unknown part ends the reading."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache

from ...geodesy.gazetteer import districts, province
from . import words
from .places import DISTRICT, PROVINCE, TOWN, Place, distinct, overlap

Prefixes = tuple[str, ...]
Names = Mapping[str, Prefixes]

_FULL_PROVINCES = {name: prefixes for prefixes, names, _ in words.PROVINCES for name in names.split()}
_SHORT_PROVINCES = {name: prefixes for prefixes, _, name in words.PROVINCES}
_COUNTRY = distinct(prefix[:PROVINCE] for prefixes in _FULL_PROVINCES.values() for prefix in prefixes)
_LONGEST_NAME = 10
_LONGEST_ADDRESS = 200
_BEFORE_ADDRESS, _GOES_ON = re.compile(words.BEFORE_ADDRESS), re.compile(words.WORD_GOES_ON)


def read_address(text: str, expected: bool = False) -> Place | None:
    """A bare 서울 or 음성 may be any word, and is a place only where one is `expected`."""
    text = _BEFORE_ADDRESS.sub("", unicodedata.normalize("NFKC", text[:_LONGEST_ADDRESS]), count=1)
    readings = [Place(prefixes) for prefixes in _readings(text, expected) if prefixes]
    if not readings:
        return None
    # 광주시 is a city in Gyeonggi and a former name of Gwangju: what follows decides, or else it is both.
    deepest = max(readings, key=lambda reading: reading.digits)
    if text.strip() not in _FULL_PROVINCES:
        readings = [each for each in readings if each is deepest or each.digits >= TOWN]
    return Place(distinct(prefix for reading in readings for prefix in reading.prefixes))


def read_town(name: str) -> Place | None:
    """Every 읍면동 or 리 of this name in the country."""
    found = [prefix for code in _COUNTRY for names in _local_names(code) for prefix in names.get(name, ())]
    return Place(distinct(found)) if found else None


def _readings(text: str, expected: bool) -> Iterator[Prefixes]:
    for names, is_full in ((_FULL_PROVINCES, True), (_SHORT_PROVINCES, False)):
        region, rest = _take(text, names, _COUNTRY)
        if region:
            deeper = _within_province(region, rest, stems=True)
            if deeper or ((is_full or expected) and not _GOES_ON.match(rest)):
                yield deeper or region
                break
    yield _within_province((), text, stems=expected)


def _within_province(region: Prefixes, text: str, stems: bool) -> Prefixes:
    """`stems` allows a district's name without its 시 or 군."""
    district, rest = _take(text, _district_names(), region or _COUNTRY)
    if not district and stems:
        district, rest = _take(text, _district_stems(), region or _COUNTRY)
        district = () if _GOES_ON.match(rest) else district
    if not district:
        return _within_district(region, text) if region else ()
    ward, after_ward = _take(rest, _district_names(), district)
    if ward:
        # Towns pass between the wards of a city.
        return _within_district(ward, after_ward) or _within_district(district, after_ward) or ward
    return _within_district(district, rest) or (() if _GOES_ON.match(rest) else district)


def _within_district(district: Prefixes, text: str) -> Prefixes:
    """A town follows its district in a lot address, and closes a road address in brackets."""
    names = [_local_names(code) for code in sorted({prefix[:PROVINCE] for prefix in district})]
    for part in (text, re.sub(words.WARD_NUMBER, "", text, count=1), *text.split("(")[1:]):
        towns = [_take(part, each, district) for each, _ in names]
        found = distinct(prefix for town, rest in towns for prefix in _within_town(town, rest))
        if found:
            return found
    # A renamed 면 keeps its 리, and some lists leave the 면 out.
    for part in (text, text.strip().partition(" ")[2]) if min(map(len, district)) > PROVINCE else ():
        villages = [_take(part, each, district) for _, each in names]
        if found := distinct(prefix for village, rest in villages if not _GOES_ON.match(rest) for prefix in village):
            return found
    return ()


def _within_town(town: Prefixes, text: str) -> Prefixes:
    if not town:
        return ()
    village, rest = _take(text, _local_names(town[0][:PROVINCE])[1], town)
    if village and not _GOES_ON.match(rest):
        return village
    return () if _GOES_ON.match(text) else town  # 중동로 is a road, and need not be in 중동


def _take(text: str, names: Names, within: Prefixes) -> tuple[Prefixes, str]:
    """The longest name that starts the text and lies in `within`, and the text after it."""
    text = text.lstrip(" ,\t")
    for length in range(min(len(text), _LONGEST_NAME), 1, -1):
        if text[:length] in names and (found := overlap(names[text[:length]], within)):
            return found, text[length:]
    return (), text


@lru_cache(maxsize=1)
def _district_names() -> Names:
    names: dict[str, Prefixes] = defaultdict(tuple)
    for code, name in districts().items():
        if city := re.fullmatch(words.CITY_AND_WARD, name):
            names[city[1]] = (code[: DISTRICT - 1],)
            names[city[2]] += (code,)
        elif name.endswith(words.CITY_OR_COUNTY):
            for ending in words.CITY_OR_COUNTY:  # many counties have become cities
                names[name[:-1] + ending] += (code,)
        else:
            names[name] += (code,)
    return {**names, **words.CHANGED_DISTRICTS}


@lru_cache(maxsize=1)
def _district_stems() -> Names:
    return {name[:-1]: codes for name, codes in _district_names().items() if name.endswith(words.CITY_OR_COUNTY)}


@lru_cache(maxsize=32)
def _local_names(code: str) -> tuple[Names, Names]:
    """A province's 읍면동, and its 리."""
    units = province(code)
    towns: dict[str, Prefixes] = defaultdict(tuple)
    villages: dict[str, Prefixes] = defaultdict(tuple)
    for unit, name in zip(units.codes, units.names):
        if not unit.endswith("00"):
            villages[name] += (unit,)
        elif name.endswith(words.RURAL_TOWN):
            for ending in words.RURAL_TOWN:  # many a 면 has become an 읍
                towns[name[:-1] + ending] += (unit[:TOWN],)
        else:
            towns[name] += (unit[:TOWN],)
    return dict(towns), dict(villages)
