"""Where a table's titles and data are: below title rows, over several rows, or with no titles at all."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

from .headers import axis_of, is_qualifier, notation_of, role_of, unit_of
from .numbers import is_number, parse_number
from .pair_cells import is_position

_WIDEST = 256  # columns that are looked at
_LOOK_BELOW = 30


@dataclass(frozen=True)
class Layout:
    header_row: int | None
    first_data_row: int


class _Row:
    def __init__(self, cells: list[str]) -> None:
        self.filled = {index: cell.strip() for index, cell in enumerate(cells[:_WIDEST]) if cell.strip()}
        self.numbers = {index for index, cell in self.filled.items() if is_number(cell)}
        texts = {index: cell for index, cell in self.filled.items() if index not in self.numbers}
        self.positions = {index for index, cell in texts.items() if is_position(cell)}
        self.words = {index: cell for index, cell in texts.items() if len(cell) < 60 and index not in self.positions}
        sizes = [_size(self.filled[index]) for index in self.numbers]
        in_degrees = any(33 <= size < 44 for size in sizes) and any(124 <= size < 132 for size in sizes)
        self.has_coordinates = bool(self.positions) or in_degrees or sum(size > 1e4 for size in sizes) > 1

    @property
    def is_data(self) -> bool:
        return len(self.numbers) > 1 or bool(self.positions)

    @property
    def is_comment(self) -> bool:
        """As instruments write them. A lone # is also a usual title, but then of a full row of words."""
        first = self.filled.get(0, "")
        return first.startswith(("//", ";", "*")) or (
            first.startswith("#") and bool(self.numbers or len(self.filled) < 3)
        )


def find_layout(head: list[list[str]]) -> Layout:
    """From the first rows of a table."""
    rows: list[_Row] = []
    for cells in head:
        rows.append(_Row(cells))
        if len(rows) > _LOOK_BELOW and all(row.has_coordinates for row in rows[-_LOOK_BELOW:]):
            break
    first_data = _first_data(rows)
    header = _by_titles(rows, first_data)
    if header is None:
        header = _by_shape(rows, first_data)
    if header is None:
        return Layout(None, first_data if first_data < len(rows) else 0)
    below = header + 1
    while below < min(len(rows), header + 4) and _continues_header(rows[below]):
        below += 1
    return Layout(header, below)


def column_titles(head: list[list[str]], layout: Layout, width: int) -> list[str]:
    """Rows below the header add their units and parts; the row above tells equal titles apart."""
    titles = [""] * width
    if layout.header_row is not None:
        header, *lower = (_cells(row, width) for row in head[layout.header_row : layout.first_data_row])
        titles = header
        for row in lower:
            titles = [
                f"{over} {cell}".strip() if cell.strip("-") else title
                for title, over, cell in zip(titles, _merged(titles), row)
            ]
        if layout.header_row and _is_upper_header(upper := _cells(head[layout.header_row - 1], width), titles):
            titles = _under(upper, titles)
    return [title or untitled(index) for index, title in enumerate(titles)]


def untitled(column: int) -> str:
    return f"column_{column + 1}"


def _size(cell: str) -> float:
    """The larger reading, since only the whole column can tell what a comma means."""
    readings = (parse_number(cell), parse_number(cell, decimal_comma=True))
    return max((abs(value) for value in readings if not math.isnan(value)), default=0.0)


def _first_data(rows: list[_Row]) -> int:
    """Title rows hold numbers too, such as a year and a scale, but not in the columns where the next row has them."""
    located = [index for index, row in enumerate(rows) if row.has_coordinates]
    if not located:
        return next((index for index, row in enumerate(rows) if row.is_data), len(rows))
    first = next(
        (index for index, after in zip(located, located[1:]) if _alike(rows[index], rows[after]) or after == index + 1),
        located[0],
    )
    while first and rows[first - 1].is_data and rows[first - 1].numbers >= rows[first].numbers:
        first -= 1
    return first


def _alike(row: _Row, other: _Row) -> bool:
    return len(row.numbers & other.numbers) > 1 or bool(row.positions & other.positions)


def _by_titles(rows: list[_Row], first_data: int) -> int | None:
    def known(index: int) -> tuple[int, bool, int, int]:
        row, below = rows[index], rows[index + 1 : index + _LOOK_BELOW]
        axes = {column for column, cell in row.words.items() if axis_of(cell)}
        if row.is_data:
            # Titles such as 2019 make a header look like data; codes such as N and E make data look like a header.
            axes &= set().union(*(each.numbers for each in below))
        roles = 0 if row.is_data else sum(bool(role_of(cell)) for cell in row.words.values())
        return (len(axes) if len(axes) > 1 else 0), not row.is_data, roles, -index

    # Without coordinates to go by, what seemed the first data may be a title row.
    last = first_data if any(row.has_coordinates for row in rows) else first_data + 5
    scores = {index: known(index) for index in range(min(last + 1, len(rows))) if len(rows[index].filled) > 1}
    titled = [index for index, (axes, _, roles, _) in scores.items() if axes or roles > 1]
    return max(titled, key=lambda index: (not rows[index].has_coordinates, scores[index]), default=None)


def _by_shape(rows: list[_Row], first_data: int) -> int | None:
    """The first row of text that is about as wide as the data."""
    width = len(rows[first_data].filled) if first_data < len(rows) else 2
    above = [index for index, row in enumerate(rows[:first_data]) if 2 * len(row.filled) > width]
    return next((index for index in above if not rows[index].is_data and not rows[index].is_comment), None)


def _continues_header(row: _Row) -> bool:
    cells = [cell for cell in row.filled.values() if cell != "-"]
    if row.filled and not cells:
        return True  # dashes, for columns that have no unit
    qualifiers = sum(map(is_qualifier, cells))
    return not row.numbers and not row.positions and qualifiers > 0 and 2 * qualifiers >= len(cells) + (qualifiers < 2)


def _is_upper_header(upper: list[str], titles: list[str]) -> bool:
    filled = [index for index, cell in enumerate(upper) if cell]
    if any(is_number(upper[index]) for index in filled):
        return False
    return len(filled) > 1 or (len(filled) == 1 and filled[0] > 0 and axis_of(titles[filled[0]]) is not None)


def _under(upper: list[str], titles: list[str]) -> list[str]:
    seen = Counter(titles)

    def full(cell: str, over: str, title: str) -> str:
        qualifies = (unit_of(over) not in ("", "m") or notation_of(over)) and axis_of(title)
        return cell if not title else f"{over} {title}".strip() if seen[title] > 1 or qualifies else title

    return [full(*each) for each in zip(upper, _merged(upper), titles)]


def _cells(row: list[str], width: int) -> list[str]:
    return [cell.strip() for cell in row] + [""] * (width - len(row))


def _merged(row: list[str]) -> list[str]:
    """Each blank takes the text to its left, as under a merged cell."""
    filled, last = [], ""
    for cell in row:
        filled.append(last := cell or last)
    return filled
