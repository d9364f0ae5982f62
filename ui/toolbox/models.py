"""Algorithms that make a model without a fit, or put one to use elsewhere."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputString

from ...core.errors import KoreanDatumError
from ...core.files.suffixes import EXPORT_TITLES
from ...core.fitting.methods import METHODS, PARAMETER_ORDER
from ...core.language import deferred, tr
from ..assets import each_of
from ..layers.loaded import ProjectWatch, project_closed
from . import parameters
from .algorithm import Algorithm

if TYPE_CHECKING:
    from .run import Run


class MakeModel(Algorithm):
    identifier, section, picture, page = "makemodel", "models", "fit", "fitting"
    title = deferred("Make a model from published parameters")
    summary = deferred(
        "Saves typed-in parameters as a model. Give them in this order, in metres, arcseconds and ppm, with X north. "
        "Geocentric rotations need their convention."
    )

    def shortHelpString(self) -> str:
        return "\n".join(
            [
                super().shortHelpString(),
                *(f"{tr(METHODS[name].title)}: {order}" for name, order in PARAMETER_ORDER.items()),
            ]
        )

    def define(self) -> None:
        parameters.add_systems(self)
        self.add_choice("METHOD", tr("Method"), (method.title for method in METHODS.values()))
        self.add_text("PARAMETERS", tr("Parameters"), optional=False)
        parameters.add_convention(self, advanced=False)
        self.add_text("TITLE", tr("Name of the model"))
        self.add_overwrite()
        self.add_destination("OUTPUT", tr("Model"), each_of([".json"]), optional=False)

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.model_file import save_model
        from ...core.fitting.published import typed_model
        from ...core.geodesy.definitions import read_system
        from ...core.geodesy.shifts import parse_numbers
        from .options import convention_of

        source, target = (read_system(run.system(side, True) or "") for side in ("SOURCE", "TARGET"))
        numbers = parse_numbers(run.text("PARAMETERS") or "")
        model = typed_model(
            run.choice("METHOD", METHODS), source, target, numbers, convention_of(run), run.text("TITLE") or ""
        )
        save_model(model, run.file("OUTPUT") or Path(), overwrite=run.flag("OVERWRITE"))
        run.tell([model.describe()])
        return run.results


class Export(Algorithm):
    identifier, section, picture, page = "export", "models", "export", "other-software"
    title = deferred("Export a model")
    summary = deferred(
        "Writes a model for PROJ, GDAL and other software.\n"
        "A PROJ pipeline holds any model without distortion. WKT and +towgs84 hold a geocentric one. An NTv2 grid "
        "holds any model between two datums, distortion included, and its measured error is stated."
    )

    def define(self) -> None:
        parameters.add_model(self, optional=False)
        self.add_choice("FORMAT", tr("Output format"), EXPORT_TITLES.values())
        self.add_number("SPACING", tr("Uniform grid spacing (″)"), advanced=True)
        self.add_flag("NORTH_FIRST", tr("EPSG axis order, for GDAL's -ct"), advanced=True)
        self.add_overwrite()
        self.add_destination("OUTPUT", tr("Exported file"), each_of([".txt", ".gsb", ".prj"]))
        self.addOutput(QgsProcessingOutputString("TEXT", tr("Definition")))

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.model_file import load_model
        from ...core.jobs.fitting.export import export_model

        result = export_model(
            load_model(run.text("MODEL") or ""),
            run.choice("FORMAT", EXPORT_TITLES),
            run.file("OUTPUT"),
            inputs=run.inputs,
            overwrite=run.flag("OVERWRITE"),
            spacing=run.number("SPACING"),
            north_first=run.flag("NORTH_FIRST"),
            progress=run.progress,
        )
        run.tell([*result.notes, result.text], result.warnings)
        return {**run.results, "TEXT": result.text}


class SetProjectOperation(Algorithm):
    identifier, section, picture, page = "setprojectoperation", "models", "export", "other-software"
    title = deferred("Draw the project through a model")
    summary = deferred(
        "Sets a model as the project's coordinate operation, so that old layers and rasters draw in the right place "
        "without being converted.\n"
        "A model with distortion is written as a grid beside the project. To undo it, remove the rows under Project "
        "Properties, Transformations."
    )

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagRequiresProject

    def define(self) -> None:
        parameters.add_model(self, optional=False)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._project = ProjectWatch()
        return super().prepareAlgorithm(parameters, context, feedback)

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.model_file import load_model
        from ..layers.operation import grid_folder, prepare_operation

        if run.context.project() is None:
            raise KoreanDatumError(tr("This needs an open project."))
        self._apply = prepare_operation(
            load_model(run.text("MODEL") or ""), grid_folder(run.context.project()), run.progress
        )
        return {}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        self._project.stop()
        if self._project.closed:
            raise QgsProcessingException(str(project_closed()))
        for line in self._apply(context.project()):  # in the main thread
            feedback.pushInfo(line)
        return {}
