"""The `koreandatum` provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ...core.files.rasters.formats import RASTER_OUTPUTS
from ...core.files.suffixes import GDAL_DRIVERS
from ...core.language import tr
from ..assets import icon
from .auditing import Audit, Cadastre
from .converting import BatchConvert, ConvertLayer, ConvertTable
from .fitting import AdjustNetwork, Fit
from .identifying import Identify
from .models import Export, MakeModel, SetProjectOperation
from .projections import DesignZone, Distortion
from .rasters import ConvertRaster

ALGORITHMS = (
    ConvertLayer,
    ConvertTable,
    ConvertRaster,
    BatchConvert,
    Identify,
    Fit,
    AdjustNetwork,
    MakeModel,
    Export,
    SetProjectOperation,
    Audit,
    Cadastre,
    Distortion,
    DesignZone,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "koreandatum"

    def name(self) -> str:
        return tr("Korean Datum")

    def icon(self) -> QIcon:
        return icon("convert")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return [suffix[1:] for suffix in GDAL_DRIVERS]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [suffix[1:] for suffix in RASTER_OUTPUTS]
