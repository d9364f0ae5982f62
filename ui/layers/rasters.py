"""A QGIS raster layer as a file for the core, and its converted copy as a layer."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsProject, QgsRasterLayer

from ...core.errors import KoreanDatumError
from ...core.files.addresses import Address
from ...core.jobs.converting.request import Request
from ...core.language import tr
from .crs import definition_of
from .loaded import loaded_from
from .origins import file_of, source_parts


class RasterSnapshot:
    """Make it in the main thread."""

    def __init__(self, layer: QgsRasterLayer | None) -> None:
        path = file_of(layer) if layer and layer.isValid() and layer.providerType() == "gdal" else None
        if layer is None or path is None or source_parts(layer).get("vsiPrefix"):
            raise KoreanDatumError(tr("Only a raster that is a file can be converted. Unpack it or export it first."))
        provider = layer.dataProvider()
        self.path, self._table = path, source_parts(layer).get("layerName") or None
        # The file's definition counts, since QGIS misreads many, unless the user has set another CRS.
        self._assigned = definition_of(layer.crs()) if layer.crs() != provider.crs() else None
        self._renderer, self._blending = layer.renderer().clone(), layer.blendMode()
        self._hidden_values = {band: provider.userNoDataValues(band) for band in range(1, layer.bandCount() + 1)}

    def request(self, request: Request) -> Request:
        return replace(request, source=request.source or self._assigned, layer=self._table)

    def dress(self, converted: QgsRasterLayer) -> None:
        """As the original is drawn, but for the mask of the new corners."""
        if max(self._renderer.usesBands(), default=0) > converted.bandCount():
            return
        renderer = self._renderer.clone()
        renderer.setAlphaBand(max(renderer.alphaBand(), converted.renderer().alphaBand()))
        converted.setRenderer(renderer)
        converted.setBlendMode(self._blending)
        for band, ranges in self._hidden_values.items():
            if ranges:
                converted.dataProvider().setUserNoDataValue(band, ranges)

    def add_converted(self, path: Path) -> None:
        """Unless it is in the project already, and has been read again."""
        if loaded_from(Address(path)):
            return
        options = QgsRasterLayer.LayerOptions()
        options.skipCrsValidation = True  # a local plane has none to ask for
        layer = QgsRasterLayer(str(path), path.stem, "gdal", options)
        if not layer.isValid():
            raise KoreanDatumError(tr("{path}: It is written, but QGIS cannot open it.", path=path))
        self.dress(layer)
        QgsProject.instance().addMapLayer(layer)
