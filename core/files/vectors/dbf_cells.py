"""One field of a new `.dbf` table: its values as text, then the type and width that they need, then its cells."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .dbf import DbfField
from .losses import Report
from .source import EXACT_IN_A_REAL, Field, Kind

NAME_BYTES, TEXT_BYTES = 10, 254
UTF8, CP949 = "UTF-8", "CP949"
# The widths are GDAL's. A real takes the shortest spelling that reads back to the same bits, which always fits.
_USUAL_TEXT_BYTES, _REAL_WIDTH, _REAL_DECIMALS, _WIDEST_INTEGER = 80, 24, 15, 18
_INTEGER_WIDTHS = {Kind.BOOLEAN: 1, Kind.INT16: 5, Kind.INT32: 9, Kind.INT64: _WIDEST_INTEGER}
_NULL_MARKS = {"C": ord(" "), "N": ord("*"), "D": ord("0")}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class ColumnWriter:
    """SQLite lets any column hold any type, so the values have the last word on the field's."""

    def __init__(self, field: Field, report: Report) -> None:
        self.field, self._report = field, report
        self._is_integer = field.kind in _INTEGER_WIDTHS
        is_number = self._is_integer or field.kind in (Kind.REAL, Kind.FLOAT32)
        self._letter = "N" if is_number else "D" if field.kind is Kind.DATE else "C"
        self._lengths = {UTF8: 0.0, CP949: 0.0}  # of the longest value; infinite if the encoding lacks a letter

    def spell(self, values: Sequence[Any]) -> bytes:
        """In UTF-8, with a NUL after each value. A null is empty."""
        types = set(map(type, values))
        if self._letter == "N" and types <= {int, float, type(None)}:
            self._is_integer &= float not in types
            text = self._numbers(values)
        else:
            is_date = self._letter == "D" and types <= {str, type(None)}
            self._letter = "D" if is_date and all(map(_ISO_DATE.fullmatch, set(values) - {None})) else "C"
            text = self._texts(values, types)
        data = text.encode()
        longest = int(_lengths(data).max())
        self._lengths[UTF8] = max(self._lengths[UTF8], longest)
        if self._lengths[CP949] < math.inf:
            self._lengths[CP949] = max(self._lengths[CP949], longest if text.isascii() else _longest(text, CP949))
        return data

    def fits(self, encoding: str) -> bool:
        return _longest(self.field.name + "\0", encoding) <= NAME_BYTES and self._lengths[encoding] <= TEXT_BYTES

    def stored(self, name: bytes, encoding: str) -> DbfField:
        """Once every value has been spelled."""
        longest = int(self._lengths[encoding])
        if self._letter == "C":
            return DbfField(name, "C", min(max(self.field.width or _USUAL_TEXT_BYTES, longest), TEXT_BYTES))
        if self._letter == "D":
            return DbfField(name, "D", 8)
        if self._is_integer:
            return DbfField(name, "N", max(_INTEGER_WIDTHS[self.field.kind], longest))
        return DbfField(name, "N", _REAL_WIDTH, _REAL_DECIMALS)

    def cells(self, spelled: bytes, stored: DbfField, encoding: str) -> np.ndarray:
        """A row of bytes for each value."""
        data = self._fitted(spelled, stored, encoding)
        lengths, letters = _lengths(data), np.frombuffer(data.replace(b"\0", b""), np.uint8)
        cells, used = np.full((len(lengths), stored.width), ord(" "), np.uint8), int(lengths.max())
        if stored.letter == "C":
            cells[:, :used][np.arange(used) < lengths[:, None]] = letters
        else:
            cells[:, stored.width - used :][np.arange(used, 0, -1) <= lengths[:, None]] = letters
        cells[lengths == 0] = _NULL_MARKS[stored.letter]
        return cells

    def _fitted(self, spelled: bytes, stored: DbfField, encoding: str) -> bytes:
        if stored.letter == "D":
            return spelled.replace(b"-", b"")
        if stored.letter == "N":
            if stored.width > _WIDEST_INTEGER:  # every GIS reads such a field as reals
                integers = [int(text) for text in re.findall(rb"(?<![.0-9])[0-9]{16,}(?=\0)", spelled)]
                self._alter(sum(each > EXACT_IN_A_REAL and float(each) != each for each in integers))
            return spelled
        if self._lengths[encoding] <= stored.width:
            return spelled if encoding == UTF8 else spelled.decode().encode(encoding)
        texts = spelled.decode().split("\0")
        cut = [cut_to(text, stored.width, encoding) for text in texts]
        self._alter(sum(old.rstrip(" ") != new.rstrip(" ") for old, new in zip(texts, cut)))
        return "\0".join(cut).encode(encoding)

    def _numbers(self, values: Sequence[Any]) -> str:
        text = "%s\0" * len(values) % tuple(values)
        if "n" not in text:  # as None, nan and inf all have
            return text
        self._alter(text.count("inf"))
        return re.sub("None|nan|-?inf", "", text)

    def _texts(self, values: Sequence[Any], types: set[type]) -> str:
        texts = values if types == {str} else [_as_text(value) for value in values]
        texts = [_as_gdal_spells(text) for text in texts] if self.field.kind is Kind.DATETIME else texts
        text = "\0".join(texts) + "\0"
        if text.count("\0") == len(texts):
            return text
        self._alter(sum("\0" in each for each in texts))
        return "".join(each.replace("\0", " ") + "\0" for each in texts)

    def _alter(self, count: int) -> None:
        self._report.altered[self.field.name] += count


def cut_to(text: str, most_bytes: int, encoding: str) -> str:
    return text.encode(encoding, "replace")[:most_bytes].decode(encoding, "ignore")


def _lengths(data: bytes) -> np.ndarray:
    return np.diff(np.flatnonzero(np.frombuffer(data, np.uint8) == 0), prepend=-1) - 1


def _longest(text: str, encoding: str) -> float:
    try:
        return int(_lengths(text.encode(encoding)).max())
    except UnicodeEncodeError:
        return math.inf


def _as_text(value: Any) -> str:
    return "" if value is None else value.hex().upper() if isinstance(value, bytes) else str(value)


def _as_gdal_spells(moment: str) -> str:
    if not _ISO_DATE.match(moment):
        return moment
    time = moment[11:].replace("Z", "+00")
    return f"{moment[:10].replace('-', '/')} {re.sub(r'[.]0+(?![0-9])', '', time)}".rstrip()
