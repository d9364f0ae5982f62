"""Snapping a click to a vertex of its own side's layer, and never the other's."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from qgis.core import QgsFeatureRequest, QgsPointLocator, QgsPointXY, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas

from ...core.errors import KoreanDatumError
from ...core.geodesy.definitions import read_system
from ...core.geodesy.routes import exact_route
from ...core.geodesy.systems import System
from ...core.language import listing, tr
from ..layers.snapshot import Snapshot

RESULT_MARK = "korean_datum/fit_result"  # on layers that only show a fit
_REACH = 12  # pixels


class Snap(NamedTuple):
    match: QgsPointLocator.Match
    position: tuple[float, float]  # the layer's own vertex, in its side's system


class Side:
    """The layers in which one side's points are found, with the system that each holds."""

    def __init__(self, system: System, layers: dict[str, System]) -> None:
        self.system, self._held = system, layers

    @property
    def layers(self) -> list[QgsVectorLayer]:
        return [layer for identifier in self._held if (layer := QgsProject.instance().mapLayer(identifier))]

    def snap(self, canvas: QgsMapCanvas, place: QgsPointXY) -> Snap | None:
        """The vertex is taken from its layer, because QGIS may be drawing that layer hundreds of metres off."""
        found = (min(near, key=_distance) for layer in self.layers if (near := _near(canvas, layer, place)))
        snaps = [self._in_system(*each) for each in found]
        if len({tuple(round(value, self._decimals) for value in snap.position) for snap in snaps}) > 1:
            # One may be a converted copy, whose vertex would only confirm the model that moved it.
            names = listing(snap.match.layer().name() for snap in snaps)
            raise KoreanDatumError(tr("{names} each have a vertex there. Choose the layer to snap to.", names=names))
        return snaps[0] if snaps else None

    @property
    def _decimals(self) -> int:
        return 8 if self.system.is_geographic else 3

    def _in_system(self, match: QgsPointLocator.Match, vertex: QgsPointXY) -> Snap:
        if (held := self._held[match.layer().id()]) == self.system:
            return Snap(match, (vertex.x(), vertex.y()))
        east, north = exact_route(held, self.system).forward(vertex.x(), vertex.y())
        return Snap(match, (float(east), float(north)))


def find_sides(
    canvas: QgsMapCanvas, systems: Sequence[System], chosen: Sequence[QgsVectorLayer | None]
) -> tuple[Side, Side]:
    """Source and target. Where no layer is `chosen`, a side has those on the map that are in its system."""
    named = [layer.id() for layer in chosen if layer is not None]
    shown = (layer for layer in canvas.layers() if isinstance(layer, QgsVectorLayer) and layer.isSpatial())
    held: dict[str, System | None] = {}
    for layer in (layer for layer in shown if layer.id() not in named and not layer.customProperty(RESULT_MARK)):
        with suppress(KoreanDatumError):  # a CRS that only QGIS computes
            held[layer.id()] = _system_of(layer)
    source, target = (
        Side(system, _by_system(held, system, other) if layer is None else {layer.id(): _checked(layer, system)})
        for system, other, layer in zip(systems, reversed(systems), chosen)
    )
    if shared := [layer.name() for layer in source.layers if layer in target.layers]:
        raise KoreanDatumError(
            tr("{names} could be either side. Choose the layer to snap to for each side.", names=listing(shared))
        )
    return source, target


def _by_system(held: dict[str, System | None], system: System, other: System) -> dict[str, System]:
    def belongs(declared: System) -> bool:
        return declared == system or (not system.is_local and declared.frame == system.frame != other.frame)

    declared = {identifier: each for identifier, each in held.items() if each and belongs(each)}
    return declared or {identifier: system for identifier, each in held.items() if each is None}


def _checked(layer: QgsVectorLayer, system: System) -> System:
    """A local plane has no CRS in QGIS, so whatever its layer is labelled is only for drawing it."""
    held = system if system.is_local else _system_of(layer) or system
    if held.frame != system.frame:
        raise KoreanDatumError(
            tr(
                "The layer {name} is in {held}, so its vertices are not in {system}. Choose another layer.",
                name=layer.name(),
                held=held.label,
                system=system.label,
            )
        )
    return held


def _system_of(layer: QgsVectorLayer) -> System | None:
    text = Snapshot(layer).crs_text
    return read_system(text) if text else None


def _distance(found: tuple[QgsPointLocator.Match, QgsPointXY]) -> float:
    return float(found[0].distance())


def _near(
    canvas: QgsMapCanvas, layer: QgsVectorLayer, place: QgsPointXY
) -> list[tuple[QgsPointLocator.Match, QgsPointXY]]:
    settings, reach = canvas.mapSettings(), _REACH * canvas.mapUnitsPerPixel()
    around = QgsRectangle(place.x() - reach, place.y() - reach, place.x() + reach, place.y() + reach)
    request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, around)).setNoAttributes()
    in_layer, found = settings.mapToLayerCoordinates(layer, place), []
    for feature in layer.getFeatures(request):
        vertex, index = feature.geometry().closestVertex(in_layer)[:2]
        drawn = settings.layerToMapCoordinates(layer, vertex)
        if index >= 0 and (gap := drawn.distance(place)) <= reach:
            kind = QgsPointLocator.Type.Vertex
            found.append((QgsPointLocator.Match(kind, layer, feature.id(), gap, drawn, index), vertex))
    return found
