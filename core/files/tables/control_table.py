"""Control points from one table, or from two matched by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, concerning
from ...fitting.control import CHECK, MOST_POINTS, OFF, USED, ControlPoint, ControlSet
from ...geodesy import catalogue
from ...geodesy.ellipsoids import BESSEL
from ...geodesy.heights import bessel_geoid_height
from ...geodesy.systems import System
from ...language import listing, tr
from .cells import Cells
from .columns import ColumnPair
from .control_columns import SIDES, choose_pairs, settle_axes, side_columns
from .headers import role_of
from .numbers import parse_number
from .table import Table

_ROLES = {
    USED: ("", "use", "used", "yes", "y", "1", "true", "o", "사용", "공통점"),
    CHECK: ("check", "검사", "검사점", "점검"),
    OFF: ("off", "no", "n", "0", "false", "x", "제외", "미사용"),
}
_CONTROL_WORDS = ("control", "기준", "도근", "삼각", "보조")
_BOUNDARY_WORDS = ("boundary", "경계", "필계")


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


def read_control(
    tables: Sequence[Table], source: System, target: System, options: ControlOptions, *, need_target: bool = True
) -> ControlSet:
    """A blank coordinate becomes NaN; one that cannot be read is an error."""
    systems = {"source": source, "target": target}
    named = {"source": options.source_columns, "target": options.target_columns}
    if any(len(columns) not in (0, 2, 3) for columns in named.values()):
        raise KoreanDatumError(tr("Name two or three columns for a side: east, north, and perhaps height."))
    if too_long := [table.name for table in tables if table.count > MOST_POINTS + 1000]:
        raise KoreanDatumError(
            tr("{name}: The limit is {most:,} control points. Fit by districts.", name=too_long[0], most=MOST_POINTS)
        )
    sheets = [Cells(table) for table in tables]
    pairs: dict[str, ColumnPair] = {}
    for index, table in enumerate(tables):
        with concerning(table.name):
            sides = SIDES if len(tables) == 1 and need_target else SIDES[index : index + 1]
            pairs.update(choose_pairs(table, sides, systems, named))
    names = [_names(cells, options.name_column, required=len(tables) > 1) for cells in sheets]
    warnings: list[str] = []
    rows = _match(names, tables, warnings)
    cells = dict(zip(SIDES, (sheets[0].only(rows[0]), sheets[-1].only(rows[-1]))))
    names_kept = [names[0][row] for row in rows[0]]

    def positions(side: str, reading: dict[str, ColumnPair]) -> np.ndarray:
        if side not in reading:
            return np.full((len(names_kept), 2), np.nan)
        return np.column_stack([cells[side].numbers(column) for column in (reading[side].east, reading[side].north)])

    origins = _origins(cells["source"], source)

    def bare(reading: dict[str, ColumnPair]) -> ControlSet:
        both = zip(names_kept, *(positions(side, reading).tolist() for side in SIDES), origins)
        return ControlSet(
            source,
            target,
            tuple(ControlPoint(name, tuple(one), tuple(other), origin=origin) for name, one, other, origin in both),
        )

    name = ", ".join(table.name for table in tables)
    with concerning(name):
        pairs = settle_axes(pairs, bare)
    heights = {side: np.full(len(names_kept), np.nan) for side in SIDES}
    for side, geoid in zip(SIDES, (options.source_geoid, options.target_geoid)):
        if options.use_heights:
            own = (
                range(tables[0 if side == "source" else -1].width)
                if len(tables) > 1
                else side_columns(tables[0], side, systems)
            )
            heights[side] = _heights(
                cells[side], own, named[side], geoid, systems[side], positions(side, pairs), warnings
            )
    either = [cells["source"], cells["target"]]
    details: dict[str, Sequence[Any]] = {
        "source_height": heights["source"].tolist(),
        "target_height": heights["target"].tolist(),
        "sigma": _sigmas(either, "sigma").tolist(),
        "height_sigma": _sigmas(either, "height_sigma").tolist(),
        "role": _roles(either),
        "district": _texts(either, "district"),
        "kind": [_kind(text) for text in _texts(either, "kind")],
    }
    points = tuple(
        replace(point, **dict(zip(details, row))) for point, *row in zip(bare(pairs).points, *details.values())
    )
    notes = [note for table in tables for note in table.notes]
    labels = {"source": tr("Source"), "target": tr("Target")}
    notes += [f"{labels[side]}: {pairs[side].describe()}" for side in SIDES if side in pairs]
    return ControlSet(source, target, points, name, tuple(dict.fromkeys(notes)), tuple(warnings))


def _names(cells: Cells, column: str | None, required: bool) -> list[str]:
    with concerning(cells.table.name):
        index = cells.table.column(column) if column else cells.find("name", "number")
        if index is None and cells.table.header_row is None and np.isnan(cells.table.sampled_numbers(0)).any():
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
    for table, own in zip(tables, names):
        if repeated := [name for name, count in Counter(own).items() if count > 1 and name in shared]:
            raise KoreanDatumError(
                f"{table.name}: "
                + tr("Several points are named {names}. Give each its own name.", names=listing(repeated))
            )
        if alone := [name for name in own if name not in shared]:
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


def _heights(
    cells: Cells,
    own: Sequence[int],
    named: Sequence[str],
    geoid: str | None,
    system: System,
    positions: np.ndarray,
    warnings: list[str],
) -> np.ndarray:
    """Ellipsoidal heights, or NaN."""
    table = cells.table
    geoid_column = cells.find("geoid", among=own)
    wanted = ("orthometric", "height") if geoid else ("height", "orthometric")
    column = table.column(named[2]) if len(named) > 2 else cells.find(*wanted, among=own)
    heights = cells.numbers(column)
    orthometric = column is not None and cells.find("orthometric", among=[column]) is not None
    if geoid is None:
        if orthometric and geoid_column is None:
            warnings.append(
                tr(
                    "'{title}' holds orthometric heights, which are not used without a geoid height.",
                    title=table.titles[column or 0],
                )
            )
        return heights + cells.numbers(geoid_column) if orthometric else heights
    if column is None:
        raise KoreanDatumError(
            f"{table.name}: " + tr("A geoid is given, but no height column was found. Name it as the third column.")
        )
    if geoid.lower() == "kwon":
        if system.ellipsoid != BESSEL:
            raise KoreanDatumError(
                tr("Kwon's geoid is for the Bessel ellipsoid only. Give a column or a constant for the world side.")
            )
        return heights + bessel_geoid_height(*system.to_geographic(*positions.T))
    constant = parse_number(geoid)
    return heights + (constant if np.isfinite(constant) else cells.numbers(table.column(geoid)))


def _holder(tables: list[Cells], role: str) -> tuple[Cells, int | None]:
    return next(((cells, column) for cells in tables if (column := cells.find(role)) is not None), (tables[0], None))


def _texts(tables: list[Cells], role: str) -> list[str]:
    cells, column = _holder(tables, role)
    return cells.texts(column)


def _sigmas(tables: list[Cells], role: str) -> np.ndarray:
    """Where both sides have one, they add in squares."""
    found = [np.full(len(tables[0].row_numbers), np.nan)]
    for cells in {id(each.table): each for each in tables}.values():
        for column in (index for index, title in enumerate(cells.table.titles) if role_of(title) == role):
            found.append(sigmas := cells.numbers(column))
            if (wrong := (sigmas < 1e-6) | (sigmas > 1e6)).any():
                raise cells.error(int(wrong.argmax()), column, tr("a sigma above zero, in metres"))
    return np.where(np.isnan(found).all(axis=0), np.nan, np.sqrt(np.nansum(np.square(found), axis=0)))


def _roles(tables: list[Cells]) -> list[str]:
    cells, column = _holder(tables, "role")
    by_word = {word: role for role, words in _ROLES.items() for word in words}
    words = [text.lower() for text in cells.texts(column)]
    unknown = [row for row, word in enumerate(words) if word not in by_word]
    if column is not None and 0 < len(unknown) < sum(
        map(bool, words)
    ):  # a column of other words altogether means something else
        raise cells.error(unknown[0], column, "used, check, off")
    return [by_word.get(word, USED) for word in words]


def _kind(text: str) -> str:
    words = {"control": _CONTROL_WORDS, "boundary": _BOUNDARY_WORDS}
    return next((kind for kind, own in words.items() if any(word in text.lower() for word in own)), "")


def _origins(cells: Cells, source: System) -> list[System | None]:
    column, origins = cells.find("origin"), []
    for row, text in enumerate(cells.texts(column)):
        # A bare belt name, as cadastral registers write it, means the source when the source is that belt.
        system = (
            source
            if not text or (text[:2] in source.name_ko and not text.isascii() and not catalogue.find(text))
            else catalogue.find(text)
        )
        if system is None or (system.is_geographic and system != source):
            raise cells.error(row, column or 0, tr("a plane system's name, such as EPSG:5174 or LOCAL-GARI"))
        origins.append(None if system == source else system)
    return origins
