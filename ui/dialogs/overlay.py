"""Temporary drawings on the map, and picking points from it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand, QgsSnapIndicator
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QStackedWidget

from ...core.errors import KoreanDatumError
from ...core.geodesy.definitions import read_system
from ...core.geodesy.routes import exact_route
from ...core.geodesy.systems import System
from ...core.language import tr
from ..layers.crs import crs_of
from ..layers.snapshot import Snapshot
from ..layers.styles import COLOURS

_NEAR_SCALE = 5000


def reveal_map(canvas: QgsMapCanvas) -> None:
    """Until a project is opened, QGIS's welcome page stands in front of the map."""
    page = canvas
    while (holder := page.parentWidget()) is not None and not isinstance(holder, QStackedWidget):
        page = holder
    if holder is not None:
        holder.setCurrentWidget(page)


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

    def zoom(self) -> None:
        """To what is drawn."""
        boxes = [band.asGeometry().boundingBox() for band in self.bands if band.numberOfVertices()]
        if not boxes:
            return
        reveal_map(self.canvas)
        for box in boxes[1:]:
            boxes[0].combineExtentWith(box)
        if boxes[0].width() or boxes[0].height():
            boxes[0].scale(1.25)
            self.canvas.setExtent(boxes[0])
        else:
            # Not `setCenter`, which an empty project's canvas ignores.
            before = self.canvas.scale() if not self.canvas.extent().isEmpty() else _NEAR_SCALE
            self.canvas.setExtent(boxes[0].buffered(1e-3))
            self.canvas.zoomScale(min(before, _NEAR_SCALE))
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


def picked_position(canvas: QgsMapCanvas, event: Any, system: System) -> tuple[float, float]:
    """The click in `system`.

    A snapped vertex is taken from its layer, because QGIS may be drawing that layer hundreds of metres off.
    """
    match = event.mapPointMatch()
    if layer := match.layer():
        vertex = canvas.mapSettings().mapToLayerCoordinates(layer, match.point())
        if match.hasVertex():
            vertex = layer.getFeature(match.featureId()).geometry().vertexAt(match.vertexIndex())
        with suppress(KoreanDatumError):  # a CRS that only QGIS computes
            text = Snapshot(layer).crs_text
            if (held := read_system(text) if text else system).frame == system.frame:
                east, north = exact_route(held, system).forward(vertex.x(), vertex.y())
                return float(east), float(north)
    return screen_position(canvas, event.mapPoint(), system)


def screen_position(canvas: QgsMapCanvas, place: QgsPointXY, system: System) -> tuple[float, float]:
    """A place on the map in `system`, as QGIS converts it."""
    shown_in = canvas.mapSettings().destinationCrs()
    try:
        point = QgsCoordinateTransform(shown_in, crs_of(system), QgsProject.instance()).transform(place)
    except QgsCsException:
        raise KoreanDatumError(
            tr("That place has no coordinates in {system}. Click within Korea.", system=system.label)
        ) from None
    return point.x(), point.y()
