"""Settling the sources of a file's layers together. One that cannot decide alone follows the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import MissingSourceError, concerning
from ...files.vectors.layer import Layer
from ...geodesy.definitions import Definition
from ...geodesy.systems import Box, System
from ...language import tr
from ...progress import Progress
from ..identifying.candidates import assess
from ..identifying.clues import Clues, layers_clues
from ..identifying.weighing import weigh
from .request import Request
from .source import Source, can_be_placed, choose_source

_NEARBY = 0.05  # degrees, about 5 km; the nearest other belt or false northing is 50 km off


@dataclass
class _Member:
    layer: Layer
    clues: Clues
    source: Source | None = None  # by its own definition or evidence
    error: MissingSourceError | None = None  # or else why it has none


def choose_sources(
    request: Request, layers: Sequence[Layer], clues: Sequence[Clues], file_name: str, progress: Progress
) -> list[Source]:
    """One for each layer. Layers that agree share their notes, so that the file gets one summary."""
    if len(layers) == 1:
        return [choose_source(request, layers[0].crs_text, clues[0], progress)]
    members = [_judged_alone(request, *each, progress) for each in zip(layers, clues)]
    joint = {
        declared: _judged_together(
            request, [each for each in members if each.layer.crs_text == declared], file_name, progress
        )
        for declared in dict.fromkeys(layer.crs_text for layer in layers)
    }
    known = {source.definition.system for source in (*joint.values(), *(each.source for each in members)) if source}
    sources = []
    for member in members:
        source, summary = member.source or _follower(member, members, known, progress), joint[member.layer.crs_text]
        if summary:
            source = summary if summary.is_contradicted else replace(source, notes=summary.notes)
        sources.append(source)
    return sources


def _judged_alone(request: Request, layer: Layer, clues: Clues, progress: Progress) -> _Member:
    try:
        with concerning(layer.name):
            return _Member(layer, clues, choose_source(request, layer.crs_text, clues, progress))
    except MissingSourceError as error:
        if layer.crs_text:
            raise
        return _Member(layer, clues, error=error)


def _judged_together(request: Request, members: list[_Member], file_name: str, progress: Progress) -> Source | None:
    """Of layers that declare the same, or nothing. None unless it agrees with each that decides alone."""
    if len(members) < 2 or not any(len(each.clues.sample) and each.clues.placed() for each in members):
        return None
    declared = members[0].layer.crs_text
    try:
        source = choose_source(request, declared, layers_clues([each.layer for each in members], file_name), progress)
    except MissingSourceError:
        if declared:
            raise
        return None
    agreed = all(each.source.definition.system == source.definition.system for each in members if each.source)
    return source if agreed else None


def _follower(member: _Member, members: list[_Member], known: set[System], progress: Progress) -> Source:
    if len(known) != 1 or not _may_follow(member, members, system := next(iter(known)), progress):
        raise member.error or MissingSourceError()
    warning = tr(
        "It names no system and does not decide one alone, so it is read like the file's other layers, as {system}. "
        "Check that it overlays them.",
        system=system.id,
    )
    return Source(Definition(system), warnings=[warning] if len(member.clues.sample) else [])


def _may_follow(member: _Member, members: list[_Member], system: System, progress: Progress) -> bool:
    """In that system it must lie in the places that it names, or else among the layers that have evidence."""
    if not len(member.clues.sample):
        return True
    if not can_be_placed(system):
        return False
    if member.clues.placed():
        finding = weigh(member.clues, system, progress=progress)
        if finding.standing:
            return finding.stated in finding.standing
    others = [each.clues for each in members if each is not member and len(each.clues.sample) and each.source]
    others = others or [
        each.clues for each in members if each is not member and len(each.clues.sample) and each.clues.placed()
    ]
    own = assess(system, member.clues.sample).landed
    boxes = [Box.around(each.lon, each.lat) for each in (assess(system, other.sample).landed for other in others)]
    return any(np.mean(box.grown(_NEARBY).holds(own.lon, own.lat)) >= 0.5 for box in boxes)
