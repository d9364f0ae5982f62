"""A column that gives each row its projection origin or its EPSG code."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from ...errors import KoreanDatumError
from ...geodesy import catalogue
from ...geodesy.systems import System
from ...language import listing, tr
from . import words
from .headers import axis_of, folded, is_furniture, mentions, role_of, unit_of
from .table import Table

_FIRST_ROWS = 50
_BELT_EASTING, _USUAL_NORTHING, _JEJU_NORTHING = 200_000, 500_000, 550_000


@dataclass(frozen=True)
class Origin:
    """What one cell says: a whole system, or only a belt, a datum, or both. A blank says nothing."""

    system: System | None = None
    belt: str = ""
    world: bool | None = None
    false_northing: int | None = None  # as in 중부(50만)

    @property
    def is_specific(self) -> bool:
        return bool(self.system or self.belt)

    def system_for(self, source: System) -> System | None:
        """A bare belt is that of the source's series: 동부 beside EPSG:5174 is EPSG:5176. None if it has no such."""
        if self.system:
            return self.system
        if self.world is not None and source.datum and source.datum.is_world != self.world:
            return None
        return belt_beside(source, self.belt, self.false_northing) if self.belt else source


@lru_cache(maxsize=1024)
def read_origin(text: str) -> Origin | None:
    """None if the text is not understood."""
    text = folded(text).removesuffix(".0")
    if not text.strip("-"):
        return Origin()
    if meridian := re.fullmatch(words.MERIDIAN_CELL, text):
        return Origin(belt=words.BELT_BY_MERIDIAN[meridian[1]])
    if zone := re.fullmatch(words.UTM_ZONE, text):
        return Origin(catalogue.find(f"326{zone[1]}"))
    code = re.search(r"epsg\W*(\d{4,5})", text)
    system = catalogue.find(code[1] if code else text) or catalogue.find(text + "원점")
    # "WGS84" is as often the datum of plane coordinates as it is EPSG:4326.
    if system and not (system.is_geographic and not code and not text.isdigit()):
        return Origin(system)
    belt = next((name for name, (pattern, _) in words.BELTS.items() if re.search(pattern, text)), "")
    world = True if re.search(words.WORLD_DATUM, text) else False if re.search(words.OLD_DATUM, text) else None
    northing = re.search(words.FALSE_NORTHING, text)
    false_northing = int(northing[1]) * 10_000 if northing else None
    return Origin(None, belt, world, false_northing) if (belt or world is not None) and not code else None


def origin_columns(table: Table) -> list[int]:
    """A title that merely mentions an origin or a system counts if some cell below it names one."""

    def names_one(column: int) -> bool:
        cells = (cell for cell in set(table.sampled_texts(column)) if not re.fullmatch(words.MERIDIAN_CELL, cell))
        return any((read_origin(cell) or Origin()) != Origin() for cell in cells)

    return [
        column
        for column, title in enumerate(table.titles)
        if role_of(title) == "origin"
        or (mentions(title, words.ORIGIN_HINT) and not axis_of(title) and names_one(column))
        or _holds_belts(table, column)
    ]


def record_cells(table: Table, column: int) -> Iterator[tuple[int, str]]:
    """The sample's rows and their filled cells, without subtitles and signatures."""
    for index, row in enumerate(table.sample):
        if (cell := row[column].strip()).strip("-") and _is_record(row):
            yield index, cell


def _is_record(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1 and not is_furniture(row)


def _holds_belts(table: Table, column: int) -> bool:
    """동부원점 is a belt under any title but a remark's. 동부 or 129 is one under a title such as 중앙자오선."""
    title = table.titles[column]
    if not any(row[column] for row in table.sample[:_FIRST_ROWS]):
        return False
    if role_of(title) == "name" or unit_of(title) or mentions(title, words.REMARK):
        return False
    is_titled, is_zone = mentions(title, words.BELT_TITLE), mentions(title, words.ZONE_TITLE)

    def is_belt(cell: str) -> bool:
        if re.fullmatch(words.NAMED_BELT, cell) or (is_zone and re.fullmatch(words.UTM_ZONE, folded(cell))):
            return True
        return is_titled and bool((read_origin(cell) or Origin()).belt)

    # A stray cell such as 미상 must cost only its own row.
    cells = [cell for _, cell in islice(record_cells(table, column), _FIRST_ROWS)]
    return 2 * sum(map(is_belt, cells)) > len(cells)


@lru_cache(maxsize=1024)
def row_origin(cells: tuple[str, ...]) -> Origin | None:
    """What a row's cells, such as 측지계 and 원점, say together. None if one is unknown and the rest name no belt."""
    said = [read_origin(cell) for cell in cells]
    known = [origin for origin in said if origin]
    merged = Origin(
        next((origin.system for origin in known if origin.system), None),
        next((origin.belt for origin in known if origin.belt), ""),
        next((origin.world for origin in known if origin.world is not None), None),
        next((origin.false_northing for origin in known if origin.false_northing), None),
    )
    return merged if merged.is_specific or len(known) == len(said) else None


class RowSystems:
    """The system of each row. `columns` is empty where the table gives none that can be used."""

    def __init__(self, table: Table, columns: Sequence[int], source: System, overrule: bool = True) -> None:
        """With `overrule`, the source wins over a single code that is not one of its own series."""
        self.columns, self.source = list(columns), source
        self.notes: list[str] = []
        self.warnings: list[str] = []
        rows = (row for row in table.sample if columns and _is_record(row))
        origins = {cells: row_origin(cells) for cells in map(self._cells, rows)}
        stated = {origin for origin in origins.values() if origin and origin != Origin()}
        systems = {origin.system_for(source) for origin in stated}
        self._strict = any(origin.is_specific for origin in stated)
        self.names_only_its_own = systems == {source} and all(origin.system for origin in stated)
        series = {belt_beside(source, belt) for belt in words.BELTS} | {source}
        if belt_beside(source, "jeju") == source != belt_beside(source, "central"):
            series.discard(belt_beside(source, "central"))  # Jeju's registers call their origin 중부 too
        title = listing(table.titles[column] for column in columns)
        if systems == {None} or (overrule and len(systems) == 1 and not systems <= series):
            self.columns = []
            self.warnings.append(
                not_followed(title, [cells for cells, origin in origins.items() if origin in stated], source)
            )
        elif self._strict and systems != {source}:
            self._describe(title, systems, blanks=Origin() in origins.values())
            self._refuse_merged_cells(table)
        unknown = [cells for cells, origin in origins.items() if origin is None]
        if unknown and not self.gives_belts:
            self.warnings.append(not_followed(title, unknown, source))

    @property
    def gives_belts(self) -> bool:
        return self._strict and bool(self.columns)

    def of(self, rows: Sequence[Sequence[str]]) -> list[System | None]:
        """None for a row whose system is unknown."""
        found: list[System | None] = [self.source] * len(rows)
        for system, chosen in self.grouped(rows) if self.columns else ():
            for row in chosen:
                found[row] = system
        return found

    def grouped(self, rows: Sequence[Sequence[str]]) -> Iterator[tuple[System | None, list[int]]]:
        """The rows of each spelling, with its system."""
        groups: dict[tuple[str, ...], list[int]] = {}
        for index, row in enumerate(rows):
            groups.setdefault(self._cells(row), []).append(index)
        for cells, chosen in groups.items():
            origin = row_origin(cells)
            yield (origin.system_for(self.source) if origin else None if self._strict else self.source), chosen

    def _cells(self, row: Sequence[str]) -> tuple[str, ...]:
        return tuple([row[column] for column in self.columns])

    def _refuse_merged_cells(self, table: Table) -> None:
        """A belt written once for the rows below it leaves blanks that do not mean the source."""
        rows = [row for row in table.sample if _is_record(row)]
        for column in self.columns:
            cells = [row[column].strip() for row in rows]
            heads = [read_origin(cell) for cell, below in zip(cells, cells[1:]) if cell and not below]
            are_merged = cells[0] and 2 * len(heads) > sum(map(bool, cells))
            if are_merged and any(head and head.system_for(self.source) != self.source for head in heads):
                raise KoreanDatumError(
                    tr(
                        "'{title}' names a belt only now and then, as merged cells do, so the blank rows may be in "
                        "that belt or in {system}. Fill in every row.",
                        title=table.titles[column],
                        system=self.source.id,
                    )
                )

    def _describe(self, title: str, systems: set[System | None], blanks: bool) -> None:
        names = listing(sorted(system.id for system in systems if system))
        text = tr("'{title}' gives each row its system: {systems}.", title=title, systems=names)
        (self.notes if self.source in systems else self.warnings).append(text)
        if blanks:
            self.warnings.append(
                tr("Rows with nothing in '{title}' are read as {system}.", title=title, system=self.source.id)
            )


def not_followed(title: str, said: Sequence[tuple[str, ...]], source: System) -> str:
    return tr(
        "'{title}' says {text}, but those rows are read as {system}. Check that this is right.",
        title=title,
        text=listing((" ".join(cells).strip()[:40] for cells in said), 5),
        system=source.id,
    )


def belt_beside(source: System, belt: str, false_northing: int | None = None) -> System | None:
    projection = source.projection
    if projection is None or projection.false_easting != _BELT_EASTING:
        return None
    meridian = projection.central_meridian + words.BELTS[belt][1] - round(projection.central_meridian)
    northing = projection.false_northing
    if northing in (_USUAL_NORTHING, _JEJU_NORTHING):
        northing = _JEJU_NORTHING if belt == "jeju" else _USUAL_NORTHING
    for system in (source, *catalogue.CATALOGUE.values()):
        other = system.projection
        if (
            other
            and (system.datum, system.unit, type(other)) == (source.datum, source.unit, type(projection))
            and math.isclose(other.central_meridian, meridian, abs_tol=1e-7)
            and (other.false_easting, other.false_northing) == (_BELT_EASTING, false_northing or northing)
        ):
            return system
    return None
