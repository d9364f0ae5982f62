"""A pair of coordinates in a table: its columns, how they are written, and which of the two is east."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import spread
from ...geodesy.grid_references import NATIONAL_GRID, read_grid_reference
from ...language import tr
from .angle_forms import AngleForm, are_korean_degrees, choose_form
from .headers import angle_part_of, axis_of, notation_of, side_of, unit_of
from .notations import NO_PAIR, AngleParts, GridCell, Notation, PairCell, Rows, Spelling, TwoCells, WktCell
from .numbers import parse_column, parse_lengths
from .origins import Origin, origin_columns, row_origin
from .pair_cells import split_pair
from .statements import system_in_heading, system_in_titles
from .table import Table
from .units import column_unit
from .wkt_cells import srid_of, wkt_kind

_SAMPLE = 1000


@dataclass(frozen=True)
class Expectation:
    """What is known of the coordinates before the table is read."""

    in_degrees: bool | None = None  # of the source system
    notation: str | None = None  # the user's word on how angles are written


@dataclass(frozen=True)
class ColumnPair:
    notation: Notation
    titles: tuple[str, str]
    sample: np.ndarray  # rows of (east, north) where both are numbers
    settled: bool  # False while the two may still be the other way round, as with X and Y
    in_degrees: bool
    notation_name: str = ""  # empty for plain numbers
    guessed: bool = False  # the columns were chosen by their values alone
    system: str | None = None  # what the table itself states
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    north_first: bool = False
    system_unit: float = 1.0
    origin: Origin | None = None  # the commonest, where a column gives one: `sample` holds only its rows
    other_origins: tuple[int, ...] = ()  # rows of the table's sample
    if_packed: ColumnPair | None = None  # where plain degrees such as 37.3318 could all be 37°33′18″

    @property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        return self.notation.groups[:: -1 if self.north_first else 1]

    @property
    def east(self) -> int:
        return self.groups[0][0]

    @property
    def north(self) -> int:
        return self.groups[1][0]

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.groups[0] + self.groups[1]))

    @property
    def swapped(self) -> ColumnPair:
        return replace(self, north_first=not self.north_first, titles=self.titles[::-1], sample=self.sample[:, ::-1])

    @property
    def readings(self) -> list[ColumnPair]:
        return [self] if self.settled else [self, self.swapped]

    @property
    def side(self) -> str:
        return side_of(self.titles[0]) or side_of(self.titles[1])

    @property
    def is_mistitled(self) -> bool:
        """Whether plane coordinates stand under the titles of degrees."""
        return _titled_as_angles(self.titles) and bool(np.abs(np.median(self.sample, axis=0)).max() > 360)

    @property
    def label(self) -> str:
        return " / ".join(dict.fromkeys(self.titles))

    def read(self, rows: Rows) -> np.ndarray:
        """Rows of (east, north), in degrees or in the system's unit; NaN where unreadable."""
        values = self.notation.read(rows, self.system_unit)
        return values[:, ::-1] if self.north_first else values

    def aligned(self, table: Table) -> np.ndarray:
        """One row for each of the table's sample; NaN also for 0, 0 and for rows of another origin."""
        values = self.read(table.sample)
        values[~(np.isfinite(values).all(axis=1) & values.any(axis=1))] = np.nan
        values[list(self.other_origins)] = np.nan
        return values

    def in_unit(self, table: Table, system_unit: float) -> ColumnPair:
        """For a system that is not in metres."""
        if system_unit == self.system_unit:
            return self
        pair = replace(self, system_unit=system_unit)
        return replace(pair, sample=_known(pair.read(table.sample)))

    def describe(self) -> str:
        east, north = self.titles
        if self.east != self.north and self.in_degrees:
            text = tr("'{north}' is read as latitude and '{east}' as longitude.", east=east, north=north)
        elif self.east != self.north:
            text = tr("'{north}' is read as north, and '{east}' is read as east.", east=east, north=north)
        elif self.in_degrees or isinstance(self.notation, GridCell):
            text = tr("'{title}' holds both coordinates.", title=east)
        elif self.north_first:
            text = tr("'{title}' holds both coordinates, north and then east.", title=east)
        else:
            text = tr("'{title}' holds both coordinates, east and then north.", title=east)
        return f"{text} {tr('They are written as {form}.', form=self.notation_name)}" if self.notation_name else text


def two_cell_pair(table: Table, columns: tuple[int, int], settled: bool, expected: Expectation) -> ColumnPair | None:
    titles = [table.titles[column] for column in columns]
    commas = [table.decimal_comma(column) for column in columns]
    form, warnings = _angle_form(table, [table.sampled_texts(column) for column in columns], commas, titles, expected)
    units: list[float | None] = [None, None]
    if form is None:
        if not np.isfinite(table.sampled_numbers(columns[0]) + table.sampled_numbers(columns[1])).any():
            return None
        found = [column_unit(table, column, of_coordinates=True) for column in columns]
        units, warnings = [unit for unit, _ in found], [warning for _, said in found for warning in said]
    spellings = tuple(Spelling(comma, form, unit) for comma, unit in zip(commas, units))
    name = form.name if form else _unit_name(titles, units)
    pair = _pair(table, TwoCells(columns, spellings), settled, name, warnings)
    packed = AngleForm("dms")
    if pair and form == AngleForm() and not expected.notation and packed.fits(pair.sample) == 1:
        notation = TwoCells(columns, tuple(Spelling(comma, packed) for comma in commas))
        return replace(pair, if_packed=_pair(table, notation, settled, packed.name, []))
    return pair


def angle_parts_pair(table: Table, parts: tuple[tuple[int, ...], ...]) -> ColumnPair | None:
    commas = frozenset(column for group in parts for column in group if table.decimal_comma(column))
    seconds = any(len(group) == 3 for group in parts)
    name = tr("degrees, minutes and seconds in three columns") if seconds else tr("degrees and minutes in two columns")
    return _pair(table, AngleParts(parts, commas), True, name, [])


def one_cell_pair(table: Table, column: int, expected: Expectation) -> ColumnPair | None:
    cells, title = table.sampled_texts(column), table.titles[column]
    if kinds := set(map(wkt_kind, cells)) - {""}:
        code = next((code for code, _ in Counter(filter(None, map(srid_of, cells))).most_common(1)), "")
        pair = _pair(table, WktCell(column, kinds != {"POINT"}, code), True, "WKT", [])
        return replace(pair, system=code or None) if pair else None
    if references := [found for cell in cells if (found := read_grid_reference(cell[:60]))]:
        grid = GridCell(column, 2 * sum(each.system == NATIONAL_GRID for each in references) >= len(references))
        pair = _pair(table, grid, True, grid.name, [])
        return replace(pair, system=grid.system) if pair else None
    texts = [split_pair(cell) or NO_PAIR for cell in cells]
    halves = [[text.first for text in texts], [text.second for text in texts]]
    form, warnings = _angle_form(table, halves, [False, False], [title, title], expected)
    unit, warnings = (None, warnings) if form else column_unit(table, column)
    settled = all(text.east_first for text in texts if text is not NO_PAIR)
    name = form.name if form else _unit_name([title], [unit])
    return _pair(table, PairCell(column, Spelling(False, form, unit)), settled, name, warnings)


def with_commonest_origin(table: Table, pair: ColumnPair) -> ColumnPair:
    """Rows in different belts cannot be judged together. Without an origin column, the titles may give the system."""
    columns = origin_columns(table)
    titled = None if columns or pair.system else system_in_titles(pair.titles) or system_in_heading(table)
    if titled and _can_describe(Origin(titled), pair):
        return replace(pair, system=titled.id)
    # This program's own columns are in the target system, whatever the input's origin column says.
    if not columns or isinstance(pair.notation, GridCell) or pair.titles[0].startswith("converted_"):
        return pair
    values = pair.aligned(table)
    origins = [row_origin(tuple(row[column] for column in columns)) for row in table.sample]
    located = Counter(origin for origin, east in zip(origins, values[:, 0]) if origin and np.isfinite(east))
    stated = [origin for origin, _ in located.most_common() if origin.is_specific and _can_describe(origin, pair)]
    if not stated:
        return replace(pair, origin=Origin()) if not any(origin.is_specific for origin in located) else pair
    others = tuple(row for row, origin in enumerate(origins) if origin != stated[0])
    values[list(others)] = np.nan
    system = stated[0].system.id if stated[0].system else pair.system
    return replace(pair, sample=_known(values), system=system, origin=stated[0], other_origins=others)


def _can_describe(origin: Origin, pair: ColumnPair) -> bool:
    return pair.in_degrees == bool(origin.system and origin.system.is_geographic)


def _titled_as_angles(titles: Sequence[str]) -> bool:
    return all((axis_of(title) or ("",))[0] in ("lon", "lat") for title in titles)


def _angle_form(
    table: Table, cells: list[list[str]], commas: list[bool], titles: list[str], expected: Expectation
) -> tuple[AngleForm | None, list[str]]:
    """None for lengths."""
    as_angles = _titled_as_angles(titles)
    if not as_angles and any(unit_of(title) and not notation_of(title) for title in titles):
        return None, []
    written = np.column_stack([parse_column(*each) for each in zip(cells, commas)])
    plain = np.column_stack([parse_lengths(*each, None) for each in zip(cells, commas)])
    numbers = _known(plain)
    if 2 * len(numbers) < len(_known(written)) and np.abs(np.median(_known(written), axis=0)).max() <= 360:
        return AngleForm(), []  # spelled out, as 37-33-18.8
    if not len(numbers):
        return None, []
    said = expected.notation or notation_of(titles[0]) or notation_of(titles[1])
    if not said and all(angle_part_of(title) == "seconds" for title in titles):
        said = "seconds"
    if not said and any(notation_of(cell) == "dms" for row in table.top for cell in row if cell):
        said = "dms" if as_angles or are_korean_degrees(*np.median(numbers, axis=0)) else ""
    if expected.in_degrees is False and not (as_angles or said or are_korean_degrees(*np.median(numbers, axis=0))):
        return None, []
    form, warnings = choose_form(numbers, said, as_angles or bool(expected.in_degrees))
    return form or (AngleForm() if as_angles and np.abs(numbers).max() <= 360 else None), warnings


def _unit_name(titles: list[str], units: list[float | None]) -> str:
    names = dict.fromkeys(unit_of(title) for title, unit in zip(titles, units) if unit not in (None, 1.0))
    return ", ".join(filter(None, names))


def _pair(table: Table, notation: Notation, settled: bool, name: str, warnings: list[str]) -> ColumnPair | None:
    values = _known(notation.read(table.sample))
    if not len(values):
        return None
    middle = np.median(values, axis=0)
    in_degrees = are_korean_degrees(*middle)
    first, second = (table.titles[group[0]] for group in notation.groups)
    if in_degrees and len(values) > 1 and (values == values.round()).all():
        whole = tr(
            "'{east}' and '{north}' hold whole degrees only, which can be 100 km off. Check for columns of minutes "
            "and seconds.",
            east=first,
            north=second,
        )
        warnings = [*warnings, whole]
    pair = ColumnPair(
        notation, (first, second), values, settled or in_degrees, in_degrees, name, warnings=tuple(warnings)
    )
    # Degrees show their own order: Korea's longitudes cannot be latitudes.
    return pair.swapped if in_degrees and middle[1] > 90 else pair


def _known(values: np.ndarray) -> np.ndarray:
    values = values[np.isfinite(values).all(axis=1)]
    return spread(values[values.any(axis=1)] if values.any() else values, _SAMPLE)  # 0, 0 stands for "unknown"
