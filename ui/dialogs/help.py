"""The manual, from the plugin's own folder, so that it works offline."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage, QTextCursor, QTextDocument, QTextTable
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QVBoxLayout

from ...core.language import tr
from ..assets import icon, manual
from .base import Opener
from .widgets import button, row

_CONTENTS = "../README"
_PICTURE_WIDTH = 840
# Where each page's subject starts in the Korean guide.
_IN_GUIDE = {
    "which-system": "## 2",
    "converting": "## 3",
    "fitting": "## 4",
    "workbench": "## 4",
    "cadastre": "## 5",
    "points-and-projections": "## 7",
}


class _Pages(QTextBrowser):
    """Qt shows Markdown's pictures at full size and its tables without padding."""

    def __init__(self) -> None:
        super().__init__()
        self.sourceChanged.connect(self._pad_tables)

    def loadResource(self, kind: int, address: QUrl) -> Any:
        resource = super().loadResource(kind, address)
        if not address.path().endswith(".png") or not resource:
            return resource
        picture = QImage.fromData(resource)
        return picture.scaledToWidth(min(picture.width(), _PICTURE_WIDTH), Qt.TransformationMode.SmoothTransformation)

    def _pad_tables(self) -> None:
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                style = table.format()
                style.setCellPadding(4)
                style.setCellSpacing(0)
                table.setFormat(style)


class HelpDialog(QDialog):
    def __init__(self, iface: Any, _opener: Opener) -> None:
        super().__init__(iface.mainWindow())
        self.setWindowTitle(tr("Korean Datum help"))
        self.setWindowIcon(icon("help"))
        self.browser = _Pages()
        self.browser.setOpenExternalLinks(True)
        layout = QVBoxLayout(self)
        layout.addWidget(self.browser)
        layout.addWidget(
            row(
                button(tr("Back"), tr("Go to the page before"), self.browser.backward),
                button(tr("Contents"), tr("Go to the first page"), lambda: self.open_page(_CONTENTS)),
                button(tr("Close"), tr("Close this window"), self.close),
            )
        )
        self.resize(900, 560)
        self.open_page(_CONTENTS)

    def open_page(self, page: str) -> None:
        path = manual(page).resolve()
        self.browser.setSource(QUrl.fromLocalFile(str(path)))
        headings = (
            line[3:]
            for line in path.read_text(encoding="utf-8").splitlines()
            if line.startswith(_IN_GUIDE.get(page, "\n"))
        )
        if heading := next(headings, None):
            # Searching back from the end leaves the heading at the top of the view.
            self.browser.moveCursor(QTextCursor.MoveOperation.End)
            self.browser.find(heading, QTextDocument.FindFlag.FindBackward)

    def dispose(self) -> None:
        self.close()
        self.setParent(None)
        self.deleteLater()
