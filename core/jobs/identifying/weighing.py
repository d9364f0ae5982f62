"""Weighing all the evidence. A winner is named only where it decides."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

from ...geodesy.systems import SOUTH_KOREA, System
from ...progress import SILENT, Progress
from .candidates import KAKAO, WORLD, Candidate, assess, rank
from .clues import Clues
from .evidence import Evidence, Measurement, measure
from .matching import LOOSEST_MATCH
from .tally import Tally

_SAME_READING = 2.0  # metres, as between Korea 2000 and WGS 84, or a belt and its Gauss-Schreiber twin
_NO_EVIDENCE = Evidence()


class Basis(Enum):
    """What decided, from the strongest to the weakest."""

    MEASUREMENT = auto()
    PLACES = auto()
    STATEMENT = auto()
    PLAIN_DEGREES = auto()
    POSITION = auto()


@dataclass(frozen=True)
class Finding:
    candidates: list[Candidate]  # best first
    stated: Candidate | None  # what the data or the user says
    measurement: Measurement | None
    tally: Tally | None
    winner: Candidate | None = None
    basis: Basis | None = None

    @property
    def matched(self) -> Candidate | None:
        return self.measurement.matched if self.measurement else None

    @property
    def standing(self) -> list[Candidate]:
        """The readings that the places named in the data leave in the running."""
        return self.tally.standing if self.tally else []

    @property
    def favoured(self) -> list[Candidate]:
        """The readings that evidence, and not just position, speaks for."""
        return [self.matched] if self.matched and not self.is_divided else self.standing

    @property
    def is_divided(self) -> bool:
        """Whether the places speak against the measurement."""
        return bool(self.matched and self.tally and self.tally.is_beaten(self.matched))

    @property
    def is_contradicted(self) -> bool:
        """Whether the evidence speaks against the stated system."""
        if self.stated is None or self.stated == self.winner:
            return False
        if self.basis is Basis.MEASUREMENT:
            return True
        return bool(self.tally and self.tally.is_beaten(self.stated))


def weigh(
    clues: Clues, stated: System | None = None, evidence: Evidence = _NO_EVIDENCE, progress: Progress = SILENT
) -> Finding:
    claim = assess(stated, clues.sample) if stated else None
    candidates = _with_claim(rank(clues.sample, clues.either_order), claim)
    placed = clues.placed()
    tally = Tally(placed, candidates, progress) if placed and candidates else None
    if tally and tally.standing:
        candidates = [tally.counted(each) for each in _by_places(candidates, tally)]
    measurement = measure(candidates, clues, evidence, progress)
    if measurement and (measurement.matched or not (tally and tally.standing)):
        candidates = measurement.candidates
    return _decided(Finding(candidates, claim, measurement, tally), clues)


def cross_check(clues: Clues, stated: System, progress: Progress = SILENT) -> Finding | None:
    """As `weigh`, but the rivals are tried only if the stated system leaves something to explain."""
    placed, degrees = clues.placed(), clues.own_degrees()
    if not (placed or degrees):
        return None
    claim = assess(stated, clues.sample)
    tally = Tally(placed, [claim], progress) if placed else None
    measurement = measure([claim], clues, _NO_EVIDENCE, progress)
    if (tally and not tally.is_beyond_challenge(claim)) or (measurement and not _is_near(measurement.candidates[0])):
        return weigh(clues, stated, progress=progress)
    return Finding([claim], claim, measurement, tally, claim, Basis.STATEMENT)


def _is_near(candidate: Candidate) -> bool:
    return candidate.distance is not None and candidate.distance < LOOSEST_MATCH


def _with_claim(ranked: list[Candidate], claim: Candidate | None) -> list[Candidate]:
    if claim is None:
        return ranked
    others = [each for each in ranked if each != claim and each.gap(claim) > _SAME_READING]
    return [claim, *others] if claim.plausible else [*others, claim]


def _by_places(candidates: list[Candidate], tally: Tally) -> list[Candidate]:
    """Readings that the test cannot part keep their order, in which the commoner system comes first."""
    standing = [each for each in candidates if each in tally.standing]
    if tally.winner is None and len({tally.far(each) for each in standing}) > 1:
        standing.sort(key=lambda each: round(10 * tally.far(each) / tally.total))
    return standing + sorted((each for each in candidates if each not in standing), key=tally.outside)


def _decided(finding: Finding, clues: Clues) -> Finding:
    winner, basis = _winner(finding, clues)
    if winner is None:
        return finding
    winner = finding.candidates[finding.candidates.index(winner)]  # the one that carries its counts and distance
    others = [each for each in finding.candidates if each != winner]
    return replace(finding, candidates=[winner, *others], winner=winner, basis=basis)


def _winner(finding: Finding, clues: Clues) -> tuple[Candidate | None, Basis]:
    stated, tally = finding.stated, finding.tally
    if finding.matched:
        # A table's degrees may have been computed from the wrong system; a reference is the user's word.
        is_doubtful = finding.is_divided and finding.measurement and finding.measurement.own_degrees
        if not is_doubtful:
            return finding.matched, Basis.MEASUREMENT
        return (stated if tally and stated == tally.winner else None), Basis.PLACES
    if tally and tally.winner:
        return tally.winner, Basis.PLACES
    if stated and (stated in finding.standing or (stated.plausible and not (tally and tally.is_beaten(stated)))):
        return stated, Basis.STATEMENT
    if not stated and (plain := _plain_degrees(finding, clues)):
        return plain, Basis.PLAIN_DEGREES
    return (None if tally or finding.measurement else _only_place(finding.candidates, clues)), Basis.POSITION


def _plain_degrees(finding: Finding, clues: Clues) -> Candidate | None:
    """A table's degrees are a GPS's or a web map's, unless its titles or its places hint at the old datum."""
    plain = next((each for each in finding.candidates if each.system == WORLD and not each.swapped), None)
    if plain is None or not clues.is_table or clues.says_old_datum:
        return None
    if finding.tally and finding.standing:
        fewest = finding.tally.outside(finding.standing[0])
        return plain if plain in finding.standing and finding.tally.outside(plain) <= fewest + 1 else None
    return plain


def _only_place(candidates: list[Candidate], clues: Clues) -> Candidate | None:
    """Data may lie at sea, so every reading as common as the one on land must miss Korea altogether."""
    plausible = [each for each in candidates if each.plausible]
    if len(plausible) != 1 or (plausible[0].system is KAKAO and not clues.is_table):  # Kakao's come only in tables
        return None
    only = plausible[0]
    rivals = [each for each in candidates if each.rarity <= only.rarity and each != only]
    rivals = [each for each in rivals if not (each.swapped and each.system == only.system)]
    at_sea = any(SOUTH_KOREA.holds(each.landed.lon, each.landed.lat).mean() > 0.5 for each in rivals)
    return None if at_sea else only
