"""What a column's title says of its content, in Korean or English."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from . import words

_UNITS = "|".join(sorted([*words.METRES_IN, *words.OTHER_UNITS], key=len, reverse=True))
_LATIN_UNITS = "|".join(unit for unit in _UNITS.split("|") if unit.isascii())
# In brackets, or as the last word. Only a Latin unit can follow Hangul directly: 구간 is no length in 간.
_UNIT = re.compile(
    rf"[(\[,]\s*(?:(?:단위|unit)\s*:?\s*)?±?({_UNITS})\s*[)\],]|(?:^|[\s_/:])({_UNITS})$|(?<=[가-힣])({_LATIN_UNITS})$"
)
_FURNITURE = re.compile(words.FURNITURE)
_ANY_AXIS = re.compile("|".join([*words.AXES.values(), r"\s"]))
_ANGLE_AXIS = re.compile(f"위도|경도|북위|동경|latitude|longitude|lat|long?|lng|좌표|{words.word('[xyne]')}")
_PART_BY_WORD = {spelling: part for part, spellings in words.ANGLE_PARTS.items() for spelling in spellings}
_remembered = lru_cache(maxsize=1 << 15)  # every search goes over all the titles


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).strip().lower()


@_remembered
def simplified(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]*\b)", " ", unicodedata.normalize("NFKC", title[:200]))
    return re.sub(r"[\W_]+", " ", spaced).strip().lower()


@_remembered
def axis_of(title: str) -> tuple[str, str] | None:
    """The axis that a title names, and the rest of the title, by which two columns pair up."""
    if _is_east_longitude(title):
        return "lon", simplified(title)[len(words.EAST_LONGITUDE) :].strip()
    for text in _spellings(title):
        for axis, pattern in words.AXES.items():
            if re.search(pattern, text):
                return axis, _ANY_AXIS.sub("", text)
    return None


def side_of(title: str) -> str:
    return "" if _is_east_longitude(title) else _first(words.SIDES, title)


@_remembered
def role_of(title: str) -> str:
    return _first(words.ROLES, _UNIT.sub(" ", folded(title)) if unit_of(title) else title)


def notation_of(title: str) -> str:
    """ "dms", "dm" or "radians", where the title says how an angle is written as one number."""
    return "dms" if re.search(r"[°º˚]\W*['′]\W*[\"″'′]", title) else _first(words.ANGLE_NOTATIONS, title)


def distance_kind_of(title: str) -> str:
    return _first(words.DISTANCE_KINDS, title)


def mentions(title: str, pattern: str) -> bool:
    return any(re.search(pattern, text) for text in _spellings(title))


@_remembered
def unit_of(title: str) -> str:
    """The unit of length that a title gives, whether or not it is one that can be applied."""
    match = _UNIT.search(folded(title))
    return next(filter(None, match.groups())) if match else ""


def angle_part_of(title: str) -> str:
    """ "degrees", "minutes" or "seconds", for titles such as 위도(분), lat_min or 초."""
    rest = re.sub(r"[()\[\]_\d]", " ", _ANGLE_AXIS.sub(" ", folded(title))).split()
    parts = {_PART_BY_WORD[word] for word in rest if word in _PART_BY_WORD}
    return parts.pop() if len(parts) == 1 else ""


def is_qualifier(cell: str) -> bool:
    """Whether a cell holds only a unit or a notation, as in a row under the titles."""
    bare = re.sub(r"^(?:단위|unit)\s*:?\s*", "", folded(cell).strip("()[] "))
    return bare in words.METRES_IN or bare in words.OTHER_UNITS or bare in _PART_BY_WORD or bool(notation_of(cell))


def is_summary(row: list[str]) -> bool:
    return _first_word(row) in words.SUMMARIES


def is_furniture(row: list[str]) -> bool:
    """Whether a row starts like a footnote or a signature."""
    return bool(_FURNITURE.fullmatch(_first_word(row)))


def _is_east_longitude(title: str) -> bool:
    return bool(re.fullmatch(f"{words.EAST_LONGITUDE}(?: [도분초]+)?", simplified(title)))


def _first_word(row: list[str]) -> str:
    return "".join(folded(next(filter(str.strip, row), "")).split())


def _spellings(title: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys((simplified(title), simplified(title.lower()))))


def _first(patterns: dict[str, str], title: str) -> str:
    texts = _spellings(title)
    return next((name for text in texts for name, pattern in patterns.items() if re.search(pattern, text)), "")
