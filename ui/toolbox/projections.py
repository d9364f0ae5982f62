"""Algorithms on the scale error of projections."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingOutputString, QgsProcessingParameterExtent

from ...core.language import deferred, tr
from .algorithm import Algorithm

if TYPE_CHECKING:
    from ...core.geodesy.systems import Box
    from ...core.jobs.points.distortion import Comparison
    from .run import Run


class Distortion(Algorithm):
    identifier, section, picture, page = "distortion", "projections", "distortion", "points-and-projections"
    title = deferred("Projection distortion")
    summary = deferred(
        "Compares the scale error of the belts, UTM, UTM-K, KATEC and PENINSULA-1992 over an area, and maps that of "
        "the "
        "chosen system, or else of the best.\n"
        "100 ppm is 10 cm in a kilometre."
    )

    def define(self) -> None:
        self.add(QgsProcessingParameterExtent("EXTENT", tr("Area (blank: South Korea)"), optional=True))
        self.define_choices()
        self.add_overwrite()
        self.add_sink("OUTPUT", tr("Scale error"))
        self.addOutput(QgsProcessingOutputString("SYSTEM", tr("System")))

    def define_choices(self) -> None:
        self.add_system("MAPPED", tr("System to map"))

    def compare(self, run: Run, area: Box) -> Comparison:
        from ...core.jobs.points.distortion import compare_systems

        return compare_systems(area, [named] if (named := run.system("MAPPED")) else [])

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.reports.text import grid_text
        from ...core.geodesy.systems import SOUTH_KOREA, Box
        from ...core.jobs.points.distortion import error_cells

        area = SOUTH_KOREA
        if run.given("EXTENT"):
            extent = self.parameterAsExtent(
                run.parameters, "EXTENT", run.context, QgsCoordinateReferenceSystem("EPSG:4326")
            )
            area = Box(extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
        result = self.compare(run, area)
        run.tell([grid_text(result.grid), *result.lines])
        run.publish("OUTPUT", lambda: error_cells(result.featured, area))
        return {**run.results, "SYSTEM": result.featured.id}


class DesignZone(Distortion):
    identifier = "designzone"
    title = deferred("Design a single zone")
    summary = deferred(
        "Designs one transverse Mercator zone for an area: a central meridian, a scale factor that balances the error, "
        "and a false origin that keeps coordinates positive.\n"
        "Give the resulting PROJ string as the target of any conversion."
    )

    def define_choices(self) -> None:
        self.add_flag("BESSEL", tr("On the old datum"))
        self.add_number("DECIMALS", tr("Decimals of the scale factor"), whole=True, least=4)

    def compare(self, run: Run, area: Box) -> Comparison:
        from ...core.jobs.points.distortion import compare_systems

        return compare_systems(area, design=True, bessel=run.flag("BESSEL"), decimals=int(run.number("DECIMALS") or 6))
