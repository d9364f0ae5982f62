"""What a table says of its system outside an origin column: in title rows, in titles and in remarks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...geodesy import catalogue
from ...geodesy.systems import System
from ...language import listing, tr
from . import words
from .headers import axis_of, folded, mentions, role_of, side_of
from .origins import belt_beside, not_followed, origin_columns, read_origin, record_cells
from .table import Table

_LONGEST_REMARK = 40


@dataclass(frozen=True)
class OtherBelt:
    """A belt beside the source's, which the table gives for some of its rows."""

    said: str
    system: System
    rows: list[int]  # of the table's sample
    title: str = ""  # of its column; empty for the heading
    is_bare: bool = False  # 동부 without 원점, which may as well be a region


def other_belts(table: Table, titles: Sequence[str], source: System) -> Iterator[OtherBelt]:
    """`titles` are those of the coordinates."""
    heading = _heading(table, titles)
    stated = {said: _other_belt(said, source) for said in re.findall(words.BELT_STATEMENT, heading, re.IGNORECASE)}
    # The heading of a conversion may name its target.
    if all(stated.values()) and not re.search(words.CONVERSION, heading, re.IGNORECASE):
        yield from (OtherBelt(said, each, list(range(len(table.sample)))) for said, each in stated.items() if each)
    for column in _other_columns(table):
        title, bare = table.titles[column], _bare_belts(table, column)
        is_belts = bare and len(list(record_cells(table, column))) == sum(map(len, bare.values()))
        found = bare if is_belts and not mentions(title, words.REGION_TITLE) else _remarked_belts(table, column)
        for said, rows in found.items():
            if system := _other_belt(said, source):
                yield OtherBelt(said, system, rows, title, found is bare)


def contradicting_words(table: Table, titles: Sequence[str], source: System) -> list[str]:
    """A warning where a title row, the coordinates' titles or a remark in a row names another belt or code."""
    found = _contradicted_datum(table, titles, source)
    if source.is_geographic:
        return found
    others = _other_columns(table)
    remarks = {row[column] for row in table.sample for column in others if len(row[column]) < _LONGEST_REMARK}
    # A heading may name both the old and the new system, so it needs only one to agree; a remark is about its row.
    texts = [_heading(table, titles), *sorted(set(re.findall(words.BELT_STATEMENT, "\0".join(remarks), re.IGNORECASE)))]
    found += [warning for text in texts[:5] for warning in _contradiction(text, source)]
    return found + [warning for column in others for warning in _unfollowed_belts(table, column, source)]


def contradicting_heading(table: Table, systems: Sequence[System]) -> list[str]:
    """For a table with both sides: a warning where its title rows name a belt or code of neither."""
    found = [_contradiction(_heading(table, ()), system) for system in systems if not system.is_geographic]
    return found[0] if found and all(found) else []


def system_in_titles(titles: Sequence[str]) -> System | None:
    """As in 좌표정보x(epsg5174) or X_5186, where both titles give the same code."""
    codes = {tuple(re.findall(r"\d{4,}", title)) for title in titles}
    only = codes.pop() if len(codes) == 1 else ()
    return catalogue.find(only[0]) if len(only) == 1 else None


def system_in_heading(table: Table) -> System | None:
    """As in 좌표계: EPSG:5187, where the title rows give one code and the table has one pair."""
    heading = _heading(table, ())
    stated = {read_origin(said) for said in re.findall(r"EPSG\W*\d{4,5}", heading, re.IGNORECASE)}
    if len(stated) != 1 or re.search(words.CONVERSION, heading, re.IGNORECASE):
        return None
    origin = stated.pop()
    return origin.system if origin and sum(bool(axis_of(title)) for title in table.titles) <= 2 else None


def mentions_old_datum(table: Table) -> bool:
    """Whether a title row, a remark or a column such as 측지계 does."""
    cells = {cell for column in origin_columns(table) for cell in table.sampled_texts(column)}
    return bool(
        re.search(words.OLD_DATUM_STATEMENT, _heading(table, ()), re.IGNORECASE)
        or any(origin.world is False for origin in map(read_origin, cells) if origin)
        or _old_datum_remarks(table)
    )


def _heading(table: Table, titles: Sequence[str]) -> str:
    return " ".join([*(cell[:200] for row in table.top for cell in row), *titles])


def _other_columns(table: Table) -> list[int]:
    return sorted(set(range(table.width)) - set(origin_columns(table)))


def _old_datum_remarks(table: Table) -> list[str]:
    columns = [column for column in _other_columns(table) if role_of(table.titles[column]) != "name"]
    cells = {row[column].strip() for row in table.sample for column in columns}
    return sorted(filter(re.compile(words.OLD_DATUM_REMARK, re.IGNORECASE).fullmatch, cells))


def _other_belt(said: str, source: System) -> System | None:
    """The system that a text names, if it and the source are belts of different meridians."""
    origin = read_origin(said)
    system = origin and (origin.system or (belt_beside(source, origin.belt) if origin.belt else None))
    if not (system and system.projection and source.projection):
        return None
    are_belts = system.projection.false_easting == source.projection.false_easting
    apart = abs(system.projection.central_meridian - source.projection.central_meridian)
    return system if are_belts and apart > 1 else None


def _bare_belts(table: Table, column: int) -> dict[str, list[int]]:
    """The rows of each word such as 동부."""
    named = {cell for cell in set(table.sampled_texts(column)) if re.fullmatch(words.BARE_BELT, folded(cell[:20]))}
    rows: dict[str, list[int]] = {}
    for row, cell in record_cells(table, column) if named else ():
        if re.fullmatch(words.BARE_BELT, folded(cell)):
            rows.setdefault(cell, []).append(row)
    return rows


def _remarked_belts(table: Table, column: int) -> dict[str, list[int]]:
    """The rows of each cell such as 동부원점. Alone in its row, it is a subtitle of the rows below."""
    statement = re.compile(rf"\W{{0,3}}({words.BELT_STATEMENT})\W{{0,3}}", re.IGNORECASE)
    rows: dict[str, list[int]] = {}
    subtitle = ""
    for index, row in enumerate(table.sample):
        found = statement.fullmatch(row[column]) if row[column] else None
        if found and sum(map(bool, row)) == 1:
            subtitle = found[1]
        elif said := found[1] if found and role_of(table.titles[column]) != "name" else subtitle:
            rows.setdefault(said, []).append(index)
    return rows


def _contradicted_datum(table: Table, titles: Sequence[str], source: System) -> list[str]:
    """The coordinates' own titles speak first. A title row that names the world datum may mean the target."""
    in_titles = " ".join(titles)
    text = in_titles if any(map(side_of, titles)) else _heading(table, titles)
    old = re.findall(words.OLD_DATUM_STATEMENT, text, re.IGNORECASE)
    if source.datum is None:
        return []
    if source.datum.is_world:
        said = [] if re.search(words.WORLD_DATUM, text, re.IGNORECASE) else old
        said += _old_datum_remarks(table) if source.is_geographic and not any(map(side_of, titles)) else []
    else:
        said = [] if old else re.findall(words.WORLD_DATUM, in_titles, re.IGNORECASE)
    return [_read_otherwise(list(dict.fromkeys(said)), source)] if said else []


def _unfollowed_belts(table: Table, column: int, source: System) -> list[str]:
    bare = _bare_belts(table, column)
    if not bare or 2 * sum(map(len, bare.values())) <= len(list(record_cells(table, column))):
        return []
    others = [(cell,) for cell in bare if _other_belt(cell, source)]
    return [not_followed(table.titles[column], others, source)] if others else []


def _contradiction(text: str, source: System) -> list[str]:
    stated = {said: read_origin(said) for said in re.findall(words.BELT_STATEMENT, text, re.IGNORECASE)}
    systems = [origin.system_for(source) if origin else None for origin in stated.values()]
    return [_read_otherwise(list(stated), source)] if stated and source not in systems else []


def _read_otherwise(said: list[str], source: System) -> str:
    return tr(
        "The table says {text}, but it is read as {system}. Check the source.", text=listing(said), system=source.id
    )
