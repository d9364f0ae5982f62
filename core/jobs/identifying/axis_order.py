"""Which of two columns called X and Y is east. They are never exchanged on weak evidence."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ...geodesy.korea import Landing
from ...geodesy.systems import System
from ...progress import Progress
from . import words
from .candidates import assess
from .clues import Clues
from .tally import Tally
from .weighing import weigh

if TYPE_CHECKING:
    from ...files.tables.columns import ColumnPair


def titles_put_east_first(pair: ColumnPair) -> bool:
    return bool(re.search(words.EAST_FIRST_TITLE, "".join(pair.titles[0].split()).lower()))


def swap_by_evidence(clues: Clues, system: System, progress: Progress) -> bool | None:
    """By the places that the rows name, or the table's own degrees. None where those do not show it."""
    placed = clues.placed()
    if placed:
        tally = Tally(placed, [assess(system, clues.sample, swapped) for swapped in (False, True)], progress)
        if tally.winner:
            return tally.winner.swapped
    if not (placed or clues.own_degrees()):
        return None
    # The system may be the wrong one, and the order still plain.
    orders = {each.swapped for each in weigh(clues, system, progress=progress).favoured}
    return orders.pop() if len(orders) == 1 else None


def swap_by_land(as_given: Landing, swapped: Landing) -> bool | None:
    """One order must lie on land, and the other either hardly at all, or in good part far out at sea."""
    for swap, (chosen, other) in enumerate(((as_given, swapped), (swapped, as_given))):
        if (chosen.share >= 0.5 and other.share <= 0.1) or (chosen.share >= 0.9 and other.coastal_share <= 0.7):
            return bool(swap)
    return None
