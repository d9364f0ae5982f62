"""Settling the source system: as named, as declared, or as the data's own evidence shows."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...errors import KoreanDatumError, MissingSourceError
from ...geodesy.conversions import Conversion
from ...geodesy.definitions import Definition
from ...geodesy.systems import KOREAN_1985, System
from ...language import tr
from ...progress import Progress
from ..identifying import report
from ..identifying.clues import Clues
from ..identifying.weighing import Basis, Finding, cross_check, weigh
from .request import Request


@dataclass
class Source:
    definition: Definition
    entry: Conversion | None = None  # the leg to WGS 84, if someone else has to compute it
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_contradicted: bool = False


def choose_source(request: Request, declared: str | None, clues: Clues, progress: Progress) -> Source:
    source = _stated_source(request, declared)
    if source is None:
        return _found_source(clues, progress)
    source.warnings += source.definition.notes
    system = source.definition.system
    finding = cross_check(clues, system, progress) if len(clues.sample) and can_be_placed(system) else None
    if finding is None:
        return source
    if not finding.is_contradicted:
        source.notes += report.notes(finding) if finding.basis is Basis.STATEMENT else _support(finding)
        source.warnings += report.doubts(finding)
    elif declared and not request.source:
        is_swapped = finding.winner and finding.winner.swapped
        raise _swapped_axes(finding, clues) if is_swapped else _contradicted_declaration(system, finding)
    else:
        source.warnings.insert(0, _alarm(system, finding))
        source.is_contradicted = True
    return source


def can_be_placed(system: System) -> bool:
    """Whether it leads to WGS 84 without a model or a shift of the user's."""
    return system.datum is not None and (system.datum.is_world or system.frame == KOREAN_1985.frame)


def _missing_source(finding: Finding | None) -> MissingSourceError:
    text = tr("It does not say which coordinate system it is in. Name the source (--from).")
    return MissingSourceError(f"{text} {report.undecided(finding)}".strip() if finding else text)


def _swapped_axes(finding: Finding, clues: Clues) -> MissingSourceError:
    """No source puts these right, so asking for one would mislead."""
    remedy = (
        tr("Name the columns the other way round (--east-column, --north-column).")
        if clues.is_table
        else tr("Exchange its east and north first, as Swap X and Y coordinates in QGIS does.")
    )
    return MissingSourceError(f"{report.verdict(finding)} {remedy}")


def _stated_source(request: Request, declared: str | None) -> Source | None:
    if request.source:
        source = Source(*request.resolve(request.source))
        source.warnings += _overruled(request, declared, source.definition.system) if declared else []
    elif declared:
        source = Source(*request.resolve(declared))
        source.notes.append(tr("The source is read from the data's own definition, by its numbers."))
    elif request.assume:
        source = Source(*request.resolve(request.assume))
        label = source.definition.system.label
        source.notes.append(tr("The data names no system, and is read as {source}, as asked.", source=label))
    elif request.model:
        source = Source(Definition(request.model.target if request.reverse else request.model.source))
        label = source.definition.system.label
        source.warnings.append(tr("The data names no system, and is taken to be the model's: {source}.", source=label))
    else:
        return None
    return source


def _overruled(request: Request, declared: str, named: System) -> list[str]:
    try:
        definition = request.resolve(declared)[0]
    except KoreanDatumError:
        return []  # the user has overruled it, so it need not be readable
    warnings = [definition.vertical_note] if definition.vertical_note else []
    if definition.system != named:
        text = tr(
            "The data says that it is {declared}, but is read as {source}, as asked.",
            declared=definition.system.label,
            source=named.label,
        )
        warnings.insert(0, text)
    return warnings


def _found_source(clues: Clues, progress: Progress) -> Source:
    finding = weigh(clues, progress=progress) if len(clues.sample) else None
    if finding and finding.winner and finding.winner.swapped and finding.basis is not Basis.POSITION:
        raise _swapped_axes(finding, clues)
    if finding is None or finding.winner is None or finding.winner.swapped:
        raise _missing_source(finding)
    source = Source(Definition(finding.winner.system), warnings=report.doubts(finding))
    reason = tr("The data names no system.") + " " + report.verdict(finding)
    if finding.basis is not Basis.POSITION:
        source.notes += [reason, *report.notes(finding)]
    elif clues.is_table:
        source.warnings.insert(0, reason + " " + tr("Only its position shows this, so check the result on a map."))
    else:
        raise _missing_source(finding)  # a drawing in a local plane can land anywhere
    return source


def _support(finding: Finding) -> list[str]:
    return [report.verdict(finding), *report.notes(finding)] if finding.winner else []


def _contradicted_declaration(system: System, finding: Finding) -> MissingSourceError:
    return MissingSourceError(
        tr(
            "It is declared as {declared}, but its own content contradicts that. {evidence} Name the source to go on "
            "(--from).",
            declared=system.label,
            evidence=report.objection(finding),
        )
    )


def _alarm(system: System, finding: Finding) -> str:
    return tr(
        "THE SOURCE IS PROBABLY WRONG. The data is read as {source}, but its own content contradicts that. {evidence}",
        source=system.label,
        evidence=report.objection(finding),
    )
