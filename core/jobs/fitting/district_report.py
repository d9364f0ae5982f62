"""What a fit's report says of each district, and of the gaps between them."""

from __future__ import annotations

from typing import Any

from ...files.model_file import parameters_content
from ...files.reports.document import LEVEL_TITLES, Grid, Part, Section, number
from ...fitting.districts import DistrictFits
from ...fitting.model import Model
from ...fitting.verdict import GOOD
from ...language import tr


def district_sections(fits: DistrictFits) -> list[Section]:
    return [_verdicts(fits), _parameters(fits), _gaps(fits)]


def district_data(model: Model) -> dict[str, Any]:
    if not isinstance(fits := model.field, DistrictFits):
        return {"districts": None, "border_gaps": None}
    districts = [
        {
            "name": name,
            "fitted": part is not fits.whole,
            "points": _used(part) if part is not fits.whole else 0,
            "verdict": part.verdict._asdict() if part is not fits.whole else None,
            "expected_error": part.expected_error,
            "parameters": parameters_content(part),
        }
        for name, part in zip(fits.map.names, fits.models)
    ]
    return {"districts": districts, "border_gaps": [gap._asdict() for gap in fits.gaps]}


def _used(model: Model) -> int:
    return sum(point["used"] for point in model.points)


def _verdicts(fits: DistrictFits) -> Section:
    rows = [
        [name, tr(LEVEL_TITLES[model.verdict.level]), str(_used(model)), number(model.expected_error)]
        for name, model in fits.fitted.items()
    ]
    short = {name: model.verdict for name, model in fits.fitted.items() if model.verdict.level != GOOD}
    marked = {index for index, name in enumerate(fits.fitted) if name in short}
    parts: list[Part] = [Grid([tr("District"), tr("Verdict"), tr("Points"), tr("Expected error (m)")], rows, marked, 2)]
    parts += [f"[{name}] {verdict.text}" for name, verdict in short.items()]
    return Section(tr("Districts"), parts, essential=True)


def _parameters(fits: DistrictFits) -> Section:
    rows = [
        [name, each.label, *(number(value, 4 if each.unit else 9) for value in (each.value, each.sigma)), each.unit]
        for name, model in fits.fitted.items()
        for each in model.parameters
    ]
    titles = [tr("District"), tr("Parameter"), tr("Value"), tr("Sigma"), tr("Unit")]
    return Section(tr("Parameters of each district"), [Grid(titles, rows, text_columns=2)])


def _gaps(fits: DistrictFits) -> Section:
    rows = [
        [
            " | ".join(gap.districts),
            number(gap.largest),
            number(gap.mean),
            *(number(value, 0) for value in gap.position[::-1]),
        ]
        for gap in fits.gaps
    ]
    titles = [tr("Border"), tr("Largest (m)"), tr("Mean (m)"), tr("X (north)"), tr("Y (east)")]
    text = tr("Neighbouring districts put their common border this far apart. The position is that of the widest gap.")
    parts: list[Part] = [text, Grid(titles, rows)] if rows else [tr("No two districts share a border.")]
    return Section(tr("Gaps along the borders"), parts, essential=True)
