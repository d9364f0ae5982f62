"""The rows of a form that say where a converted layer or table goes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QLineEdit

from ...core.language import tr
from ..assets import each_of
from .widgets import Form, file_box, path_of


class OutputRows:
    def __init__(self, form: Form, suffixes: Sequence[str], tip: str, blank: str = "") -> None:
        self.file = form.add(tr("Output"), file_box(each_of(suffixes), QgsFileWidget.StorageMode.SaveFile, blank), tip)
        self.layer = form.add(
            tr("Layer in the GeoPackage"), QLineEdit(), tr("This layer is added or replaced; the file's others stay")
        )
        self.layer.setPlaceholderText(tr("Named after the input"))
        self.file.fileChanged.connect(lambda _: self.layer.setEnabled(self._package() is not None))
        self.layer.setEnabled(False)

    def layer_name(self, default: str) -> str | None:
        """A GeoPackage that exists is never replaced whole from a dialog."""
        package = self._package()
        if package is None:
            return None
        return self.layer.text().strip() or (default if package.exists() else None)

    def _package(self) -> Path | None:
        path = path_of(self.file)
        return path if path and path.suffix.lower() == ".gpkg" else None
