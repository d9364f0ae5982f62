"""The one verdict. No numpy here: the toolbox lists the tolerances while QGIS starts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..language import listing, tr

GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"
BOUNDARY_TOLERANCE = 0.07  # metres, for a resurveyed boundary point


class Verdict(NamedTuple):
    """`level` is "good", "doubtful" or "bad", and `text` gives the reason."""

    level: str
    text: str


def blunder_findings(names: Sequence[str]) -> list[Verdict]:
    """`names` are the flagged points that took part in a fit."""
    if not names:
        return []
    text = tr("Do not use it yet: {names} look like blunders. Correct them, or switch them off.", names=listing(names))
    return [Verdict(BAD, text)]


def unjudged(blunders: Sequence[str] = ()) -> Verdict:
    """For a model that brings no verdict: typed in, a preset, or from a file of format 1."""
    text = tr("This model carries no evidence of its accuracy. Audit it on check points, or fit it again.")
    return (blunder_findings(blunders) or [Verdict(DOUBTFUL, text)])[0]
