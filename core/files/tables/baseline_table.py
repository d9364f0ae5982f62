"""Measured baselines from a table."""

from __future__ import annotations

import numpy as np

from ...cadastre.baselines import Baseline
from ...errors import KoreanDatumError, concerning
from ...fitting.control import USED
from ...language import listing, tr
from .cells import Cells
from .headers import distance_kind_of
from .point_details import read_roles
from .table import Table


class Baselines(list[Baseline]):
    """With what the user should know of how they were read."""

    warnings: tuple[str, ...] = ()


def read_baselines(table: Table, kind: str = "slope") -> Baselines:
    with concerning(table.name):
        cells = Cells(table)
        first, second = cells.find("from"), cells.find("to")
        if first is None or second is None or not cells.with_role("distance"):
            raise KoreanDatumError(
                tr(
                    "{name}: Baselines need the columns from, to and distance, but it has: {titles}. Rename them.",
                    name=table.name,
                    titles=listing(table.titles),
                )
            )
        distance = _distance_column(cells, kind)
        cells = _in_use(cells.without_signatures([distance]))
        for column in (first, second):
            if "" in (names := cells.texts(column)):
                raise cells.error(names.index(""), column, tr("a point's name"))
        lengths = cells.metres(distance)
        if not (lengths > 0).all():
            raise cells.error(int(np.argmin(lengths > 0)), distance, tr("a distance above zero, in metres"))
        orthometric = len(cells.with_role("height")) < 2
        heights = cells.with_role("orthometric" if orthometric else "height")
        # The reduction is symmetric in the two heights, so their order does not matter.
        ends = [cells.metres(column).tolist() for column in (heights if len(heights) == 2 else (None, None))]
        sigmas = cells.sigmas(cells.find("sigma")).tolist()
    cells.name_unread(
        [*cells.with_role("weight"), *cells.with_role("sigma")[1:], *(heights if len(heights) != 2 else ())]
    )
    rows = zip(cells.texts(first), cells.texts(second), lengths.tolist(), *ends, sigmas)
    baselines = Baselines(
        Baseline(start, end, length, kind, one, other, orthometric, sigma)
        for start, end, length, one, other, sigma in rows
    )
    baselines.warnings = tuple(dict.fromkeys(cells.warnings))
    return baselines


def _distance_column(cells: Cells, kind: str) -> int:
    """The one whose title names this kind of distance, or else the only one that names none."""
    titles = {column: cells.table.titles[column] for column in cells.with_role("distance")}
    by_kind = [[column for column, title in titles.items() if distance_kind_of(title) == each] for each in (kind, "")]
    found = by_kind[0] or by_kind[1] or list(titles)
    if len(found) > 1:
        raise KoreanDatumError(
            tr(
                "Several columns hold distances: {titles}. Say which kind to use (--distances), or keep one column.",
                titles=listing(titles.values()),
            )
        )
    if not any(by_kind):
        cells.warnings.append(
            tr(
                "The title '{title}' names another kind of distance than the one chosen (--distances). Check it.",
                title=titles[found[0]],
            )
        )
    elif len(titles) > 1 and not by_kind[0]:
        cells.warnings.append(tr("Of several columns of distances, '{title}' is used.", title=titles[found[0]]))
    return found[0]


def _in_use(cells: Cells) -> Cells:
    roles = read_roles([cells])
    if unused := [number for number, role in zip(cells.row_numbers, roles) if role != USED]:
        cells.warnings.append(
            tr("The baselines in rows {rows} are marked as not in use, and are left out.", rows=listing(unused))
        )
    return cells.only([row for row, role in enumerate(roles) if role == USED])
