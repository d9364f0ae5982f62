"""Temporary drawings on the map, and picking points from it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand, QgsSnapIndicator
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.errors import KoreanDatumError
from ...core.files.vectors.features import Features
from ...core.geodesy.definitions import read_system
from ...core.geodesy.routes import exact_route
from ...core.geodesy.systems import System
from ...core.language import tr
from ..layers.crs import crs_of
from ..layers.snapshot import Snapshot
from ..layers.styles import COLOURS


class Overlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self.bands: list[QgsRubberBand] = []

    def clear(self) -> None:
        for band in self.bands:
            self.canvas.scene().removeItem(band)
        self.bands = []

    def points(
        self, positions: Sequence[Sequence[float]], system: System, status: str = "flagged", size: int = 5
    ) -> None:
        band = self._band(QgsGeometry.fromMultiPointXY([QgsPointXY(*each) for each in positions]), system, status)
        band.setIconSize(size)

    def lines(self, lines: Sequence[Sequence[Sequence[float]]], system: System, status: str) -> None:
        self._band(
            QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*point) for point in line] for line in lines]), system, status
        )

    def arrows(self, features: Features) -> None:
        for status in COLOURS:
            shafts = [[complex(*end) for end in line] for line, values in features.rows if values[1] == status]
            heads = [
                [end + (start - end) * (0.25 + 0.1j), end, end + (start - end) * (0.25 - 0.1j)] for start, end in shafts
            ]
            if shafts:
                self.lines(
                    [[(point.real, point.imag) for point in line] for line in shafts + heads], features.system, status
                )
                self.points([(start.real, start.imag) for start, _ in shafts], features.system, status, 3)

    def zoom(self, scale: float | None = None) -> None:
        """To what is drawn; at `scale` if that is a single place."""
        boxes = [band.asGeometry().boundingBox() for band in self.bands if band.numberOfVertices()]
        if not boxes:
            return
        for box in boxes[1:]:
            boxes[0].combineExtentWith(box)
        if boxes[0].width() or boxes[0].height():
            boxes[0].scale(1.25)
            self.canvas.setExtent(boxes[0])
        else:
            self.canvas.setCenter(boxes[0].center())
            self.canvas.zoomScale(min(self.canvas.scale(), scale or 5000))
        self.canvas.refresh()

    def _band(self, geometry: QgsGeometry, system: System, status: str) -> QgsRubberBand:
        kind = geometry.type() if not geometry.isNull() else QgsWkbTypes.GeometryType.PointGeometry
        band = QgsRubberBand(self.canvas, kind)
        band.setColor(QColor(COLOURS[status]))
        band.setWidth(2 if status == "flagged" else 1)
        band.setToGeometry(geometry, crs_of(system))
        self.bands.append(band)
        return band


class PickTool(QgsMapTool):
    """Follows the project's snapping. `picked` receives the mouse event; a right click ends it."""

    def __init__(self, canvas: QgsMapCanvas, picked: Callable[[Any], None]) -> None:
        super().__init__(canvas)
        self._picked, self._indicator = picked, QgsSnapIndicator(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasMoveEvent(self, event: Any) -> None:
        event.snapPoint()
        self._indicator.setMatch(event.mapPointMatch())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.canvas().unsetMapTool(self)
        else:
            event.snapPoint()
            self._picked(event)

    def deactivate(self) -> None:
        self._indicator.setVisible(False)
        super().deactivate()


def picked_position(canvas: QgsMapCanvas, event: Any, system: System) -> tuple[tuple[float, float], bool]:
    """The click in `system`, and whether it is a layer's own coordinate rather than read off the screen.

    A snapped vertex is taken from its layer, because QGIS may be drawing that layer hundreds of metres off.
    """
    match = event.mapPointMatch()
    if layer := match.layer():
        own = canvas.mapSettings().mapToLayerCoordinates(layer, match.point())
        if match.hasVertex():
            own = layer.getFeature(match.featureId()).geometry().vertexAt(match.vertexIndex())
        with suppress(KoreanDatumError):  # a CRS that only QGIS computes
            text = Snapshot(layer).crs_text
            if (held := read_system(text) if text else system).frame == system.frame:
                east, north = exact_route(held, system).forward(own.x(), own.y())
                return (float(east), float(north)), True
    try:
        point = QgsCoordinateTransform(
            canvas.mapSettings().destinationCrs(), crs_of(system), QgsProject.instance()
        ).transform(event.mapPoint())
    except QgsCsException:
        raise KoreanDatumError(
            tr("That place has no coordinates in {system}. Click within Korea.", system=system.label)
        ) from None
    return (point.x(), point.y()), False
