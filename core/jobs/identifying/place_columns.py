"""Finding the columns that say where each row is, by their values and their titles."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Optional

from ...arrays import spread
from . import words
from .addresses import read_address, read_town
from .codes import PARCEL_DIGITS, read_code, read_feature_id, read_sheet_number
from .places import DISTRICT, PROVINCE, TOWN, VILLAGE, Place

Reader = Callable[[str], Optional[Place]]

_TRIED_VALUES = 40
_MOST_COLUMNS = 256
_CODE_DIGITS = (PROVINCE, DISTRICT, TOWN, VILLAGE, *PARCEL_DIGITS)


@dataclass(frozen=True)
class PlaceColumn:
    title: str
    places: list[Place | None]

    @property
    def depth(self) -> int:
        return sum(place.digits for place in self.places if place)

    @property
    def holds_addresses(self) -> bool:
        return _says(self.title, words.ADDRESS_TITLE)


def place_columns(
    titles: Sequence[str], rows: Sequence[Sequence[Any]], skipped: Sequence[int] = ()
) -> list[PlaceColumn]:
    """The most telling first."""
    found = []
    for index, title in enumerate(titles[:_MOST_COLUMNS]):
        if index in skipped or _says(title, words.OTHER_PLACE_TITLE):
            continue
        cells = [row[index] for row in rows]
        filled = spread([cell for cell in cells if cell], 4 * _TRIED_VALUES)
        values = spread([text for text in dict.fromkeys(map(_text, filled)) if text], _TRIED_VALUES)
        if values and (reader := next(_readers(title, values), None)):
            texts = [_text(cell) for cell in cells]
            places = {text: reader(text) for text in set(texts) if text}
            found.append(PlaceColumn(title, [places.get(text) for text in texts]))
    return sorted(found, key=lambda column: -column.depth)


def row_places(columns: Sequence[PlaceColumn]) -> list[Place | None]:
    """Each row's smallest place: 중구 in one column and 부산광역시 in another make one district."""
    rows = list(zip(*(column.places for column in columns)))
    merged = {row: reduce(Place.narrowed, filter(None, row)) for row in set(rows) if any(row)}
    return [merged.get(row) for row in rows]


def _readers(title: str, values: list[str]) -> Iterator[Reader]:
    if _share(values, lambda text: re.search(words.HANGUL, text)) >= 0.5:
        yield from _name_readers(title, values)
    elif _share(values, read_feature_id) >= 0.5:
        yield read_feature_id
    elif _says(title, words.SHEET_TITLE):
        if _share(values, read_sheet_number) >= 0.8:
            yield read_sheet_number
    else:
        yield from _code_readers(title, values)


def _name_readers(title: str, values: list[str]) -> Iterator[Reader]:
    expected = _says(title, words.PLACE_TITLE)
    is_administrative = _says(title, words.ADMINISTRATIVE_TITLE) or (
        _share(values, lambda text: re.search(words.NUMBERED_WARD, text)) > 0.1
    )

    def address(text: str) -> Place | None:
        place = read_address(text, expected)
        return Place(tuple({code[:DISTRICT]: 0 for code in place.prefixes})) if place and is_administrative else place

    def town(text: str) -> Place | None:
        name = re.search(words.LONE_NAME, text)
        return read_town(name[0]) if name and (expected or name[0] == text) else None

    if _share(values, address) >= 0.5:
        yield address
    # Many everyday words are also the name of some 리, so without a title it takes several to convince.
    elif not is_administrative and (expected or len(values) >= 5) and _share(values, town) >= 0.7:
        yield town


def _code_readers(title: str, values: list[str]) -> Iterator[Reader]:
    """Postal codes, serial numbers and Statistics Korea's codes look alike, so most values must be known."""
    if _share(values, lambda text: _digits(text) is not None) < 0.8:
        return
    length = len(_digits(values[len(values) // 2]) or "")
    is_titled = _says(title, words.CODE_TITLE) or _says(title, words.PROVINCE_CODE_TITLE)
    reader = partial(_read_cell, deepest=DISTRICT if _says(title, words.ADMINISTRATIVE_TITLE) else VILLAGE)
    if length == PROVINCE and not _says(title, words.PROVINCE_CODE_TITLE):
        return
    if length == DISTRICT and not (is_titled or _says(title, words.ANY_CODE_TITLE)):
        return
    if _share(values, reader) < 0.9:
        return

    def reaches(digits: int) -> float:
        return _share(values, lambda text: (place := reader(text)) is not None and place.digits >= digits)

    if is_titled or length in PARCEL_DIGITS or reaches(min(length, TOWN)) >= 0.8:
        yield reader


def _read_cell(text: str, deepest: int) -> Place | None:
    code = _digits(text)
    return read_code(code, deepest) if code else None


def _digits(text: str) -> str | None:
    """A number field shows a code as 11110.0, and a PNU may be written with hyphens."""
    code = re.sub(r"\.0*$", "", text)
    code = code.replace("-", "") if len(code) > PARCEL_DIGITS[0] else code
    return code if len(code) in _CODE_DIGITS and code.isascii() and code.isdecimal() else None


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _says(title: str, pattern: str) -> bool:
    return bool(re.search(pattern, "".join(title.split()).lower()))


def _share(values: list[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(value)) for value in values) / len(values)
