"""Choosing a system: the Korean ones by the names that users know, any other through QGIS's own selector."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from ...core.geodesy.catalogue import CATALOGUE
from ...core.language import tr
from ..layers.crs import definition_of
from .widgets import choice_box

_FROM_QGIS, _TYPED = "<qgis>", "<typed>"


class SystemBox(QWidget):
    """`specials` come first, such as {"": "Read from the layer"}."""

    changed = pyqtSignal()

    def __init__(self, specials: Mapping[str, str] | None = None, default: str = "") -> None:
        super().__init__()
        others = {_FROM_QGIS: tr("Another CRS, from QGIS's list…"), _TYPED: tr("A PROJ string or WKT…")}
        self.combo = choice_box(
            {**(specials or {}), **{key: system.label for key, system in CATALOGUE.items()}, **others}
        )
        self.combo.setMaxVisibleItems(24)
        self.selector, self.typed = QgsProjectionSelectionWidget(), QLineEdit()
        self.typed.setPlaceholderText(
            "+proj=tmerc +lat_0=38 +lon_0=127.5 +k=0.9999 +x_0=400000 +y_0=600000 +ellps=GRS80"
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for part in (self.combo, self.selector, self.typed):
            layout.addWidget(part)
        self.setFocusProxy(self.combo)
        self.setText(default)
        self._show_choice()
        self.combo.currentIndexChanged.connect(self._show_choice)
        self.selector.crsChanged.connect(self._chosen_in_qgis)
        self.typed.editingFinished.connect(self.changed)

    def text(self) -> str:
        key = self.combo.currentData()
        if key == _FROM_QGIS:
            return definition_of(self.selector.crs()) or ""
        return str(self.typed.text().strip() if key == _TYPED else key)

    def setText(self, text: str) -> None:
        index = self.combo.findData(text)
        if index < 0 and text:
            crs = QgsCoordinateReferenceSystem.fromWkt(text)
            if crs.isValid():
                self.selector.setCrs(crs)
            self.typed.setText(text)
            index = self.combo.findData(_FROM_QGIS if crs.isValid() else _TYPED)
        self.combo.setCurrentIndex(max(index, 0))

    def _chosen_in_qgis(self) -> None:
        self.combo.setCurrentIndex(self.combo.findData(_FROM_QGIS))
        self.changed.emit()

    def _show_choice(self) -> None:
        self.selector.setVisible(self.combo.currentData() == _FROM_QGIS)
        self.typed.setVisible(self.combo.currentData() == _TYPED)
        self.changed.emit()
