"""Convert many files."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QAbstractItemView, QCheckBox, QFileDialog, QListWidget

from ...core.errors import KoreanDatumError
from ...core.files.suffixes import BATCH_FORMATS
from ...core.jobs.converting.batch import Batch, BatchResult, run_batch
from ...core.jobs.converting.batch_log import FAILED
from ...core.language import tr
from ..assets import data_files
from .base import Opener, ToolDialog
from .route_rows import add_loss, add_route
from .system_box import SystemBox
from .widgets import button, choice_box, file_box, path_of, row, translated


class BatchDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "batch", tr("Convert many files"), "converting")
        form = self.add_form()
        self.inputs = form.add(tr("Inputs"), QListWidget(), tr("Files, and folders with all their subfolders"))
        self.inputs.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.inputs.setFixedHeight(4 * self.fontMetrics().lineSpacing() + 8)
        adders = row(
            button(
                tr("Add files…"),
                tr("Add layer files and tables"),
                lambda: self.add(QFileDialog.getOpenFileNames(self, "", "", data_files())[0]),
            ),
            button(
                tr("Add a folder…"),
                tr("Add everything in a folder and below it"),
                lambda: self.add([QFileDialog.getExistingDirectory(self)]),
            ),
            button(tr("Add project layers"), tr("Add the files of this project's vector layers"), self._add_layers),
            button(tr("Remove"), tr("Take the selected rows off the list"), self._remove),
        )
        form.addRow("", adders)
        self.source = SystemBox({"": tr("Read from each file")})
        self.target, self.transformation = add_route(form, self.source)
        assume = SystemBox({"": tr("Report them, and convert the rest")})
        self.assume = form.add(
            tr("Files without a system"), assume, tr("The source of only those files that name none")
        )
        self.format = form.add(
            tr("Output format"),
            choice_box(translated(BATCH_FORMATS)),
            tr("In a layer format, tables become point layers"),
        )
        folder = file_box("", QgsFileWidget.StorageMode.GetDirectory)
        self.folder = form.add(tr("Output folder"), folder, tr("The inputs' tree is mirrored here, with a log"))
        self.dry_run, self.overwrite = (
            QCheckBox(tr("Dry run: write nothing")),
            QCheckBox(tr("Replace outputs that exist")),
        )
        self.dry_run.setToolTip(tr("Say what would be done to each file"))
        form.add("", row(self.dry_run, self.overwrite), tr("Without this, a second run skips what is finished"))
        self.allow_loss = add_loss(form)
        self.finish_layout(button(tr("Run"), tr("One bad file does not stop the rest"), self.run), QSize(720, 600))
        self.memory.keep(target=self.target, format=self.format, folder=self.folder)
        self.transformation.remember_in(self.memory)
        self.notes.tell(lines=[tr("Add files or folders. A dry run first shows what each would be read as.")])

    def add(self, paths: Iterable[str]) -> None:
        self.inputs.addItems([path for path in dict.fromkeys(paths) if path and Path(path) not in self._paths()])

    def run(self) -> None:
        with self.explaining():
            folder = path_of(self.folder)
            if not self._paths() or folder is None or not folder.is_absolute():
                raise KoreanDatumError(tr("Choose the input and the output."))
            batch = Batch(self._paths(), folder, self.format.currentData() or None, self.dry_run.isChecked())
            request = replace(
                self.transformation.request(self.source.text(), self.target.text()),
                assume=self.assume.text() or None,
                allow_loss=self.allow_loss.isChecked(),
                overwrite=self.overwrite.isChecked(),
            )
            self.start(lambda progress: run_batch(batch, request, progress), self._done)

    def _done(self, result: BatchResult) -> None:
        failures_first = sorted(result.entries, key=lambda entry: entry.status != FAILED)
        lines = [tr("The log is {path}.", path=result.log)] if result.log else []
        lines += [line for entry in failures_first for line in entry.line.splitlines()]
        self.notes.tell(
            result.summary, lines, level="bad" if result.counts[FAILED] else "doubtful" if result.cancelled else "good"
        )

    def _paths(self) -> list[Path]:
        return [Path(self.inputs.item(index).text()) for index in range(self.inputs.count())]

    def _add_layers(self) -> None:
        layers = [layer for layer in QgsProject.instance().mapLayers().values() if isinstance(layer, QgsVectorLayer)]
        paths = [
            QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or ""
            for layer in layers
        ]
        self.add(path for path in paths if Path(path).is_file())
        self.notes.tell(
            lines=[tr("A batch reads the files as they are saved, not a layer's filter, edits or CRS in this project.")]
        )

    def _remove(self) -> None:
        for item in self.inputs.selectedItems():
            self.inputs.takeItem(self.inputs.row(item))
