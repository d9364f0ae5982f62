"""What a conversion did, as data and in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...language import tr
from .plan import Plan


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
