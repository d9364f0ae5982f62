"""The windows that QGIS builds for our algorithms."""

from __future__ import annotations

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QWidget

_LEAST_LETTERS = 12


def adjust_next_window() -> None:
    """It is known by being new. Asking a window for its algorithm crashes QGIS if that has been unloaded."""
    earlier = _windows()
    QTimer.singleShot(0, lambda: [_narrow_choices(window) for window in _windows() if window not in earlier])


def _windows() -> list[QWidget]:
    return [window for window in QApplication.topLevelWidgets() if window.inherits("QgsProcessingAlgorithmDialogBase")]


def _narrow_choices(window: QWidget) -> None:
    """A box is as wide as its longest choice, such as a rule's title, which pushes the … buttons out of view."""
    for box in window.findChildren(QComboBox):
        box.view().setMinimumWidth(max(box.view().sizeHintForColumn(0), 0))
        box.setMinimumWidth(_LEAST_LETTERS * box.fontMetrics().averageCharWidth())
