"""The windows that QGIS builds for our algorithms."""

from __future__ import annotations

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QComboBox, QLabel, QScrollArea, QWidget

_LEAST_LETTERS = 12
_BESIDE_A_LABEL = 60  # pixels, for the margins and the scroll bar


def adjust_next_window() -> None:
    """It is known by being new. Asking a window for its algorithm crashes QGIS if that has been unloaded."""
    earlier = _windows()

    def adjust() -> None:
        for window in (window for window in _windows() if window not in earlier):
            _narrow_choices(window)
            _make_room_for_labels(window)

    QTimer.singleShot(0, adjust)


def _windows() -> list[QWidget]:
    return [window for window in QApplication.topLevelWidgets() if window.inherits("QgsProcessingAlgorithmDialogBase")]


def _narrow_choices(window: QWidget) -> None:
    """A box is as wide as its longest choice, such as a rule's title, which pushes the … buttons out of view."""
    for box in window.findChildren(QComboBox):
        box.view().setMinimumWidth(max(box.view().sizeHintForColumn(0), 0))
        box.setMinimumWidth(_LEAST_LETTERS * box.fontMetrics().averageCharWidth())


def _make_room_for_labels(window: QWidget) -> None:
    for page in window.findChildren(QScrollArea):
        if labels := page.findChildren((QLabel, QCheckBox)):
            page.setMinimumWidth(max(label.minimumSizeHint().width() for label in labels) + _BESIDE_A_LABEL)
