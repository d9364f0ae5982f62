"""Where to survey next: as a section of the report, as data, as a table and as a layer."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, concerning
from ...files.reports.document import Grid, Section, number
from ...files.suffixes import TABLE_OUTPUTS
from ...files.tables.writer import write_records
from ...files.vectors.features import Features, write_features
from ...files.vectors.layer import Layer
from ...fitting.model import Model
from ...geodesy.systems import System
from ...language import length_text, tr
from ...progress import SILENT, Progress
from .candidates import check_near, over_area, read_candidates

MOST_SUGGESTIONS = 500
_WELL_OUTSIDE = 0.25  # of the control's extent


@dataclass(frozen=True)
class Suggestions:
    """Best first."""

    model: Model
    names: list[str]
    source: np.ndarray
    target: np.ndarray  # where the model puts each, to stake it out
    bounds: np.ndarray
    warnings: list[str]


def suggest_sites(
    model: Model, count: int, candidates: Path | Layer | None = None, progress: Progress = SILENT
) -> Suggestions:
    """Among the points of a table or layer, the corners of parcels, or without either over the model's area."""
    if not 1 <= count <= MOST_SUGGESTIONS:
        raise KoreanDatumError(tr("Ask for 1 to {most} suggestions, not {count}.", most=MOST_SUGGESTIONS, count=count))
    if model.area is None:
        raise KoreanDatumError(
            tr("Nothing checks this model, so it cannot say where it is unsure. Fit it to more points first.")
        )
    places = over_area(model.area) if candidates is None else read_candidates(model, candidates)
    if candidates is not None:
        with concerning(candidates.name if isinstance(candidates, Layer) else candidates):
            check_near(model, model.area, places)
    progress.reach(0.3)
    chosen = model.suggest(places.positions[:, 0], places.positions[:, 1], count)
    progress.reach(0.9)
    east, north = places.positions[chosen].T
    warnings = []
    if len(chosen) < count:
        warnings.append(tr("There are only {count} candidates, so all are listed.", count=len(chosen)))
    outside, farthest = model.area.outside(east, north)
    extent = np.ptp(model.area.corners, axis=0) * model.source.metres_per_unit(model.area.box.centre[1])
    if farthest > _WELL_OUTSIDE * extent.max():
        text = tr(
            "{count} suggestions lie outside the control points' area, by up to {distance}. If the work does not "
            "reach there, take them out of the candidates.",
            count=outside,
            distance=length_text(farthest),
        )
        warnings.append(text)
    names, target = [places.names[index] for index in chosen], np.column_stack(model.forward(east, north))
    return Suggestions(model, names, places.positions[chosen], target, model.error_bound(east, north), warnings)


def suggestion_data(suggestions: Suggestions) -> list[dict[str, Any]]:
    model = suggestions.model
    return [
        {
            "rank": index + 1,
            "name": name,
            **_coordinates("source", model.source, suggestions.source[index]),
            **_coordinates("predicted", model.target, suggestions.target[index]),
            "error_bound": round(float(suggestions.bounds[index]), 3),
        }
        for index, name in enumerate(suggestions.names)
    ]


def suggestion_section(suggestions: Suggestions) -> Section:
    system = suggestions.model.source
    axes = [tr("North or latitude"), tr("East or longitude")]
    rows = [
        [str(rank), name, *(number(value, _decimals(system)) for value in position[::-1]), number(bound)]
        for rank, (name, position, bound) in enumerate(
            zip(suggestions.names, suggestions.source, suggestions.bounds), 1
        )
    ]
    text = tr(
        "The model is least sure at these places, given in {system}. Survey the first few, add them to the control "
        "points, and ask again.",
        system=system.label,
    )
    grid = Grid([tr("Rank"), tr("Point or parcel"), *axes, tr("Error bound (m)")], rows, text_columns=2)
    return Section(tr("Where to survey next"), [text, grid], essential=True)


def suggestion_layer(suggestions: Suggestions) -> Features:
    """In the target system, as the other result layers are."""
    rows = [
        (position, [record["rank"], record["name"], record["error_bound"]])
        for position, record in zip(suggestions.target.tolist(), suggestion_data(suggestions))
    ]
    fields = {"rank": int, "name": str, "bound": float}
    return Features(tr("Where to survey next"), "suggestions", suggestions.model.target, "Point", fields, rows)


def write_suggestions(suggestions: Suggestions, path: Path) -> None:
    """A table or a layer, by the extension."""
    if path.suffix.lower() in TABLE_OUTPUTS:
        write_records(path, suggestion_data(suggestions))
    else:
        write_features(suggestion_layer(suggestions), path)


def _coordinates(prefix: str, system: System, position: np.ndarray) -> dict[str, float]:
    return {f"{prefix}_{axis}": round(float(value), _decimals(system)) for axis, value in zip(system.axes, position)}


def _decimals(system: System) -> int:
    return 8 if system.is_geographic else 3
