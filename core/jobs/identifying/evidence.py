"""What the user brings to an identification, and what a table's own degrees show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import KoreanDatumError, concerning
from ...files.vectors.layer import Layer
from ...geodesy.definitions import read_system
from ...geodesy.rings import Rings
from ...geodesy.shifts import parse_numbers
from ...geodesy.systems import System
from ...language import tr
from ...progress import Progress
from .candidates import Candidate, rank
from .clues import Clues, OwnDegrees
from .matching import Reference, against_known, are_old_degrees, by_distance, clear_match

_REFERENCE_FEATURES = 500_000
_GUESSED_SYSTEMS = 6


@dataclass(frozen=True)
class Known:
    """A reference layer, read into memory."""

    name: str
    shapes: Rings
    sample: np.ndarray
    crs: str | None

    @classmethod
    def of(cls, layer: Layer, crs: str | None = None) -> Known:
        most = _REFERENCE_FEATURES if not 0 < layer.count <= _REFERENCE_FEATURES else None
        return cls(layer.name, layer.shapes(most), layer.sample, crs or layer.crs_text)


@dataclass(frozen=True)
class Evidence:
    reference: Known | None = None
    known_point: Sequence[float] | None = None  # as in the data, then its longitude and latitude


@dataclass(frozen=True)
class Measurement:
    candidates: list[Candidate]  # nearest first, with their distances
    matched: Candidate | None
    notes: list[str] = field(default_factory=list)
    own_degrees: OwnDegrees | None = None  # where those were the reference


def parse_known_point(text: str | None) -> Sequence[float] | None:
    numbers = parse_numbers(text) if text and text.strip() else None
    if numbers and (len(numbers) != 4 or abs(numbers[3]) > 90):
        raise KoreanDatumError(
            tr("A known point is its two coordinates as in the data, then longitude, then latitude.")
        )
    return numbers


def measure(candidates: list[Candidate], clues: Clues, evidence: Evidence, progress: Progress) -> Measurement | None:
    """None where there is nothing to measure against."""
    if evidence.known_point:
        known = np.array([evidence.known_point], dtype=float)
        ranked = by_distance([against_known(each, known[:, :2], known[:, 2:]) for each in candidates])
        return Measurement(ranked, clear_match(ranked))
    if evidence.reference:
        return _against_layer(candidates, clues, evidence.reference, progress)
    degrees = clues.own_degrees()
    return _against_degrees(candidates, degrees) if degrees else None


def _against_degrees(candidates: list[Candidate], degrees: OwnDegrees) -> Measurement:
    ranked = by_distance([against_known(each, degrees.points, degrees.places) for each in candidates])
    matched = clear_match(ranked)
    if matched and are_old_degrees(matched, candidates, degrees.points, degrees.places):
        note = tr("The columns {pair} seem to be degrees of the old datum, so are no reference.", pair=degrees.label)
        return Measurement(candidates, None, [note], degrees)
    note = tr("The columns {pair} serve as the reference, taken as WGS 84.", pair=degrees.label)
    return Measurement(ranked, matched, [note] if matched else [], degrees)


def _against_layer(candidates: list[Candidate], clues: Clues, layer: Known, progress: Progress) -> Measurement:
    """A reference without a system is tried in each one that it could be in; that decides only if one pairing fits."""
    with concerning(layer.name):
        systems = _systems_of(layer)
    reference, trials = Reference(layer.shapes), {}
    for index, system in enumerate(systems):
        progress.reach(index / len(systems))
        trials[system] = reference.compare(system, candidates, clues.sample, clues.are_points(), progress)
    matching = [system for system, (_, matched) in trials.items() if matched]
    system = (matching or systems)[0]
    ranked, matched = trials[system]
    if layer.crs:
        return Measurement(ranked, matched)
    note = tr(
        "The reference names no system; the distances take it as {system}. Name it to be sure (--reference-crs).",
        system=system.id,
    )
    agreed = all(trials[other][1] == matched for other in matching)
    return Measurement(ranked if matching else candidates, matched if agreed else None, [note])


def _systems_of(layer: Known) -> list[System]:
    if layer.crs:
        return [read_system(layer.crs)]
    guesses = (
        [each.system for each in rank(layer.sample) if each.plausible and not each.swapped] if len(layer.sample) else []
    )
    if not guesses:
        raise KoreanDatumError(tr("The reference names no system. Name it (--reference-crs)."))
    return guesses[:_GUESSED_SYSTEMS]
