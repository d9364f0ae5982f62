"""The point calculator."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QLineEdit, QWidget

from ...core.errors import KoreanDatumError
from ...core.files.geoid_grid import GEOID_SUFFIXES
from ...core.geodesy.catalogue import WORLD_GEOGRAPHIC
from ...core.geodesy.definitions import read_system
from ...core.jobs.converting.request import Request
from ...core.jobs.points.calculator import Heights, PointResult, calculate
from ...core.jobs.points.reading import is_whole_position, parse_position, read_point, split_pair
from ...core.jobs.points.report import point_facts, point_rows, point_titles
from ...core.language import tr
from ..assets import any_of
from .base import HELP, Opener, Scroller, order_tabs
from .overlay import Overlay, PickTool, picked_position, reveal_map
from .settings import Memory
from .system_box import SystemBox
from .transformation import TransformationBox
from .widgets import Form, Notes, NumberEdit, button, choice_box, file_box, fill, list_table, path_of, row


class PointDock(QgsDockWidget):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(tr("Point calculator"), iface.mainWindow())
        self.setObjectName("KoreanDatum_point")
        self.iface, self.canvas, self.memory = iface, iface.mapCanvas(), Memory("point")
        self.overlay, self.pick = Overlay(self.canvas), PickTool(self.canvas, self.take_click)
        self.found: PointResult | None = None
        scroller = Scroller()
        self.setWidget(scroller)
        form = scroller.form
        self.system = form.add(
            tr("System"), SystemBox(default="EPSG:5174"), tr("The system that the typed point is in")
        )
        tip = tr("Decimal or DMS. Paste a pair into either field: its first number stays there.")
        self.north, self.east = (
            form.add(tr("X (north), latitude"), QLineEdit(), tip),
            form.add(tr("Y (east), longitude"), QLineEdit(), tip),
        )
        self.reference = form.add(
            tr("Or as one text"),
            QLineEdit(),
            tr("A national point number, MGRS, a map sheet's number, or a whole position in any notation"),
        )
        self.reference.setPlaceholderText("다사 5241 4090 / 37608080")
        self.transformation = form.add(
            tr("Transformation"),
            TransformationBox(reversible=False),
            tr("How to cross between the old and the world datum"),
        )
        form.addRow(self._more())
        form.addRow(
            row(
                button(tr("Pick"), tr("Click a point on the map"), lambda: self.canvas.setMapTool(self.pick)),
                button(tr("Go to"), tr("Centre the map on the point"), self.go_to),
                button(tr("Copy"), tr("Copy the selected cells; double-click copies one"), self.copy),
                button(tr("Help"), tr("Open the manual"), lambda: opener(HELP).open_page("points-and-projections")),
            )
        )
        self.table, self.notes = (
            list_table(point_titles(), tr("Copy the selected cells; double-click copies one")),
            Notes(),
        )
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.table.setMinimumHeight(13 * self.table.verticalHeader().defaultSectionSize())
        self.notes.setToolTip(tr("What will be done, or what was done"))
        form.addRow(self.table)
        form.addRow(self.notes)
        order_tabs(scroller)
        self.memory.keep(system=self.system, height_kind=self.height_kind, geoid_grid=self.geoid_grid)
        self.transformation.remember_in(self.memory)
        typed = (self.north, self.east, self.height_value, self.geoid, self.second_north, self.second_east, self.length)
        changes = [
            self.system.changed,
            self.transformation.changed,
            self.geoid_grid.fileChanged,
            self.height_kind.currentIndexChanged,
            self.length_kind.currentIndexChanged,
        ]
        for edit, rivals in (
            (self.reference, [self.north, self.east]),
            (self.north, [self.reference]),
            (self.east, [self.reference]),
        ):
            edit.textChanged.connect(partial(_clear, rivals))
        for signal in changes + [edit.textChanged for edit in (*typed, self.reference)]:
            signal.connect(self.refresh)
        self.table.cellDoubleClicked.connect(self.copy)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self._fit_the_table()
        self.refresh()

    def refresh(self) -> None:
        self._spread_pasted()
        self.found = None
        try:
            if not (self.reference.text().strip() or (self.east.text().strip() and self.north.text().strip())):
                self.notes.tell(lines=[tr("Type or paste a point, or pick it on the map.")])
            else:
                self.found = self._calculate()
                self.notes.tell(
                    lines=[*(f"{label}: {value}" for label, value in point_facts(self.found)), *self.found.notes],
                    warnings=self.found.warnings,
                )
        except KoreanDatumError as error:
            self.notes.refuse(error)
        rows = point_rows(self.found, short=True) if self.found else []
        fill(self.table, rows)
        for number, full in enumerate(point_rows(self.found) if self.found else []):
            self.table.item(number, 0).setToolTip(full[0])
        self._mark()

    def take_click(self, event: Any) -> None:
        try:
            system = read_system(self.system.text())
            position = picked_position(self.canvas, event, system)
        except KoreanDatumError as error:
            self.notes.refuse(error)
            return
        for edit, value in zip((self.east, self.north), position):
            edit.setText(f"{value:.{9 if system.is_geographic else 3}f}")

    def go_to(self) -> None:
        self._mark()
        self.overlay.zoom()

    def copy(self) -> None:
        lines: dict[int, list[str]] = {}
        for cell in sorted(self.table.selectedItems(), key=lambda cell: (cell.row(), cell.column())):
            lines.setdefault(cell.row(), []).append(cell.text())
        QgsApplication.clipboard().setText("\n".join("\t".join(cells) for cells in lines.values()))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        reveal_map(self.canvas)
        self._mark()

    def hideEvent(self, event: Any) -> None:
        self.memory.save()
        self.overlay.clear()
        self.canvas.unsetMapTool(self.pick)
        super().hideEvent(event)

    def dispose(self) -> None:
        self.close()
        self.overlay.clear()
        self.pick.deleteLater()
        self.iface.mainWindow().removeDockWidget(self)
        self.setParent(None)
        self.deleteLater()

    def _mark(self) -> None:
        self.overlay.clear()
        if self.found and not self.isHidden():
            self.overlay.points([(self.found.lon, self.found.lat)], WORLD_GEOGRAPHIC, size=9)
            if sheet := self.found.sheet:
                self.overlay.lines([[*sheet.corners, sheet.corners[0]]], WORLD_GEOGRAPHIC, "flagged")

    def _fit_the_table(self) -> None:
        """Wide enough for every column, which a dock does not see to by itself."""
        example = calculate(read_point("198000", "451000", read_system(5174)), Request())
        fill(self.table, point_rows(example, short=True))
        columns = sum(
            max(self.table.sizeHintForColumn(index), self.table.horizontalHeader().sectionSizeHint(index))
            for index in range(self.table.columnCount())
        )
        bars = 2 * self.table.verticalScrollBar().sizeHint().width()
        margins = self.widget().form.contentsMargins()
        width = columns + bars + margins.left() + margins.right() + 4 * self.table.frameWidth()
        self.iface.mainWindow().resizeDocks([self], [width], Qt.Orientation.Horizontal)

    def _more(self) -> QWidget:
        group = QgsCollapsibleGroupBoxBasic(tr("Height and distance"))
        form = Form(group)
        self.height_value, self.geoid = NumberEdit("m"), NumberEdit("m")
        self.height_kind = choice_box(
            {"ellipsoidal": tr("Ellipsoidal height"), "orthometric": tr("Orthometric height")}
        )
        form.add(tr("Height"), row(self.height_value, self.height_kind), tr("Ellipsoidal heights are on GRS80"))
        self.geoid_grid = file_box(any_of(tr("Geoid grids"), GEOID_SUFFIXES), blank=tr("or a grid"))
        form.add(
            tr("Geoid height"),
            row(self.geoid, self.geoid_grid),
            tr("The geoid above GRS80, typed in or read from your grid"),
        )
        self.second_north, self.second_east = (
            NumberEdit(tr("X (north), latitude")),
            NumberEdit(tr("Y (east), longitude")),
        )
        form.add(
            tr("Second point"),
            row(self.second_north, self.second_east),
            tr("In the same system, for the distance between the two"),
        )
        self.length = NumberEdit("m")
        self.length_kind = choice_box(
            {"ground": tr("Ground distance"), "ellipsoid": tr("Ellipsoid distance"), "grid": tr("Grid distance")}
        )
        form.add(
            tr("Measured length"),
            row(self.length, self.length_kind),
            tr("A length along that line, to give in all three kinds"),
        )
        group.setCollapsed(True)
        self.more = group
        return group

    def _spread_pasted(self) -> None:
        for edit, other in ((self.north, self.east), (self.east, self.north)):
            text = edit.text().strip()
            # Not while typing, or "37 33 1" would be torn apart.
            if not text or text != QgsApplication.clipboard().text().strip().replace("\n", " "):
                continue
            if pair := split_pair(text):
                _set_quietly(dict(zip((edit, other), pair)))
            elif is_whole_position(text):
                _set_quietly({edit: "", other: "", self.reference: text})

    def _calculate(self) -> PointResult:
        ellipsoidal = self.height_kind.currentData() == "ellipsoidal"
        height, geoid = self.height_value.value(), self.geoid.value()
        heights = Heights(
            height if ellipsoidal else None,
            None if ellipsoidal else height,
            geoid,
            path_of(self.geoid_grid) if geoid is None else None,
        )
        texts = self.second_east.text().strip(), self.second_north.text().strip()
        measured = (self.length_kind.currentData(), length) if (length := self.length.value()) else None
        request = self.transformation.request(self.system.text(), "")
        return calculate(
            read_point(
                self.reference.text() or self.east.text(),
                self.north.text(),
                request.resolve(self.system.text())[0].system,
            ),
            request,
            heights,
            parse_position(*texts) if all(texts) else None,
            measured,
        )


def _set_quietly(texts: dict[QLineEdit, str]) -> None:
    for edit, text in texts.items():
        edit.blockSignals(True)
        edit.setText(text)
        edit.blockSignals(False)


def _clear(rivals: list[QLineEdit], typed: str) -> None:
    """The point is in the two fields or in the one, never in both."""
    if typed:
        _set_quietly(dict.fromkeys(rivals, ""))
