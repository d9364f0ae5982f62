"""What each block draws and where a reference puts it, since the contents may lie far from the insertion point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...encodings import decode
from ..wkb import DEEPEST_NESTING
from .figures import mirror, unit
from .records import Record
from .site import Extent, widened

_EXTERNAL = 4 | 8  # flags of a block: attached, overlaid
_PLACEMENTS_KEPT = 50  # of one block in another; further ones count by their insertion points


class Placement(NamedTuple):
    """A block reference, in its own plane."""

    name: str
    insertion: complex
    scales: tuple[float, float]
    rotation: complex
    array_span: complex  # from the first copy of a MINSERT to its last
    mirrored: bool

    @classmethod
    def of(cls, record: Record) -> Placement:
        columns, rows = (max(record.value(code), 1) - 1 for code in (70, 71))
        return cls(
            record.name(2),
            record.point_of(10),
            (record.value(41, 1.0), record.value(42, 1.0)),
            unit(record.value(50)),
            complex(columns * record.value(44), rows * record.value(45)),
            record.is_mirrored,
        )

    def corners(self, contents: Extent) -> list[complex]:
        scaled = [complex(each.real * self.scales[0], each.imag * self.scales[1]) for each in contents.corners]
        if self.array_span:
            scaled = Extent.around([*scaled, *(each + self.array_span for each in scaled)]).corners
        return [self.insertion + self.rotation * each for each in scaled]


class Blocks:
    def __init__(self) -> None:
        self.external: dict[str, str] = {}  # the file of each external reference
        self._bases: dict[str, complex] = {}
        self._drawn: dict[str, Extent | None] = {}  # without nested blocks
        self._nested: dict[str, dict[str, list[Placement]]] = defaultdict(dict)
        self._resolved: dict[str, Extent | None] = {}

    def define(self, record: Record) -> None:
        self._bases[record.block] = record.point_of(10)
        if record.flags(70) & _EXTERNAL:
            names = [record.raw(index).strip() for code in (1, 2) for index in record.find(code)]
            self.external[record.block] = decode(next(filter(None, names), b""))

    def add_points(self, block: str, points: Sequence[complex]) -> None:
        self._drawn[block] = widened(self._drawn.get(block), points)

    def add_placement(self, block: str, placement: Placement) -> None:
        placements = self._nested[block].setdefault(placement.name, [])
        if len(placements) < _PLACEMENTS_KEPT:
            placements.append(placement)
        else:
            self.add_points(block, [mirror(placement.insertion) if placement.mirrored else placement.insertion])

    def outline(self, placement: Placement, depth: int = 0) -> list[complex]:
        """The corners of what the reference draws, in its own plane; none if that is not known."""
        contents = self._contents(placement.name, depth)
        return placement.corners(contents) if contents else []

    def reachable(self, names: Iterable[str]) -> set[str]:
        """These blocks, and all that are nested in them."""
        found, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self._nested.get(name, ())
        return found

    def _contents(self, name: str, depth: int) -> Extent | None:
        """Relative to the block's base point."""
        if name in self._bases and name not in self._resolved and depth < DEEPEST_NESTING:
            self._resolved[name] = None  # so that a block that holds itself ends here
            extent, base = self._drawn.get(name), self._bases[name]
            for placements in self._nested.get(name, {}).values():
                for placement in placements:
                    corners = self.outline(placement, depth + 1)
                    extent = widened(extent, list(map(mirror, corners)) if placement.mirrored else corners)
            self._resolved[name] = extent and Extent(extent.low - base, extent.high - base)
        return self._resolved.get(name)
