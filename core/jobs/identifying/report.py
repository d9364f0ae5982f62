"""A finding in words."""

from __future__ import annotations

from ...language import length_text, listing, tr
from .candidates import Candidate, hint
from .clues import Counted
from .matching import LOOSEST_MATCH
from .places import FAR_AWAY
from .tally import Tally
from .weighing import Basis, Finding

_MOST_COMPARED = 3
_STRAY_SHARE = 0.02


def verdict(finding: Finding) -> str:
    if finding.winner:
        return _why(finding, finding.winner)
    if finding.is_divided and finding.matched:
        return _division(finding.matched)
    if finding.tally and finding.standing:
        return f"{_what_is_open(finding)} {counts(finding, finding.tally)}"
    if near := [each for each in finding.candidates if each.distance is not None and each.distance < LOOSEST_MATCH]:
        return tr(
            "The reference does not decide. These fit it, the best first: {systems}. One point whose true place is "
            "known would decide it.",
            systems=listing((each.label for each in near), 6),
        )
    plausible = [each for each in finding.candidates if each.plausible]
    if not plausible:
        return tr(
            "No Korean system puts this data on land. It may be at sea, or in a local plane, which needs control "
            "points."
        )
    if len(plausible) == 1:
        return tr(
            "Position does not decide: only {system} puts it on land, but it may lie at sea or in a local plane. A "
            "reference layer, or one point whose true place is known, would decide it.",
            system=plausible[0].label,
        )
    if _are_neighbours(plausible):
        return _last_question(plausible)
    return tr(
        "Position does not decide: {systems} all put it on land, and some lie only about 300 m apart. A reference "
        "layer of the same features, or one point whose true place is known, would decide it.",
        systems=listing((each.label for each in plausible), 6),
    )


def undecided(finding: Finding) -> str:
    """What the evidence does show, for an error that asks for the source."""
    return verdict(finding) if finding.winner or finding.standing else hint(finding.candidates)


def objection(finding: Finding) -> str:
    """Why the stated system cannot be right."""
    stated = finding.stated
    if stated and finding.basis is Basis.MEASUREMENT and finding.winner:
        apart = tr(
            "{system} puts it {distance} from there.",
            system=stated.label,
            distance=length_text(stated.gap(finding.winner)),
        )
        return f"{verdict(finding)} {apart}"
    return verdict(finding)


def notes(finding: Finding) -> list[str]:
    found = list(finding.measurement.notes) if finding.measurement else []
    if finding.tally and finding.standing:
        placed = finding.tally.placed
        if finding.winner and finding.basis is not Basis.PLACES:
            found.append(counts(finding, finding.tally))
        found.append(tr("The places are read from: {sources}.", sources=listing(placed.sources, 5)))
    return found


def doubts(finding: Finding) -> list[str]:
    """Warnings about evidence that does not hang together."""
    found, tally = [], finding.tally
    if finding.winner and finding.is_divided and finding.matched:
        found.append(_division(finding.matched))
    if tally is None or tally.placed.counted is Counted.NAMED_FILE:  # a number in a name may mean anything
        return found
    if not finding.standing and len(tally.placed.rows) > 1:  # one name in every row may be the publisher's
        found.append(
            tr(
                "No system puts the data in the places that it names ({sources}). They may be other places than the "
                "points' own, or the rows may be in different systems.",
                sources=listing(tally.placed.sources, 5),
            )
        )
    elif finding.standing:
        found += _stray_warnings(tally, finding.winner or finding.standing[0])
    return found


def _stray_warnings(tally: Tally, best: Candidate) -> list[str]:
    if tally.placed.counted is Counted.VERTICES:  # a line may run on far from its district, so being far is not enough
        count = tally.strays(best)
        text = tr(
            "As {system}, {count:,} of {total:,} vertices checked lie far from the place that they name, and "
            "another system puts them in it. The features may be in different systems."
        )
    else:
        count = tally.far(best)
        text = tr(
            "As {system}, {count:,} of {total:,} rows checked lie more than {distance:g} km from the place "
            "that they name. They may be wrong, or in another system."
        )
    warning = text.format(system=best.label, count=count, total=tally.total, distance=FAR_AWAY / 1000)
    return [warning] if count > _STRAY_SHARE * tally.total else []


def counts(finding: Finding, tally: Tally) -> str:
    """The best reading beside its closest rivals, and beside the stated one."""
    compared = [each for each in finding.candidates if tally.fits(each)][:_MOST_COMPARED]
    if len(compared) < 2:
        compared = finding.candidates[:2]
    if finding.stated and finding.stated not in compared:
        compared.append(finding.stated)
    figures = listing(tr("{count:,} as {system}", count=tally.outside(each), system=each.label) for each in compared)
    if tally.placed.counted is Counted.ADDRESSES:
        text = tr(
            "Of {total:,} addresses, {counts} fall outside their own district.", total=tally.total, counts=figures
        )
    elif tally.placed.counted is Counted.NAMED_FILE:
        text = tr(
            "Of {total:,} points, {counts} fall outside the sheet or district that the file is named for.",
            total=tally.total,
            counts=figures,
        )
    elif tally.placed.counted is Counted.VERTICES:
        text = tr(
            "Of {total:,} vertices, {counts} fall outside their own district or sheet.",
            total=tally.total,
            counts=figures,
        )
    else:
        text = tr(
            "Of {total:,} rows, {counts} fall outside their own district or sheet.", total=tally.total, counts=figures
        )
    return text


def _why(finding: Finding, winner: Candidate) -> str:
    if finding.basis is Basis.MEASUREMENT and winner.within_reference is not None:
        return tr(
            "It is {system}: {share:.0%} of the points lie inside the reference's polygons, and at most {rival:.0%} in "
            "any other system.",
            system=winner.label,
            share=winner.within_reference,
            rival=max((each.within_reference or 0.0 for each in finding.candidates[1:]), default=0.0),
        )
    if finding.basis is Basis.MEASUREMENT:
        return tr(
            "It is {system}: that lies {distance:,.1f} m from the reference, and no other comes near.",
            system=winner.label,
            distance=winner.distance or 0.0,
        )
    if finding.basis is Basis.PLACES and finding.tally:
        return (
            tr("It is {system}, by the places that it names.", system=winner.label)
            + " "
            + counts(finding, finding.tally)
        )
    if finding.basis is Basis.STATEMENT:
        text = tr(
            "It is declared as {system}, and its position agrees: it {lands}.", system=winner.label, lands=winner.place
        )
        return text + " " + tr("Position alone cannot reveal an error of some hundred metres; a reference layer can.")
    if finding.basis is Basis.PLAIN_DEGREES:
        return tr(
            "These are longitudes and latitudes, and are taken as WGS 84 (EPSG:4326), which is the same as Korea 2000: "
            "the data {lands}. Only if they come from an old survey on Bessel would they lie about 360 m away.",
            lands=winner.place,
        )
    return tr("It is {system}: no other system puts it on land.", system=winner.label)


def _what_is_open(finding: Finding) -> str:
    standing = [each for each in finding.candidates if each in finding.standing]
    if len(standing) == 1:
        return tr("It is most likely {system}, but the evidence falls short of deciding.", system=standing[0].label)
    if _are_neighbours(standing):
        return _last_question(standing)
    return tr(
        "The places that it names leave {systems}. A reference layer, or one point whose true place is known, would "
        "decide it.",
        systems=listing((each.label for each in standing), 6),
    )


def _last_question(neighbours: list[Candidate]) -> str:
    return tr(
        "Only the 300 m question stays open: the data does not decide between {systems}. A reference layer, or one "
        "point whose true place is known, would.",
        systems=listing(each.label for each in neighbours),
    )


def _division(matched: Candidate) -> str:
    return tr(
        "The reference speaks for {system}, but the places that the data names speak against it. Check both.",
        system=matched.label,
    )


def _are_neighbours(candidates: list[Candidate]) -> bool:
    return all(each.is_neighbour(candidates[0]) for each in candidates)
