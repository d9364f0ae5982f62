"""A new `.dbf` table, by columns; and one more column for an existing table."""

from __future__ import annotations

import datetime
import struct
import tempfile
from collections.abc import Sequence
from contextlib import closing
from itertools import count
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...language import tr
from ...progress import Progress
from .dbf import DESCRIPTOR, Dbf, DbfField
from .dbf_cells import CP949, NAME_BYTES, TEXT_BYTES, UTF8, ColumnWriter, cut_to
from .losses import Report
from .source import Columns, Field, Kind

LONGEST_ROW, MOST_FIELDS = 65_535, 2046
_BYTES_AT_ONCE = 16_000_000  # were every field as wide as it can be
_END_OF_FIELDS, _END_OF_FILE = b"\r", b"\x1a"


class DbfWriter:
    """The widths and the encoding come first in the file but are known last, so the values wait beside it."""

    def __init__(self, path: Path, columns: Sequence[ColumnWriter]) -> None:
        self.path, self._count = path, 0
        # Many programs refuse a table without a field, so it gets the rows' numbers, as from GDAL.
        self._columns, self._numbered = columns or [ColumnWriter(Field("FID", Kind.INT64), Report())], not columns
        self._waiting = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
        self._sizes: list[list[int]] = []

    @property
    def encoding(self) -> str:
        """A Hangul syllable takes three bytes in UTF-8 and two in CP949."""
        return next((each for each in (UTF8, CP949) if all(column.fits(each) for column in self._columns)), UTF8)

    def write(self, values: Columns, rows: int) -> None:
        values = [range(self._count, self._count + rows)] if self._numbered else values
        step = _BYTES_AT_ONCE // (TEXT_BYTES * len(values)) + 1
        for first in range(0, rows, step):
            spelled = [column.spell(each[first : first + step]) for column, each in zip(self._columns, values)]
            self._waiting.writelines(spelled)
            self._sizes.append(list(map(len, spelled)))
        self._count += rows

    def finish(self, progress: Progress) -> None:
        encoding = self.encoding
        fields = [column.stored(name.encode(encoding), encoding) for column, name in zip(self._columns, self._names())]
        self._waiting.seek(0)
        with self.path.open("wb") as stream:
            stream.write(_header(fields, self._count))
            for sizes in self._sizes:
                progress.check()
                cells = [
                    column.cells(self._waiting.read(size), field, encoding)
                    for column, field, size in zip(self._columns, fields, sizes)
                ]
                not_deleted = np.full((len(cells[0]), 1), ord(" "), np.uint8)
                stream.write(np.hstack([not_deleted, *cells]).tobytes())
            stream.write(_END_OF_FILE)

    def renamed(self) -> list[str]:
        return [column.field.name for column, name in zip(self._columns, self._names()) if name != column.field.name]

    def close(self) -> None:
        self._waiting.close()

    def _names(self) -> list[str]:
        return _short_names([column.field.name for column in self._columns], self.encoding)


def copy_with_reals(dbf: Dbf | None, output: Path, name: str, values: np.ndarray, progress: Progress) -> None:
    """The table byte for byte, with one more field. Without a table, that field alone."""
    column = ColumnWriter(Field(name, Kind.REAL), Report())
    if dbf is None:
        with closing(DbfWriter(output, [column])) as writer:
            writer.write([values.tolist()], len(values))
            writer.finish(progress)
        return
    taken = [field.name.decode("latin-1") for field in dbf.fields]
    added = column.stored(_short_names([*taken, name], "latin-1")[-1].encode("latin-1"), UTF8)
    _check_size(len(dbf.fields) + 1, dbf.record_length + added.width)
    header, at = bytearray(dbf.header), DESCRIPTOR * (len(dbf.fields) + 1)
    header[at:at] = added.descriptor()
    struct.pack_into("<HH", header, 8, len(header), dbf.record_length + added.width)
    done, end = 0, 1 + sum(field.width for field in dbf.fields)
    with output.open("wb") as stream:
        stream.write(header)
        for rows in dbf.blocks():
            progress.check()
            cells = column.cells(column.spell(values[done : (done := done + len(rows))].tolist()), added, UTF8)
            stream.write(np.hstack([rows[:, :end], cells, rows[:, end:]]).tobytes())
        stream.write(_END_OF_FILE)


def _header(fields: Sequence[DbfField], rows: int) -> bytes:
    today, record_length = datetime.date.today(), 1 + sum(field.width for field in fields)
    _check_size(len(fields), record_length)
    start = DESCRIPTOR * (len(fields) + 1) + len(_END_OF_FIELDS)
    head = struct.pack("<4BIHH20x", 3, today.year - 1900, today.month, today.day, rows, start, record_length)
    return head + b"".join(field.descriptor() for field in fields) + _END_OF_FIELDS


def _check_size(fields: int, record_length: int) -> None:
    if fields > MOST_FIELDS or record_length > LONGEST_ROW:
        raise KoreanDatumError(
            tr(
                "A shapefile holds {fields:,} fields at most, {width:,} wide in all. Choose a GeoPackage.",
                fields=MOST_FIELDS,
                width=LONGEST_ROW,
            )
        )


def _short_names(names: Sequence[str], encoding: str) -> list[str]:
    """Names that fit keep their spelling; the others are cut, and numbered where they would then clash."""
    fitting = {name.lower() for name in names if name == cut_to(name, NAME_BYTES, encoding)}
    taken: dict[str, str] = {}
    for name in names:
        endings = ("" if number == 0 else f"_{number}" for number in count())
        candidates = (cut_to(name or "field", NAME_BYTES - len(ending), encoding) + ending for ending in endings)
        short = next(
            each for each in candidates if each.lower() not in taken and (each == name or each.lower() not in fitting)
        )
        taken[short.lower()] = short
    return list(taken.values())
