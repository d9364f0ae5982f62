"""Remembering what a dialog was last set to. Values are stored as text, under names that must not change."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QWidget


class Memory:
    def __init__(self, group: str) -> None:
        self._prefix = f"korean_datum/{group}/"
        self._widgets: dict[str, QWidget] = {}

    def keep(self, **widgets: QWidget) -> None:
        """Restore these now, and save them from now on."""
        for name, widget in widgets.items():
            self._widgets[name] = widget
            if (text := self.read(name)) is not None:
                show_text(widget, str(text))

    def save(self) -> None:
        for name, widget in self._widgets.items():
            self.write(name, text_of(widget))

    def read(self, name: str) -> Any:
        return QgsSettings().value(self._prefix + name)

    def write(self, name: str, value: Any) -> None:
        QgsSettings().setValue(self._prefix + name, value)


def text_of(widget: Any) -> str:
    if isinstance(widget, QCheckBox):
        return str(widget.isChecked()).lower()
    if isinstance(widget, QComboBox):
        return str(widget.currentData() or "")
    return str(widget.filePath() if isinstance(widget, QgsFileWidget) else widget.text())


def show_text(widget: Any, text: str) -> None:
    if isinstance(widget, QCheckBox):
        widget.setChecked(text == "true")
    elif isinstance(widget, QComboBox):
        widget.setCurrentIndex(max(widget.findData(text), 0))
    elif isinstance(widget, QgsFileWidget):
        widget.setFilePath(text)
    else:
        widget.setText(text)
