"""Convert many files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QAbstractItemView, QCheckBox, QFileDialog, QListWidget

from ...core.errors import KoreanDatumError
from ...core.files.suffixes import BATCH_FORMATS
from ...core.jobs.converting.batch import Batch, BatchResult, run_batch
from ...core.jobs.converting.batch_log import FAILED, Entry
from ...core.language import tr
from ..assets import data_files
from ..layers.origins import file_of
from .base import Opener, ToolDialog
from .batch_table import BatchTable, level_of
from .raster_rows import RasterRows
from .route_rows import add_loss, add_route
from .system_box import SystemBox
from .widgets import button, choice_box, file_box, path_of, row, translated


class BatchDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "batch", tr("Convert many files"), "converting")
        self._sources: dict[Path, str] = {}
        self._result: BatchResult | None = None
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
        self.allow_loss, self.raster = add_loss(form), RasterRows(form, self.changed)
        self._add_results()
        run = button(tr("Run"), tr("One bad file does not stop the rest"), self.run)
        self.finish_layout(run, QSize(780, 700), stretch=0)
        self.notes.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.memory.keep(target=self.target, format=self.format, folder=self.folder)
        self.transformation.remember_in(self.memory)
        self.notes.tell(lines=[tr("Add files or folders. A dry run first shows what each would be read as.")])

    def add(self, paths: Iterable[str]) -> None:
        self.inputs.addItems([path for path in dict.fromkeys(paths) if path and Path(path) not in self._paths()])

    def run(self, redone: Sequence[Entry] = (), source: str = "") -> None:
        """`redone` are to be read as `source` from now on."""
        with self.explaining():
            folder = path_of(self.folder)
            if not self._paths() or folder is None or not folder.is_absolute():
                raise KoreanDatumError(tr("Choose the input and the output."))
            request = replace(
                self.transformation.request(self.source.text(), self.target.text()),
                assume=self.assume.text() or None,
                allow_loss=self.allow_loss.isChecked(),
                overwrite=self.overwrite.isChecked(),
                raster=self.raster.options,
            )
            # What the last run wrote for them is replaced after a yes. Any other file in the way is still refused.
            written = [entry for entry in redone if entry.result and entry.result.outputs]
            written = [entry for entry in written if folder in entry.output.parents and not self.dry_run.isChecked()]
            outputs = [path for entry in written if entry.result for path in entry.result.outputs]
            if not request.overwrite and not self.permit(request, outputs, []):
                return
            self._sources.update(dict.fromkeys((entry.input for entry in redone), source))
            batch = Batch(
                self._paths(),
                folder,
                self.format.currentData() or None,
                self.dry_run.isChecked(),
                dict(self._sources),
                {entry.input for entry in written},
            )
            self.start(lambda progress: run_batch(batch, request, progress), self._done, for_project=False)

    def _add_results(self) -> None:
        self.results, self.file_source = BatchTable(), SystemBox({"": tr("As for the other files")})
        self.file_source.setToolTip(tr("The system that the selected files are in"))
        self.again_button = button(
            tr("Run again with it"),
            tr("Read the selected files as this system; finished files are skipped"),
            lambda: self.run(self.results.selected, self.file_source.text()),
        )
        identify = button(
            tr("Identify…"),
            tr("Find out which system the data is in"),
            lambda: self.opener("identify.IdentifyDialog").look_at(
                self.results.selected[0].input, self.file_source.setText
            ),
        )
        self._per_file = row(tr("Source of the selected files"), self.file_source, identify, self.again_button)
        self._per_file.layout().setStretch(1, 1)
        self._per_file.setEnabled(False)
        self.results.view.setMinimumHeight(8 * self.fontMetrics().lineSpacing())
        self.results.view.itemSelectionChanged.connect(self._tell)
        self.body.addWidget(self.results.view, 1)
        self.body.addWidget(self._per_file)

    def _done(self, result: BatchResult) -> None:
        self._result = result
        self.results.show(result.entries, self._sources)
        self._tell()

    def _tell(self) -> None:
        """Of the selected file, or else of the whole batch."""
        selected, result = self.results.selected, self._result
        self._per_file.setEnabled(bool(selected))
        if selected:
            entry = selected[0]
            self.file_source.setText(self._sources.get(entry.input, ""))
            lines, warnings = (entry.result.lines, entry.result.warnings) if entry.result else ([], [])
            self.notes.tell(entry.message or str(entry.input), lines, warnings, level_of(entry))
        elif result:
            lines = [tr("The log is {path}.", path=result.log)] if result.log else []
            level = "bad" if result.counts[FAILED] else "doubtful" if result.cancelled else "good"
            self.notes.tell(result.summary, lines, result.warnings, level)

    def _paths(self) -> list[Path]:
        return [Path(self.inputs.item(index).text()) for index in range(self.inputs.count())]

    def _add_layers(self) -> None:
        layers = [layer for layer in QgsProject.instance().mapLayers().values() if isinstance(layer, QgsVectorLayer)]
        self.add(str(path) for path in map(file_of, layers) if path)
        self.notes.tell(
            lines=[tr("A batch reads the files as they are saved, not a layer's filter, edits or CRS in this project.")]
        )

    def _remove(self) -> None:
        for item in self.inputs.selectedItems():
            self.inputs.takeItem(self.inputs.row(item))
