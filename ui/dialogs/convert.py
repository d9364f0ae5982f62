"""Convert a layer, vector or raster."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QCheckBox
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import KoreanDatumError
from ...core.files.families import same_file
from ...core.files.rasters.formats import RASTER_OUTPUTS
from ...core.files.rasters.options import RasterOptions
from ...core.files.suffixes import GDAL_DRIVERS
from ...core.geodesy.definitions import read_system
from ...core.geodesy.systems import System
from ...core.jobs.converting.plan import foreseen_warnings
from ...core.jobs.converting.raster import convert_raster, preview_raster
from ...core.jobs.converting.request import Request
from ...core.jobs.converting.results import FileResult
from ...core.language import tr
from ..assets import each_of
from ..layers.converting import convert_to_file, convert_to_sink, inputs_of, output_fields, plan_for
from ..layers.rasters import RasterSnapshot
from ..layers.results import add_written, empty_layer
from ..layers.snapshot import Snapshot
from ..layers.styles import copy_style, style_of
from .base import Opener, ToolDialog
from .output_rows import OutputRows
from .raster_rows import RasterRows, show_rows
from .route_rows import add_loss, add_route
from .system_box import SystemBox
from .transformation import Fitted
from .widgets import button, layer_box, path_of

_UNTYPED = (".geojson", ".json", ".dxf", ".gml", ".kml")  # QGIS may take their type from the first feature
_KINDS = ("points", "lines", "polygons")  # in the names of the shapefiles of a mixed layer


class ConvertDialog(ToolDialog):
    def __init__(self, iface: Any, opener: Opener) -> None:
        super().__init__(iface, opener, "convert", tr("Convert a layer"), "converting")
        form = self._form = self.add_form()
        self.layer = form.add(tr("Layer"), layer_box(), tr("The layer to convert; it is never changed"))
        self.layer.setFilters(self.layer.filters() | QgsMapLayerProxyModel.Filter.RasterLayer)
        self.layer.setExcludedProviders(["wms", "wcs", "arcgismapserver"])  # base maps
        self.selected = form.add("", QCheckBox(tr("Selected features only")), tr("Convert only what is selected now"))
        self.source = SystemBox({"": ""})
        self.target, self.transformation = add_route(form, self.source, self._identify)
        self.raster = RasterRows(form, self.changed)
        tip = tr("The extension chooses the format. A GeoPackage that exists gains a layer")
        self.destination = OutputRows(form, list(GDAL_DRIVERS), tip, tr("A temporary layer"))
        self.output = self.destination.file
        self.allow_loss = add_loss(form)
        self.run_button = button(
            tr("Convert"), tr("Convert in the background, and add the result to the project"), self.run
        )
        self.finish_layout(self.run_button, QSize(640, 540))
        self.memory.keep(target=self.target)
        self.transformation.remember_in(self.memory)
        if isinstance(iface.activeLayer(), (QgsVectorLayer, QgsRasterLayer)):
            self.layer.setLayer(iface.activeLayer())
        self._show_rows()
        self.output.fileChanged.connect(lambda _: self.changed() if self._is_raster else None)
        self.layer.layerChanged.connect(self._layer_changed)
        for signal in (self.selected.toggled, self.source.changed, self.target.changed, self.transformation.changed):
            signal.connect(self.changed)

    def use_model(self, model: Fitted) -> None:
        self.transformation.use(model)
        self.target.setText("")

    def refresh(self) -> None:
        if self.task:
            return
        self.source.combo.setItemText(0, tr("Not known: choose it"))
        if self._is_raster:
            self._preview_raster()
        else:
            self._preview_vectors()

    def _preview_raster(self) -> None:
        self.raster.offer_keeping(False)
        layer, output = RasterSnapshot(self.layer.currentLayer()), path_of(self.output)
        request = layer.request(self._request())
        planned = preview_raster(layer.path, "", replace(request, raster=RasterOptions())).layers[0]
        self.raster.offer_keeping(bool(planned.raster and planned.raster["can_keep_pixels"]))
        if not self.source.text():
            self.source.combo.setItemText(0, tr("Detected: {system}", system=planned.source))
        if output or request.raster != RasterOptions():
            planned = preview_raster(layer.path, output.suffix if output else "", request).layers[0]
        self.notes.tell(planned.operation, planned.notes, planned.warnings)

    def _preview_vectors(self) -> None:
        layer = self._snapshot()
        try:
            detected = read_system(layer.crs_text).label if layer.crs_text else None
        except KoreanDatumError:
            detected = self.layer.currentLayer().crs().description()
        if detected:
            self.source.combo.setItemText(0, tr("Detected: {system}", system=detected))
        plan = plan_for(layer, self._request())
        if not (detected or self.source.text()):
            self.source.combo.setItemText(0, tr("Detected: {system}", system=plan.source.label))
        warnings = [*plan.warnings, *foreseen_warnings(plan, layer.sample), *layer.placements.warnings]
        self.notes.tell(plan.conversion.describe(), plan.notes, warnings)

    def run(self) -> None:
        with self.explaining():
            if self._is_raster:
                self._convert_raster()
                return
            layer, request, output = self._snapshot(), self._request(), path_of(self.output)
            target, style = plan_for(layer, request).target, style_of(self.layer.currentLayer())
            if output is None:
                self._into_memory(layer, request, target, style)
            else:
                name = self.destination.layer_name(_default_name(layer, output, target))
                self._into_file(layer, replace(request, output_layer=name), output, style)

    def _convert_raster(self) -> None:
        layer = RasterSnapshot(self.layer.currentLayer())
        request = layer.request(self._request())
        output = path_of(self.output) or Path(
            QgsProcessingUtils.generateTempFilename(f"{layer.path.stem}_converted.tif")
        )

        def done(result: FileResult) -> None:
            layer.add_converted(output)
            self._tell_done(result)

        if permitted := self.permit(request, [output], [layer.path, *request.also_read]):
            self.start(lambda progress: convert_raster(layer.path, output, permitted, progress), done)

    def _into_memory(self, layer: Snapshot, request: Request, target: System, style: QDomDocument) -> None:
        name = f"{layer.name} ({target.id if target.epsg else target.name})"
        memory = empty_layer(name, output_fields(layer, request.error_bound), layer.wkb_type, target)
        sink = memory.dataProvider()  # no other thread sees the layer until it is added

        def done(result: FileResult) -> None:
            copy_style(style, memory)
            memory.updateExtents()
            QgsProject.instance().addMapLayer(memory)
            self._tell_done(result)

        self.start(lambda progress: convert_to_sink(layer, request, lambda _: sink, progress), done)

    def _into_file(self, layer: Snapshot, request: Request, output: Path, style: QDomDocument) -> None:
        def done(result: FileResult) -> None:
            add_written(result, style)
            self._tell_done(result)

        may_mix = layer.suffix in _UNTYPED or QgsWkbTypes.flatType(layer.wkb_type) == QgsWkbTypes.Type.Unknown
        may_split = may_mix and output.suffix.lower() == ".shp"
        parts = [output.with_name(f"{output.stem}_{kind}{output.suffix}") for kind in _KINDS if may_split]
        if permitted := self.permit(request, [output, *parts], inputs_of(layer, request)):
            self.start(lambda progress: convert_to_file(layer, output, permitted, progress), done)

    def _tell_done(self, result: FileResult) -> None:
        self.notes.tell(tr("Done. The result is in the project."), result.lines, result.warnings, "good")

    def _snapshot(self) -> Snapshot:
        layer = self.layer.currentLayer()
        if layer is None or not layer.isValid():
            raise KoreanDatumError(tr("Add a vector layer to the project, and choose it here."))
        if self.selected.isChecked() and not layer.selectedFeatureCount():
            raise KoreanDatumError(tr("No feature is selected. Select some, or convert them all."))
        return Snapshot(layer, layer.selectedFeatureIds() if self.selected.isChecked() else None)

    def _request(self) -> Request:
        return replace(
            self.transformation.request(self.source.text(), self.target.text()),
            allow_loss=self.allow_loss.isChecked(),
            raster=self.raster.options,
        )

    def _layer_changed(self) -> None:
        self.source.setText("")  # an override meant for one layer must not pass to the next
        self.raster.keep_pixels.setChecked(False)
        self._show_rows()
        self.changed()

    @property
    def _is_raster(self) -> bool:
        return isinstance(self.layer.currentLayer(), QgsRasterLayer)

    def _show_rows(self) -> None:
        show_rows(self._form, self.raster.widgets, self._is_raster)
        show_rows(self._form, (self.selected, self.destination.layer), not self._is_raster)
        self.output.setFilter(each_of(RASTER_OUTPUTS if self._is_raster else list(GDAL_DRIVERS)))

    def _identify(self) -> None:
        with self.explaining():
            layer = self.layer.currentLayer()
            subject = RasterSnapshot(layer).path if self._is_raster else layer
            self.opener("identify.IdentifyDialog").look_at(subject, self.source.setText)


def _default_name(layer: Snapshot, package: Path, target: System) -> str:
    name = Path(layer.name_in_file).name if layer.name_in_file else layer.path.stem if layer.path else layer.name
    return f"{name}_{target.epsg or 'converted'}" if layer.path and same_file(layer.path, package) else name
