"""Whatever in a drawing was not simply moved or carried, and the warnings that name it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from ....language import deferred, listing, tr

_BLOCK_TOLERANCE = 0.001  # metres
_MOST_KINDS = 60
_UNMOVED = deferred("These entities cannot be moved and stay at their old coordinates: {kinds}. Explode them first.")
_OLD_POINTS = deferred(
    "These hold points at the old coordinates, which are not moved because their purpose is not known: {kinds}. "
    "Check them in the program that made them."
)
_UNKNOWN = deferred("These objects are not understood and are copied as they are, with any position in them: {kinds}.")
_PICTURES = deferred(
    "The proxy graphics of these entities showed the old place and are removed: {kinds}. CAD draws them anew."
)
_OLD_SYSTEM = deferred("These still name the old coordinate system: {kinds}. Assign the new one in CAD.")


@dataclass
class Account:
    unmoved: Counter[str] = field(default_factory=Counter)
    old_points: Counter[str] = field(default_factory=Counter)
    unknown: Counter[str] = field(default_factory=Counter)
    removed_pictures: Counter[str] = field(default_factory=Counter)
    old_system: Counter[str] = field(default_factory=Counter)
    external: list[str] = field(default_factory=list)
    ordinates: int = 0
    removed_geodata: bool = False
    strain: float = 0.0  # metres

    def warnings(self) -> list[str]:
        lists = (
            (_UNMOVED, self.unmoved),
            (_OLD_POINTS, self.old_points),
            (_UNKNOWN, self.unknown),
            (_PICTURES, self.removed_pictures),
            (_OLD_SYSTEM, self.old_system),
        )
        found = [tr(message, kinds=counted(kinds)) for message, kinds in lists if kinds]
        if self.strain > _BLOCK_TOLERANCE:
            found.append(
                tr(
                    "Blocks move as wholes, which puts their far corners up to {error:.3f} m off. Explode them first.",
                    error=self.strain,
                )
            )
        if self.external:
            found.append(
                tr(
                    "External references (XREF) are not converted, only shifted and turned to fit: {names}. For exact "
                    "positions, convert those files too and attach them again.",
                    names=listing(self.external, _MOST_KINDS),
                )
            )
        if self.ordinates:
            found.append(
                tr("{count:,} ordinate dimensions still show the old values. Update them in CAD.", count=self.ordinates)
            )
        if self.removed_geodata:
            found.append(
                tr("The geographic location (GEODATA) named the old coordinate system and is removed. Set it in CAD.")
            )
        return found


def counted(kinds: Counter[str]) -> str:
    return listing((f"{kind} ({count:,})" for kind, count in kinds.items()), _MOST_KINDS)
