"""What a control table says of each point besides its position: heights, weight, use, kind and origin."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...fitting.control import CHECK, OFF, USED
from ...geodesy.catalogue import CATALOGUE
from ...geodesy.ellipsoids import BESSEL
from ...geodesy.geoid import GeoidGrid
from ...geodesy.heights import bessel_geoid_height
from ...geodesy.routes import exact_route
from ...geodesy.systems import System
from ...language import listing, tr
from ..geoid_grid import load_geoid, names_a_geoid
from . import words
from .cells import Cells
from .headers import folded, role_of, side_of
from .numbers import parse_number
from .origins import RowSystems, origin_columns

_BY_WORD = {word: role for role, said in ((USED, words.USED), (CHECK, words.CHECK), (OFF, words.OFF)) for word in said}
# What yes and no mean under each kind of title.
_ANSWERS = {"in_use": (USED, OFF), "role": (USED, OFF), "excluded": (OFF, USED), "checked": (CHECK, USED)}
_PRECEDENCE = (USED, CHECK, OFF)


def read_heights(
    cells: Cells, among: Sequence[int], named: Sequence[str], geoid: str | None, system: System, positions: np.ndarray
) -> np.ndarray:
    """Ellipsoidal heights, or NaN. `among` are the columns of this side."""
    table = cells.table
    geoid_column = cells.find("geoid", among=among)
    wanted = ("orthometric", "height") if geoid else ("height", "orthometric")
    column = table.column(named[2]) if len(named) > 2 else cells.find(*wanted, among=among)
    heights = cells.metres(column)
    orthometric = column is not None and cells.find("orthometric", among=[column]) is not None
    if geoid is None:
        if orthometric and geoid_column is None:
            cells.warnings.append(
                tr(
                    "'{title}' holds orthometric heights, which are not used without a geoid height.",
                    title=table.titles[column or 0],
                )
            )
        return heights + cells.metres(geoid_column) if orthometric else heights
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
    if np.isfinite(constant):
        return heights + constant
    if geoid in table.titles or not names_a_geoid(geoid):
        return heights + cells.metres(table.column(geoid))
    return _above_ellipsoid(cells, heights, load_geoid(Path(geoid)), system, positions)


def _above_ellipsoid(
    cells: Cells, orthometric: np.ndarray, grid: GeoidGrid, system: System, positions: np.ndarray
) -> np.ndarray:
    """A grid gives heights on GRS80. Those on Bessel follow from them by the national transformation."""
    to_world = exact_route(system, CATALOGUE["EPSG:4737"])
    with np.errstate(all="ignore"):
        east, north = np.ascontiguousarray(positions.T)
        lon, lat, lifted = to_world.move_3d(east, north, np.nan_to_num(orthometric))
        geoid = grid.height(lon, lat)
    uncovered = np.flatnonzero(np.isnan(geoid) & np.isfinite(positions.sum(axis=1) + orthometric))
    if len(uncovered):
        raise KoreanDatumError(
            tr(
                "{path}: This geoid does not cover {count:,} of the control points. Check their system, or choose "
                "another geoid.",
                path=grid.name,
                count=len(uncovered),
            )
        )
    cells.warnings += [grid.caution] if grid.caution and grid.caution not in cells.warnings else []
    if not system.geodetic_datum.is_world:
        cells.notes.append(tr("The old side's heights are put on Bessel by the geoid and the national transformation."))
    return orthometric + geoid - (lifted - orthometric)


def read_texts(sheets: Sequence[Cells], role: str) -> list[str]:
    holders = [cells for cells in sheets if cells.find(role) is not None] or sheets
    return holders[0].texts(holders[0].find(role))


def read_sigmas(sheets: Sequence[Cells], role: str) -> np.ndarray:
    """Where both sides have one, they add in squares."""
    found = [np.full(len(sheets[0].rows), np.nan)]
    found += [cells.sigmas(column) for cells in sheets for column in cells.with_role(role)]
    return np.where(np.isnan(found).all(axis=0), np.nan, np.sqrt(np.nansum(np.square(found), axis=0)))


def read_roles(sheets: Sequence[Cells]) -> list[str]:
    """Where several columns speak, any of them can take a point out of use."""
    columns = [_roles_in(cells, column) for cells in sheets for column in cells.with_role(*_ANSWERS)]
    roles = [max(said, key=_PRECEDENCE.index) for said in zip([USED] * len(sheets[0].rows), *columns)]
    for cells in sheets:
        _name_remarks_on_use(cells, roles)
    return roles


def read_kinds(sheets: Sequence[Cells]) -> list[str]:
    texts = read_texts(sheets, "kind")
    kinds = {
        text: next(
            (kind for kind, signs in words.POINT_KINDS.items() if any(sign in text.lower() for sign in signs)), ""
        )
        for text in set(texts)
    }
    return [kinds[text] for text in texts]


def read_origins(cells: Cells, source: System, target: System) -> list[System | None]:
    """None for a point that is registered in the source system itself."""
    columns = [column for column in origin_columns(cells.table) if side_of(cells.table.titles[column]) != "target"]
    if source.is_geographic or RowSystems(cells.table, columns, target).names_only_its_own:
        return [None] * len(cells.rows)
    systems = RowSystems(cells.table, columns, source, overrule=False)
    cells.warnings += systems.warnings
    cells.notes += systems.notes
    origins = systems.of(cells.rows)
    for row, system in enumerate(origins):
        if system is None or system.is_geographic:
            raise cells.error(row, columns[0], tr("a plane system's name, such as EPSG:5174 or LOCAL-GARI"))
    return [None if system == source else system for system in origins]


def _roles_in(cells: Cells, column: int) -> list[str]:
    title = cells.table.titles[column]
    yes, no = _ANSWERS[role_of(title)]
    meanings = {"": USED, "-": USED, **dict.fromkeys(words.YES, yes), **dict.fromkeys(words.NO, no), **_BY_WORD}
    said = ["".join(folded(text).split()).removesuffix(".0") for text in cells.texts(column)]
    unknown = [row for row, word in enumerate(said) if word not in meanings]
    if role_of(title) in ("role", "checked") and 0 < len(unknown) == sum(map(bool, said)):
        cells.name_unread([column])  # other words altogether, such as a land use
        return [USED] * len(said)
    if unknown:
        raise cells.error(unknown[0], column, "used, check, off, ○, ×, Y, N")
    blanks = said.count("") + said.count("-")
    crosses = [row for row, word in enumerate(said) if word in words.CROSSES]
    if yes != USED and crosses and blanks and len(crosses) + blanks == len(said):
        raise cells.error(crosses[0], column, "off, check, ○, Y, N")  # among blanks, a cross may as well be a tick
    if yes == USED and 0 < blanks < len(said) and {meanings[word] for word in said} == {USED}:
        cells.warnings.append(
            tr(
                "'{title}' marks some rows as used and leaves {count} blank. The blank ones are used too.",
                title=title,
                count=blanks,
            )
        )
    return [meanings[word] for word in said]


def _name_remarks_on_use(cells: Cells, roles: list[str]) -> None:
    """Words such as 망실 or 검사점 under 비고 or 구분. They may be of another survey, so are not followed."""
    doubts = {*words.OFF, *words.CHECK, *words.UNSOUND}
    for column, title in enumerate(cells.table.titles):
        if role_of(title) not in ("", "kind"):
            continue
        texts = cells.texts(column)
        said = {text for text in set(texts) if doubts.intersection(re.split(r"[(),/]", "".join(folded(text).split())))}
        if rows := [row for row, text in enumerate(texts) if text in said and roles[row] == USED]:
            cells.warnings.append(
                tr(
                    "'{title}' says {text} in rows {rows}, but they are used like the others. To set them apart, "
                    "write off or check in a column titled 사용여부.",
                    title=title,
                    text=listing(dict.fromkeys(texts[row][:20] for row in rows), 3),
                    rows=listing((cells.row_numbers[row] for row in rows), 10),
                )
            )
