"""Planning a table's conversion: its source, and which of its columns is east."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import spread
from ...files.tables.angle_forms import NotationError, looks_packed, packing_doubt
from ...files.tables.columns import ColumnPair, ColumnsError
from ...files.tables.table import Table
from ...geodesy.korea import Landing, landing
from ...geodesy.systems import AROUND_KOREA, System
from ...language import tr
from ...progress import SILENT, Progress
from ..identifying.axis_order import swap_by_evidence, swap_by_land, titles_put_east_first
from ..identifying.clues import Clues, table_clues
from ..identifying.weighing import weigh
from .plan import Plan, make_plan
from .request import Request
from .source import can_be_placed

_POINTS = 300


def plan_pair(table: Table, pair: ColumnPair, request: Request, progress: Progress = SILENT) -> tuple[ColumnPair, Plan]:
    """The pair in its right order, and the plan, which says how the columns are read and why."""
    clues, reason = table_clues(table, pair), ""
    warnings: list[str] = []
    pair = _checked_for_packing(table, pair, clues, progress)
    if not pair.settled:
        system = _stated_system(request, pair.system)
        if system is None:
            swap = _order_without_system(pair, clues, progress)
        else:
            swap, reason, warnings = _order(pair, clues, system, request, progress)
        pair = replace(pair.swapped if swap else pair, settled=True)
        # Without a system both orders stay in the running, so that a winner has beaten them all.
        clues = replace(clues.reordered(swap), either_order=system is None)
    plan = make_plan(request, pair.system, pair.sample, progress, clues=clues)
    plan.notes[:0] = [f"{pair.describe()} {reason}".strip()]
    plan.warnings += warnings
    return pair, plan


def _checked_for_packing(table: Table, pair: ColumnPair, clues: Clues, progress: Progress) -> ColumnPair:
    """37.3318 may be 37°33′18″. The places that the rows name can tell, and so can enough digits."""
    if pair.if_packed is None:
        return pair
    decimals_fit, packed_fit = (
        bool(each.placed() and weigh(each, progress=progress).standing)
        for each in (clues, table_clues(table, pair.if_packed))
    )
    if packed_fit and not decimals_fit:
        raise NotationError(
            tr(
                "As decimal degrees, {pair} miss the places that the rows name. As packed degrees, minutes and "
                "seconds (DD.MMSS), they lie in them. Say how they are written (--notation dms).",
                pair=pair.label,
            )
        )
    doubt = packing_doubt(pair.sample)
    if decimals_fit and not packed_fit:
        return replace(pair, warnings=tuple(each for each in pair.warnings if not each.startswith(doubt)))
    if looks_packed(pair.sample):
        raise NotationError(doubt)
    return pair


def _stated_system(request: Request, declared: str | None) -> System | None:
    if named := request.source or declared or request.assume:
        return request.resolve(named)[0].system
    if request.model:
        return request.model.target if request.reverse else request.model.source
    return None


def _order_without_system(pair: ColumnPair, clues: Clues, progress: Progress) -> bool:
    finding = weigh(replace(clues, either_order=not titles_put_east_first(pair)), progress=progress)
    return any(best.swapped for best in finding.candidates[:1])


def _order(
    pair: ColumnPair, clues: Clues, system: System, request: Request, progress: Progress
) -> tuple[bool, str, list[str]]:
    """Whether to swap, why, and warnings. X is north in some tables and east in others, so the data must show it."""
    if can_be_placed(system) and (swap := swap_by_evidence(clues, system, progress)) is not None:
        return swap, tr("What the rows say of their own place decided this."), []
    if titles_put_east_first(pair):
        return False, tr("These are the titles of the national licence data, in which X is east."), []
    by_values = tr("The values decided this: the other way round they make no sense.")
    if system.is_local:
        return _swap_by_area(pair, system, request), by_values, []
    landings = [_landing(reading, system, request) for reading in pair.readings]
    if all(AROUND_KOREA.holds(each.lon, each.lat).mean() < 0.5 for each in landings):
        return False, "", []  # the source is wrong either way, which the plan explains better
    if pair.is_mistitled and landings[1].coastal_share <= 0.1:
        return False, "", []  # nothing speaks against the titles, even if the data is at sea
    swap = swap_by_land(*landings)
    if swap is None:
        raise _unclear(pair, system, [each.place for each in landings])
    if landings[not swap].coastal_share < 0.9:
        return swap, by_values, []
    doubt = tr(
        "The other way round, the data {lands}. If these are points at sea, name the columns (--east-column, "
        "--north-column).",
        lands=landings[not swap].place,
    )
    return swap, tr("Only this way round does it lie on land."), [doubt]


def _landing(reading: ColumnPair, system: System, request: Request) -> Landing:
    east, north = np.ascontiguousarray(spread(reading.sample, _POINTS).T)
    leg = request.resolve(system.foreign)[1] if system.foreign else None
    with np.errstate(all="ignore"):
        return landing(*(leg.move(east, north) if leg else system.to_geographic(east, north)))


def _swap_by_area(pair: ColumnPair, system: System, request: Request) -> bool:
    area = request.model.area if request.model and not request.reverse else None
    samples = [spread(reading.sample, _POINTS) for reading in pair.readings]
    shares = [1 - area.outside(*np.ascontiguousarray(each.T))[0] / len(each) if area else 0.0 for each in samples]
    if max(shares) >= 0.5 and abs(shares[0] - shares[1]) >= 0.3:
        return shares[1] > shares[0]
    places = [tr("lies inside the model's area") if share > 0.5 else tr("cannot be placed") for share in shares]
    raise _unclear(pair, system, places)


def _unclear(pair: ColumnPair, system: System, places: list[str]) -> ColumnsError:
    return ColumnsError(
        tr(
            "The values do not show which column is north. As {system}, with '{first}' as east the data {one}; with "
            "'{second}' as east it {other}. Check the source, and name the columns (--east-column, --north-column).",
            system=system.label,
            first=pair.titles[0],
            second=pair.titles[1],
            one=places[0],
            other=places[1],
        )
    )
