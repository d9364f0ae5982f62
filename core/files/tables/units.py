"""The unit of a column of lengths: from its title, or else from what the table says of all its columns."""

from __future__ import annotations

import re

import numpy as np

from ...errors import KoreanDatumError
from ...language import listing, tr
from .headers import folded, role_of, unit_of
from .table import Table
from .words import METRES_IN, OTHER_UNITS, UNIT_STATEMENT

_SMALLEST_PLANE, _LARGEST_PLANE = 1e5, 5e6  # the usual size of Korean plane coordinates


def column_unit(table: Table, column: int, of_coordinates: bool = False) -> tuple[float | None, list[str]]:
    """The metres in one unit, or None where nothing is said; and a warning where the table's unit is taken."""
    title = table.titles[column]
    unit = unit_of(title) or _table_unit(table)
    if unit in OTHER_UNITS:
        raise KoreanDatumError(
            tr(
                "'{title}' is in '{unit}', which cannot be applied. Give it in m, km, cm, mm or 간.",
                title=title,
                unit=unit,
            )
        )
    if unit_of(title) or METRES_IN.get(unit, 1.0) == 1.0:
        # "단위: m" is printed on forms, whatever is then filled in, so it never overrules a system in 간.
        return METRES_IN.get(unit_of(title)), []
    if of_coordinates and _SMALLEST_PLANE < np.nanmedian(table.sampled_numbers(column)) < _LARGEST_PLANE:
        return None, [
            tr(
                "The table gives its unit as {unit}, but '{title}' looks like metres, and is read so.",
                unit=unit,
                title=title,
            )
        ]
    return METRES_IN[unit], [
        tr(
            "The table gives its unit as {unit}, which is applied to '{title}'. If that is wrong, put the right unit "
            "in that title.",
            unit=unit,
            title=title,
        )
    ]


def _table_unit(table: Table) -> str:
    stated = re.findall(UNIT_STATEMENT, " ".join(folded(cell) for row in table.top for cell in row if cell))
    for column, title in enumerate(table.titles):
        if role_of(title) == "unit":
            stated += map(folded, set(table.sampled_texts(column)))
    units = sorted({unit for unit in stated if unit in METRES_IN or unit in OTHER_UNITS})
    if len({METRES_IN.get(unit) for unit in units}) > 1:
        raise KoreanDatumError(
            tr(
                "The table gives several units: {units}. Put each column's unit in its title, or each value's in its "
                "cell.",
                units=listing(units),
            )
        )
    return units[0] if units else ""
