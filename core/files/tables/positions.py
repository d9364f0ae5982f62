"""One position, typed or pasted in any notation."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import KoreanDatumError
from ...geodesy.systems import System
from ...language import tr
from .notations import WktCell
from .pairs import Expectation, one_cell_pair
from .table import MemoryTable


@dataclass(frozen=True)
class Position:
    east: float  # or the longitude
    north: float
    system: str | None  # where the notation itself fixes it
    settled: bool  # False for two unlabelled plane numbers, which are given in the order typed
    notes: tuple[str, ...]


def read_position(text: str, *, system: System | None = None, notation: str | None = None) -> Position:
    """`system` is the one that the user has chosen, if any, and `notation` as in `TableOptions`."""
    table = MemoryTable("", ["position"], [[text.strip()]])
    pair = one_cell_pair(table, 0, Expectation(system.is_geographic if system else None, notation))
    if pair is None or (isinstance(pair.notation, WktCell) and pair.notation.shapes):
        raise KoreanDatumError(
            tr(
                "'{text}' is not a position. Type two numbers or angles, such as 37.5665, 126.978, or a national "
                "point number.",
                text=text[:60],
            )
        )
    east, north = pair.in_unit(table, system.unit if system else 1.0).sample[0]
    notes = [tr("They are written as {form}.", form=pair.notation_name)] if pair.notation_name else []
    return Position(float(east), float(north), pair.system, pair.settled, (*notes, *pair.warnings))
