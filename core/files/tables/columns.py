"""Finding a table's coordinate columns, and which of each pair is east."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import spread
from ...errors import KoreanDatumError, NoCoordinatesError
from ...language import listing, tr
from .headers import PARTNERS, axis_of, role_of, side_of
from .table import Table


class ColumnsError(KoreanDatumError):
    """The table can be read in more than one way."""


@dataclass(frozen=True)
class ColumnPair:
    east: int
    north: int
    titles: tuple[str, str]
    sample: np.ndarray  # rows of (east, north) where both are numbers
    settled: bool  # False while the two may still be the other way round, as with X and Y
    in_degrees: bool
    guessed: bool = False
    system: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[int, ...]:
        return self.east, self.north

    def aligned(self, table: Table) -> np.ndarray:
        values = np.column_stack([table.sampled_numbers(self.east), table.sampled_numbers(self.north)])
        values[~(np.isfinite(values).all(axis=1) & values.any(axis=1))] = np.nan
        return values

    @property
    def swapped(self) -> ColumnPair:
        return replace(self, east=self.north, north=self.east, titles=self.titles[::-1], sample=self.sample[:, ::-1])

    @property
    def readings(self) -> list[ColumnPair]:
        return [self] if self.settled else [self, self.swapped]

    @property
    def side(self) -> str:
        return side_of(self.titles[0]) or side_of(self.titles[1])

    @property
    def label(self) -> str:
        return " / ".join(self.titles)

    def describe(self) -> str:
        if self.in_degrees:
            return tr(
                "'{east}' is read as longitude and '{north}' as latitude.", east=self.titles[0], north=self.titles[1]
            )
        return tr("'{east}' is read as east and '{north}' as north.", east=self.titles[0], north=self.titles[1])


def named_pair(table: Table, east: str, north: str) -> ColumnPair:
    columns = table.column(east), table.column(north)
    pair = _pair(table, *columns, settled=True)
    if pair is None or columns[0] == columns[1]:
        raise KoreanDatumError(
            tr("The columns '{east}' and '{north}' hold no pairs of numbers. Name others.", east=east, north=north)
        )
    return pair


def find_pairs(table: Table) -> list[ColumnPair]:
    """By their titles where those say anything, and otherwise by their values."""
    axes = {
        index: found for index, title in enumerate(table.titles) if (found := axis_of(title)) and not role_of(title)
    }
    pairs = []
    for same_rest in (True, False):
        for first, (axis, rest) in list(axes.items()):
            partners = [
                index
                for index, other in axes.items()
                if other[0] == PARTNERS.get(axis) and (other[1] == rest or not same_rest)
            ]
            second = min(partners, key=lambda index: (abs(index - first), index), default=None)
            if second is not None and (pair := _pair(table, first, second, settled=axis != "x")):
                pairs.append(pair)
                del axes[first], axes[second]
    pairs = sorted(pairs, key=lambda pair: min(pair.east, pair.north)) or _pairs_by_value(table)
    # Degrees show their own order: Korea's longitudes cannot be latitudes.
    return [
        replace(pair.swapped if _median(pair.sample[:, 1]) > 90 else pair, settled=True) if pair.in_degrees else pair
        for pair in pairs
    ]


def choose_pair(table: Table, east: str | None, north: str | None, in_degrees: bool | None) -> ColumnPair:
    """The one pair to convert. `in_degrees` is what the source system expects, if it is known."""
    if east or north:
        if not (east and north):
            raise KoreanDatumError(tr("Name both the east column and the north column."))
        return named_pair(table, east, north)
    pairs = find_pairs(table)
    if not pairs:
        raise no_coordinates(table)
    fitting = [pair for pair in pairs if pair.in_degrees == in_degrees] or pairs
    if len(fitting) > 1:
        raise ColumnsError(
            tr(
                "There are several coordinate pairs: {pairs}. Name the east and north columns (--east-column, "
                "--north-column).",
                pairs=listing(pair.label for pair in fitting),
            )
        )
    return fitting[0]


def no_coordinates(table: Table) -> NoCoordinatesError:
    return NoCoordinatesError(
        tr(
            "No coordinate columns were found among: {titles}. Name the east and north columns.",
            titles=listing(table.titles, 20),
        )
    )


def _pair(table: Table, east: int, north: int, settled: bool) -> ColumnPair | None:
    values = np.column_stack([table.sampled_numbers(east), table.sampled_numbers(north)])
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return None
    values = spread(values[values.any(axis=1)] if values.any() else values, 1000)  # 0, 0 stands for "unknown"
    low, high = sorted(np.median(values, axis=0))
    return ColumnPair(
        east, north, (table.titles[east], table.titles[north]), values, settled, 30 < low < 45 and 120 < high < 135
    )


def _pairs_by_value(table: Table) -> list[ColumnPair]:
    plane, degrees, fractional = [], [], []
    for index in range(min(table.width, 256)):
        values = table.sampled_numbers(index)
        values = values[np.isfinite(values)]
        if len(values) < 0.3 * sum(any(row) for row in table.sample) or role_of(table.titles[index]):
            continue
        middle, whole = _median(values), bool((values == values.round()).all())
        if 1e4 < middle < 5e6:
            plane.append(index)
        elif not whole and (33 < middle < 43 or 124 < middle < 132):
            degrees.append(index)
        if not whole:
            fractional.append(index)
    # From the most telling sets to the least: a height can look like a latitude, and a code like an easting.
    precise = [index for index in plane if index in fractional]
    for columns in (sorted(precise + degrees), precise, sorted(plane + degrees), plane, degrees, fractional):
        if len(columns) in (2, 4) and (pairs := _adjacent_pairs(table, columns)):
            return pairs
    return []


def _adjacent_pairs(table: Table, columns: Sequence[int]) -> list[ColumnPair]:
    pairs = [
        _pair(table, first, second, settled=False)
        for first, second in zip(columns[::2], columns[1::2])
        if second == first + 1
    ]
    found = [pair for pair in pairs if pair]
    return found if 2 * len(found) == len(columns) else []


def _median(values: np.ndarray) -> float:
    return float(np.median(values))
