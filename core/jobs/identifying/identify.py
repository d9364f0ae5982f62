"""Which system is this data in? A winner is named only where the evidence decides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError, concerning
from ...files.outputs import file_errors
from ...files.suffixes import TABLES
from ...files.tables.columns import choose_pair, find_pairs
from ...files.tables.options import TableOptions
from ...files.tables.reader import read_table
from ...files.tables.table import Table
from ...files.vectors.formats import choose_layer, choose_layers, open_dataset
from ...files.vectors.layer import Layer
from ...geodesy.definitions import read_definition, read_system
from ...geodesy.rings import Rings
from ...geodesy.shifts import parse_numbers
from ...geodesy.systems import System
from ...language import listing, tr
from ...progress import SILENT, Progress
from .candidates import Candidate, assess, likelier_order, rank
from .matching import Reference, against_known, by_distance, clear_match

_MOST_LISTED = 12
_REFERENCE_FEATURES = 200_000


@dataclass(frozen=True)
class Known:
    """A reference layer, read into memory."""

    name: str
    shapes: Rings
    sample: np.ndarray
    crs: str | None

    @classmethod
    def of(cls, layer: Layer, crs: str | None = None) -> Known:
        return cls(layer.name, layer.shapes(_REFERENCE_FEATURES), layer.sample, crs or layer.crs_text)


@dataclass(frozen=True)
class Evidence:
    reference: Known | None = None
    known_point: Sequence[float] | None = None  # as in the data, then its longitude and latitude


@dataclass(frozen=True)
class Identification:
    winner: Candidate | None
    candidates: list[Candidate]
    verdict: str
    declared: System | None
    sample: np.ndarray
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def data(self) -> dict[str, Any]:
        return {
            "system": self.winner.system.id if self.winner else None,
            "swapped_axes": self.winner.swapped if self.winner else None,
            "declared": self.declared.id if self.declared else None,
            "verdict": self.verdict,
            "candidates": [
                {
                    "system": each.system.id,
                    "reason": each.reason,
                    "swapped_axes": each.swapped,
                    "on_land": each.on_land,
                    "in_zone": each.in_zone,
                    "distance": each.distance,
                }
                for each in self.candidates
            ],
            "notes": self.notes,
            "warnings": self.warnings,
        }


def parse_known_point(text: str | None) -> Sequence[float] | None:
    numbers = parse_numbers(text) if text and text.strip() else None
    if numbers and (len(numbers) != 4 or abs(numbers[3]) > 90):
        raise KoreanDatumError(
            tr("A known point is its two coordinates as in the data, then longitude, then latitude.")
        )
    return numbers


def read_reference(path: Path, crs: str | None = None) -> Known:
    with open_dataset(path) as dataset:
        return Known.of(choose_layer(dataset, None), crs)


def identify_file(
    path: Path, evidence: Evidence, layer: str | None, table: TableOptions, progress: Progress = SILENT
) -> Identification:
    if path.suffix.lower() in TABLES:
        with concerning(path), file_errors(path):
            return identify_table(read_table(path, table.sheet, table.encoding, progress), table, evidence, progress)
    with open_dataset(path, progress) as dataset:
        layers = choose_layers(dataset, layer)
        if len({each.crs_text for each in layers}) > 1:
            choose_layer(dataset, None)  # raises: the layers differ, so one must be named
        return identify(np.vstack([each.sample for each in layers]), layers[0].crs_text, evidence, progress)


def identify_table(
    table: Table, options: TableOptions, evidence: Evidence, progress: Progress = SILENT
) -> Identification:
    pair = likelier_order(choose_pair(table, options.east_column, options.north_column, in_degrees=False))
    notes = [*table.notes, tr("Unless the axes are said to be swapped: {reading}", reading=pair.describe())]
    known = None
    degrees = [other for other in find_pairs(table) if other.in_degrees]
    if not pair.in_degrees and len(degrees) == 1 and not (evidence.reference or evidence.known_point):
        known = np.column_stack(
            [table.sampled_numbers(column) for each in (pair, degrees[0]) for column in (each.east, each.north)]
        )
        known = known[np.isfinite(known).all(axis=1)]
        notes.append(tr("The columns {pair} serve as the reference, taken as WGS 84.", pair=degrees[0].label))
    found = identify(pair.sample, None, evidence, progress, either_order=not pair.settled, known=known)
    return replace(found, notes=notes + found.notes)


def identify(
    sample: np.ndarray,
    declared: str | None,
    evidence: Evidence,
    progress: Progress = SILENT,
    *,
    either_order: bool = False,
    known: np.ndarray | None = None,
) -> Identification:
    """`known` holds rows like `Evidence.known_point`."""
    if not len(sample):
        raise NoCoordinatesError(tr("It holds no coordinates to judge by. Choose another layer."))
    notes: list[str] = []
    warnings: list[str] = []
    candidates = rank(sample, either_order)
    own = _declared(declared, sample, warnings)
    if own:
        others = [each for each in candidates if each.system != own.system or each.swapped]
        candidates = [own, *others] if own.plausible else [*others, own]
    if evidence.known_point:
        known = np.array([evidence.known_point])
    matched = None
    if known is not None and len(known):
        candidates = by_distance([against_known(each, known[:, :2], known[:, 2:]) for each in candidates])
        matched = clear_match(candidates)
    elif evidence.reference:
        candidates, matched = _against_layer(candidates, sample, evidence.reference, notes, progress)
    measured = evidence.reference is not None or known is not None
    if measured and not matched:
        warnings.append(
            tr(
                "No candidate matches the reference clearly. It must show the same features, in a system that is "
                "certain."
            )
        )
    winner, verdict = _verdict(candidates, own, matched)
    if own and winner and (winner.system != own.system or winner.swapped):
        warnings.append(tr("The declared system, {declared}, contradicts the reference.", declared=own.system.label))
    elif own and not own.plausible and not matched:
        warnings.append(
            tr(
                "The declared system, {declared}, contradicts the data, which then {lands}.",
                declared=own.system.label,
                lands=own.place,
            )
        )
    elif own and own.in_zone < 0.5 and not matched:
        warnings.append(
            tr(
                "The data lies outside the zone of its declared system, {declared}. Check it against a reference.",
                declared=own.system.label,
            )
        )
    listed = [
        each
        for each in candidates
        if each.plausible or each is winner or (own and each.system == own.system and not each.swapped)
    ]
    return Identification(
        winner, (listed or candidates)[:_MOST_LISTED], verdict, own.system if own else None, sample, notes, warnings
    )


def _declared(text: str | None, sample: np.ndarray, warnings: list[str]) -> Candidate | None:
    if not text:
        return None
    try:
        definition = read_definition(text)
        warnings += definition.notes
        return assess(definition.system, sample)
    except KoreanDatumError as error:
        warnings.append(str(error))
        return None


def _against_layer(
    candidates: list[Candidate], sample: np.ndarray, layer: Known, notes: list[str], progress: Progress
) -> tuple[list[Candidate], Candidate | None]:
    """A reference without a system is tried in each one that it could be in; that decides only if one pairing fits."""
    with concerning(layer.name):
        text = layer.crs
        guesses = (
            [each.system for each in rank(layer.sample) if each.plausible and not each.swapped]
            if len(layer.sample)
            else []
        )
        systems = [read_system(text)] if text else guesses[:6]
        if not systems:
            raise KoreanDatumError(tr("The reference names no system. Name it (--reference-crs)."))
    trials = []
    for index, system in enumerate(systems):
        progress.reach(index / len(systems))
        reference = Reference(layer.shapes, system)
        trials.append(
            by_distance([replace(each, distance=reference.distance(each, sample, progress)) for each in candidates])
        )
    matches = [(system, trial) for system, trial in zip(systems, trials) if clear_match(trial)]
    system, trial = matches[0] if matches else (systems[0], trials[0])
    if not text:
        notes.append(
            tr(
                "The reference names no system; the distances take it as {system}. Name it to be sure "
                "(--reference-crs).",
                system=system.id,
            )
        )
    agreed = len({(trial[0].system, trial[0].swapped) for _, trial in matches}) == 1
    return (trial if matches or text else candidates), (trial[0] if agreed else None)


def _verdict(
    candidates: list[Candidate], own: Candidate | None, matched: Candidate | None
) -> tuple[Candidate | None, str]:
    if matched:
        return matched, tr(
            "It is {system}: that lies {distance:,.1f} m from the reference, and no other comes near.",
            system=matched.label,
            distance=matched.distance,
        )
    plausible = [each for each in candidates if each.plausible]
    if own and own.plausible:
        winner = next(each for each in candidates if each.system == own.system and not each.swapped)
        text = tr(
            "It is declared as {system}, and its position agrees: it {lands}.", system=own.system.id, lands=own.place
        )
        return winner, text + " " + tr(
            "Position alone cannot reveal an error of some hundred metres; a reference layer can."
        )
    if len(plausible) == 1:
        return plausible[0], tr("It is {system}: no other system puts it on land.", system=plausible[0].label)
    if not plausible:
        return None, tr(
            "No Korean system puts this data on land. It may be at sea, or in a local plane, which needs control "
            "points."
        )
    return None, tr(
        "Position does not decide: {systems} all put it on land, and some lie only about 300 m apart. A reference "
        "layer of the same features, or one point whose true place is known, would decide it.",
        systems=listing((each.label for each in plausible), 6),
    )
