"""Converting one file: a layer, a set of layers, or a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import concerning
from ..files.outputs import check_output, family, staged
from ..files.suffixes import TABLES
from ..files.vectors.formats import choose_layers, open_dataset
from ..files.vectors.layer import Layer, Rewrite
from ..geodesy.systems import System
from ..language import tr
from ..progress import SILENT, Progress
from .guards import Guard
from .plan import Plan, make_plan
from .request import Request


@dataclass(frozen=True)
class LayerResult:
    name: str
    source: str
    target: str
    operation: str
    accuracy: float | None
    features: int
    notes: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, name: str, features: int, plan: Plan, warnings: Sequence[str] = ()) -> LayerResult:
        conversion = plan.conversion
        ends = conversion.source.id, conversion.target.id
        return cls(
            name, *ends, conversion.describe(), conversion.accuracy, features, plan.notes, [*plan.warnings, *warnings]
        )


@dataclass(frozen=True)
class FileResult:
    input: str
    layers: list[LayerResult]
    outputs: list[Path] = field(default_factory=list)  # none after a dry run
    file_warnings: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        several = len(self.layers) > 1
        own = [
            f"{layer.name}: {warning}" if several else warning for layer in self.layers for warning in layer.warnings
        ]
        return own + self.file_warnings

    @property
    def lines(self) -> list[str]:
        """What was done, or would be."""
        lines = []
        for layer in self.layers:
            heading = tr(
                "{name}, {count:,} features: {operation}",
                name=layer.name,
                count=layer.features,
                operation=layer.operation,
            )
            lines += [heading, *(f"  {note}" for note in layer.notes)]
        return lines + [tr("Wrote {path}.", path=path) for path in self.outputs]


def convert_file(path: Path, output: Path | None, request: Request, progress: Progress = SILENT) -> FileResult:
    """Without an output it is a dry run, which says what would be done."""
    inputs = family(path)
    if output:
        check_output(output, inputs, request.overwrite)
    if path.suffix.lower() in TABLES:
        from .convert_table import convert_table_file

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
                from ..files.vectors.translation import translate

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
