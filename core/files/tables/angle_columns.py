"""Finding the minutes and seconds that belong to a column of whole degrees."""

from __future__ import annotations

import numpy as np

from .headers import angle_part_of, axis_of, role_of, side_of, unit_of
from .layout import untitled
from .notations import angle_part
from .table import Table


def angle_columns(table: Table, column: int) -> tuple[int, ...]:
    """The column itself, then those of its minutes and seconds if it has any."""
    if not _mostly(table, column, whole=True, below=181):
        return (column,)
    found = [column]
    for part in ("minutes", "seconds"):
        following = _titled_part(table, column, part)
        if following is None and _may_follow(table, found, part):
            following = found[-1] + 1
        if following is None:
            break
        found.append(following)
    return tuple(found)


def untitled_angles(table: Table) -> list[tuple[int, ...]]:
    """Runs of three columns that read as Korean degrees, minutes and seconds."""
    found: list[tuple[int, ...]] = []
    for column in range(min(table.width, 256) - 2):
        values = _values(table, column)
        in_range = len(values) and (33 <= np.median(values) < 44 or 124 <= np.median(values) < 132)
        if in_range and not (found and column in found[-1]) and len(group := angle_columns(table, column)) == 3:
            found.append(group)
    return found


def is_minor_part(table: Table, column: int) -> bool:
    """Whether the column is titled and filled like minutes or seconds, which are no coordinate by themselves."""
    title = table.titles[column]
    in_metres = unit_of(title) and _axis(title) not in ("lon", "lat")
    return angle_part_of(title) in ("minutes", "seconds") and not in_metres and _mostly(table, column, False, 60)


def _titled_part(table: Table, column: int, part: str) -> int | None:
    """The nearest column titled with the same axis, side and this part; to the right, if there is one."""
    title = table.titles[column]
    nearby = [*range(column + 1, min(column + 8, table.width)), *reversed(range(max(column - 8, 0), column))]
    for other in nearby if _axis(title) and not is_minor_part(table, column) else ():
        named = table.titles[other]
        if (_axis(named), side_of(named), angle_part_of(named)) == (_axis(title), side_of(title), part):
            return other if is_minor_part(table, other) else None
    return None


def _may_follow(table: Table, found: list[int], part: str) -> bool:
    """Whether the next column is this part, by a title such as 분 or 위도2, or by having none."""
    column = found[-1] + 1
    if column >= table.width:
        return False
    title = table.titles[column]
    if _axis(title) not in ("", _axis(table.titles[found[0]])) or role_of(title):
        return False
    if angle_part_of(title) == part:
        return True
    unnamed = title == untitled(column) or _axis(title) or not _axis(table.titles[found[0]])
    return bool(unnamed) and _mostly(table, found[-1], whole=True, below=181) and _mostly(table, column, False, 60)


def _axis(title: str) -> str:
    return (axis_of(title) or ("",))[0]


def _values(table: Table, column: int) -> np.ndarray:
    values = angle_part(table.sample, column, table.decimal_comma(column))
    return values[np.isfinite(values)]


def _mostly(table: Table, column: int, whole: bool, below: float) -> bool:
    values = np.abs(_values(table, column))
    return bool(len(values)) and ((values < below) & ((values == values.round()) | (not whole))).mean() > 0.5
