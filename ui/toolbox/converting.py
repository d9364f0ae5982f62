"""Algorithms that convert."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
)

from ...core.errors import KoreanDatumError
from ...core.files.addresses import Address
from ...core.files.suffixes import BATCH_FORMATS, GDAL_DRIVERS, TABLE_OUTPUTS
from ...core.language import deferred, tr
from ..assets import each_of, geoid_files, table_files
from . import parameters
from .algorithm import Algorithm
from .rasters import add_raster_options, raster_options

if TYPE_CHECKING:
    from .run import Run


class ConvertLayer(Algorithm):
    identifier, section, picture, page = "convertlayer", "convert", "convert", "converting"
    title = deferred("Convert a layer")
    summary = deferred(
        "Converts a vector layer between Korean coordinate systems, and changes nothing but its coordinates.\n"
        "Leave the source blank to read it from the layer by its numbers, which also works for .prj files that QGIS "
        "misreads. Between the old and the world datum the national transformation applies, good to about 1 m; a "
        "model fitted to control points does far better.\n"
        "A blank target means the model's own, or else the 2010 zone where the data lies. Systems that QGIS does not "
        "list, such as KATEC or LOCAL-GARI, go by name under the advanced parameters, as does another datum shift: "
        "bursa-wolf, or 3, 7 or 10 numbers. The presets are yang-seoul, yang-gari and yang-gyeyang.\n"
        "The log says what was applied, how far the data moved, and how accurate that is."
    )

    def define(self) -> None:
        self.add_layer("INPUT", tr("Layer"))
        parameters.add_transformation(self, tr("Source (blank: detected)"))
        parameters.add_loss(self)
        self.add_overwrite()
        parameters.add_output_layer(self)
        self.add_sink("OUTPUT", tr("Converted"), optional=False)
        parameters.add_error_bound(self)
        self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", tr("Every layer written")))

    def work(self, run: Run) -> dict[str, Any]:
        from ..layers.converting import convert_to_file, convert_to_sink, output_fields
        from ..layers.results import dress_converted, written_places
        from ..layers.styles import has_field_settings
        from .options import request_of

        layer, request = run.layers["INPUT"], replace(request_of(run), also_read=run.read)
        if output := run.layer_output("OUTPUT"):
            request = replace(request, output_layer=output.layer or run.text("OUTPUT_LAYER"))
            result = convert_to_file(layer, output.path, request, run.progress)
            run.announce("OUTPUT", written_places(result))
        else:
            result = convert_to_sink(
                layer,
                request,
                lambda system: run.sink("OUTPUT", output_fields(layer, request.error_bound), layer.wkb_type, system),
                run.progress,
            )
        run.tell(result.lines, result.warnings)
        self._dress = partial(dress_converted, style=run.styles["INPUT"])
        loads = run.on_load("OUTPUT", self._dress)
        self._unloaded = None if loads or output else run.results["OUTPUT"]
        if output and not loads and has_field_settings(layer.fields):
            text = tr("Aliases, value maps and forms are part of the style, which only a result that is opened gets.")
            run.tell(warnings=[text])
        return {**run.results, "LAYERS": [place.uri for place in written_places(result)] or [run.results["OUTPUT"]]}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._unloaded and (layer := context.getMapLayer(self._unloaded)):  # a script gets this very layer
            self._dress(layer)
        return {}


class ConvertTable(Algorithm):
    identifier, section, picture, page = "converttable", "convert", "table", "converting"
    title = deferred("Convert a table")
    summary = deferred(
        "Converts the coordinates in a CSV, TSV, TXT or Excel table, into a table or a point layer.\n"
        "Every row and cell is kept, and the new coordinates are added as columns. A row that cannot be converted "
        "stays, with the reason in conversion_note. Whether X is north or east is decided from the values; where they "
        "do not show it, name the columns."
    )

    def define(self) -> None:
        self.add_file("INPUT", tr("Table"), table_files(), optional=False)
        parameters.add_transformation(self, tr("Source"))
        parameters.add_columns(self)
        self.add_text("HEIGHT_COLUMN", tr("Column of ellipsoidal heights"), advanced=True)
        parameters.add_loss(self)
        self.add_overwrite()
        parameters.add_output_layer(self)
        self.add_destination("OUTPUT", tr("Converted"), each_of([*TABLE_OUTPUTS, *GDAL_DRIVERS]), optional=False)
        self.add_text("NOTATION", tr("Angles: decimal, dms or dm"), advanced=True)
        self.add_text("ADD", tr("Also add: national-point-number, mgrs, sheet"), advanced=True)
        self.add_file("GEOID_GRID", tr("Geoid for orthometric heights: a grid, or EGM96"), geoid_files(), advanced=True)
        parameters.add_error_bound(self)

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.jobs.converting.file import convert_file
        from .options import request_of, table_of

        table = replace(
            table_of(run), notation=run.text("NOTATION"), references=run.text("ADD"), geoid=run.text("GEOID_GRID")
        )
        request = replace(request_of(run), table=table, also_read=run.read, output_layer=run.text("OUTPUT_LAYER"))
        result = convert_file(run.path("INPUT") or Path(), run.file("OUTPUT"), request, run.progress)
        if result.output_layer:
            run.results["OUTPUT"] = Address(result.outputs[0], result.output_layer).uri
        run.tell(result.lines, result.warnings)
        return run.results


class BatchConvert(Algorithm):
    identifier, section, picture, page = "batchconvert", "convert", "batch", "converting"
    title = deferred("Convert a folder")
    summary = deferred(
        "Converts every layer and table in a folder and its subfolders into a mirrored tree, each from its own "
        "system.\n"
        "One bad file does not stop the rest, though the run then ends as failed. A second run skips what is "
        "finished. The log in the output folder lists each file's source, target, operation and warnings."
    )

    def define(self) -> None:
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Folder"), QgsProcessingParameterFile.Behavior.Folder, optional=True)
        )
        self.add(
            QgsProcessingParameterMultipleLayers(
                "FILES", tr("More files"), QgsProcessing.SourceType.TypeFile, optional=True
            )
        )
        parameters.add_transformation(self, tr("Source (blank: detected)"))
        self.add_system("ASSUME", tr("Source of files that name none"))
        self.add_choice("FORMAT", tr("Output format"), BATCH_FORMATS.values())
        self.add_flag("DRY_RUN", tr("Dry run: write nothing"))
        parameters.add_loss(self)
        self.add_overwrite()
        self.add(QgsProcessingParameterFolderDestination("OUTPUT", tr("Output folder")))
        add_raster_options(self, advanced=True)
        parameters.add_error_bound(self)
        self.addOutput(QgsProcessingOutputNumber("CONVERTED", tr("Files converted")))
        self.addOutput(QgsProcessingOutputFile("LOG", tr("Log")))

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.jobs.converting.batch import Batch, run_batch
        from ...core.jobs.converting.batch_log import CONVERTED, FAILED
        from .options import request_of

        files = self.parameterAsFileList(run.parameters, "FILES", run.context) if run.given("FILES") else []
        batch = Batch(
            [Path(name) for name in [run.text("INPUT"), *files] if name],
            run.file("OUTPUT") or Path(),
            run.choice("FORMAT", BATCH_FORMATS) or None,
            run.flag("DRY_RUN"),
        )
        request = replace(request_of(run), assume=run.system("ASSUME"), also_read=run.read, raster=raster_options(run))
        result = run_batch(batch, request, run.progress)
        run.tell(warnings=result.warnings)
        for entry in result.entries:
            run.tell(*(([], [entry.line]) if entry.status == FAILED else ([entry.line], [])))
        if result.counts[FAILED] or result.cancelled:
            raise KoreanDatumError(result.summary)
        run.tell([result.summary])
        return {**run.results, "CONVERTED": result.counts[CONVERTED], "LOG": str(result.log or "")}
