"""Control points from one table, or from two matched by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import spread
from ...errors import KoreanDatumError, concerning
from ...fitting.control import MOST_POINTS, ControlPoint, ControlSet
from ...geodesy import catalogue
from ...geodesy.systems import System
from ...language import listing, tr
from ...progress import SILENT, Progress
from .cells import Cells
from .columns import unread_columns
from .control_columns import SIDES, choose_pairs, settle_axes, side_columns
from .headers import side_of
from .origins import RowSystems, origin_columns
from .pairs import ColumnPair
from .point_details import read_heights, read_kinds, read_origins, read_roles, read_sigmas, read_texts
from .statements import contradicting_heading, contradicting_words
from .table import Table

_ROOM_FOR_FURNITURE = 1000  # rows
_POINTS_FOR_AXES = 2000


@dataclass(frozen=True)
class ControlOptions:
    """Columns are titles or numbers from 1: east, north, and perhaps height."""

    source_columns: Sequence[str] = ()
    target_columns: Sequence[str] = ()
    name_column: str | None = None
    # With a geoid (a column, a constant, or "kwon") that side's heights are orthometric.
    source_geoid: str | None = None
    target_geoid: str | None = None
    use_heights: bool = True
    notation: str | None = None  # as in `TableOptions`


def read_control(
    tables: Sequence[Table],
    source: System,
    target: System,
    options: ControlOptions,
    *,
    need_target: bool = True,
    progress: Progress = SILENT,
) -> ControlSet:
    """A blank coordinate, or 0, 0, becomes NaN; one that cannot be read is an error."""
    systems = {"source": source, "target": target}
    holders = dict(zip(SIDES if need_target or len(tables) > 1 else SIDES[:1], (tables[0], tables[-1])))
    pairs = _choose(holders, systems, options)
    sheets = [_records(table, [pairs[side] for side in pairs if holders[side] is table], progress) for table in tables]
    taken = {column for pair in pairs.values() for column in pair.columns}
    names = [_names(cells, options.name_column, taken, required=len(tables) > 1) for cells in sheets]
    warnings: list[str] = []
    rows = _match(names, tables, warnings)
    sheets, kept = [cells.only(chosen) for cells, chosen in zip(sheets, rows)], [names[0][row] for row in rows[0]]
    cells = {"source": sheets[0], "target": sheets[-1]}
    positions = {side: _positions(cells[side], pairs.get(side), systems[side]) for side in SIDES}
    origins = read_origins(cells["source"], source, target)
    progress.check()

    def ordered(reading: dict[str, ColumnPair], side: str) -> np.ndarray:
        turned = side in pairs and reading[side].north_first != pairs[side].north_first
        return positions[side][:, ::-1] if turned else positions[side]

    def trial(reading: dict[str, ColumnPair]) -> ControlSet:
        progress.check()
        columns = [
            spread(each, _POINTS_FOR_AXES) for each in (kept, *(ordered(reading, side) for side in SIDES), origins)
        ]
        points = (
            ControlPoint(name, tuple(one), tuple(other), origin=origin) for name, one, other, origin in zip(*columns)
        )
        return ControlSet(source, target, tuple(points))

    name = ", ".join(table.name for table in tables)
    with concerning(name):
        settled = settle_axes(pairs, trial)
        fields: dict[str, Sequence[Any]] = {"name": kept, "origin": origins, **_details(sheets)}
        for side in SIDES:
            fields[side] = list(map(tuple, ordered(settled, side).tolist()))
            if options.use_heights:
                fields[f"{side}_height"] = _heights(
                    cells[side], side, systems, options, ordered(settled, side), len(tables)
                ).tolist()
    progress.check()
    points = tuple(ControlPoint(**dict(zip(fields, row))) for row in zip(*fields.values()))
    warnings += _reading_warnings(sheets, holders, settled, systems)
    labels = {"source": tr("Source"), "target": tr("Target")}
    notes = [note for each in sheets for note in each.notes]
    notes += [f"{labels[side]}: {settled[side].describe()}" for side in SIDES if side in settled]
    return ControlSet(source, target, points, name, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings)))


def _choose(holders: dict[str, Table], systems: dict[str, System], options: ControlOptions) -> dict[str, ColumnPair]:
    named = {"source": options.source_columns, "target": options.target_columns}
    if any(len(columns) not in (0, 2, 3) for columns in named.values()):
        raise KoreanDatumError(tr("Name two or three columns for a side: east, north, and perhaps height."))
    pairs = {}
    for table in dict.fromkeys(holders.values()):
        sides = [side for side in holders if holders[side] is table]
        with concerning(table.name):
            for side, pair in choose_pairs(table, sides, systems, named, options.notation).items():
                if pair.system and catalogue.find(pair.system) != systems[side]:
                    raise KoreanDatumError(
                        tr(
                            "'{title}' is in {stated}, not in {system}. Name that system for this side.",
                            title=pair.label,
                            stated=pair.system,
                            system=systems[side].id,
                        )
                    )
                pairs[side] = pair.in_unit(table, systems[side].unit)
    return pairs


def _records(table: Table, pairs: list[ColumnPair], progress: Progress) -> Cells:
    cells = Cells(table, MOST_POINTS + _ROOM_FOR_FURNITURE, progress)
    cells = cells.without_signatures([column for pair in pairs for column in pair.columns])
    if len(cells.rows) > MOST_POINTS:
        raise KoreanDatumError(
            tr("{name}: The limit is {most:,} control points. Fit by districts.", name=table.name, most=MOST_POINTS)
        )
    return cells


def _positions(cells: Cells, pair: ColumnPair | None, system: System) -> np.ndarray:
    if pair is None:
        return np.full((len(cells.rows), 2), np.nan)
    positions = cells.positions(pair)
    if not system.is_local:  # a local plane's origin is a real point
        positions[~positions.any(axis=1)] = np.nan
    return positions


def _heights(
    cells: Cells, side: str, systems: dict[str, System], options: ControlOptions, positions: np.ndarray, tables: int
) -> np.ndarray:
    among = range(cells.table.width) if tables > 1 else side_columns(cells.table, side, systems)
    if side == "source":
        return read_heights(cells, among, options.source_columns, options.source_geoid, systems[side], positions)
    return read_heights(cells, among, options.target_columns, options.target_geoid, systems[side], positions)


def _details(sheets: Sequence[Cells]) -> dict[str, Sequence[Any]]:
    return {
        "sigma": read_sigmas(sheets, "sigma").tolist(),
        "height_sigma": read_sigmas(sheets, "height_sigma").tolist(),
        "role": read_roles(sheets),
        "district": read_texts(sheets, "district"),
        "kind": read_kinds(sheets),
    }


def _reading_warnings(
    sheets: Sequence[Cells], holders: dict[str, Table], pairs: dict[str, ColumnPair], systems: dict[str, System]
) -> list[str]:
    warnings = [warning for pair in pairs.values() for warning in pair.warnings]
    for cells in sheets:
        cells.name_unread(cells.with_role("weight"))
        warnings += [*cells.warnings, *unread_columns(cells.table, pairs.values())]
    if len(sheets) > 1:
        warnings += [
            text
            for side, table in holders.items()
            for text in contradicting_words(table, pairs[side].titles, systems[side])
        ]
    else:
        warnings += contradicting_heading(sheets[0].table, [systems[side] for side in holders])
    if (table := holders.get("target")) and not systems["target"].is_geographic:
        columns = [
            column for column in origin_columns(table) if len(sheets) > 1 or side_of(table.titles[column]) == "target"
        ]
        stated = RowSystems(table, columns, systems["target"])
        if any(system != systems["target"] for system in stated.of(sheets[-1].rows)):
            raise KoreanDatumError(
                tr(
                    "{name}: '{title}' puts some rows in another system than the target, {system}. Convert them first.",
                    name=table.name,
                    title=table.titles[columns[0]],
                    system=systems["target"].id,
                )
            )
        warnings += stated.warnings
    return warnings


def _names(cells: Cells, column: str | None, taken: set[int], required: bool) -> list[str]:
    with concerning(cells.table.name):
        index = cells.table.column(column) if column else cells.find("name", "number")
        # Instruments write the point's name or number first.
        if index is None and cells.table.header_row is None and 0 not in taken:
            index = 0
        if index is None and required:
            raise KoreanDatumError(
                tr("Two tables are matched by name, and this one has no name column. Name it (--name-column).")
            )
    texts = cells.texts(index)
    return [text or tr("row {number}", number=number) for text, number in zip(texts, cells.row_numbers)]


def _match(names: list[list[str]], tables: Sequence[Table], warnings: list[str]) -> list[list[int]]:
    """The rows of each table that belong together."""
    if len(names) == 1:
        return [list(range(len(names[0])))]
    shared = set(names[0]) & set(names[1])
    for table, listed in zip(tables, names):
        if repeated := [name for name, count in Counter(listed).items() if count > 1 and name in shared]:
            raise KoreanDatumError(
                f"{table.name}: "
                + tr("Several points are named {names}. Give each its own name.", names=listing(repeated))
            )
        if alone := [name for name in listed if name not in shared]:
            warnings.append(
                tr(
                    "{count} points are only in {table}: {names}.",
                    count=len(alone),
                    table=table.name,
                    names=listing(alone, 6),
                )
            )
    if not shared:
        raise KoreanDatumError(tr("The two tables have no point name in common. Check the name columns."))
    second = {name: row for row, name in enumerate(names[1])}
    first = [row for row, name in enumerate(names[0]) if name in shared]
    return [first, [second[names[0][row]] for row in first]]
