"""A `.dbf` table's values by column, with the types and nulls that GDAL gives them."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from ...errors import damaged
from ...language import listing, tr
from ...progress import Progress
from .dbf import Dbf, DbfField
from .source import EXACT_IN_A_REAL, Field, Kind

_SPACE, _STAR = b" *"
_INT32_DIGITS, _INT64_DIGITS = 9, 18  # any number of so many digits fits
_FRACTION = re.compile(rb"[.,]0*[1-9]")
_DATE = re.compile(rb"(\d{4})[-./]?(\d\d)[-./]?(\d\d)")


class DbfColumns:
    def __init__(self, dbf: Dbf, progress: Progress) -> None:
        if dbf.fields and dbf.fields[-1].span.stop > dbf.record_length:
            raise damaged(tr("the fields of {name} are wider than its rows", name=dbf.path.name))
        self._dbf, self._encoding = dbf, dbf.encoding
        self.fields = [self._field(each, progress) for each in dbf.fields]
        self._unreadable: dict[str, str] = {}  # an example, by field

    def read(self, rows: np.ndarray) -> list[Sequence[Any]]:
        return [self._column(field, _cells(rows, stored)) for field, stored in zip(self.fields, self._dbf.fields)]

    def notes(self) -> list[str]:
        if not self._unreadable:
            return []
        return [
            tr(
                "These fields hold values that are not valid for their type or encoding: {names}. Such a number or "
                "date is left empty, and such a letter becomes �. Check them in the input.",
                names=listing(f"{name} ('{example}')" for name, example in self._unreadable.items()),
            )
        ]

    def _field(self, stored: DbfField, progress: Progress) -> Field:
        name = stored.name.decode(self._encoding, "replace").rstrip("\ufffd")
        if stored.letter not in "NF":
            return Field(name, Kind.DATE) if stored.letter == "D" else Field(name, Kind.TEXT, stored.width)
        if stored.decimals or self._has_fractions(stored, progress):
            return Field(name, Kind.REAL)
        if stored.width > _INT64_DIGITS:
            return Field(name, self._kind_of_wide_integer(stored, progress))
        return Field(name, Kind.INT32 if stored.width <= _INT32_DIGITS else Kind.INT64)

    def _has_fractions(self, stored: DbfField, progress: Progress) -> bool:
        """Though the field says that it has none. As an integer, every GIS would cut them off."""
        for rows in self._dbf.blocks():
            progress.check()
            if np.isin(rows[:, stored.span], list(b".,")).any() and _FRACTION.search(_joined(_cells(rows, stored))):
                return True
        return False

    def _kind_of_wide_integer(self, stored: DbfField, progress: Progress) -> Kind:
        """GDAL reads it as a real. That would change the last digits of a code such as a 19-digit parcel number."""
        largest = 0
        for rows in self._dbf.blocks():
            progress.check()
            largest = max(
                [largest, *map(int, re.findall(rb"(?<![.\d])\d{16,}(?![.\d])", _joined(_cells(rows, stored))))]
            )
        return Kind.REAL if largest <= EXACT_IN_A_REAL else Kind.INT64 if largest < 2**63 else Kind.TEXT

    def _column(self, field: Field, cells: np.ndarray) -> Sequence[Any]:
        if not cells.shape[1]:
            return [None] * len(cells)
        if field.kind is Kind.TEXT:
            return self._texts(field, cells)
        texts = _joined(cells).split(b"\0")[:-1]
        if field.kind is Kind.DATE:
            dates = {text: self._parsed(field, _date, text) for text in set(texts)}
            return [dates[text] for text in texts]
        null = ((cells == _SPACE) | (cells == _STAR)).all(axis=1)
        plain = float if field.kind is Kind.REAL else int
        try:
            if not null.any():
                return list(map(plain, texts))
            return [None if is_null else plain(text) for is_null, text in zip(null.tolist(), texts)]
        except ValueError:
            return [self._parsed(field, _real if plain is float else _integer, text) for text in texts]

    def _texts(self, field: Field, cells: np.ndarray) -> Sequence[str | None]:
        joined = _joined(cells)
        try:
            texts = joined.decode(self._encoding).split("\0")[:-1]
        except UnicodeDecodeError:
            # A letter cut in half by the field's width is no loss of ours.
            pieces = joined.split(b"\0")[:-1]
            texts = [piece.rstrip(b" ").decode(self._encoding, "replace").rstrip("\ufffd") for piece in pieces]
            if garbled := [text for text in texts if "\ufffd" in text]:
                self._unreadable.setdefault(field.name, garbled[0][:30])
        stripped = list(map(str.strip, texts, repeat(" ")))
        return stripped if all(stripped) else [text or None for text in stripped]

    def _parsed(self, field: Field, parse: Callable[[bytes], Any], text: bytes) -> Any:
        text = text.strip()
        try:
            return parse(text) if text.strip(b"*") else None
        except ValueError:
            self._unreadable.setdefault(field.name, text.decode(self._encoding, "replace"))
            return None


def _cells(rows: np.ndarray, stored: DbfField) -> np.ndarray:
    """A field's bytes, blank from any NUL on, and without the margins that are blank in every row."""
    cells = rows[:, stored.span]
    if not cells.all():
        cells = np.where(np.logical_or.accumulate(cells == 0, axis=1), np.uint8(_SPACE), cells)
    used = np.flatnonzero((cells != _SPACE).any(axis=0))
    return cells[:, used[0] : used[-1] + 1] if len(used) else cells[:, :0]


def _joined(cells: np.ndarray) -> bytes:
    """With a NUL after each value, so that a whole column is decoded and split at once."""
    ended = np.zeros((len(cells), cells.shape[1] + 1), dtype=np.uint8)
    ended[:, :-1] = cells
    return ended.tobytes()


def _real(text: bytes) -> float:
    return float(text.replace(b",", b"."))


def _integer(text: bytes) -> int | float:
    if text.lstrip(b"+-").isdigit():
        return int(text)
    number = _real(text)
    return int(number) if math.isfinite(number) and number.is_integer() and abs(number) < 2**63 else number


def _date(text: bytes) -> str | None:
    if not text.strip(b"0"):
        return None
    if not (match := _DATE.fullmatch(text)):
        raise ValueError(text)
    return datetime.date(*map(int, match.groups())).isoformat()
