"""Measured baselines from a table."""

from __future__ import annotations

import numpy as np

from ...cadastre.baselines import Baseline
from ...errors import KoreanDatumError
from ...language import listing, tr
from .cells import Cells
from .headers import role_of
from .table import Table


def read_baselines(table: Table, kind: str = "slope") -> list[Baseline]:
    cells = Cells(table)
    first, second, distance = (cells.find(role) for role in ("from", "to", "distance"))
    if first is None or second is None or distance is None:
        raise KoreanDatumError(
            tr(
                "{name}: Baselines need the columns from, to and distance, but it has: {titles}. Rename them.",
                name=table.name,
                titles=listing(table.titles),
            )
        )
    roles = [role_of(title) for title in table.titles]
    orthometric = roles.count("height") < 2
    heights = [index for index, role in enumerate(roles) if role == ("orthometric" if orthometric else "height")]
    lengths = cells.numbers(distance)
    if not (lengths > 0).all():
        raise cells.error(int(np.argmin(lengths > 0)), distance, tr("a distance above zero, in metres"))
    # The reduction is symmetric in the two heights, so their order does not matter.
    ends = [cells.numbers(column).tolist() for column in (heights if len(heights) == 2 else (None, None))]
    rows = zip(
        cells.texts(first), cells.texts(second), lengths.tolist(), *ends, cells.numbers(cells.find("sigma")).tolist()
    )
    return [
        Baseline(start, end, length, kind, one, other, orthometric, sigma)
        for start, end, length, one, other, sigma in rows
    ]
