"""GeoJSON declares no fields, so a property's values decide its type."""

from __future__ import annotations

import re
from datetime import date
from typing import Any

from ..source import EXACT_IN_A_REAL, Kind
from .spelling import spell

# GDAL keeps thousandths of a second, so a finer time stays text.
_MOMENT = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:(T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(\.\d{1,3})?(Z|[-+](?:0\d|1[0-4]):(?:00|15|30|45))?)?",
    re.ASCII,
)


class Values:
    """What one property holds."""

    def __init__(self) -> None:
        self._types: set[type] = set()
        self._largest = 0
        self._text_kind: Kind | None = None

    def add(self, value: Any) -> None:
        self._types.add(type(value))
        if type(value) is int:
            self._largest = max(self._largest, value, -1 - value)
        elif self._text_kind is not Kind.TEXT and type(value) is str:
            kind = _kind_of_text(value)
            self._text_kind = kind if self._text_kind in (None, kind) else Kind.TEXT

    @property
    def kind(self) -> Kind:
        """Text where no number could hold every digit."""
        types = self._types - {type(None)}
        if types == {str} and self._text_kind:
            return self._text_kind
        if types == {bool}:
            return Kind.BOOLEAN
        if types and types <= {bool, int}:
            return Kind.INT32 if self._largest < 2**31 else Kind.INT64 if self._largest < 2**63 else Kind.TEXT
        if types and types <= {bool, int, float}:
            return Kind.REAL if self._largest <= EXACT_IN_A_REAL else Kind.TEXT
        return Kind.JSON if types and types <= {dict, list} else Kind.TEXT


def typed(kind: Kind, values: list[Any]) -> list[Any]:
    if kind is Kind.DATETIME:
        return [value and _with_milliseconds(value) for value in values]
    if kind in (Kind.TEXT, Kind.JSON, Kind.DATE):
        return [value if value is None or type(value) is str else spell(value) for value in values]
    number = float if kind is Kind.REAL else int
    return [None if value is None else number(value) for value in values]


def _kind_of_text(text: str) -> Kind:
    if not (found := _MOMENT.fullmatch(text)):
        return Kind.TEXT
    try:
        date.fromisoformat(found[1])
    except ValueError:
        return Kind.TEXT
    return Kind.DATETIME if found[2] else Kind.DATE


def _with_milliseconds(moment: str) -> str:
    """As a GeoPackage spells it."""
    return _MOMENT.sub(lambda found: f"{found[1]}{found[2]}{found[3] or '.':0<4}{found[4] or ''}", moment)
