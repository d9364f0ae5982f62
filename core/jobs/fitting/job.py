"""A day's work on one fit: its settings and its points. A job never changes; each step makes a new one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ...fitting.control import CHECK, OFF, USED, ControlPoint, ControlSet
from ...geodesy.definitions import read_system
from ...language import listing, tr
from .job_rows import ADDED, FORMER, IN_TABLE, Row, Values, merged, set_aside, values_of
from .job_settings import CHOICE_OF_TABLE, FOR_THE_REPORT, Settings


@dataclass(frozen=True)
class Reading:
    """What the reader said of the table."""

    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    settings: Settings = field(default_factory=Settings)
    rows: tuple[Row, ...] = ()
    reading: Reading = field(default_factory=Reading, compare=False)
    path: Path | None = field(default=None, compare=False)  # where it was last saved
    identity: object = field(default_factory=object, compare=False)  # shared by all the steps of one job

    @cached_property
    def shown(self) -> dict[int, Row]:
        """The rows that count, by their keys."""
        return {row.key: row for row in self._present if row.clicked_in in ((), self._systems)}

    @property
    def has_copy_of_table(self) -> bool:
        return any(row.standing == IN_TABLE for row in self.rows)

    def control(self) -> ControlSet:
        points = tuple(row.point for row in self.shown.values())
        if self.settings.no_heights:
            points = tuple(replace(point, source_height=np.nan, target_height=np.nan) for point in points)
        source, target = (read_system(text) for text in self._systems)
        name, notes = self.reading.name or tr("the points in the list"), (*self.reading.notes, *self._handwork())
        return ControlSet(source, target, points, name, notes, (*self.reading.warnings, *self._click_warnings()))

    def fits_like(self, other: Job) -> bool:
        return self.rows == other.rows and self.settings.differences(other.settings) <= set(FOR_THE_REPORT)

    def with_settings(self, **values: Any) -> Job:
        settings = replace(self.settings, **values)
        if settings.differences(self.settings).isdisjoint(CHOICE_OF_TABLE):
            return replace(self, settings=settings)
        return replace(self, settings=settings, rows=tuple(set_aside(self.rows, FORMER)), reading=Reading())

    def with_table(self, table: ControlSet | None) -> tuple[Job, list[str]]:
        """After a reading, with the edits carried over. Also returns what the user should hear of that."""
        rows, remarks = merged(self.rows, table.points if table else (), self._new_keys())
        before, after = (_unnamed_readings(each) for each in (self.rows, rows))
        if before and after and before != after:
            text = tr(
                "Read again: {changed} points differ, {new} are new and {gone} are gone.",
                changed=sum(before[key] != after[key] for key in before.keys() & after.keys()),
                new=len(after.keys() - before.keys()),
                gone=len(before.keys() - after.keys()),
            )
            remarks.insert(0, text)
        if after and not before and (added := [row for row in rows if row.standing == ADDED and row.key in self.shown]):
            text = tr(
                "Points that were added by hand stay with this table: {names}. Delete them if they do not belong."
            )
            remarks.append(text.format(names=_names(added, 12)))
        reading = Reading(table.name, table.notes, table.warnings) if table else Reading()
        return replace(self, rows=tuple(rows), reading=reading), remarks

    def edited(self, changes: Mapping[int, Values]) -> Job:
        rows = (row.edited(changes[row.key]) if row.key in changes else row for row in self.rows)
        return replace(self, rows=tuple(rows))

    def ticked(self, keys: Collection[int], role: str, is_ticked: bool) -> Job:
        """A point that stops being a check point goes back into the fit."""
        unticked = {USED: OFF, CHECK: USED}
        return self.edited({key: {"role": role if is_ticked else unticked[role]} for key in keys})

    def without(self, keys: Collection[int]) -> Job:
        """A row of the table is only marked, or the next reading would bring it back."""
        kept = (row for row in self.rows if row.key not in keys or row.standing != ADDED)
        return replace(self, rows=tuple(replace(row, deleted=True) if row.key in keys else row for row in kept))

    def with_points(self, points: Sequence[ControlPoint]) -> Job:
        added = (Row(key, values_of(point), ADDED) for key, point in zip(self._new_keys(), points))
        return replace(self, rows=(*self.rows, *added))

    def with_click(self, key: int, side: str, position: tuple[float, float], snapped: bool) -> Job:
        def clicked(row: Row) -> Row:
            read = {**row.read, f"{side}_east": position[0], f"{side}_north": position[1]}
            return replace(row, read=read, clicked_in=self._systems, unsnapped=row.unsnapped or not snapped)

        return replace(self, rows=tuple(clicked(row) if row.key == key else row for row in self.rows))

    def free_name(self) -> str:
        taken = {row.values["name"] for row in self.rows}
        return next(name for number in count(1) if (name := tr("new {number}", number=number)) not in taken)

    @property
    def _present(self) -> list[Row]:
        return [row for row in self.rows if row.standing in (IN_TABLE, ADDED) and not row.deleted]

    @property
    def _systems(self) -> tuple[str, str]:
        return self.settings.source, self.settings.target

    def _new_keys(self) -> Iterator[int]:
        return count(max((row.key for row in self.rows), default=0) + 1)

    def _handwork(self) -> list[str]:
        """How the points differ from the table, which a report must say."""
        of_table = [row for row in self.rows if row.standing == IN_TABLE]
        groups = {
            tr("Added to the table's points: {names}."): [
                row for row in self.shown.values() if of_table and row.standing == ADDED
            ],
            tr("Edited after reading: {names}."): [
                row for row in of_table if set(row.edits) - {"role"} and not row.deleted
            ],
            tr("Taken into the fit after reading: {names}."): [
                row for row in of_table if row.edits.get("role") == USED and not row.deleted
            ],
            tr("Deleted after reading: {names}."): [row for row in of_table if row.deleted],
        }
        return [text.format(names=_names(rows, 50)) for text, rows in groups.items() if rows]

    def _click_warnings(self) -> list[str]:
        groups = {
            tr("These points were clicked in other systems, and are left out: {names}."): [
                row for row in self._present if row.key not in self.shown
            ],
            tr("These clicks did not snap to a layer, so they are only as good as the screen: {names}."): [
                row for row in self.shown.values() if row.unsnapped and row.values["role"] != OFF
            ],
        }
        return [text.format(names=_names(rows, 12)) for text, rows in groups.items() if rows]


class History:
    """The job as it is, as it was, and as it was before an undo."""

    _DEPTH = 200

    def __init__(self, job: Job) -> None:
        self.job = job  # assign to it for a change that is no step of the user's, such as a new reading
        self.past: list[Job] = []
        self.future: list[Job] = []
        self._topic = ""

    def commit(self, job: Job, topic: str = "") -> None:
        """Changes in a row on one `topic`, such as the keys typed into a field, are undone together."""
        if not topic or topic != self._topic:
            self.past = [*self.past[1 - self._DEPTH :], self.job]
        self.job, self.future, self._topic = job, [], topic

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def saved_as(self, path: Path) -> None:
        """Earlier steps of the same job belong to that file too; those of a job that was open before do not."""
        for steps in (self.past, self.future):
            steps[:] = [replace(job, path=path) if job.identity is self.job.identity else job for job in steps]
        self.job = replace(self.job, path=path)

    def _move(self, source: list[Job], destination: list[Job]) -> None:
        if source:
            destination.append(self.job)
            self.job, self._topic = source.pop(), ""


def _unnamed_readings(rows: Sequence[Row]) -> dict[int, Values]:
    """Where the names are only the rows' numbers, one row less would change them all."""
    return {row.key: {**row.read, "name": ""} for row in rows if row.standing == IN_TABLE}


def _names(rows: Sequence[Row], most: int) -> str:
    return listing((row.values["name"] for row in rows), most)
