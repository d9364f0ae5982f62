"""The one verdict, which fits, networks, audits and their reports all take from here.

*Good*: points that took no part in the fit show, at 95 % confidence, that 95 % of other points within the control
are within the tolerance, and nothing else speaks against it. *Doubtful*: that is not shown. *Bad*: a fault was found.

No numpy here: the toolbox lists the tolerances while QGIS starts.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..language import length_text, listing, tr

if TYPE_CHECKING:
    from .coverage import Evidence

GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"
BOUNDARY_TOLERANCE = 0.07  # metres, for a resurveyed boundary point
UNTESTED_SHARE = 0.05  # what a claim about 95 % of an area, or of its parcels, can leave out
_MOST_EXCEPTED = 0.25  # of an area; a city's control leaves nearly that much to hills and water


class Verdict(NamedTuple):
    """`level` is "good", "doubtful" or "bad", and `text` gives the reason."""

    level: str
    text: str


def judge(evidence: Evidence, checks: Evidence, tolerance: float) -> Verdict:
    """`evidence` holds every independent error, and `checks` those of the check points alone."""
    if checks.count and not checks.mostly_within(tolerance):
        # Cross-validation cannot see what all the control has in common, so it never outvotes check points.
        text = tr(
            "Of the check points, {missed} of {count} miss the {tolerance:g} m tolerance. Check them, and the control "
            "near them.",
            missed=checks.misses(tolerance),
            count=len(checks.errors),
            tolerance=tolerance,
        )
        return Verdict(DOUBTFUL, text)
    best = min(evidence, checks, key=lambda each: each.radius)
    if not best.shows(tolerance):
        return Verdict(DOUBTFUL, _shortfall(evidence, tolerance))
    text = tr(
        "{count} independent points show that 95 % of other points are within the {tolerance:g} m tolerance.",
        count=best.count,
        tolerance=tolerance,
    )
    return Verdict(GOOD, text)


def where_tested(good: Verdict, share: float, reach: float) -> Verdict:
    """A good verdict, once `share` of the area is known to lie over `reach` metres from every point.

    Points round the edge of an area, or along its roads, agree with each other whatever happens between them.
    """
    if share <= UNTESTED_SHARE:
        return good
    text = tr(
        "Nothing checks the {share:.0f} % of their area that lies over {distance} from every point.",
        share=100 * share,
        distance=length_text(reach),
    )
    if share <= _MOST_EXCEPTED:
        return Verdict(GOOD, f"{good.text} {text}")
    return Verdict(DOUBTFUL, f"{text} {tr('If nothing is to be converted there, fit each part as a district.')}")


def worst(verdicts: Iterable[Verdict]) -> str:
    return max((verdict.level for verdict in verdicts), key=(GOOD, DOUBTFUL, BAD).index, default=DOUBTFUL)


def combined(opening: str, verdicts: Sequence[Verdict]) -> Verdict:
    """The worst level, with the reasons for that level only: no claim of accuracy stands beside a fault."""
    level = worst(verdicts)
    return Verdict(level, " ".join([opening, *(each.text for each in verdicts if each.level == level)]).strip())


def blunder_findings(names: Sequence[str]) -> list[Verdict]:
    """`names` are the flagged points that took part in a fit."""
    if not names:
        return []
    text = tr("Do not use it yet: {names} look like blunders. Correct them, or switch them off.", names=listing(names))
    return [Verdict(BAD, text)]


def lone_block_findings(names: Sequence[str]) -> list[Verdict]:
    """`names` are flagged points of a fit that may as well be alone in a block of distortion."""
    text = tr(
        "These points differ from their neighbours, and may be blunders or lie in small blocks of their own: {names}. "
        "Survey a point beside each to tell which."
    )
    return [Verdict(DOUBTFUL, text.format(names=listing(names)))] if names else []


def unjudged(blunders: Sequence[str] = ()) -> Verdict:
    """For a model that brings no verdict: typed in, a preset, or from a file of format 1."""
    text = tr("This model carries no evidence of its accuracy. Audit it on check points, or fit it again.")
    return (blunder_findings(blunders) or [Verdict(DOUBTFUL, text)])[0]


def _shortfall(evidence: Evidence, tolerance: float) -> str:
    wanted, sentences = evidence.points_wanted(tolerance), []
    if not evidence.count:
        sentences.append(tr("No point is to spare, so nothing checks it."))
    elif evidence.misses(tolerance):
        sentences.append(
            tr(
                "Predicted without them, {missed} of {count} points miss the {tolerance:g} m tolerance.",
                missed=evidence.misses(tolerance),
                count=len(evidence.errors),
                tolerance=tolerance,
            )
        )
    if wanted is None:
        return " ".join([*sentences, tr("That does not show 95 % of other points within the tolerance.")])
    if evidence.count:
        sentences.append(
            tr(
                "Independent points: {count}, too few to show 95 % of other points within {tolerance:g} m.",
                count=evidence.count,
                tolerance=tolerance,
            )
        )
    return " ".join([*sentences, tr("It takes at least {count} more points to settle it.", count=wanted)])
