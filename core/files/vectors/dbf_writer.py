"""A new `.dbf` table, by columns, with GDAL's types and widths; and one more column for an existing table."""

from __future__ import annotations

import datetime
import math
import re
import struct
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...errors import KoreanDatumError
from ...language import tr
from ...progress import Progress
from .dbf import DESCRIPTOR, Dbf, DbfField
from .dbf_columns import EXACT_IN_A_REAL
from .losses import Report
from .source import Columns, Field, Kind

NAME_BYTES, TEXT_BYTES, LONGEST_ROW, MOST_FIELDS = 10, 254, 65_535, 2046
_USUAL_TEXT_BYTES, _REAL_WIDTH, _REAL_DECIMALS, _WIDEST_INTEGER = 80, 24, 15, 18
_INTEGER_WIDTHS = {Kind.BOOLEAN: 1, Kind.INT16: 5, Kind.INT32: 9, Kind.INT64: _WIDEST_INTEGER}
_ENCODINGS = ("UTF-8", "CP949")
_NULL = type(None)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_END_OF_FIELDS, _END_OF_FILE = b"\r", b"\x1a"


class Measure:
    """What one field's values need. SQLite lets any column hold any type, so the values have the last word."""

    def __init__(self, field: Field) -> None:
        self.field, self.digits, self._lengths = field, 0, dict.fromkeys(_ENCODINGS, 0.0)
        is_number = field.kind in (*_INTEGER_WIDTHS, Kind.REAL, Kind.FLOAT32)
        self.letter = "N" if is_number else "D" if field.kind is Kind.DATE else "C"
        self.is_integer = field.kind in _INTEGER_WIDTHS

    def add(self, values: Sequence[Any]) -> None:
        types = set(map(type, values)) - {_NULL}
        if self.letter == "N" and types <= {int, float}:
            self.is_integer &= float not in types
            if self.is_integer and types:
                known = [value for value in values if value is not None]
                self.digits = max(self.digits, len(str(min(known))), len(str(max(known))))
            return
        if self.letter == "D" and types <= {str} and all(map(_ISO_DATE.fullmatch, set(values) - {None})):
            return
        self.letter = "C"
        joined = "\0".join(_texts(self.field, values))
        for encoding in _ENCODINGS:
            self._lengths[encoding] = max(self._lengths[encoding], _longest(joined, encoding))

    def fits(self, encoding: str) -> bool:
        return _longest(self.field.name, encoding) <= NAME_BYTES and self._lengths[encoding] <= TEXT_BYTES

    def stored(self, name: bytes, encoding: str) -> DbfField:
        if self.letter == "C":
            width = max(self.field.width or _USUAL_TEXT_BYTES, self._lengths[encoding])
            return DbfField(name, "C", int(min(width, TEXT_BYTES)))
        if self.letter == "D":
            return DbfField(name, "D", 8)
        if self.is_integer:
            return DbfField(name, "N", max(_INTEGER_WIDTHS[self.field.kind], self.digits))
        return _real_field(name)


class DbfLayout:
    def __init__(self, measures: Sequence[Measure], report: Report) -> None:
        # A Hangul syllable takes three bytes in UTF-8 and two in CP949.
        self.encoding = next((each for each in _ENCODINGS if all(field.fits(each) for field in measures)), "UTF-8")
        self._fields, self._report, self.stored = [measure.field for measure in measures], report, []
        names = _short_names([field.name for field in self._fields], self.encoding)
        for measure, name in zip(measures, names):
            self.stored.append(measure.stored(name.encode(self.encoding), self.encoding))
            report.lost_fields += [measure.field.name] if name != measure.field.name else []
        self.stored = self.stored or [DbfField(b"FID", "N", 11)]  # many programs refuse a table without a field
        self.record_length = 1 + sum(field.width for field in self.stored)
        _check_size(len(self.stored), self.record_length)

    def header(self, rows: int) -> bytes:
        today, start = datetime.date.today(), DESCRIPTOR * (len(self.stored) + 1) + 1
        head = struct.pack("<4BIHH20x", 3, today.year - 1900, today.month, today.day, rows, start, self.record_length)
        return head + b"".join(field.descriptor() for field in self.stored) + _END_OF_FIELDS

    def records(self, columns: Columns, numbers: range) -> bytes:
        """`numbers` are the rows' own, from 0."""
        cells = [self._cells(*each) for each in zip(self._fields, self.stored, columns)]
        marks = np.full((len(numbers), 1), ord(" "), dtype=np.uint8)
        return np.hstack([marks, *(cells or [_right_aligned(numbers, self.stored[0].width)])]).tobytes()

    def _cells(self, field: Field, stored: DbfField, values: Sequence[Any]) -> np.ndarray:
        if stored.letter == "C":
            return self._text_cells(field, stored.width, values)
        if stored.letter == "D":
            return _right_aligned([value.replace("-", "") if value else "0" * 8 for value in values], 8)
        if stored.width > _WIDEST_INTEGER:  # every GIS reads such a field as reals
            if not all(map(math.isfinite, filter(None, values))):
                self._report.altered[field.name] += sum(map(math.isinf, filter(None, values)))
                values = [value if value is None or math.isfinite(value) else None for value in values]
            if int in set(map(type, values)):
                large = (value for value in values if isinstance(value, int) and abs(value) > EXACT_IN_A_REAL)
                self._report.altered[field.name] += sum(float(value) != value for value in large)
        return _right_aligned(values, stored.width)

    def _text_cells(self, field: Field, width: int, values: Sequence[Any]) -> np.ndarray:
        texts = _texts(field, values)
        pieces = "\0".join(texts).encode(self.encoding).split(b"\0")
        if len(pieces) != len(texts) or max(map(len, pieces)) > width:
            fitted = [_cut(text.replace("\0", " "), width, self.encoding) for text in texts]
            self._report.altered[field.name] += sum(
                old.rstrip(" ") != new.rstrip(" ") for old, new in zip(texts, fitted)
            )
            pieces = [text.encode(self.encoding) for text in fitted]
        padded = b"".join([piece.ljust(width) for piece in pieces])
        return np.frombuffer(padded, np.uint8).reshape(-1, width)


class DbfWriter:
    def __init__(self, stream: BinaryIO, layout: DbfLayout) -> None:
        self._stream, self._layout, self._count = stream, layout, 0
        stream.write(layout.header(0))

    def write(self, columns: Columns, rows: int) -> None:
        step = max(1, 2_000_000 // self._layout.record_length)  # short values may stand in very wide fields
        for first in range(0, rows, step):
            numbers = range(self._count + first, self._count + min(first + step, rows))
            self._stream.write(self._layout.records([column[first : first + step] for column in columns], numbers))
        self._count += rows

    def finish(self) -> None:
        self._stream.write(_END_OF_FILE)
        self._stream.seek(0)
        self._stream.write(self._layout.header(self._count))


def copy_with_reals(dbf: Dbf | None, output: Path, name: str, values: np.ndarray, progress: Progress) -> None:
    """The table byte for byte, with one more field. Without a table, that field alone."""
    reals = np.where(np.isfinite(values), values, np.nan)

    def column(rows: slice) -> list[float | None]:
        return [None if math.isnan(value) else value for value in reals[rows].tolist()]

    with output.open("wb") as stream:
        if dbf is None:
            writer = DbfWriter(stream, DbfLayout([Measure(Field(name, Kind.REAL))], Report()))
            writer.write([column(slice(None))], len(reals))
            writer.finish()
            return
        _check_size(len(dbf.fields) + 1, dbf.record_length + _REAL_WIDTH)
        taken = [field.name.decode("latin-1") for field in dbf.fields]
        added = _real_field(_short_names([*taken, name], "latin-1")[-1].encode("latin-1", "replace"))
        header, at = bytearray(dbf.header), DESCRIPTOR * (len(dbf.fields) + 1)
        header[at:at] = added.descriptor()
        struct.pack_into("<HH", header, 8, len(header), dbf.record_length + added.width)
        stream.write(header)
        done, end = 0, 1 + sum(field.width for field in dbf.fields)
        for rows in dbf.blocks():
            progress.check()
            cells = _right_aligned(column(slice(done, done := done + len(rows))), added.width)
            stream.write(np.hstack([rows[:, :end], cells, rows[:, end:]]).tobytes())
        stream.write(_END_OF_FILE)


def _real_field(name: bytes) -> DbfField:
    return DbfField(name, "N", _REAL_WIDTH, _REAL_DECIMALS)


def _check_size(fields: int, record_length: int) -> None:
    if fields > MOST_FIELDS or record_length > LONGEST_ROW:
        raise KoreanDatumError(
            tr(
                "A shapefile holds {fields:,} fields at most, {width:,} wide in all. Choose a GeoPackage.",
                fields=MOST_FIELDS,
                width=LONGEST_ROW,
            )
        )


def _right_aligned(values: Sequence[Any], width: int) -> np.ndarray:
    """A real takes its shortest spelling that reads back to the same bits, which is never over 24 letters."""
    filled = ["*" * width if value is None else value for value in values] if None in values else values
    return np.frombuffer((f"%{width}s" * len(values) % tuple(filled)).encode(), np.uint8).reshape(-1, width)


def _texts(field: Field, values: Sequence[Any]) -> Sequence[str]:
    if set(map(type, values)) != {str}:
        values = [
            "" if value is None else value.hex().upper() if isinstance(value, bytes) else str(value) for value in values
        ]
    return [_as_gdal_spells(value) for value in values] if field.kind is Kind.DATETIME else values


def _as_gdal_spells(moment: str) -> str:
    if not _ISO_DATE.match(moment):
        return moment
    time = moment[11:].replace("Z", "+00")
    return f"{moment[:10].replace('-', '/')} {re.sub(r'[.]0+(?![0-9])', '', time)}".rstrip()


def _longest(joined: str, encoding: str) -> float:
    """The most bytes between two NULs; infinite if the encoding lacks a letter."""
    try:
        data = np.frombuffer(f"\0{joined}\0".encode(encoding), np.uint8)
    except UnicodeEncodeError:
        return math.inf
    return int(np.diff(np.flatnonzero(data == 0)).max()) - 1


def _cut(text: str, most_bytes: int, encoding: str) -> str:
    return text.encode(encoding, "replace")[:most_bytes].decode(encoding, "ignore")


def _short_names(names: Sequence[str], encoding: str) -> list[str]:
    """Names that fit keep their spelling; the others are cut, and numbered where they would then clash."""
    fitting = {name.lower() for name in names if name == _cut(name, NAME_BYTES, encoding)}
    taken: dict[str, str] = {}
    for name in names:
        endings = ("" if number == 0 else f"_{number}" for number in count())
        candidates = (_cut(name or "field", NAME_BYTES - len(ending), encoding) + ending for ending in endings)
        short = next(
            each for each in candidates if each.lower() not in taken and (each == name or each.lower() not in fitting)
        )
        taken[short.lower()] = short
    return list(taken.values())
