"""The workspace on the map: named points, arrows with their scale, where the model is sure, and the selection."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem, QgsMapToolPan
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QRect, QRectF, Qt, QTimer
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtWidgets import QWidget

from ...core.arrays import as_list
from ...core.errors import KoreanDatumError
from ...core.files.reports.charts import round_length, usual_length
from ...core.fitting.control import USED
from ...core.geodesy.definitions import read_system
from ...core.jobs.fitting.job_outcome import Outcome
from ..layers.crs import crs_of, transformed
from . import fit_drawing
from .fit_workspace import Workspace
from .overlay import reveal_map

_REACH = 10  # pixels within which a click selects a point
_MOST_DRAWN = 3000
_LEAST_STRIP = 250  # pixels of map beside the window that are worth zooming into
_LEAST_EXTENT = 50.0  # metres


class _Sheet(QgsMapCanvasItem):
    """A drawing as large as the canvas."""

    def __init__(self, canvas: QgsMapCanvas, draw: Any) -> None:
        self._canvas, self._draw = canvas, draw
        super().__init__(canvas)

    def boundingRect(self) -> QRectF:
        return QRectF(self._canvas.rect())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        self._draw(painter)


class FitMap(QObject):
    """Places are complex numbers, in the map's coordinates or in pixels."""

    def __init__(self, canvas: QgsMapCanvas, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self.canvas, self.workspace, self._window = canvas, workspace, window
        self.sheet: _Sheet | None = None
        self.is_shaded, self.selects_by_click = True, True
        self._pressed_at = QPoint()
        self._placed: np.ndarray | None = None
        for signal in (workspace.job_changed, canvas.destinationCrsChanged):
            signal.connect(self._forget_places)
        workspace.status_changed.connect(self.redraw)
        workspace.selection_changed.connect(self._show_selection)

    def enter(self) -> None:
        if self.sheet is None:
            reveal_map(self.canvas)
            self.sheet = _Sheet(self.canvas, self._draw)
            self.canvas.viewport().installEventFilter(self)

    def leave(self) -> None:
        if self.sheet is not None:
            self.canvas.viewport().removeEventFilter(self)
            self.canvas.scene().removeItem(self.sheet)
            self.sheet = None

    def shade(self, is_wanted: bool) -> None:
        self.is_shaded = is_wanted
        self.redraw()

    def redraw(self) -> None:
        if self.sheet is not None:
            self.sheet.update()

    def pixels(self) -> np.ndarray:
        """Of the job's points, in their order."""
        return self._to_pixels(self._places())

    def zoom(self) -> None:
        """To the selected points if there are several, and else to all."""
        places = self._places()[self._is_selected()] if len(self.workspace.selected) > 1 else self._places()
        if not len(places := places[np.isfinite(places)]):
            return
        least = _LEAST_EXTENT / (1e5 if self.canvas.mapSettings().destinationCrs().isGeographic() else 1)
        view, middle = self._uncovered(), complex(*(np.mean([each.min(), each.max()]) for each in _parts(places)))
        width, height = (max(float(np.ptp(each)), least) for each in _parts(places))
        self._put(middle, 1.25 * max(width / max(view.width(), 1), height / max(view.height(), 1)))

    def zoom_if_out_of_sight(self) -> None:
        if not self._in_sight(self.pixels()).any():
            self.zoom()

    def eventFilter(self, _watched: Any, event: Any) -> bool:
        """A click on a point selects it, whichever tool the click is for."""
        if event.type() == QEvent.Type.MouseButtonPress:
            self._pressed_at = event.pos()
        elif event.type() == QEvent.Type.MouseButtonRelease and event.button() == Qt.MouseButton.LeftButton:
            is_click = (event.pos() - self._pressed_at).manhattanLength() < _REACH
            if is_click and self.selects_by_click and self.workspace.job.shown:
                self._select_at(event)
        return False

    def _select_at(self, event: Any) -> None:
        gaps = np.nan_to_num(np.abs(self.pixels() - complex(event.pos().x(), event.pos().y())), nan=np.inf)
        if gaps.min() > _REACH:
            return
        adds = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier)
        nearest = {list(self.workspace.job.shown)[int(gaps.argmin())]}
        self.workspace.select(self.workspace.selected ^ nearest if adds else nearest, reveal=False)
        if isinstance(self.canvas.mapTool(), QgsMapToolPan):
            # That tool is about to centre the click, which may be behind the window.
            QTimer.singleShot(0, partial(self.canvas.setCenter, QgsPointXY(self.canvas.center())))

    def _show_selection(self, reveal: bool) -> None:
        self.redraw()
        places = self._places()[self._is_selected()]
        if not reveal or self.sheet is None or len(places) != 1 or not np.isfinite(places[0]):
            return
        if self.canvas.extent().isEmpty():
            self.zoom()
        elif not self._in_sight(self._to_pixels(places))[0]:
            self._put(places[0], self.canvas.mapUnitsPerPixel())

    def _put(self, place: complex, per_pixel: float) -> None:
        """In the middle of what the window leaves uncovered."""
        shift = self.canvas.rect().center() - self._uncovered().center()
        centre = place + complex(shift.x(), -shift.y()) * per_pixel / self._turn().conjugate()
        half = complex(self.canvas.viewport().width(), self.canvas.viewport().height()) * per_pixel / 2
        self.canvas.setExtent(QgsRectangle(*_parts(centre - half), *_parts(centre + half)))
        self.canvas.refresh()

    def _uncovered(self) -> QRect:
        whole, frame = self.canvas.rect(), self._window.frameGeometry()
        covered = QRect(self.canvas.mapFromGlobal(frame.topLeft()), frame.size()).intersected(whole)
        left = QRect(whole.topLeft(), QPoint(covered.left(), whole.bottom()))
        right = QRect(QPoint(covered.right(), 0), whole.bottomRight())
        strip = max(left, right, key=QRect.width)
        return strip if not covered.isEmpty() and strip.width() >= _LEAST_STRIP else whole

    def _in_sight(self, pixels: np.ndarray) -> np.ndarray:
        return _inside(pixels, self._uncovered())

    def _is_selected(self) -> np.ndarray:
        return np.array([key in self.workspace.selected for key in self.workspace.job.shown], dtype=bool)

    def _forget_places(self) -> None:
        self._placed = None
        self.redraw()

    def _places(self) -> np.ndarray:
        """Where the target has each point, or else the source."""
        if self._placed is None or len(self._placed) != len(self.workspace.job.shown):
            points = [row.point for row in self.workspace.job.shown.values()]
            self._placed = self._on_map("target", np.array([point.target for point in points]))
            lacking = np.flatnonzero(~np.isfinite(self._placed))
            self._placed[lacking] = self._on_map("source", np.array([points[index].source for index in lacking]))
        return self._placed

    def _on_map(self, side: str, positions: np.ndarray) -> np.ndarray:
        with suppress(KoreanDatumError):  # the verdict says what is wrong with the system
            crs = crs_of(read_system(getattr(self.workspace.job.settings, side)))
            onto = QgsCoordinateTransform(crs, self.canvas.mapSettings().destinationCrs(), QgsProject.instance())
            east, north = transformed(onto, *positions.reshape(-1, 2).T)
            return east + 1j * north
        return np.full(len(positions), np.nan, dtype=complex)

    def _turn(self) -> complex:
        return complex(np.exp(1j * np.radians(self.canvas.rotation())))

    def _to_pixels(self, places: np.ndarray) -> np.ndarray:
        if self.canvas.extent().isEmpty():
            return np.full(len(places), np.nan, dtype=complex)
        centre = QgsPointXY(self.canvas.center())
        middle = self.canvas.getCoordinateTransform().transform(centre)
        offsets = np.conj(places - complex(centre.x(), centre.y())) * self._turn() / self.canvas.mapUnitsPerPixel()
        return offsets + complex(middle.x(), middle.y())

    def _draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = self._window.font()
        font.setPointSizeF(max(font.pointSizeF() - 1, 7))
        painter.setFont(font)
        if (outcome := self.workspace.outcome) is None:
            self._draw_points(painter, None, 1.0)
            return
        usual, tolerance = usual_length(outcome.result.base_residuals), outcome.result.judgement.tolerance
        if sureness := outcome.sureness if self.is_shaded else None:
            corners = self._to_pixels(self._on_map("target", sureness.corners))
            fit_drawing.draw_sureness(painter, corners.tolist(), sureness.bounds, tolerance)
        self._draw_points(painter, outcome, usual)
        if suggestions := outcome.suggestions if self.is_shaded else None:
            for rank, place in enumerate(self._to_pixels(self._on_map("target", suggestions.target)).tolist(), 1):
                fit_drawing.draw_suggestion(painter, place, str(rank))
        view, length = self._uncovered(), round_length(usual)
        corner, arrow = complex(view.left() + 8, view.bottom() - 10), (length, fit_drawing.FULL_ARROW * length / usual)
        fit_drawing.draw_legend(painter, corner, arrow, tolerance if sureness else None, bool(suggestions))

    def _draw_points(self, painter: QPainter, outcome: Outcome | None, usual: float) -> None:
        rows, pixels, is_selected = list(self.workspace.job.shown.values()), self.pixels(), self._is_selected()
        visible = np.flatnonzero(_inside(pixels, self.canvas.rect()))
        drawn = np.union1d(visible[:: len(visible) // _MOST_DRAWN + 1], visible[is_selected[visible]][:_MOST_DRAWN])
        urgency, turn = {}, self._turn()
        for index in as_list(drawn):
            point = rows[index].point
            figures = outcome.figures_of(point) if outcome else {}
            arrow = complex(figures.get("residual_east", 0), -figures.get("residual_north", 0)) / usual
            arrow *= fit_drawing.FULL_ARROW * turn / max(abs(arrow) / 3, 1)  # a blunder's is cut short
            status = "unused" if point.role != USED else "flagged" if figures.get("flagged") else "used"
            if is_selected[index]:
                fit_drawing.draw_selection(painter, pixels[index])
            fit_drawing.draw_point(painter, pixels[index], arrow, status)
            urgency[index] = (is_selected[index], status == "flagged", np.nan_to_num(abs(arrow)))
        named = sorted(urgency, key=urgency.__getitem__, reverse=True)
        fit_drawing.draw_names(painter, as_list(pixels[named]), [rows[index].point.name for index in named])


def _parts(places: Any) -> tuple[Any, Any]:
    return places.real, places.imag


def _inside(pixels: np.ndarray, view: QRect) -> np.ndarray:
    across, down = _parts(pixels)
    return (view.left() <= across) & (across <= view.right()) & (view.top() <= down) & (down <= view.bottom())
