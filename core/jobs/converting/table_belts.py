"""Stopping where a table names another belt than its source's, in a place from which it cannot be followed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import KoreanDatumError, MissingSourceError
from ...files.tables.pairs import ColumnPair
from ...files.tables.statements import OtherBelt, other_belts
from ...files.tables.table import Table
from ...geodesy.systems import System
from ...language import tr
from ...progress import Progress
from ..identifying.candidates import assess
from ..identifying.clues import table_clues
from ..identifying.weighing import weigh
from .source import can_be_placed


def refuse_other_belts(table: Table, pair: ColumnPair, source: System, progress: Progress) -> None:
    """The next belt is 180 km away, so only the rows' own evidence for the source lets the run go on."""
    # This program's own columns are in the target system, whatever the input said of itself.
    if source.is_geographic or not can_be_placed(source) or pair.titles[0].startswith("converted_"):
        return
    stated = [(belt, _only(table, pair, belt.rows)) for belt in other_belts(table, pair.titles, source)]
    stated = [(belt, rows) for belt, rows in stated if len(rows.sample)]
    regions = {belt.title for belt, rows in stated if belt.is_bare and _would_drown(rows.sample, source, belt.system)}
    for belt, rows in stated:
        if belt.title not in regions and not _confirm(table, rows, source, progress):
            raise _refusal(belt, source)


def _only(table: Table, pair: ColumnPair, rows: list[int]) -> ColumnPair:
    sample = pair.aligned(table)[rows]
    others = tuple(set(range(len(table.sample))) - set(rows))
    return replace(pair, sample=sample[np.isfinite(sample).all(axis=1)], other_origins=others)


def _would_drown(sample: np.ndarray, source: System, belt: System) -> bool:
    """Whether the belt would put far out at sea what the source puts on land."""
    return assess(source, sample).on_land >= 0.9 and assess(belt, sample).landed.coastal_share <= 0.1


def _confirm(table: Table, pair: ColumnPair, source: System, progress: Progress) -> bool:
    """Whether the places that the rows name, or their own degrees, leave only the source's belt."""
    finding = weigh(table_clues(table, pair), source, progress=progress)
    return bool(finding.favoured) and all(
        finding.stated and each.is_neighbour(finding.stated) for each in finding.favoured
    )


def _refusal(belt: OtherBelt, source: System) -> KoreanDatumError:
    if not belt.title:
        text = tr(
            "The table's heading says {text}, but the source is {system}. Name {stated} as the source (--from), or "
            "correct the heading."
        )
    elif belt.is_bare:
        text = tr(
            "'{title}' says {text}, which may be the belt {stated} and not {system}. Retitle the column 원점 if it "
            "holds belts, or 권역 if it holds regions."
        )
    else:
        text = tr(
            "'{title}' says {text}, which is {stated}, but the source is {system}. Give each row's belt in a column "
            "titled 원점."
        )
    error = KoreanDatumError if belt.title else MissingSourceError
    return error(text.format(title=belt.title, text=belt.said, stated=belt.system.id, system=source.id))
