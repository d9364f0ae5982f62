"""Adding points by pairs of clicks on the map."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any

from qgis.core import QgsPointLocator, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsSnapIndicator
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel

from ...core.errors import KoreanDatumError
from ...core.geodesy.definitions import read_system
from ...core.jobs.fitting.job_rows import Row, blank_point
from ...core.language import listing, tr
from .fit_snapping import Side, find_sides
from .fit_workspace import Workspace
from .overlay import screen_position
from .widgets import layer_box, row

_HOVER = 40  # milliseconds for which the mouse rests before a vertex is sought


class PairTool(QgsMapTool):
    """The first click adds the point to the job, and the second gives it its target. `bar` guides the user."""

    running = pyqtSignal(bool)

    def __init__(
        self, canvas: QgsMapCanvas, workspace: Workspace, explaining: Callable[[], AbstractContextManager]
    ) -> None:
        super().__init__(canvas)
        self.workspace, self._explaining = workspace, explaining
        self._key: int | None = None
        self._sides: tuple[Side, Side] | None = None
        self._indicator, self._hover, self._mouse = QgsSnapIndicator(canvas), QTimer(self), QgsPointXY()
        self._hover.setSingleShot(True)
        self._hover.timeout.connect(self._show_vertex)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.prompt, self.source_layer, self.target_layer = QLabel(), layer_box(optional=True), layer_box(optional=True)
        self.prompt.setTextFormat(Qt.TextFormat.PlainText)
        self.prompt.setWordWrap(True)
        self.prompt.setStyleSheet("font-weight: bold")
        self.bar = row(self.prompt, tr("Old layer"), self.source_layer, tr("New layer"), self.target_layer)
        self.bar.layout().setStretch(0, 1)
        self.bar.setToolTip(tr("The layer that each click snaps to. Blank: those on the map in that side's system"))
        self.bar.hide()
        for signal in (self.source_layer.layerChanged, self.target_layer.layerChanged, canvas.layersChanged):
            signal.connect(self._guide)
        workspace.job_changed.connect(self._guide)

    def activate(self) -> None:
        super().activate()
        self._key = None
        self.bar.show()
        self._guide()
        self.running.emit(True)

    def deactivate(self) -> None:
        self._hover.stop()
        self._indicator.setVisible(False)
        self.bar.hide()
        self.running.emit(False)
        super().deactivate()

    def canvasMoveEvent(self, event: Any) -> None:
        self._mouse = event.originalMapPoint()
        self._hover.start(_HOVER)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.canvas().unsetMapTool(self)
        elif event.button() == Qt.MouseButton.LeftButton:
            with self._explaining():
                self._take(event.originalMapPoint())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas().unsetMapTool(self)

    @property
    def _waiting(self) -> Row | None:
        """The point that lacks its second click, unless it has been undone or typed in meanwhile."""
        waiting = None if self._key is None else self.workspace.job.shown.get(self._key)
        return waiting if waiting and waiting.clicked_in and waiting.values["target_east"] is None else None

    def _side(self) -> Side:
        if self._sides is None:
            settings, chosen = self.workspace.job.settings, (self.source_layer, self.target_layer)
            systems = read_system(settings.source), read_system(settings.target)
            self._sides = find_sides(self.canvas(), systems, [box.currentLayer() for box in chosen])
        return self._sides[self._waiting is not None]

    def _take(self, place: QgsPointXY) -> None:
        self._sides = None  # a layer's CRS may have been set since
        side, job, waiting = self._side(), self.workspace.job, self._waiting
        if (snap := side.snap(self.canvas(), place)) is None and side.layers:
            text = tr("No vertex of {names} is there. Click nearer to one, or hide the layer to click freely.")
            raise KoreanDatumError(text.format(names=listing((layer.name() for layer in side.layers), 4)))
        position = snap.position if snap else screen_position(self.canvas(), place, side.system)
        job = job if waiting else job.with_points([blank_point(job.free_name())])
        self._key = key = (waiting or job.rows[-1]).key
        job = job.with_click(key, "target" if waiting else "source", position, snap is not None)
        message = tr("Snapped to {name}.", name=snap.match.layer().name()) if snap else ""
        self.workspace.commit(job, message, topic=f"click {key}")
        self.workspace.select([key], reveal=False)

    def _guide(self) -> None:
        self._sides = None
        if self.bar.isHidden():
            return
        try:
            names = listing((layer.name() for layer in self._side().layers), 2) or tr("no layer to snap to")
            text = tr("Now click its new place ({names}).") if self._waiting else tr("Click the old place ({names}).")
            self.prompt.setText(text.format(names=names))
        except KoreanDatumError as error:
            self.prompt.setText(str(error))

    def _show_vertex(self) -> None:
        with suppress(KoreanDatumError):  # the prompt says it
            snap = self._side().snap(self.canvas(), self._mouse)
            self._indicator.setMatch(snap.match if snap else QgsPointLocator.Match())
