"""Converting a table of coordinates. Every row stays; what cannot be converted gets a note."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import indices
from ...errors import KoreanDatumError, concerning
from ...files.outputs import file_errors, staged
from ...files.tables.columns import ColumnPair, ColumnsError, choose_pair
from ...files.tables.numbers import parse_column
from ...files.tables.reader import read_table
from ...files.tables.table import Table, padded
from ...files.tables.writer import Block, write_extended
from ...geodesy.korea import landing
from ...geodesy.systems import SOUTH_KOREA, Box, System
from ...language import length_text, listing, tr
from ...progress import SILENT, Progress
from ..identifying.candidates import likelier_order
from .guards import far_from_korea
from .plan import Plan, make_plan, missing_source
from .request import Request
from .results import FileResult, LayerResult

_FAR_RATIO, _FAR_AT_LEAST = 8.0, 10_000.0


def convert_table_file(path: Path, output: Path | None, request: Request, progress: Progress = SILENT) -> FileResult:
    table = read_table(path, request.table.sheet, request.table.encoding, progress)
    with concerning(path), file_errors(path):
        pair, plan = plan_table(table, request, progress)
        if output is None:
            return FileResult(str(path), [LayerResult.of(path.stem, table.count - table.first_data_row, plan)])
        converter = _RowConverter(table, pair, plan, request.table.height_column, progress)
        with staged(output, [path], request.overwrite) as stage:
            warnings = write_extended(
                table, converter.titles, converter.blocks(), stage.path, plan.target, request.allow_loss, progress
            )
    return FileResult(
        str(path), [LayerResult.of(path.stem, converter.rows, plan, converter.warnings())], stage.published, warnings
    )


def plan_table(table: Table, request: Request, progress: Progress = SILENT) -> tuple[ColumnPair, Plan]:
    named = request.source or request.assume
    system = request.resolve(named)[0].system if named else None
    if system is None and request.model:
        system = request.model.target if request.reverse else request.model.source
    pair = choose_pair(
        table, request.table.east_column, request.table.north_column, system.is_geographic if system else None
    )
    if system is None:
        raise missing_source(likelier_order(pair).sample)
    notes = [*table.notes, pair.describe()]
    if not pair.settled:
        pair = _settle(pair, system, request)
        notes[-1] = pair.describe() + " " + tr("The values decided this: the other way round they make no sense.")
    plan = make_plan(request, None, pair.sample, progress)
    plan.notes[:0] = notes
    return pair, plan


def _settle(pair: ColumnPair, system: System, request: Request) -> ColumnPair:
    """X is north in some tables and east in others, so the values must show which."""
    area = request.model.area if request.model and not request.reverse else None
    shares, places = [], []
    for reading in pair.readings:
        east, north = np.ascontiguousarray(reading.sample[:: -(-len(reading.sample) // 300)].T)
        with np.errstate(all="ignore"):
            if system.is_local:
                share = 1 - area.outside(east, north)[0] / len(east) if area else 0.0
                place = tr("lies inside the model's area") if share > 0.5 else tr("cannot be placed")
            else:
                leg = request.resolve(system.foreign)[1] if system.foreign else None
                landed = landing(*(leg.move(east, north) if leg else system.to_geographic(east, north)))
                share, place = landed.share, landed.place
        shares.append(share)
        places.append(place)
    if max(shares) >= 0.5 and abs(shares[0] - shares[1]) >= 0.3:
        return replace(pair.readings[int(np.argmax(shares))], settled=True)
    if system.datum and all(far_from_korea(system, *reading.sample.T).mean() > 0.5 for reading in pair.readings):
        return pair  # the source is wrong either way, which the plan explains better
    raise ColumnsError(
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


def _far_limit(distances: np.ndarray) -> float:
    """How far from the middle a row must be to count as far from all the others."""
    if len(distances) < 4:
        return np.inf
    ordered = np.sort(distances)
    bulk, nearly_all = (
        max(_FAR_RATIO * ordered[int(share * (len(ordered) - 1))], _FAR_AT_LEAST) for share in (0.7, 0.95)
    )
    # Many rows beyond the bulk are a second city, not strays.
    return bulk if (ordered > bulk).sum() <= max(3, len(ordered) / 20) else nearly_all


class _RowConverter:
    def __init__(
        self, table: Table, pair: ColumnPair, plan: Plan, height_column: str | None, progress: Progress
    ) -> None:
        self.table, self.source, self.guard, self.progress = table, plan.source, plan.guard(), progress
        self.columns = [pair.east, pair.north, *([table.column(height_column)] if height_column else [])]
        self.commas = [table.decimal_comma(column) for column in self.columns]
        self.titles = [f"converted_{axis}" for axis in (*plan.target.axes, "height")[: len(self.columns)]] + [
            "conversion_note"
        ]
        in_degrees = plan.target.is_geographic or "GEOG" in plan.target.foreign[:8]
        self.formats = ["%.10f" if in_degrees else "%.4f"] * 2 + ["%.4f"]
        self.home = Box.around(*self.source.from_geographic(*SOUTH_KOREA.lattice(3))) if self.source.datum else None
        self.middle = np.median(pair.sample, axis=0)
        self.far = _far_limit(self._from_middle(*pair.sample.T))
        self.rows = self.skipped = self.flagged = 0
        self.skipped_rows: list[int] = []
        self.flagged_rows: list[int] = []

    def blocks(self) -> Iterator[Block]:
        width = self.table.width
        for rows in self.table.data_blocks():
            self.progress.reach(self.rows / self.table.count)
            if min(map(len, rows)) < width:
                rows = [padded(row, width) for row in rows]
            yield self._convert(rows)
            self.rows += len(rows)
        if self.skipped == self.rows:
            raise KoreanDatumError(tr("No row could be converted. Check the source and the columns."))

    def warnings(self) -> list[str]:
        found = self.guard.warnings()
        if self.skipped:
            rows = listing(self.skipped_rows, 99) + ("…" if self.skipped > len(self.skipped_rows) else "")
            found.append(
                tr(
                    "{count:,} of {total:,} rows were not converted (rows {rows}). They are kept, with the reason in "
                    "conversion_note.",
                    count=self.skipped,
                    total=self.rows,
                    rows=rows,
                )
            )
        if self.flagged:
            rows = listing(self.flagged_rows, 99) + ("…" if self.flagged > len(self.flagged_rows) else "")
            found.append(
                tr(
                    "{count:,} rows lie far from all the others (rows {rows}). They are converted and flagged; check "
                    "them.",
                    count=self.flagged,
                    rows=rows,
                )
            )
        return found

    def _from_middle(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        per_east, per_north = self.source.metres_per_unit(self.middle[1])
        return np.hypot((east - self.middle[0]) * per_east, (north - self.middle[1]) * per_north)

    def _convert(self, rows: list[list[str]]) -> Block:
        values = [
            parse_column([row[column] for row in rows], comma) for column, comma in zip(self.columns, self.commas)
        ]
        east, north = values[:2]
        usable = np.isfinite(values).all(axis=0)
        if self.source.datum:
            usable &= (east != 0) | (north != 0)
            if self.source.projection:
                usable &= (np.abs(east) > 180) | (np.abs(north) > 180)
            doubtful = usable & ~self.home.holds(east, north) if self.home else usable
            usable[doubtful] = ~far_from_korea(self.source, east[doubtful], north[doubtful])
        moved = np.full((len(values), len(rows)), np.nan)
        moved[:, usable] = self.guard.lenient(*(column[usable] for column in values))
        usable &= np.isfinite(moved).all(axis=0)
        # One format operation for a whole column is several times faster than one for each cell.
        columns = [
            ((spelling + " ") * len(rows) % tuple(column.tolist())).split()
            for spelling, column in zip(self.formats, moved)
        ]
        notes, first = [""] * len(rows), self.table.first_data_row + self.rows + 1
        for index in indices(~usable):
            notes[index] = self._reason(rows[index], [float(column[index]) for column in values])
            for column in columns:
                column[index] = ""
            self.skipped += 1
            self.skipped_rows += [first + index] if len(self.skipped_rows) < 10 else []
        distances = self._from_middle(east, north)
        for index in indices(usable & (distances > self.far)):
            notes[index] = tr(
                "Far from the other rows ({distance}): it may be in another system.",
                distance=length_text(distances[index]),
            )
            self.flagged += 1
            self.flagged_rows += [first + index] if len(self.flagged_rows) < 10 else []
        return Block(rows, [*columns, notes])

    def _reason(self, row: list[str], values: list[float]) -> str:
        for column, value in zip(self.columns, values):
            if np.isnan(value):
                title = self.table.titles[column]
                return (
                    tr("Not converted: '{title}' is not a number.", title=title)
                    if row[column].strip()
                    else tr("Not converted: '{title}' is blank.", title=title)
                )
        if not any(values[:2]):
            return tr("Not converted: 0, 0 is no position.")
        if self.source.projection and max(map(abs, values[:2])) <= 180:
            return tr("Not converted: these look like degrees, not metres.")
        return tr("Not converted: it lands far outside Korea.")
