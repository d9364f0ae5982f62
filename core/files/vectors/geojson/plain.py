"""The fast path for the usual block of features: each has one geometry, without heights, a `bbox` or a `crs`.

The coordinates are cut out of the text and read in one go. What is left of a geometry is its brackets, which few
features do not share with another, so its WKB is laid out once for them all.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....errors import KoreanDatumError
from ..wkb import Geometries
from .paths import MALFORMED, WITH_COORDINATES, Member, Paths, kind_of
from .spelling import parse
from .to_wkb import to_wkb

KEY = '"coordinates"'
COORDINATES = re.compile(f"({KEY}" + r"\s*:\s*)(\[[-+.,0-9eE \t\r\n\[\]]*\])")
_WITHOUT_NUMBERS = str.maketrans("", "", "-+.0123456789eE \t\r\n")
_BRACKETS_AS_SPACES = str.maketrans("[]", "  ")
_PAIR = "[,]"
_LONGEST_SHARED = 2000  # signs; a longer outline seldom recurs, and would fill the cache


def brackets_of(coordinates: str) -> str:
    return coordinates.translate(_WITHOUT_NUMBERS)


def template_of(brackets: str) -> str:
    return brackets.replace(",", ", ").replace("[, ]", "[%r, %r]")


def keeps_members(text: str) -> bool:
    """Whether a conversion changes nothing in it but the coordinates."""
    return '"bbox"' not in text and '"crs"' not in text


@dataclass
class PlainBlock:
    features: list[Member]  # with 0 for their coordinates
    blank_wkbs: list[bytes]  # with 0 for every number
    _pieces: list[str]  # the text before each key, the key, and the coordinates, in turn
    _brackets: list[str]

    @classmethod
    def of(cls, texts: Sequence[str]) -> PlainBlock | None:
        """None for any other block, damaged ones included: the general path reads those, or says what is wrong."""
        text = ",\n".join(texts)
        if text.count(KEY) != len(texts) or not keeps_members(text):
            return None
        pieces = COORDINATES.split(text)
        if len(pieces) != 3 * len(texts) + 1:
            return None
        brackets, hollow = brackets_of("|".join(pieces[2::3])).split("|"), pieces.copy()
        hollow[2::3] = "0" * len(texts)
        try:
            features = parse(f"[{''.join(hollow)}]")
            return cls(features, list(map(_blank_wkb, features, brackets)), pieces, brackets)
        except (*MALFORMED, RecursionError, KoreanDatumError):
            return None

    @property
    def counts(self) -> list[int]:
        """Of each feature's positions."""
        return [each.count(_PAIR) for each in self._brackets]

    def points(self) -> np.ndarray | None:
        """None if one is not a number."""
        numbers = ",".join(self._pieces[2::3]).translate(_BRACKETS_AS_SPACES).split(",")
        try:
            return np.fromiter(map(float, numbers), float, len(numbers)).reshape(-1, 2)
        except ValueError:
            return None

    def geometries(self, numbers: np.ndarray) -> Geometries | None:
        if (points := self.points()) is None:
            return None
        geometries = Geometries(self.blank_wkbs, numbers)
        geometries.put(points)
        return geometries

    def spliced(self, numbers: tuple[float, ...]) -> str:
        """The features' text, with these coordinates."""
        pieces = self._pieces.copy()
        pieces[0::3] = [piece.replace("%", "%%") for piece in pieces[0::3]]
        pieces[2::3] = template_of("|".join(self._brackets)).split("|")
        return "".join(pieces) % numbers


def _blank_wkb(feature: Member, brackets: str) -> bytes:
    geometry = feature["geometry"]
    if kind_of(feature) != "feature" or geometry["coordinates"] != 0:
        raise ValueError
    return (_shared_layout if len(brackets) < _LONGEST_SHARED else _layout)(kind_of(geometry), brackets)


def _layout(kind: str, brackets: str) -> bytes:
    if kind not in WITH_COORDINATES or "[]" in brackets:
        raise ValueError
    geometry = {"type": kind, "coordinates": parse(brackets.replace(_PAIR, "[0,0]"))}
    if len(Paths([geometry], [0]).rings().points) != brackets.count(_PAIR):
        raise ValueError
    return to_wkb(geometry, 0)


_shared_layout = lru_cache(maxsize=2000)(_layout)
