"""Identify a coordinate system."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QLineEdit

from ...core.errors import KoreanDatumError
from ...core.files.tables.options import TableOptions
from ...core.geodesy.catalogue import CATALOGUE
from ...core.geodesy.korea import outline
from ...core.jobs.identifying.candidates import Candidate
from ...core.jobs.identifying.identify import (
    Evidence,
    Identification,
    Known,
    identify_file,
    identify_layer,
    parse_known_point,
)
from ...core.language import tr
from ...core.progress import Progress
from ..assets import data_files
from ..layers.crs import crs_of
from ..layers.snapshot import Snapshot
from .base import Opener, ToolDialog
from .overlay import Overlay
from .system_box import SystemBox
from .widgets import button, file_box, fill, layer_box, list_table, path_of, row

_OVERVIEW_SCALE = 1_500_000
_LONGEST_ID = 32  # a custom system's id is its whole PROJ string


class IdentifyDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "identify", tr("Identify a coordinate system"), "which-system")
        self.overlay = Overlay(iface.mapCanvas())
        self.found: Identification | None = None
        self._point_is_new = False
        self._asker: Callable[[str], None] | None = None
        self._columns = TableOptions()
        form = self.add_form()
        self.layer = form.add(
            tr("Layer"), layer_box(optional=True), tr("The layer whose system is unknown or doubtful")
        )
        self.file = form.add(
            tr("…or a file"), file_box(data_files()), tr("A table or layer file that is not in the project")
        )
        self.reference, self.reference_system = layer_box(optional=True), SystemBox({"": tr("Read from the layer")})
        form.add(
            tr("Reference layer"),
            row(self.reference, self.reference_system),
            tr("The same features in a system that is certain; it decides between near candidates"),
        )
        self.known = form.add(
            tr("Known point"),
            QLineEdit(),
            tr("One point's two coordinates as in the data, then its true longitude and latitude"),
        )
        self.known.setPlaceholderText("198000, 451000, 126.97815, 37.56128")
        self.candidates = list_table(
            [tr("System"), tr("Name"), tr("Evidence")], tr("Select a row to see on the map where it puts the data")
        )
        self.candidates.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.candidates.setWordWrap(True)
        self.body.addWidget(self.candidates, 1)
        self.assign_button = button(
            tr("Assign the selected system"),
            tr("Set it as the layer's CRS in this project; the file is not changed"),
            self.assign,
        )
        self.finish_layout(self.assign_button, QSize(820, 640), stretch=0)
        self.memory.keep(reference_system=self.reference_system)
        if isinstance(iface.activeLayer(), QgsVectorLayer):
            self.layer.setLayer(iface.activeLayer())
        self.layer.layerChanged.connect(lambda layer: layer and self.file.setFilePath(""))
        self.file.fileChanged.connect(lambda path: path and self.layer.setLayer(None))
        for signal in (self.layer.layerChanged, self.file.fileChanged):
            signal.connect(self._forget_asker)
        for signal in (self.reference.layerChanged, self.reference_system.changed):
            signal.connect(self.changed)
        self.known.textChanged.connect(self._point_typed)
        self.known.editingFinished.connect(self._point_entered)
        self.reference_system.typed.textEdited.connect(self._withdraw)
        self.candidates.itemSelectionChanged.connect(self._preview)

    def look_at(
        self, subject: QgsVectorLayer | Path | None, asker: Callable[[str], None], columns: TableOptions | None = None
    ) -> None:
        """For another dialog, which receives the system that the user assigns."""
        if isinstance(subject, Path):
            self.file.setFilePath(str(subject))
        else:
            self.layer.setLayer(subject)
        self._asker, self._columns = asker, columns or TableOptions()
        self.changed()

    def changed(self, *_: Any) -> None:
        self._withdraw()
        super().changed()

    def refresh(self) -> None:
        self._withdraw()
        self._point_is_new = False
        path, layer, reference = path_of(self.file), self.layer.currentLayer(), self.reference.currentLayer()
        if not (path or layer):
            self.notes.tell(lines=[tr("Choose a layer or a file.")])
            return
        subject, known = Snapshot(layer) if layer else None, Snapshot(reference) if reference else None
        point, reference_crs, columns = (
            parse_known_point(self.known.text()),
            self.reference_system.text(),
            self._columns,
        )

        def work(progress: Progress) -> Identification:
            evidence = Evidence(Known.of(known, reference_crs) if known else None, point)
            if subject:
                return identify_layer(subject, subject.path.name if subject.path else "", evidence, progress)
            return identify_file(path or Path(), evidence, None, columns, progress)

        self.start(work, self._show)

    def assign(self) -> None:
        with self.explaining():
            chosen, layer = self._chosen(), self.layer.currentLayer()
            if chosen is None:
                raise KoreanDatumError(tr("Select one of the candidates first."))
            if chosen.swapped and layer:
                raise KoreanDatumError(
                    tr(
                        "No CRS mends swapped axes. Run QGIS's 'Swap X and Y coordinates' on the layer, then identify "
                        "the result."
                    )
                )
            if layer:
                layer.setCrs(crs_of(chosen.system))
                layer.triggerRepaint()
            if self._asker:
                self._asker(chosen.system.id)
            elif not layer:
                raise KoreanDatumError(
                    tr(
                        "A file is never changed. Choose {system} as the source when you convert it.",
                        system=chosen.system.id,
                    )
                )
            self._report_assigned(chosen)

    def leave_map(self) -> None:
        self.overlay.clear()

    def _withdraw(self, *_: Any) -> None:
        """An answer to other inputs than those now shown must not be read, let alone assigned."""
        self.abandon()
        self.found = None
        fill(self.candidates, [])
        self._preview()
        self.notes.tell()

    def _point_typed(self) -> None:
        self._point_is_new = True
        self._withdraw()
        self.notes.tell(lines=[tr("Press Enter when the known point is complete.")])

    def _point_entered(self) -> None:
        if self._point_is_new:  # Qt also signals when the field merely loses the focus
            self.changed()

    def _report_assigned(self, chosen: Candidate) -> None:
        text = tr("{system} is assigned. The file itself is unchanged.", system=chosen.system.label)
        if self.found and self.found.winner and self.found.winner != chosen:
            doubt = tr("The evidence speaks for another system.") + " " + self.found.verdict
            self.notes.tell(text, warnings=[doubt], level="doubtful")
        else:
            self.notes.tell(text, level="good")

    def _forget_asker(self) -> None:
        self._asker, self._columns = None, TableOptions()
        self.changed()

    def _show(self, found: Identification) -> None:
        self.found = found
        fill(self.candidates, [[each.system.id, each.system.name, each.reason] for each in found.readings])
        self.candidates.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.candidates.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.notes.tell(found.verdict, found.notes, found.warnings, "good" if found.winner else "doubtful")
        if found.winner:
            self.candidates.selectRow(found.readings.index(found.winner))

    def _chosen(self) -> Candidate | None:
        rows = self.candidates.selectionModel().selectedRows()
        return self.found.readings[rows[0].row()] if self.found and rows else None

    def _preview(self) -> None:
        self.overlay.clear()
        chosen = self._chosen()
        self.assign_button.setText(
            tr("Assign {system}", system=chosen.system.id[:_LONGEST_ID]) if chosen else tr("Assign the selected system")
        )
        if self.found and chosen:
            canvas = self.overlay.canvas
            if not canvas.mapSettings().destinationCrs().isValid():  # without one, every candidate would draw alike
                QgsProject.instance().setCrs(crs_of(CATALOGUE["EPSG:5179"]))
            places = np.column_stack(chosen.locate(self.found.sample))
            self.overlay.points(places[np.isfinite(places).all(axis=1)].tolist(), CATALOGUE["EPSG:4326"], size=4)
            self.overlay.zoom()
            if not set(canvas.layers()) - {self.layer.currentLayer()}:  # nothing else shows where this is
                self.overlay.lines(outline(), CATALOGUE["EPSG:4326"], "unused")
                canvas.zoomScale(max(canvas.scale(), _OVERVIEW_SCALE))
