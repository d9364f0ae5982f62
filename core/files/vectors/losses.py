"""What a written layer lacks of the one that it was made from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...language import listing, tr


@dataclass
class Report:
    """Filled by a writer as the data passes. A loss is refused unless allowed; a warning loses nothing."""

    lost_fields: list[str] = field(default_factory=list)
    altered: Counter[str] = field(default_factory=Counter)  # values, by field
    flattened: int = 0
    dropped: int = 0  # features without a geometry, in a format that has no place for them
    given_heights: int = 0  # geometries without heights, in a layer that must have them throughout
    warnings: list[str] = field(default_factory=list)

    def note_renamed(self, names: Sequence[str], new_names: Sequence[str]) -> None:
        if pairs := [f"{old} → {new}" for old, new in zip(names, new_names) if old != new]:
            self.warnings.append(tr("These fields are renamed, to tell them apart: {names}.", names=listing(pairs)))

    def losses(self) -> list[str]:
        losses = []
        if self.lost_fields:
            losses.append(tr("These fields are renamed or dropped: {names}.", names=listing(self.lost_fields)))
        if altered := +self.altered:
            counts = listing(f"{name} ({count:,})" for name, count in altered.items())
            losses.append(tr("Values are cut or altered in these fields: {names}.", names=counts))
        if self.flattened:
            losses.append(tr("{count:,} geometries lose their curves, Z or M.", count=self.flattened))
        if self.dropped:
            losses.append(tr("{count:,} features are dropped.", count=self.dropped))
        return losses


def zero_height_warnings(count: int) -> list[str]:
    if not count:
        return []
    return [tr("{count:,} geometries lack heights where others have them, and get a height of 0 there.", count=count)]
