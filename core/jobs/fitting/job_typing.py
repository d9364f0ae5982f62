"""Typing and pasting into a job's list of points."""

from __future__ import annotations

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...errors import KoreanDatumError, concerning
from ...files.tables.columns import ColumnsError
from ...files.tables.control_table import ControlOptions
from ...files.tables.delimited import as_text
from ...files.tables.numbers import is_number, parse_number, parse_quantity
from ...files.tables.table import Table
from ...fitting.control import USED, ControlSet
from ...geodesy.definitions import read_system
from ...language import listing, tr
from .control_files import load_control
from .job import Job
from .job_rows import COORDINATES, NUMBERS, Row, blank_point, values_of

_NOT_SAID = (None, "", USED)  # what a pasted point has where the block had no such column


class _Block(Table):
    def __init__(self, cells: list[list[str]]) -> None:
        self.name, self.notes, self._cells = tr("the pasted cells"), [], cells
        self.survey()

    def rows(self) -> Iterator[list[str]]:
        return iter(self._cells)


def typed_value(job: Job, column: str, text: str) -> Any:
    """What a cell holds once `text` is typed into it. A blank number is unknown."""
    text = text.strip()
    if column not in NUMBERS:
        if column == "name" and not text:
            raise KoreanDatumError(tr("A point needs a name. Type one."))
        return text
    if not text:
        return None
    system = read_system(getattr(job.settings, column.partition("_")[0])) if column in COORDINATES else None
    value, unit = (parse_number(text), None) if system and system.is_geographic else parse_quantity(text)
    if unit is not None:
        value *= unit / (system.unit if system else 1.0)
    if not math.isfinite(value):
        raise KoreanDatumError(tr("'{text}' is not a number. Correct it, or leave it blank.", text=text))
    if column.endswith("sigma") and value <= 0:
        raise KoreanDatumError(tr("A sigma must be above zero. Correct it, or leave it blank."))
    return value


def pasted(job: Job, text: str, keys: Sequence[int], columns: Sequence[str]) -> tuple[Job, str]:
    """Returns the job and what was done.

    Rows with both sides, or with a name and one side, update the points of their names or are added. Any other block
    fills the cells from the cursor on: `keys` and `columns` start there.
    """
    cells = _split(text)
    if not cells:
        raise KoreanDatumError(tr("There is nothing to paste. Copy cells in a spreadsheet first."))
    if max(map(len, cells)) >= len(COORDINATES):
        return _with_whole_points(job, _read_block(job, cells))
    if _has_names_and_one_side(job, cells, columns):
        job, keys, columns = _places_by_name(job, [line[0] if line else "" for line in cells], columns)
        cells = [line[1:] for line in cells]
    if max(map(len, cells)) > len(columns):
        raise KoreanDatumError(tr("The pasted cells do not fit here. Click the cell where they should start."))
    keys = list(keys[: len(cells)])
    while len(keys) < len(cells):
        job = job.with_points([blank_point(job.free_name())])
        keys.append(job.rows[-1].key)
    changes = {}
    for number, (key, line) in enumerate(zip(keys, cells), 1):
        with concerning(tr("row {number}", number=number)):
            changes[key] = {column: typed_value(job, column, cell) for column, cell in zip(columns, line)}
    job = job.edited(changes)
    return job, tr("Pasted into {names}.", names=listing(job.shown[key].values["name"] for key in keys))


def copied(rows: Sequence[Row]) -> str:
    """Names and coordinates, X (north) first, as a spreadsheet takes them."""
    stream = io.StringIO()
    csv.writer(stream, "excel-tab").writerows(
        [*as_text([row.values["name"]]), *(row.values[name] for name in COORDINATES)] for row in rows
    )
    return stream.getvalue()


def _split(text: str) -> list[list[str]]:
    """Spreadsheets part cells by tabs. A line of a text file may have commas or spaces."""
    try:
        cells = list(csv.reader(io.StringIO(text, newline=None), "excel-tab"))
        if "\t" not in text:
            by_commas = list(csv.reader(text.splitlines()))
            by_spaces = [line.split() for line in text.splitlines()]
            wide = (each for each in (by_commas, by_spaces) if max(map(len, each), default=0) >= len(COORDINATES))
            cells = next(wide, cells)
    except csv.Error as error:
        raise KoreanDatumError(
            tr("The table cannot be read ({cause}). Mend it, or save it again from Excel.", cause=error)
        ) from None
    filled = [(row, column) for row, line in enumerate(cells) for column, cell in enumerate(line) if cell.strip()]
    height, width = (max((place[axis] + 1 for place in filled), default=0) for axis in (0, 1))
    return [[cell.strip() for cell in line[:width]] for line in cells[:height]]


def _has_names_and_one_side(job: Job, cells: list[list[str]], columns: Sequence[str]) -> bool:
    """Names may be numbers, so from the source's X three numbers are cells, unless the first is a point's name."""
    if max(map(len, cells)) != 3 or not columns or columns[0] not in ("name", "source_north", "target_north"):
        return False
    names = {row.values["name"] for row in job.shown.values()}
    firsts = [line[0] for line in cells if line and line[0]]
    return columns[0] != "source_north" or any(first in names or not is_number(first) for first in firsts)


def _places_by_name(job: Job, names: list[str], columns: Sequence[str]) -> tuple[Job, list[int], Sequence[str]]:
    """The job with a point of each name, their keys, and the two columns to fill."""
    known = Counter(row.values["name"] for row in job.shown.values())
    if "" in names:
        raise KoreanDatumError(tr("A point needs a name. Type one."))
    if repeated := [name for name, count in Counter(names).items() if count > 1 or known[name] > 1]:
        raise KoreanDatumError(tr("Several points are named {names}. Rename them first.", names=listing(repeated)))
    if columns[0] == "name" and any(known[name] for name in names):
        raise KoreanDatumError(tr("Which side are these of? Click a cell in that side's X column, and paste again."))
    job = job.with_points([blank_point(name) for name in names if not known[name]])
    keys = {row.values["name"]: key for key, row in job.shown.items()}
    return job, [keys[name] for name in names], [column for column in columns if column != "name"][:2]


def _read_block(job: Job, cells: list[list[str]]) -> ControlSet:
    """As a file would be read. Where untitled values do not show which is north, they are in the list's order."""
    block, systems = _Block(cells), (job.settings.source, job.settings.target)
    if block.header_row is not None:
        return load_control([block], *systems)
    north, east, target_north, target_east = (str(block.width - back) for back in (3, 2, 1, 0))
    in_order = ControlOptions((east, north), (target_east, target_north))
    is_like_the_list = block.width <= len(COORDINATES) + 1 and all(map(is_number, cells[0][-len(COORDINATES) :]))
    for options in [ControlOptions(), *([in_order] if is_like_the_list else [])]:
        with suppress(ColumnsError):
            return replace(load_control([block], *systems, options), warnings=())  # its notes say which is north
    raise KoreanDatumError(
        tr("Paste a name and the X and Y of both sides, or copy the titles too. Up to three columns fill single cells.")
    )


def _with_whole_points(job: Job, block: ControlSet) -> tuple[Job, str]:
    made_up = {tr("row {number}", number=number) for number in range(1, len(block) + 100)}
    uses = Counter([*(row.values["name"] for row in job.shown.values()), *(point.name for point in block.points)])
    keys = {row.values["name"]: key for key, row in job.shown.items()}
    changes, nameless, new = {}, [], []
    for point in block.points:
        if point.name in made_up:
            nameless.append(point)
        elif point.name in keys and uses[point.name] == 2:
            changes[keys[point.name]] = {
                name: value for name, value in values_of(point).items() if name != "origin" and value not in _NOT_SAID
            }
        else:
            new.append(point)
    job = job.edited(changes).with_points(new)
    for point in nameless:
        job = job.with_points([replace(point, name=job.free_name())])
    text = tr(
        "Pasted: {new} points added, {changed} updated by name.", new=len(block) - len(changes), changed=len(changes)
    )
    return job, " ".join([text, *block.notes, *block.warnings])
