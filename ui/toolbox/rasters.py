"""The algorithm that converts a raster."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterRasterDestination, QgsProcessingParameterRasterLayer

from ...core.errors import KoreanDatumError
from ...core.files.rasters.options import RESAMPLINGS, RasterOptions
from ...core.language import deferred, tr
from . import parameters
from .algorithm import Algorithm

if TYPE_CHECKING:
    from .run import Run


class ConvertRaster(Algorithm):
    identifier, section, picture, page = "convertraster", "convert", "convert", "rasters"
    title = deferred("Convert a raster")
    summary = deferred(
        "Converts a scanned sheet, an orthophoto or an elevation model by the same systems and models as layers, so "
        "that both land in the same place.\n"
        "Data type, bands, no-data, palette and pixel size are kept, and elevations are not changed. Where one affine "
        "transformation is within a tenth of a pixel, the pixels can be kept and only the georeferencing rewritten."
    )

    def define(self) -> None:
        self.add(QgsProcessingParameterRasterLayer("INPUT", tr("Raster")))
        parameters.add_transformation(self, tr("Source (blank: detected)"))
        self.removeParameter("ROUND")
        add_raster_options(self, advanced=False)
        parameters.add_loss(self)
        self.add_overwrite()
        self.add(QgsProcessingParameterRasterDestination("OUTPUT", tr("Converted")))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        from ..layers.rasters import RasterSnapshot

        super().prepareAlgorithm(parameters, context, feedback)
        try:
            self._raster = RasterSnapshot(self.parameterAsRasterLayer(parameters, "INPUT", context))
        except KoreanDatumError as error:
            self._snapshots = error
        return True

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.jobs.converting.raster import convert_raster
        from .options import request_of

        request = self._raster.request(replace(request_of(run), raster=raster_options(run), also_read=run.read))
        run.results["OUTPUT"] = self.parameterAsOutputLayer(run.parameters, "OUTPUT", run.context)
        result = convert_raster(self._raster.path, Path(run.results["OUTPUT"]), request, run.progress)
        run.tell(result.lines, result.warnings)
        run.on_load("OUTPUT", self._raster.dress)
        return run.results


def add_raster_options(algorithm: Algorithm, advanced: bool) -> None:
    algorithm.add_flag("KEEP_PIXELS", tr("Keep every pixel, and change only the georeferencing"), advanced)
    algorithm.add_choice("RESAMPLING", tr("Resampling"), RESAMPLINGS.values(), advanced)


def raster_options(run: Run) -> RasterOptions:
    return RasterOptions(run.flag("KEEP_PIXELS"), run.choice("RESAMPLING", RESAMPLINGS))
