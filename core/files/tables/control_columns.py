"""Which columns of a control table are the source and which the target, and which way round each pair is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ...errors import KoreanDatumError
from ...fitting.checks import system_findings
from ...fitting.control import ControlSet
from ...geodesy.korea import landing
from ...geodesy.systems import System
from ...language import listing, tr
from .columns import ColumnsError, find_pairs, named_pair
from .headers import side_of
from .notations import SingleCell
from .pairs import ColumnPair, Expectation
from .table import Table

SIDES = ("source", "target")


def meant_side(word: str, systems: dict[str, System]) -> str:
    """ "source" or "target" for a title's word, which may name a datum rather than a side."""
    if word in SIDES or not word:
        return word
    fitting = [
        side
        for side in SIDES
        if bool(systems[side].datum and systems[side].geodetic_datum.is_world) == (word == "world")
    ]
    return fitting[0] if len(fitting) == 1 else {"old": "source", "world": "target"}[word]


def side_columns(table: Table, side: str, systems: dict[str, System]) -> list[int]:
    return [index for index, title in enumerate(table.titles) if meant_side(side_of(title), systems) == side]


def choose_pairs(
    table: Table,
    sides: Sequence[str],
    systems: dict[str, System],
    named: dict[str, Sequence[str]],
    notation: str | None,
) -> dict[str, ColumnPair]:
    """A pair for each of the `sides` that this table holds: by name, by title, by unit, and last by order."""
    kinds = {side: Expectation(systems[side].is_geographic, notation) for side in sides}
    chosen = {side: named_pair(table, named[side][0], named[side][1], kinds[side]) for side in sides if named[side]}
    if len(chosen) == len(sides):
        return chosen
    taken = {column for pair in chosen.values() for column in pair.columns}
    expected = kinds[sides[0]] if len(set(kinds.values())) == 1 else Expectation(None, notation)
    free = [pair for pair in find_pairs(table, expected) if not set(pair.columns) & taken]
    in_two_columns = [pair for pair in free if not isinstance(pair.notation, SingleCell)]
    free = in_two_columns if len(in_two_columns) >= len(sides) - len(chosen) else free
    tests: list[Callable[[ColumnPair, str], bool]] = [
        lambda pair, side: pair.side == side and not {pair.east, pair.north} & set(table.geometry_columns),
        lambda pair, side: pair.side == side and pair.in_degrees == systems[side].is_geographic,
        lambda pair, side: meant_side(pair.side, systems) == side and pair.in_degrees == systems[side].is_geographic,
        lambda pair, side: (
            meant_side(pair.side, systems) in (side, "") and pair.in_degrees == systems[side].is_geographic
        ),
    ]
    for test, side in product(tests, sides):
        found = [pair for pair in free if test(pair, side)]
        if side not in chosen and len(found) == 1:
            chosen[side] = found[0]
            free = [pair for pair in free if pair is not found[0]]
    missing = [side for side in sides if side not in chosen]
    if missing and len(free) != len(missing):
        raise ColumnsError(
            " ".join(
                [
                    *table.warnings,
                    tr(
                        "The source and target columns cannot be told from: {titles}. Call them source_easting, "
                        "source_northing, "
                        "target_easting and target_northing, or name them (--source-columns, --target-columns).",
                        titles=listing(table.titles, 20),
                    ),
                ]
            )
        )
    return {**chosen, **dict(zip(missing, free))}


def settle_axes(
    pairs: dict[str, ColumnPair], build: Callable[[dict[str, ColumnPair]], ControlSet]
) -> dict[str, ColumnPair]:
    """X and Y are read in the one way that makes the two sides agree and puts them on land."""
    readings = [dict(zip(pairs, each)) for each in product(*(pair.readings for pair in pairs.values()))]
    if len(readings) == 1:
        return readings[0]
    scored, errors = [], []
    for reading in readings:
        control = build(reading)
        complete = control.only(control.complete)
        try:
            agrees = not (len(complete) and system_findings(complete))
        except KoreanDatumError as error:
            errors.append(error)
            continue
        scored.append((agrees, _land_share(control), reading))
    if not scored:
        raise errors[-1]
    scored.sort(key=lambda each: each[:2], reverse=True)
    if len(scored) > 1 and scored[0][0] == scored[1][0] and scored[0][1] - scored[1][1] < 0.3:
        raise ColumnsError(
            tr(
                "The values do not show which of {pairs} is north. Name the columns, east first (--source-columns, "
                "--target-columns).",
                pairs=listing(pair.label for pair in pairs.values() if not pair.settled),
            )
        )
    return scored[0][2]


def _land_share(control: ControlSet) -> float:
    shares = []
    for side in SIDES:
        system, positions = getattr(control, side), control.column(side)[:300]
        if system.datum and np.isfinite(positions).any():
            shares.append(landing(*system.to_geographic(*positions[np.isfinite(positions).all(axis=1)].T)).share)
    return float(np.mean(shares)) if shares else 0.0
