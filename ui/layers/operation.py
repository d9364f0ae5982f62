"""A model as a project's coordinate operation, so that old layers and rasters draw in the right place."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsProject,
)

from ...core.errors import KoreanDatumError
from ...core.files.model_file import model_content
from ...core.fitting.model import Model
from ...core.geodesy.catalogue import CATALOGUE
from ...core.geodesy.conversions import inverted_proj_steps
from ...core.geodesy.routes import exact_route
from ...core.jobs.fitting.export import export_model, grid_steps, pipeline
from ...core.language import listing, tr
from ...core.progress import Progress
from .crs import crs_of

_WEB_MERCATOR = "EPSG:3857"
_TO_WEB_MERCATOR = "+proj=webmerc +ellps=WGS84"


def prepare_operation(model: Model, folder: Path, progress: Progress) -> Callable[[QgsProject], list[str]]:
    """The slow part, for a background task. Call what it returns in the main thread; that returns what to say."""
    if model.source.is_local or model.target.is_local:
        raise KoreanDatumError(tr("QGIS cannot draw a local plane through a model. Convert the layers instead."))
    notes: list[str] = []
    if model.field:
        # Named by content, because PROJ caches grids by name, and other projects may still use an earlier one.
        grid = folder / f"korean-datum-{model_content(model)['checksum'][:12]}.gsb"
        if not grid.exists():
            exported = export_model(model, "ntv2", grid, progress=progress)
            notes += [*exported.notes[:2], *exported.warnings]
        notes.append(tr("The project now needs the grid {path}. Keep it there.", path=grid))
    steps = grid_steps(model, grid) if model.field else model.proj_steps()

    def apply(project: QgsProject) -> list[str]:
        context, source = project.transformContext(), crs_of(model.source)
        onward = [
            system
            for system in CATALOGUE.values()
            if system.epsg and system.frame == model.target.frame != model.source.frame
        ]
        for target in {system.id: system for system in [model.target, *onward]}.values():
            rest = [] if target == model.target else exact_route(model.target, target).proj_steps()
            context.addCoordinateOperation(source, crs_of(target), pipeline([*steps, *rest], model), False)
        if model.target.geodetic_datum.is_world:
            to_web = [*steps, *inverted_proj_steps(model.target.proj_steps()), _TO_WEB_MERCATOR]
            context.addCoordinateOperation(
                source, QgsCoordinateReferenceSystem(_WEB_MERCATOR), pipeline(to_web, model), False
            )
        project.setTransformContext(context)
        done = tr(
            "Layers whose CRS is {system} now draw through the model. Their data is unchanged.",
            system=model.source.label,
        )
        hidden = _beyond_grid(project, source, crs_of(model.target)) if model.field else []
        warning = tr(
            "These layers reach beyond the grid, and their features there are hidden: {names}. Convert them instead.",
            names=listing(hidden),
        )
        return [done, *([tr("Warning: {message}", message=warning)] if hidden else []), *notes]

    return apply


def _beyond_grid(
    project: QgsProject, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> list[str]:
    """The layers that the project's operation has no answer for at a corner of their extent."""
    forward, back = (QgsCoordinateTransform(*ends, project) for ends in ((source, target), (target, source)))

    def reaches_beyond(layer: QgsMapLayer, transform: QgsCoordinateTransform) -> bool:
        box = layer.extent()
        try:
            for east in (box.xMinimum(), box.xMaximum()):
                for north in (box.yMinimum(), box.yMaximum()):
                    transform.transform(east, north)
        except QgsCsException:
            return not box.isNull()
        return False

    # A project in the old system draws the new layers through the same grid, backwards.
    affected = [(source, forward), *([(target, back)] if project.crs() == source else [])]
    layers = project.mapLayers().values()
    return sorted(
        layer.name() for crs, way in affected for layer in layers if layer.crs() == crs and reaches_beyond(layer, way)
    )


def grid_folder(project: QgsProject) -> Path:
    """Beside the project, or in the profile for one not yet saved."""
    return Path(project.homePath() or Path(QgsApplication.qgisSettingsDirPath(), "korean_datum_grids"))
