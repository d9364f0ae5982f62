"""Converting one file: a layer, a set of layers, a table or a raster."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from ...errors import concerning
from ...files.addresses import Address
from ...files.outputs import Input, Stage, check_output, file_errors, staged
from ...files.rasters.recognising import is_raster
from ...files.staging import recover
from ...files.suffixes import TABLES
from ...files.vectors.formats import choose_layer, choose_layers, open_dataset
from ...files.vectors.layer import Layer
from ...files.vectors.routes import write_dataset
from ...files.vectors.unreadable import RasterError
from ...geodesy.systems import System
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..identifying.clues import Clues, layer_clues
from .layer_sources import choose_sources
from .plan import Plan, foreseen_warnings, make_plan
from .request import Request, unused_geoid
from .results import FileResult, LayerResult
from .source import Source


def convert_file(path: Path, output: Path | None, request: Request, progress: Progress = SILENT) -> FileResult:
    """Without an output it is a dry run, which says what would be done."""
    if output:
        if not path.exists():  # it may be the output of a run that was killed
            with file_errors(path):
                recover(path)
        check_output(output, _inputs(path, request), request.overwrite, request.output_layer)
    if path.suffix.lower() in TABLES:
        return _convert_table(path, output, request, progress)
    if not is_raster(path, request.layer, output.suffix if output else ""):
        with suppress(RasterError):  # a rarer format, which only GDAL could tell
            return _convert_layers(path, output, request, progress)
    from .raster import convert_raster, preview_raster

    return convert_raster(path, output, request, progress) if output else preview_raster(path, "", request, progress)


def check_destination(path: Path, output: Path, request: Request) -> list[str]:
    """Refuses as the conversion would, or names what it would replace."""
    if is_raster(path, request.layer, output.suffix):
        from .raster import preview_raster

        preview_raster(path, output.suffix, request)
    return check_output(output, _inputs(path, request), request.overwrite, request.output_layer)


def plan_layers(
    layers: Sequence[Layer], request: Request, progress: Progress = SILENT, file_name: str = ""
) -> list[Plan]:
    clues = [layer_clues(layer, file_name) for layer in layers]
    settled = list(zip(layers, clues, choose_sources(request, layers, clues, file_name, progress)))

    def plan(layer: Layer, clues: Clues, source: Source, zone: System | None = None) -> Plan:
        with concerning(layer.name if len(layers) > 1 else ""):
            made = make_plan(request, layer.crs_text, layer.sample, progress, zone, clues, source)
        made.warnings += [*(() if request.source else layer.crs_notes), *layer.text_notes, *unused_geoid(request)]
        return made

    plans = [plan(*each) for each in settled]
    if len({each.target for each in plans}) > 1:
        # "auto" gave them different zones. They take the most usual one, so that they still overlay.
        zones = [each.target for each, layer in zip(plans, layers) if len(layer.sample)]
        plans = [plan(*each, max(zones, key=zones.count)) for each in settled]
    return plans


def as_published(result: FileResult, stage: Stage, request: Request) -> FileResult:
    """The result, with the files that the stage has put in place."""
    warnings = [*result.file_warnings, *stage.warnings]
    if len(stage.published) > len(result.layers):
        warnings.append(
            tr(
                "A shapefile holds one kind of geometry, so there is one for each kind: {names}.",
                names=listing(path.name for path in stage.published),
            )
        )
    return replace(result, outputs=stage.published, file_warnings=warnings, output_layer=request.output_layer)


def _inputs(path: Path, request: Request) -> list[Input]:
    return [Address(path, request.layer), *request.also_read]


def _convert_table(path: Path, output: Path | None, request: Request, progress: Progress) -> FileResult:
    from .table import convert_table_file

    if output is None or request.output_layer is None:
        return convert_table_file(path, output, request, progress)
    with staged(output, _inputs(path, request), request.overwrite, request.output_layer, progress) as stage:
        result = convert_table_file(path, stage.path, replace(request, output_layer=None), progress)
    return as_published(result, stage, request)


def _convert_layers(path: Path, output: Path | None, request: Request, progress: Progress) -> FileResult:
    # The stage outlives the dataset, so the input is closed before a layer joins its own GeoPackage.
    with ExitStack() as publishing, open_dataset(path, progress) as dataset:
        one_only = request.output_layer is not None
        layers = [choose_layer(dataset, request.layer)] if one_only else choose_layers(dataset, request.layer)
        plans = plan_layers(layers, request, progress, path.name)
        if path.suffix.lower() == ".dxf":  # its blocks, turns and views need one smooth conversion
            plans[0].require_one_piece()
        if output is None:
            previews = [
                LayerResult.of(layer.name, layer.count, plan, foreseen_warnings(plan, layer.sample))
                for layer, plan in zip(layers, plans)
            ]
            return FileResult(str(path), previews)
        guards = [plan.guard() for plan in plans]
        rewrites = {layer.name: plan.rewrite(guard) for layer, plan, guard in zip(layers, plans, guards)}
        inputs = [*(Address(path, layer.name) for layer in layers), *request.also_read]
        stage = publishing.enter_context(staged(output, inputs, request.overwrite, request.output_layer, progress))
        if one_only:
            from ...files.vectors.geopackage.functions import define_functions  # which generated columns may call

            stage.prepare_sql = define_functions
        with file_errors(output):
            warnings = write_dataset(dataset, stage.path, rewrites, request.allow_loss, progress)
        progress.reach(1.0)
        results = [
            LayerResult.of(layer.name, layer.count, plan, guard.warnings())
            for layer, plan, guard in zip(layers, plans, guards)
        ]
    return as_published(FileResult(str(path), results, [], warnings), stage, request)
