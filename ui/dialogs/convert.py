"""Convert a layer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QCheckBox

from ...core.errors import KoreanDatumError
from ...core.files.outputs import family
from ...core.files.suffixes import GDAL_DRIVERS
from ...core.fitting.model import Model
from ...core.geodesy.definitions import read_system
from ...core.jobs.converting.request import Request
from ...core.jobs.converting.results import FileResult
from ...core.language import tr
from ..assets import each_of
from ..layers.converting import convert_to_file, convert_to_sink, plan_for
from ..layers.results import empty_layer, written_layers
from ..layers.snapshot import Snapshot
from ..layers.styles import copy_style, style_of
from .base import Opener, ToolDialog
from .route_rows import add_loss, add_route
from .system_box import SystemBox
from .widgets import button, file_box, layer_box, path_of


class ConvertDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "convert", tr("Convert a layer"), "converting")
        form = self.add_form()
        self.layer = form.add(tr("Layer"), layer_box(), tr("The layer to convert; it is never changed"))
        self.selected = form.add("", QCheckBox(tr("Selected features only")), tr("Convert only what is selected now"))
        self.source = SystemBox({"": ""})
        self.target, self.transformation = add_route(form, self.source, self._identify)
        output = file_box(each_of(list(GDAL_DRIVERS)), QgsFileWidget.StorageMode.SaveFile, tr("A temporary layer"))
        self.output = form.add(tr("Output"), output, tr("A new file; the extension chooses the format"))
        self.allow_loss = add_loss(form)
        self.run_button = button(
            tr("Convert"), tr("Convert in the background, and add the result to the project"), self.run
        )
        self.finish_layout(self.run_button, QSize(640, 500))
        self.memory.keep(target=self.target)
        self.transformation.remember_in(self.memory)
        if isinstance(iface.activeLayer(), QgsVectorLayer):
            self.layer.setLayer(iface.activeLayer())
        self.layer.layerChanged.connect(self._layer_changed)
        for signal in (self.selected.toggled, self.source.changed, self.target.changed, self.transformation.changed):
            signal.connect(self.changed)

    def use_model(self, model: Model) -> None:
        self.transformation.use(model)
        self.target.setText("")

    def refresh(self) -> None:
        if self.task:
            return
        self.source.combo.setItemText(0, tr("Not known: choose it"))
        layer = self._snapshot()
        try:
            detected = read_system(layer.crs_text).label if layer.crs_text else None
        except KoreanDatumError:
            detected = self.layer.currentLayer().crs().description()
        if detected:
            self.source.combo.setItemText(0, tr("Detected: {system}", system=detected))
        plan = plan_for(layer, self._request())
        self.notes.tell(plan.conversion.describe(), plan.notes, plan.warnings)

    def run(self) -> None:
        with self.explaining():
            layer, request, output = self._snapshot(), self._request(), path_of(self.output)
            plan, style = plan_for(layer, request), style_of(self.layer.currentLayer())

            def done(result: FileResult, layers: list[QgsVectorLayer]) -> None:
                for converted in layers:
                    copy_style(style, converted)
                    converted.updateExtents()
                QgsProject.instance().addMapLayers(layers)
                self.notes.tell(tr("Done. The result is in the project."), result.lines, result.warnings, "good")

            if output is None:
                memory = empty_layer(
                    f"{layer.name} ({plan.target.id if plan.target.epsg else plan.target.name})",
                    layer.fields,
                    layer.wkb_type,
                    plan.target,
                )
                sink = memory.dataProvider()  # no other thread sees the layer until it is added
                self.start(
                    lambda progress: convert_to_sink(layer, request, lambda _: sink, progress),
                    lambda result: done(result, [memory]),
                )
            elif self.may_write(output, family(layer.path) if layer.path else []):
                request = replace(request, overwrite=bool(family(output)))
                self.start(
                    lambda progress: convert_to_file(layer, output, request, progress),
                    lambda result: done(result, written_layers(result.outputs)),
                )

    def _snapshot(self) -> Snapshot:
        layer = self.layer.currentLayer()
        if layer is None or not layer.isValid():
            raise KoreanDatumError(tr("Add a vector layer to the project, and choose it here."))
        if self.selected.isChecked() and not layer.selectedFeatureCount():
            raise KoreanDatumError(tr("No feature is selected. Select some, or convert them all."))
        return Snapshot(layer, layer.selectedFeatureIds() if self.selected.isChecked() else None)

    def _request(self) -> Request:
        return replace(
            self.transformation.request(self.source.text(), self.target.text()), allow_loss=self.allow_loss.isChecked()
        )

    def _layer_changed(self) -> None:
        self.source.setText("")  # an override meant for one layer must not pass to the next
        self.changed()

    def _identify(self) -> None:
        self.opener("identify.IdentifyDialog").look_at(self.layer.currentLayer(), self.source.setText)
