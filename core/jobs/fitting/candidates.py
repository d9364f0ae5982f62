"""The places among which the next survey is chosen: the user's points, parcels' corners, or the model's area."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError, concerning
from ...files.suffixes import TABLES
from ...files.vectors.formats import choose_layer, open_dataset
from ...files.vectors.layer import Layer
from ...fitting.area import Area
from ...fitting.model import Model
from ...geodesy.definitions import read_system
from ...geodesy.planar import inside_rings
from ...geodesy.rings import Rings
from ...geodesy.routes import route
from ...language import tr
from .control_files import load_control

_MOST_FEATURES = 50_000  # spread over a larger layer; the error changes little from one parcel to the next
_MOST_CORNERS = 200_000
_LATTICE = 80
_NAME_FIELDS = ("name", "점명", "점번호", "pnu", "jibun", "지번", "id")


@dataclass(frozen=True)
class Candidates:
    positions: np.ndarray  # in the model's source system
    names: list[str]  # of each one's point or parcel; empty text where it has none


def read_candidates(model: Model, given: Path | Layer) -> Candidates:
    """A table is in the model's source system. So is a layer that names no other."""
    if isinstance(given, Layer):
        with concerning(given.name):
            return _from_layer(model, given)
    if given.suffix.lower() not in TABLES:
        with open_dataset(given) as dataset:
            return _from_layer(model, choose_layer(dataset, None))
    table = load_control([given], model.source, None)
    positions = table.column("source").reshape(-1, 2)
    complete = np.isfinite(positions).all(axis=1)
    return Candidates(positions[complete], table.names(complete))


def over_area(area: Area) -> Candidates:
    """A lattice within the hull of the control points, and the middles of its sides, for a hull with no width."""
    following = np.roll(area.corners, -1, axis=0)
    lattice = np.column_stack(area.box.lattice(_LATTICE))
    positions = np.vstack([lattice[inside_rings(lattice, area.corners, following)], (area.corners + following) / 2])
    return Candidates(positions, [""] * len(positions))


def _from_layer(model: Model, layer: Layer) -> Candidates:
    shapes = layer.shapes(_MOST_FEATURES if layer.count > _MOST_FEATURES else None)
    finite = np.flatnonzero(np.isfinite(shapes.points).all(axis=1))
    distinct = np.sort(finite[np.unique(shapes.points[finite] @ [1, 1j], return_index=True)[1]])
    distinct = distinct[:: max(1, -(-len(distinct) // _MOST_CORNERS))]
    positions = shapes.points[distinct]
    system = read_system(layer.crs_text) if layer.crs_text and not model.source.is_local else model.source
    if system != model.source:
        to_source = model.inverse if system == model.target else route(system, model.source).forward
        positions = np.column_stack(to_source(*positions.T))
    names = _feature_names(layer, shapes)
    owners = shapes.owners[np.searchsorted(shapes.bounds, distinct, side="right") - 1]
    return Candidates(positions, [names[owner] for owner in owners])


def _feature_names(layer: Layer, shapes: Rings) -> list[str]:
    if layer.count > _MOST_FEATURES:  # a sample's shapes are not numbered as the rows are
        return [""] * shapes.parcel_count
    fields = {name.lower(): name for name in layer.attributes()[0]}
    if field := next((fields[word] for word in _NAME_FIELDS if word in fields), None):
        return ["" if value is None else str(value) for value in layer.columns([field])[0]]
    return [tr("feature {number}", number=number + 1) for number in range(shapes.parcel_count)]


def check_near(model: Model, area: Area, candidates: Candidates) -> None:
    """Candidates in a wrong system lie far away, where the model is least sure, and would all be suggested."""
    if not len(candidates.positions):
        raise KoreanDatumError(tr("It holds no position to suggest. Give points or parcels."))
    box = area.box
    if not box.grown(2 * max(box.east - box.west, box.north - box.south)).holds(*candidates.positions.T).any():
        raise KoreanDatumError(
            tr(
                "Read as {system}, no candidate lies near the control points. Check their system, and which column "
                "is north.",
                system=model.source.label,
            )
        )
