"""Convert a table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit

from ...core.errors import KoreanDatumError
from ...core.files.suffixes import GDAL_DRIVERS, TABLE_OUTPUTS
from ...core.files.tables.options import NOTATIONS, REFERENCES, TableOptions
from ...core.files.tables.reader import read_table
from ...core.files.tables.table import Table
from ...core.jobs.converting.file import convert_file
from ...core.jobs.converting.plan import foreseen_warnings
from ...core.jobs.converting.request import Request
from ...core.jobs.converting.results import FileResult
from ...core.jobs.converting.table import plan_table
from ...core.language import tr
from ..assets import geoid_files, table_files
from ..layers.results import add_written
from .base import Opener, ToolDialog
from .output_rows import OutputRows
from .route_rows import add_loss, add_route
from .system_box import SystemBox
from .widgets import button, choice_box, file_box, path_of, row, translated


class TableDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "table", tr("Convert a table"), "converting")
        self._table: Table | None = None
        form = self.add_form()
        self.file = form.add(
            tr("Table"), file_box(table_files()), tr("A CSV, TSV, TXT or Excel file; it is never changed")
        )
        self.sheet = form.add(tr("Sheet"), QLineEdit(), tr("Needed only where several sheets hold coordinates"))
        tip = tr("In Korean surveying X is north, but in many tables it is east")
        self.north = form.add(tr("North or latitude"), choice_box({"": tr("Detect")}), tip)
        self.east = form.add(tr("East or longitude"), choice_box({"": tr("Detect")}), tip)
        notations = choice_box({"": tr("Detect"), **translated(NOTATIONS)})
        self.notation = form.add(tr("Angles"), notations, tr("How angles are written, where they are plain numbers"))
        references = choice_box({"": tr("Nothing"), **translated(REFERENCES)})
        self.reference = form.add(tr("Also add"), references, tr("A column that names each point's square"))
        self.levelled, self.heights = QCheckBox(tr("Add orthometric heights, from")), choice_box({"": tr("Detect")})
        form.add(tr("Heights"), row(self.levelled, self.heights), tr("The column of GNSS (ellipsoidal) heights"))
        self.geoid = form.add(
            tr("Geoid"), file_box(geoid_files(), blank=tr("EGM96, up to 0.9 m off")), tr("KNGeoid's .dat or .gri file")
        )
        for part in (self.heights, self.geoid):
            part.setEnabled(False)
            self.levelled.toggled.connect(part.setEnabled)
        self.source = SystemBox({"": tr("Not known: choose it")})
        self.target, self.transformation = add_route(form, self.source, self._identify)
        suffixes = [".xlsx", *TABLE_OUTPUTS[:2], *GDAL_DRIVERS]
        self.destination = OutputRows(form, suffixes, tr("A table, or a layer format for a point layer"))
        self.output = self.destination.file
        self.allow_loss = add_loss(form)
        self.finish_layout(
            button(tr("Convert"), tr("Write the table again with the converted coordinates added"), self.run),
            QSize(680, 720),
        )
        self.memory.keep(target=self.target, geoid=self.geoid)
        self.transformation.remember_in(self.memory)
        self.file.fileChanged.connect(self._read)
        self.sheet.editingFinished.connect(lambda: self._read() if self.sheet.isModified() else None)
        for signal in (
            self.east.activated,
            self.north.activated,
            self.notation.activated,
            self.reference.activated,
            self.levelled.toggled,
            self.heights.activated,
            self.geoid.fileChanged,
            self.source.changed,
            self.target.changed,
            self.transformation.changed,
        ):
            signal.connect(self.changed)

    def refresh(self) -> None:
        self.source.combo.setItemText(0, tr("Not known: choose it"))
        if not path_of(self.file):
            self.notes.tell(lines=[tr("Choose a table.")])
        elif self._table and not self.task:
            pair, plan = plan_table(self._table, self._request())
            if not self.source.text():
                self.source.combo.setItemText(0, tr("Detected: {system}", system=plan.source.label))
            self.notes.tell(
                plan.conversion.describe(), plan.notes, [*plan.warnings, *foreseen_warnings(plan, pair.sample)]
            )

    def run(self) -> None:
        with self.explaining():
            path, output, request = path_of(self.file), path_of(self.output), self._request()
            if path is None or output is None:
                raise KoreanDatumError(tr("Choose the input and the output."))
            request = replace(request, output_layer=self.destination.layer_name(path.stem))
            if permitted := self.permit(request, [output], [path, *request.also_read]):
                self.start(lambda progress: convert_file(path, output, permitted, progress), self._done)

    def _done(self, result: FileResult) -> None:
        add_written(result)
        self.notes.tell(tr("Done."), result.lines, result.warnings, "good")

    def _read(self) -> None:
        self._table = None
        self.sheet.setModified(False)
        path, sheet = path_of(self.file), self._options().sheet
        if path and path.is_file():
            self.start(lambda progress: read_table(path, sheet, None, progress), self._show_table, for_project=False)

    def _show_table(self, table: Table) -> None:
        self._table = table
        for box in (self.east, self.north, self.heights):
            box.clear()
            box.addItem(tr("Detect"), "")
            for number, title in enumerate(table.titles, 1):
                box.addItem(title, title if table.titles.count(title) == 1 else str(number))
        self.refresh()

    def _options(self) -> TableOptions:
        levelled = self.levelled.isChecked()
        return TableOptions(
            self.east.currentData() or None,
            self.north.currentData() or None,
            (self.heights.currentData() or None) if levelled else None,
            sheet=self.sheet.text().strip() or None,
            notation=self.notation.currentData() or None,
            references=self.reference.currentData() or None,
            geoid=str(path_of(self.geoid) or "EGM96") if levelled else None,
        )

    def _request(self) -> Request:
        request = self.transformation.request(self.source.text(), self.target.text())
        return replace(request, table=self._options(), allow_loss=self.allow_loss.isChecked())

    def _identify(self) -> None:
        self.opener("identify.IdentifyDialog").look_at(path_of(self.file), self.source.setText, self._options())
