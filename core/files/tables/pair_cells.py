"""Both coordinates in one piece of text."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

from ...geodesy.grid_references import read_grid_reference
from . import words
from .angle_forms import are_korean_degrees
from .numbers import parse_number
from .wkt_cells import wkt_kind

_LONGEST = 160
_PLAIN = re.compile(r"(-?\d+\.\d+) *[, ] *(-?\d+\.\d+)", re.ASCII)
_NMEA = re.compile(r"(?:^|,)(\d{4}\.\d+),N,(\d{5}\.\d+),E(?:,|$)", re.ASCII)
_GEOJSON = re.compile(r'(?=.*"Point").*"coordinates"\s*:\s*\[\s*([-\d.]+)\s*,\s*([-\d.]+)', re.ASCII | re.DOTALL)
_LABEL = re.compile(
    "(?<![a-z])(?:" + "|".join(f"(?P<{axis}>{pattern})" for axis, pattern in words.LABELS.items()) + ")"
    r"(?![a-z])(?: ?좌표)?[\"']? ?[=:]?",
    re.IGNORECASE,
)
_GAP = re.compile(r"\s*[,;/|]\s*|\s+|(?<=[N″\"초])(?=\d)|(?<=[\d″\"])(?=E\d{3}\D)")
_PROSE = re.compile(r"[a-z]{4}|[가-힣]{3}", re.IGNORECASE)
_HEIGHT = re.compile(r"(?<=\d)(?:\s*[,;]\s*|\s+)-?\d{1,4}(?:\.\d+)?$")


class PairText(NamedTuple):
    first: str
    second: str
    east_first: bool  # False where the text does not say


def split_pair(text: str) -> PairText | None:
    """From "37.5, 126.9", "N37°30′ E126°54′", "X=450449 Y=197450" and the like; a height after them is passed over."""
    if plain := _PLAIN.fullmatch(text):
        return PairText(plain[1], plain[2], False)
    if len(text) > _LONGEST or not re.search(r"\d\D+\d", text):
        return None
    if sentence := _NMEA.search(text):
        return PairText(sentence[2], sentence[1], True)
    if point := _GEOJSON.match(text):
        return PairText(point[1], point[2], True)
    text = unicodedata.normalize("NFKC", text.replace("″", '"').replace("º", "°").replace("˚", "°").replace("´", "'"))
    text = text.strip().removeprefix("geo:").strip(" ()[]{}")
    if labelled := _by_labels(text):
        return labelled
    if _PROSE.search(text):
        return None
    return _by_gaps(text) or _without_height(text)


def is_position(cell: str) -> bool:
    """Whether one cell holds a whole position: WKT, a grid reference, or two numbers as large as coordinates."""
    if len(cell) < 7:
        return False
    if wkt_kind(cell) or (len(cell) < 40 and read_grid_reference(cell)):
        return True
    pair = split_pair(cell)
    return pair is not None and _are_coordinates(pair)


def _are_coordinates(pair: PairText) -> bool:
    first, second = abs(parse_number(pair.first)), abs(parse_number(pair.second))
    return are_korean_degrees(first, second) or (min(first, second) > 3000 and max(first, second) > 12_000)


def _by_labels(text: str) -> PairText | None:
    labels = list(_LABEL.finditer(text))
    if len(labels) != 2:
        return None
    pieces = text[labels[0].end() : labels[1].start()], text[labels[1].end() :]
    by_axis = {label.lastgroup: piece.strip(" \t\r\n,;/|&\"'") for label, piece in zip(labels, pieces)}
    for first, second in (("east", "north"), ("x", "y")):
        if by_axis.keys() == {first, second}:
            values = [re.sub(r"[\s,;]+[ZH] ?[=:].*", "", by_axis[axis], flags=re.I) for axis in (first, second)]
            return PairText(values[0], values[1], first == "east") if all(map(_is_one_value, values)) else None
    return None


def _by_gaps(text: str) -> PairText | None:
    """At the one gap that leaves a value on either side."""
    cuts = [(text[: gap.start()], text[gap.end() :]) for gap in _GAP.finditer(text)]
    found = [_by_hemispheres(*cut) for cut in cuts if all(map(_is_one_value, cut))]
    likely = [pair for pair in found if _are_coordinates(pair)]
    if not likely and not math.isnan(parse_number(text)) and "\t" not in text:
        return None  # 198,000 or 37 33
    return (likely or found)[0] if len(likely or found) == 1 else None


def _without_height(text: str) -> PairText | None:
    pair = _by_gaps(_HEIGHT.sub("", text))
    return pair if pair and _are_coordinates(pair) else None


def _by_hemispheres(first: str, second: str) -> PairText:
    letters = ["".join(re.findall(r"^[NE]|[NE]$", part)) for part in (first, second)]
    return PairText(second, first, True) if letters == ["N", "E"] else PairText(first, second, letters == ["E", "N"])


def _is_one_value(text: str) -> bool:
    return not math.isnan(parse_number(text)) and not re.fullmatch("[NSEW].*[NSEW]", text)
