"""Converting one file: a layer, a set of layers, or a table."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...errors import concerning
from ...files.outputs import check_output, family, staged
from ...files.suffixes import TABLES
from ...files.vectors.formats import choose_layers, open_dataset
from ...files.vectors.layer import Layer, Rewrite
from ...geodesy.systems import System
from ...progress import SILENT, Progress
from .guards import Guard
from .plan import Plan, make_plan
from .request import Request
from .results import FileResult, LayerResult


def convert_file(path: Path, output: Path | None, request: Request, progress: Progress = SILENT) -> FileResult:
    """Without an output it is a dry run, which says what would be done."""
    inputs = family(path)
    if output:
        check_output(output, inputs, request.overwrite)
    if path.suffix.lower() in TABLES:
        from .table import convert_table_file

        return convert_table_file(path, output, request, progress)
    with open_dataset(path, progress) as dataset:
        layers = choose_layers(dataset, request.layer)
        plans = plan_layers(layers, request, progress)
        guards = [plan.guard() for plan in plans]
        if output is None:
            return _result(path, layers, plans, guards)
        rewrites = {
            layer.name: Rewrite(guard, plan.target, plan.conversion.move)
            for layer, plan, guard in zip(layers, plans, guards)
        }
        with staged(output, inputs, request.overwrite) as stage:
            if dataset.can_rewrite(output, rewrites):
                warnings = dataset.rewrite(stage.path, rewrites, progress)
            else:
                from ...files.vectors.translation import translate

                warnings = translate(dataset.gdal_inputs(), stage.path, rewrites, request.allow_loss, progress)
                warnings += dataset.decoding_notes()
            progress.reach(1.0)
    return _result(path, layers, plans, guards, stage.published, warnings)


def plan_layers(layers: Sequence[Layer], request: Request, progress: Progress = SILENT) -> list[Plan]:
    def plan(layer: Layer, zone: System | None = None) -> Plan:
        with concerning(layer.name if len(layers) > 1 else ""):
            made = make_plan(request, layer.crs_text, layer.sample, progress, zone)
        made.warnings[:0] = [*(() if request.source else layer.crs_notes), *layer.text_notes]
        return made

    plans = [plan(layer) for layer in layers]
    if len({each.target for each in plans}) > 1:
        # "auto" gave them different zones. They take the most usual one, so that they still overlay.
        zones = [each.target for each, layer in zip(plans, layers) if len(layer.sample)]
        plans = [plan(layer, max(zones, key=zones.count)) for layer in layers]
    return plans


def _result(
    path: Path,
    layers: Sequence[Layer],
    plans: Sequence[Plan],
    guards: Sequence[Guard],
    outputs: Sequence[Path] = (),
    warnings: Sequence[str] = (),
) -> FileResult:
    results = [
        LayerResult.of(layer.name, layer.count, plan, guard.warnings())
        for layer, plan, guard in zip(layers, plans, guards)
    ]
    return FileResult(str(path), results, list(outputs), list(warnings))
