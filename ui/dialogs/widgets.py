"""Small widgets that several dialogs use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QWidget,
)

from ...core.files.tables.numbers import typed_number
from ...core.language import tr, without_flags

# For a light theme, and for a dark one.
_INKS = {"good": ("#1b6e20", "#8fd694"), "doubtful": ("#8a5200", "#ffc266"), "bad": ("#b71c1c", "#ff8f87")}


def ink(widget: QWidget, level: str) -> str:
    return _INKS[level][widget.palette().color(QPalette.ColorRole.Text).lightness() > 128]


class Form(QFormLayout):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, label: str, widget: Any, tip: str) -> Any:
        widget.setToolTip(tip)
        self.addRow(label, widget)
        return widget


class Notes(QTextBrowser):
    """Says what will happen, or what did. Users' text in it stays text."""

    lines_wanted = 8

    def sizeHint(self) -> QSize:
        return QSize(400, self.lines_wanted * self.fontMetrics().lineSpacing())

    def tell(
        self,
        headline: str = "",
        lines: Sequence[str] = (),
        warnings: Sequence[str] = (),
        level: str = "",
        lead: str = "",
    ) -> None:
        """`lead` comes before the warnings, and `lines` after them."""

        def paragraph(text: str, text_level: str = "", weight: str = "normal") -> str:
            colour = f"color: {ink(self, text_level)};" if text_level else ""
            return (
                f'<p style="margin: 2px 0; font-weight: {weight}; {colour}">{escape(without_flags(text))}</p>'
                if text
                else ""
            )

        cautions = (paragraph(tr("Warning: {message}", message=text), "doubtful") for text in warnings)
        self.setHtml("".join([paragraph(headline, level, "bold"), paragraph(lead), *cautions, *map(paragraph, lines)]))

    def refuse(self, error: Exception) -> None:
        self.tell(str(error), level="bad")


class NumberEdit(QLineEdit):
    """A number that may be left blank."""

    def __init__(self, blank: str = "") -> None:
        super().__init__()
        self.setPlaceholderText(blank)

    def value(self) -> float | None:
        return typed_number(self.text())


def choice_box(titles: Mapping[str, str]) -> QComboBox:
    box = QComboBox()
    # Or the longest entry would set the dialog's least width.
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(12)
    for key, title in titles.items():
        box.addItem(title, key)
    return box


def translated(titles: Mapping[str, str]) -> dict[str, str]:
    return {key: tr(title) for key, title in titles.items()}


def file_box(kinds: str, mode: Any = QgsFileWidget.StorageMode.GetFile, blank: str = "") -> QgsFileWidget:
    box = QgsFileWidget()
    box.setStorageMode(mode)
    box.setFilter(kinds)
    box.setConfirmOverwrite(False)  # the dialog asks when it runs, so that a typed name is covered too
    box.lineEdit().setPlaceholderText(blank)
    return box


def path_of(box: QgsFileWidget) -> Path | None:
    return Path(box.filePath().strip()) if box.filePath().strip() else None


def layer_box(optional: bool = False, tables: bool = False) -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer if tables else QgsMapLayerProxyModel.Filter.HasGeometry)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(12)
    box.setAllowEmptyLayer(optional)
    if optional:
        box.setLayer(None)
    return box


def button(label: str, tip: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(label)
    made.setToolTip(tip)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def row(*parts: QWidget | str) -> QWidget:
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        layout.addWidget(QLabel(part) if isinstance(part, str) else part)
    return holder


class Cell(QTableWidgetItem):
    """Sorts by its key, since as text 10 comes before 9."""

    def __init__(self, text: str, key: Any = None) -> None:
        super().__init__(text)
        self.key = text if key is None else key
        if isinstance(key, float):
            self.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def __lt__(self, other: Any) -> bool:
        return bool(self.key < other.key)


def list_table(titles: Sequence[str], tip: str) -> QTableWidget:
    table = QTableWidget(0, len(titles))
    table.setHorizontalHeaderLabels(list(titles))
    table.setToolTip(tip)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setTabKeyNavigation(False)  # or Tab could never leave it
    table.setWordWrap(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 8)
    table.horizontalHeader().setStretchLastSection(True)
    return table


def fill(table: QTableWidget, rows: Sequence[Sequence[str]]) -> None:
    table.setRowCount(len(rows))
    for number, cells in enumerate(rows):
        for column, text in enumerate(cells):
            table.setItem(number, column, Cell(text))
    table.resizeColumnsToContents()
