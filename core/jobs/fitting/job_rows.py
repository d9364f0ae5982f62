"""A job's points: each as it was read, with the user's edits kept apart so that they outlast a new reading."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...fitting.control import USED, ControlPoint
from ...language import listing, tr

COORDINATES = ("source_north", "source_east", "target_north", "target_east")  # as a surveyor lists them
NUMBERS = (*COORDINATES, "source_height", "target_height", "sigma", "height_sigma")
# Where a row comes from. A missing one has left its table; a former one is of a table that was chosen before.
IN_TABLE, MISSING, FORMER, ADDED = "table", "missing", "former", "added"

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Row:
    key: int  # stays with the point, whatever is done to it
    read: Values  # as `values_of` gives them
    standing: str = IN_TABLE
    edits: Values = field(default_factory=dict)
    deleted: bool = False
    clicked_in: tuple[str, ...] = ()  # the ids of the two systems, for a point taken from the map
    unsnapped: bool = False

    @cached_property
    def values(self) -> Values:
        return {**self.read, **self.edits}

    @cached_property
    def point(self) -> ControlPoint:
        values: dict[str, Any] = {**self.values, **{name: np.nan for name in NUMBERS if self.values[name] is None}}
        source, target = ((values.pop(f"{side}_east"), values.pop(f"{side}_north")) for side in ("source", "target"))
        return ControlPoint(source=source, target=target, **values)

    def edited(self, values: Values) -> Row:
        edits = {**self.edits, **values}
        return replace(self, edits={name: value for name, value in edits.items() if value != self.read[name]})


def values_of(point: ControlPoint) -> dict[str, Any]:
    """A value for each cell. An unknown number is None, since NaN would differ from itself."""
    values = dict(vars(point))
    for side in ("source", "target"):
        values[f"{side}_east"], values[f"{side}_north"] = values.pop(side)
    return {**values, **{name: None if np.isnan(values[name]) else float(values[name]) for name in NUMBERS}}


def blank_point(name: str) -> ControlPoint:
    return ControlPoint(name, (np.nan, np.nan), (np.nan, np.nan))


def merged(rows: Sequence[Row], points: Sequence[ControlPoint], keys: Iterator[int]) -> tuple[list[Row], list[str]]:
    """The rows after the table has been read again, and the edits that gave way to a newer value in it."""
    readings = [values_of(point) for point in points]
    marks = set(map(_name_and_place, readings)) - {_name_and_place(row.read) for row in rows if row.standing != ADDED}
    rows = [_taken_in(row) if row.standing == ADDED and _name_and_place(row.values) in marks else row for row in rows]
    partners = _partners([row for row in rows if row.standing != ADDED], readings)
    result, overruled = [], []
    for index, read in enumerate(readings):
        if (row := partners.get(index)) is None:
            result.append(Row(next(keys), read))
            continue
        edits = {name: value for name, value in row.edits.items() if read[name] == row.read[name]}
        if any(read[name] != value for name, value in row.edits.items() if name not in edits):
            overruled.append(read["name"])
        result.append(replace(row, read=read, standing=IN_TABLE, edits=edits))
    found = {row.key for row in partners.values()}
    result += [row for row in rows if row.standing == ADDED]
    result += set_aside([row for row in rows if row.standing != ADDED and row.key not in found], MISSING)
    text = tr("The table has new values for {names}, which replace what was changed here.", names=listing(overruled))
    return result, [text] if overruled else []


def set_aside(rows: Sequence[Row], standing: str) -> list[Row]:
    """Takes the table's rows out of sight. Those that were worked on are kept, in case they come back."""
    kept = (row for row in rows if row.standing == ADDED or row.edits or row.deleted)
    return [row if row.standing in (ADDED, FORMER) else replace(row, standing=standing) for row in kept]


def _taken_in(row: Row) -> Row:
    """An added point that the table now has too becomes the table's, or it would count twice. Its tick stays."""
    role = row.values["role"]
    return Row(row.key, {**row.values, "role": USED}, IN_TABLE, {} if role == USED else {"role": role})


def _place(values: Values) -> tuple[Any, ...]:
    return tuple(values[name] for name in COORDINATES)


def _name_and_place(values: Values) -> Hashable:
    return values["name"], _place(values)


def _partners(rows: Sequence[Row], readings: Sequence[Values]) -> dict[int, Row]:
    """The old row of each reading. Another table may use the same names for other points, so those need more."""
    same_table = [row for row in rows if row.standing != FORMER]
    passes: list[tuple[Sequence[Row], Callable[[Values], Hashable]]] = [
        (rows, _name_and_place),
        (same_table, _place),  # before the name, which in a table without names is only the row's number
        (same_table, lambda values: values["name"]),
    ]
    partners: dict[int, Row] = {}
    for candidates, mark in passes:
        taken, waiting = {row.key for row in partners.values()}, defaultdict[Hashable, deque[Row]](deque)
        for row in (row for row in candidates if row.key not in taken):
            waiting[mark(row.read)].append(row)
        for index, read in enumerate(readings):
            if index not in partners and (queue := waiting.get(mark(read))):
                partners[index] = queue.popleft()
    return partners
