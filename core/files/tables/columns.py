"""Finding a table's coordinate columns, and choosing among them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import spread
from ...errors import KoreanDatumError, NoCoordinatesError
from ...geodesy.grid_references import read_grid_reference
from ...language import listing, tr
from . import words
from .angle_columns import angle_columns, is_minor_part, untitled_angles
from .angle_forms import NotationError, power_of
from .headers import axis_of, mentions, role_of
from .notations import PairCell, SingleCell
from .numbers import is_number
from .options import NOTATIONS
from .pair_cells import is_position, split_pair
from .pairs import ColumnPair, Expectation, angle_parts_pair, one_cell_pair, two_cell_pair, with_commonest_origin
from .table import Table
from .wkt_cells import wkt_kind

_MOST_AXES = 256
_UNKNOWN = Expectation()
_ONE_FIGURE = 50_000.0  # metres; the false northings of the belts differ by this or more
_DEGREE = 100_000.0  # metres, roughly


class ColumnsError(KoreanDatumError):
    """The table can be read in more than one way."""


def named_pair(table: Table, east: str, north: str, expected: Expectation = _UNKNOWN) -> ColumnPair:
    """One column named twice holds both coordinates. Of degrees, minutes and seconds, the degrees are named."""
    columns = table.column(east), table.column(north)
    if columns[0] == columns[1]:
        pair = one_cell_pair(table, columns[0], expected)
    else:
        pair = _two_column_pair(table, columns, True, expected)
        if pair and pair.north_first and pair.in_degrees:
            pair = pair.swapped  # the user's word stands, and the plan says where it leads
    if pair is None:
        raise KoreanDatumError(
            tr("The columns '{east}' and '{north}' hold no pairs of numbers. Name others.", east=east, north=north)
        )
    return pair


def find_pairs(table: Table, expected: Expectation = _UNKNOWN) -> list[ColumnPair]:
    """By their titles or their notation, and only failing that by their values.

    A pair whose notation is in doubt is left out, unless there is no other.
    """
    return _search(table, expected)[0]


def choose_pair(
    table: Table, east: str | None, north: str | None, in_degrees: bool | None, notation: str | None = None
) -> ColumnPair:
    """The first of `choose_pairs`."""
    return choose_pairs(table, east, north, in_degrees, notation)[0]


def choose_pairs(
    table: Table, east: str | None, north: str | None, in_degrees: bool | None, notation: str | None = None
) -> list[ColumnPair]:
    """The pair to convert, or several that are points of one figure. `in_degrees` is of the source, if known."""
    if notation and notation not in NOTATIONS:
        raise KoreanDatumError(
            tr("'{name}' is not a notation. Choose from: {known}.", name=notation, known=listing(NOTATIONS))
        )
    expected = Expectation(in_degrees, notation)
    if east and north:
        return [with_commonest_origin(table, named_pair(table, east, north, expected))]
    if east or north:
        raise KoreanDatumError(tr("Name both the east column and the north column."))
    pairs, doubts = _search(table, expected)
    if not pairs:
        raise no_coordinates(table)
    # Unless a plane source asks for it, a grid reference is the last resort: it is cut to its square.
    fitting = [pair for pair in pairs if in_degrees is not None or not pair.system] or pairs
    fitting = [pair for pair in fitting if pair.in_degrees == bool(in_degrees)] or fitting
    fitting = [pair for pair in fitting if not isinstance(pair.notation, SingleCell)] or fitting
    if doubts and in_degrees:
        raise doubts[0]
    if len(fitting) > 1 and not _one_figure(table, fitting):
        raise ColumnsError(
            tr(
                "There are several coordinate pairs: {pairs}. Name the east and north columns (--east-column, "
                "--north-column).",
                pairs=listing(pair.label for pair in fitting),
            )
        )
    first = with_commonest_origin(table, fitting[0])
    others = [pair.label for pair in pairs if not any(pair is each for each in fitting)]
    notes = [tr("These hold positions too, and stay as they are: {pairs}.", pairs=listing(others))] if others else []
    return [replace(first, notes=tuple(notes), warnings=(*first.warnings, *unread_columns(table, pairs))), *fitting[1:]]


def no_coordinates(table: Table) -> NoCoordinatesError:
    text = tr(
        "No coordinate columns were found among: {titles}. Name the east and north columns.",
        titles=listing((title[:60] for title in table.titles), 20),
    )
    return NoCoordinatesError(" ".join([*table.warnings, text]))


def _search(table: Table, expected: Expectation) -> tuple[list[ColumnPair], list[NotationError]]:
    doubts: list[NotationError] = []
    pairs = [*_titled_pairs(table, expected, doubts), *_one_cell_pairs(table, expected)]
    if doubts and not pairs:
        raise doubts[0]
    return sorted(pairs, key=lambda pair: min(pair.columns)) or _pairs_by_value(table, expected), doubts


def _axis_columns(table: Table) -> dict[int, tuple[str, str]]:
    found = ((index, axis_of(title)) for index, title in enumerate(table.titles))
    return {index: axis for index, axis in found if axis and role_of(table.titles[index]) in ("", "number")}


def _titled_pairs(table: Table, expected: Expectation, doubts: list[NotationError]) -> Iterator[ColumnPair]:
    axes = dict(list(_axis_columns(table).items())[:_MOST_AXES])
    axes = {column: axis for column, axis in axes.items() if not is_minor_part(table, column)}
    for column in list(axes):
        for part in angle_columns(table, column)[1:] if column in axes else ():
            axes.pop(part, None)
    for same_rest in (True, False):
        for first, (axis, rest) in list(axes.items()):
            partners = [
                index
                for index, other in axes.items()
                if other[0] == words.PARTNERS.get(axis) and (other[1] == rest or not same_rest)
            ]
            if not partners:
                continue
            second = min(partners, key=lambda index: (abs(index - first), index))
            try:
                pair = _two_column_pair(table, (first, second), axis != "x", expected)
            except NotationError as doubt:
                doubts.append(doubt)
                del axes[first], axes[second]
                continue
            if pair:
                del axes[first], axes[second]
                # Metres under 위도 and 경도 are someone's X and Y, as often reversed as not.
                yield replace(pair, settled=False) if pair.is_mistitled else pair


def _two_column_pair(table: Table, columns: tuple[int, int], settled: bool, expected: Expectation) -> ColumnPair | None:
    parts = tuple(angle_columns(table, column) for column in columns)
    separate = not set(parts[0]) & set(parts[1])
    if separate and len(parts[0]) == len(parts[1]) > 1:
        return angle_parts_pair(table, parts)
    pair = two_cell_pair(table, columns, settled, expected)
    if pair and pair.in_degrees and (pair.sample == pair.sample.round()).all():
        minor = {*parts[0][1:], *parts[1][1:], *(each for each in range(table.width) if is_minor_part(table, each))}
        if minor:
            raise NotationError(
                tr(
                    "{pair} hold whole degrees, and {titles} cannot be matched to them. Give both the same parts, "
                    "titled as 위도(도), 위도(분), 위도(초).",
                    pair=pair.label,
                    titles=listing(table.titles[each] for each in sorted(minor)),
                )
            )
    return pair


def _one_cell_pairs(table: Table, expected: Expectation) -> Iterator[ColumnPair]:
    rows = spread(table.sample, 40 if table.width > 256 else 400)
    for column, title in enumerate(table.titles):
        cells = spread([cell for row in rows if (cell := row[column].strip())], 12)
        titled = mentions(title, words.POSITION) or axis_of(title) is not None
        found = [cell for cell in cells if is_position(cell) or (titled and not is_number(cell) and split_pair(cell))]
        if 2 * len(found) < max(len(cells), 1) or not (pair := one_cell_pair(table, column, expected)):
            continue
        evident = titled or pair.in_degrees or wkt_kind(found[0]) or read_grid_reference(found[0]) or pair.settled
        if isinstance(pair.notation, PairCell) and not pair.in_degrees and np.abs(pair.sample).max() < 3000:
            continue  # such as the lot number 12 3 under 위치
        yield pair if evident else _as_guess(pair)


def _pairs_by_value(table: Table, expected: Expectation) -> list[ColumnPair]:
    angles = untitled_angles(table)
    found = [angle_parts_pair(table, parts) for parts in zip(angles[::2], angles[1::2])]
    if found and all(pair and pair.in_degrees for pair in found):
        return [_as_guess(pair) for pair in found if pair]
    middles, fractional = _numeric_columns(table)
    plane = [index for index, middle in middles.items() if 1e4 < middle < 2e7]
    # A height can look like a latitude, so degrees count only where the next column completes them.
    starts = [
        index for index in middles if index + 1 in middles and power_of(middles[index], middles[index + 1]) is not None
    ]
    degrees = sorted(
        {index + step for index in starts for step in (0, 1) if index in fractional or middles[index] > 1e6}
    )
    precise = [index for index in plane if index in fractional]
    # From the most telling sets to the least: a code can look like an easting.
    for columns in ({*precise, *degrees}, precise, {*plane, *degrees}, plane, degrees, fractional):
        if len(columns) in (2, 4) and (pairs := _adjacent_pairs(table, sorted(columns), expected)):
            return [_as_guess(pair) for pair in pairs]
    return []


def _numeric_columns(table: Table) -> tuple[dict[int, float], list[int]]:
    """The median of each column that could be a coordinate, and which of them have decimals."""
    middles, fractional, filled = {}, [], sum(any(row) for row in table.sample)
    for index, title in enumerate(table.titles[:_MOST_AXES]):
        if role_of(title) or mentions(title, words.AMOUNTS):
            continue
        values = table.sampled_numbers(index)
        values = values[np.isfinite(values)]
        if len(values) and len(values) >= 0.3 * filled:
            middles[index] = float(np.median(values))
            fractional += [index] if (values != values.round()).any() else []
    return middles, fractional


def _adjacent_pairs(table: Table, columns: Sequence[int], expected: Expectation) -> list[ColumnPair]:
    pairs = [
        two_cell_pair(table, (first, second), False, expected)
        for first, second in zip(columns[::2], columns[1::2])
        if second == first + 1
    ]
    found = [pair for pair in pairs if pair]
    return found if 2 * len(found) == len(columns) else []


def _as_guess(pair: ColumnPair) -> ColumnPair:
    warning = tr(
        "Taking {pair} for coordinates is a guess from the values alone: no title says so. Check it, or name the "
        "columns.",
        pair=pair.label,
    )
    return replace(pair, guessed=True, warnings=(warning, *pair.warnings))


def _one_figure(table: Table, pairs: list[ColumnPair]) -> bool:
    """Whether the pairs are different points in one system, such as a line's ends, and not one point in several."""
    if any(pair.guessed or (isinstance(pair.notation, SingleCell) and pair.system) for pair in pairs):
        return False
    if len({pair.in_degrees for pair in pairs}) > 1 or len({pair.settled for pair in pairs}) > 1:
        return False
    rests = [(axis_of(pair.titles[0]) or ("", pair.titles[0]))[1] for pair in pairs]
    if len(set(rests)) == len(rests) and all(mentions(pair.titles[0], words.FIGURE_PARTS) for pair in pairs):
        return len({pair.side for pair in pairs} & {"old", "world"}) < 2
    numbered = all(re.fullmatch(r"(?:좌표|from|to)?\d{0,2}(?:좌표)?", rest) for rest in rests)
    return numbered and all(
        _lie_apart(pairs[0].aligned(table), pair.aligned(table), pair.in_degrees) for pair in pairs[1:]
    )


def _lie_apart(first: np.ndarray, second: np.ndarray, in_degrees: bool) -> bool:
    """One point in two systems differs by nearly the same step in every row, or by a false origin."""
    steps = (second - first)[np.isfinite(second - first).all(axis=1)] * (_DEGREE if in_degrees else 1)
    if len(steps) < 2:
        return False
    usual = np.median(steps, axis=0)
    scatter = np.median(np.hypot(*(steps - usual).T))
    return bool(np.hypot(*usual) < _ONE_FIGURE and scatter > max(0.1 * np.hypot(*usual), 3.0))


def unread_columns(table: Table, pairs: Iterable[ColumnPair]) -> list[str]:
    """A warning of numbers that are titled like coordinates, and belong to none of the pairs."""
    used = {column for pair in pairs for column in pair.columns}
    spare = [column for column in _axis_columns(table) if column not in used]
    titles = [table.titles[column] for column in spare[:_MOST_AXES] if np.isfinite(table.sampled_numbers(column)).any()]
    if not titles:
        return []
    return [
        tr(
            "These columns look like parts of a position, but are not read: {titles}. Check them.",
            titles=listing(titles),
        )
    ]
