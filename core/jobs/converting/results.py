"""What a conversion did, as data and in words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...language import listing, tr
from .plan import Plan

_MOST_NAMED = 5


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
    raster: dict[str, Any] | None = None  # its size, and what becomes of its pixels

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
    output_layer: str | None = None

    @property
    def warnings(self) -> list[str]:
        """One that several layers share is given once."""
        if len(self.layers) == 1:
            return self.layers[0].warnings + self.file_warnings
        said = [(layer.name, warning) for layer in self.layers for warning in layer.warnings]
        names, general = {layer.name for layer in self.layers}, []
        for warning in self.file_warnings:
            name, _, rest = warning.partition(": ")
            if name in names:
                said.append((name, rest))
            else:
                general.append(warning)
        return [f"{self._naming(group)}: {text}" for text, group in _grouped(said).items()] + general

    @property
    def lines(self) -> list[str]:
        """What was done, or would be: a paragraph for each operation, however many layers it applies to."""
        lines = []
        for operation in dict.fromkeys(layer.operation for layer in self.layers):
            lines += _paragraph([layer for layer in self.layers if layer.operation == operation])
        if self.outputs and self.output_layer:
            return [*lines, tr("Wrote the layer '{name}' in {path}.", name=self.output_layer, path=self.outputs[0])]
        return lines + ([tr("Wrote {path}.", path=listing(self.outputs, _MOST_NAMED))] if self.outputs else [])

    def _naming(self, names: Sequence[str]) -> str:
        return tr("All {count} layers", count=len(names)) if len(names) == len(self.layers) else listing(names)


def _grouped(said: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """From layers' names with their texts, each text with its layers' names."""
    groups: dict[str, list[str]] = {}
    for name, text in dict.fromkeys(said):
        groups.setdefault(text, []).append(name)
    return groups


def _paragraph(layers: Sequence[LayerResult]) -> list[str]:
    first, names = layers[0], listing((layer.name for layer in layers), _MOST_NAMED)
    heading = tr(
        "{name}, {count:,} features: {operation}",
        name=names if len(layers) == 1 else tr("{count} layers ({names})", count=len(layers), names=names),
        count=sum(layer.features for layer in layers),
        operation=first.operation,
    )
    if first.raster:
        text = tr("{name}, {columns:,} × {rows:,} pixels: {operation}")
        heading = text.format(name=names, operation=first.operation, **first.raster)
    groups = _grouped((layer.name, note) for layer in layers for note in layer.notes)
    # Notes such as the distance moved differ a little for every layer, and the first layer's stand for them all.
    several = len(groups) > len(first.notes) + _MOST_NAMED
    return [
        heading,
        *(
            f"  {note}" if len(group) == len(layers) else f"  {listing(group, _MOST_NAMED)}: {note}"
            for note, group in groups.items()
            if not several or first.name in group
        ),
    ]
