"""The ways in which a row holds a position. Each reads rows of text into rows of two numbers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geodesy.grid_references import NATIONAL_GRID, read_grid_reference
from ...language import tr
from .angle_forms import AngleForm
from .numbers import parse_column, parse_lengths
from .pair_cells import PairText, split_pair
from .wkt_cells import srid_of, vertices, wkt_kind

Rows = Sequence[Sequence[str]]
NO_PAIR = PairText("", "", False)
_MARKS = " °º˚′'’″\"”도분초NE"


@dataclass(frozen=True)
class Spelling:
    """How one coordinate is written in one piece of text."""

    decimal_comma: bool = False
    form: AngleForm | None = None  # None for a length
    unit: float | None = None  # the metres in the unit that the title gives

    def read(self, cells: Sequence[str], system_unit: float) -> np.ndarray:
        if self.form:
            return self.form.read(cells, self.decimal_comma)
        return parse_lengths(cells, self.decimal_comma, self.unit, system_unit)


class Notation(ABC):
    @property
    @abstractmethod
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """The columns of each of the two coordinates."""

    @abstractmethod
    def read(self, rows: Rows, system_unit: float = 1.0) -> np.ndarray:
        """Shape (rows, 2), NaN where unreadable. Lengths that state their unit come in units of `system_unit` m."""


@dataclass(frozen=True)
class TwoCells(Notation):
    columns: tuple[int, int]
    spellings: tuple[Spelling, ...]

    @property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        return self.columns[:1], self.columns[1:]

    def read(self, rows: Rows, system_unit: float = 1.0) -> np.ndarray:
        both = zip(self.columns, self.spellings)
        return np.column_stack([spelling.read([row[column] for row in rows], system_unit) for column, spelling in both])


@dataclass(frozen=True)
class AngleParts(Notation):
    """Degrees, minutes and perhaps seconds, each in a column."""

    parts: tuple[tuple[int, ...], ...]
    comma_columns: frozenset[int]

    @property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        return self.parts

    def read(self, rows: Rows, system_unit: float = 1.0) -> np.ndarray:
        return np.column_stack([self._angle(rows, columns) for columns in self.parts])

    def _angle(self, rows: Rows, columns: tuple[int, ...]) -> np.ndarray:
        parts = np.array([angle_part(rows, column, column in self.comma_columns) for column in columns])
        valid = (parts[:-1] == parts[:-1].round()).all(axis=0) & ((parts[1:] >= 0) & (parts[1:] < 60)).all(axis=0)
        size = sum(np.abs(part) / 60**place for place, part in enumerate(parts))
        return np.where(valid, np.copysign(size, parts[0]), np.nan)


@dataclass(frozen=True)
class SingleCell(Notation):
    column: int

    @property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        return (self.column,), (self.column,)


@dataclass(frozen=True)
class PairCell(SingleCell):
    spelling: Spelling

    def read(self, rows: Rows, system_unit: float = 1.0) -> np.ndarray:
        pairs = [split_pair(row[self.column]) or NO_PAIR for row in rows]
        halves = [pair.first for pair in pairs], [pair.second for pair in pairs]
        values = np.column_stack([self.spelling.read(half, system_unit) for half in halves])
        # Pasted degrees come in either order, row by row, and a longitude over 90° shows which.
        return np.where(values[:, 1:] > 90, values[:, ::-1], values) if self.spelling.form else values


@dataclass(frozen=True)
class WktCell(SingleCell):
    """With `shapes`, lines and polygons too, each read as its first vertex."""

    shapes: bool
    srid: str  # a cell that states another is not read

    def read(self, rows: Rows, system_unit: float = 1.0) -> np.ndarray:
        cells = (row[self.column] if srid_of(row[self.column]) in ("", self.srid) else "" for row in rows)
        found = (vertices(cell) if self.shapes or wkt_kind(cell) == "POINT" else [] for cell in cells)
        return np.array([each[0] if each else (np.nan, np.nan) for each in found]).reshape(-1, 2)


@dataclass(frozen=True)
class GridCell(SingleCell):
    """National point numbers, read in EPSG:5179, or MGRS, read in degrees since Korea spans two of its zones."""

    national: bool

    @property
    def system(self) -> str:
        return NATIONAL_GRID.id if self.national else "EPSG:4326"

    @property
    def name(self) -> str:
        if self.national:
            return tr("national point numbers, each the south-west corner of its 10 m square")
        return tr("MGRS references, each the south-west corner of its square")

    def read(self, rows: Rows, system_unit: float = 1.0) -> np.ndarray:
        references = [read_grid_reference(row[self.column][:60]) for row in rows]
        values = np.full((len(rows), 2), np.nan)
        for system in {each.system for each in references if each and (each.system == NATIONAL_GRID) == self.national}:
            corners = {
                row: (each.east, each.north) for row, each in enumerate(references) if each and each.system == system
            }
            east, north = np.array(list(corners.values())).T
            values[list(corners)] = np.column_stack(
                (east, north) if self.national else system.to_geographic(east, north)
            )
        return values


def angle_part(rows: Rows, column: int, decimal_comma: bool) -> np.ndarray:
    """A column of degrees, of minutes or of seconds, with or without their marks."""
    return parse_column([row[column].strip(_MARKS) for row in rows], decimal_comma)
