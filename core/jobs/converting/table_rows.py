"""Converting a table's rows block by block. Every row stays; what cannot be converted gets a note."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import as_list, indices
from ...errors import KoreanDatumError
from ...files.tables.headers import is_furniture, is_summary
from ...files.tables.notations import Rows, SingleCell, WktCell
from ...files.tables.numbers import is_number, parse_lengths
from ...files.tables.origins import RowSystems
from ...files.tables.pairs import ColumnPair
from ...files.tables.table import Table, padded
from ...files.tables.units import column_unit
from ...files.tables.wkt_cells import vertices, with_vertices
from ...files.tables.writer import Added, Block
from ...geodesy.systems import SOUTH_KOREA, Box, System
from ...language import length_text, listing, tr
from ...progress import Progress
from .bound_field import BOUND_FIELD
from .guards import far_from_korea
from .plan import Plan
from .table_heights import Levelling, without_marks
from .table_references import References

_FAR_RATIO, _FAR_AT_LEAST = 8.0, 10_000.0
_ROWS_NAMED = 10


@dataclass(frozen=True)
class TablePlan:
    pairs: list[ColumnPair]  # all in one system
    plan: Plan  # for the commonest origin
    systems: RowSystems
    plan_for: Callable[[System], Plan]  # for each other origin
    references: References
    height_column: int | None
    levelling: Levelling | None


@dataclass
class _Tally:
    count: int = 0
    first_rows: list[int] = field(default_factory=list)

    def add(self, row: int) -> None:
        self.count += 1
        if len(self.first_rows) < _ROWS_NAMED:
            self.first_rows.append(row)

    @property
    def rows(self) -> str:
        return listing(self.first_rows) + ("…" if self.count > len(self.first_rows) else "")


class _Route:
    """From one source system."""

    def __init__(self, plan: Plan) -> None:
        self.source, self.guard, self.rows = plan.source, plan.guard(), 0
        self.bound = plan.bound
        self._home = Box.around(*self.source.from_geographic(*SOUTH_KOREA.lattice(3))) if self.source.datum else None

    def move(self, values: np.ndarray) -> np.ndarray:
        """Of east, north and perhaps heights, each a row. NaN for what is no position in Korea."""
        east, north = values[:2]
        usable = np.isfinite(values).all(axis=0)
        if not self.source.is_local:
            usable &= (east != 0) | (north != 0)
        if self._home:
            if self.source.projection:
                usable &= (np.abs(east) > 180) | (np.abs(north) > 180)
            doubtful = usable & ~self._home.holds(east, north)
            usable[doubtful] = ~far_from_korea(self.source, east[doubtful], north[doubtful])
        moved = np.full(values.shape, np.nan)
        moved[:, usable] = self.guard.lenient(*(column[usable] for column in values))
        moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
        return moved


class RowConverter:
    def __init__(self, table: Table, planned: TablePlan, progress: Progress) -> None:
        self.table, self.planned, self.progress = table, planned, progress
        self.main = _Route(planned.plan)
        self.routes: dict[System | None, _Route | None] = {None: None, self.main.source: self.main}
        target, pair = planned.plan.target, planned.pairs[0]
        self.spelling = "%.10f" if target.is_geographic or "GEOG" in target.foreign[:8] else "%.4f"
        self.wkt_column = pair.east if isinstance(pair.notation, WktCell) and pair.notation.shapes else None
        if self.wkt_column is not None:
            planned.plan.require_one_piece()
            if planned.plan.bound:
                raise KoreanDatumError(tr("Shapes in a table get no error bound. Convert them to a layer first."))
        self.middle = np.median(pair.sample, axis=0)
        self.far = _far_limit(self._from_middle(*pair.sample.T))
        self.header = table.header_cells()
        self.seen = self.furniture = self.converted = 0
        self.skipped, self.flagged, self.unlevelled = _Tally(), _Tally(), _Tally()
        if (height := planned.height_column) is not None:
            self.height_spelling = table.decimal_comma(height), column_unit(table, height)[0]

    @property
    def rows(self) -> int:
        return self.seen - self.furniture

    @property
    def added(self) -> Added:
        planned = self.planned
        last = [*planned.references.titles, "conversion_note"]
        if self.wkt_column is not None:
            return Added(["converted_wkt", *last], 0, self.wkt_column)
        axes = planned.plan.target.axes
        names = [*axes, *(["height"] if planned.height_column is not None else [])]
        names += [f"{axis}_{number}" for number in range(2, len(planned.pairs) + 1) for axis in axes]
        levelled = planned.levelling.titles if planned.levelling else ()
        numbers = [*(f"converted_{name}" for name in names), *([BOUND_FIELD] if planned.plan.bound else [])]
        return Added([*numbers, *levelled, *last], len(numbers) + len(levelled[:-1]))

    def blocks(self) -> Iterator[Block]:
        width = self.table.width
        for rows in self.table.data_blocks():
            self.progress.reach(self.seen / self.table.count)
            if min(map(len, rows)) < width:
                rows = [padded(row, width) for row in rows]
            yield self._convert(rows)
            self.seen += len(rows)
        if not self.converted:
            raise KoreanDatumError(tr("No row could be converted. Check the source and the columns."))

    def notes(self) -> list[str]:
        used = [route for route in self.routes.values() if route and route.rows]
        if len(used) < 2:
            return []
        counts = listing(f"{route.source.id} {route.rows:,}" for route in used)
        return [tr("Rows converted from each system: {counts}.", counts=counts)]

    def warnings(self) -> list[str]:
        found = [warning for route in self.routes.values() if route for warning in route.guard.warnings()]
        if self.skipped.count:
            found.append(
                tr(
                    "{count:,} of {total:,} rows were not converted (rows {rows}). They are kept, with the reason in "
                    "conversion_note.",
                    count=self.skipped.count,
                    total=self.rows,
                    rows=self.skipped.rows,
                )
            )
        if self.flagged.count:
            found.append(
                tr(
                    "{count:,} rows lie far from all the others (rows {rows}). They are converted and flagged; check "
                    "them.",
                    count=self.flagged.count,
                    rows=self.flagged.rows,
                )
            )
        if self.unlevelled.count:
            text = tr("The geoid does not cover {count:,} rows (rows {rows}), which get no orthometric height.")
            found.append(text.format(count=self.unlevelled.count, rows=self.unlevelled.rows))
        return found

    def _convert(self, rows: list[list[str]]) -> Block:
        groups = self._groups(rows)
        values = [pair.read(rows).T for pair in self.planned.pairs]
        if (height := self.planned.height_column) is not None:
            heights = parse_lengths([row[height] for row in rows], *self.height_spelling)
            values[0] = np.vstack([values[0], without_marks(heights)])
        if self.wkt_column is None:
            moved = [_move(each, groups) for each in values]
            columns = [
                _spelled(column, "%.4f" if axis == 2 else self.spelling)
                for each in moved
                for axis, column in enumerate(each)
            ]
        else:
            texts, first_vertices = self._shapes([row[self.wkt_column] for row in rows], groups)
            moved, columns = [first_vertices], [texts]
        done = np.isfinite([each[0] for each in moved])
        self.converted += int(done.any(axis=0).sum())
        for route, chosen in groups.items():
            route.rows += int((chosen & done[0]).sum())
        notes = self._notes(rows, values, done, groups)
        if self.planned.plan.bound:
            columns.append(_spelled(_bounds(values[0], done[0], groups), "%.3f"))
        if self.planned.levelling:
            columns += self._levelled(self.planned.levelling, values[0], done[0], groups, notes)
        return Block(rows, [*columns, *self.planned.references.columns(*moved[0][:2]), notes])

    def _levelled(
        self,
        levelling: Levelling,
        values: np.ndarray,
        done: np.ndarray,
        groups: dict[_Route, np.ndarray],
        notes: list[str],
    ) -> list[list[str]]:
        geoid = np.full(len(done), np.nan)
        for route, chosen in groups.items():
            geoid[chosen & done] = levelling.geoid_heights(route.source, *values[:2, chosen & done])
        for index in indices(done & np.isnan(geoid)):
            notes[index] = f"{notes[index]} {tr('No orthometric height: the geoid does not cover it.')}".strip()
            self.unlevelled.add(self.table.first_data_row + self.seen + 1 + index)
        labels = [levelling.label if known else "" for known in np.isfinite(geoid).tolist()]
        return [_spelled(geoid, "%.4f"), _spelled(values[2] - geoid, "%.4f"), labels]

    def _groups(self, rows: Rows) -> dict[_Route, np.ndarray]:
        """Which rows take each route."""
        if not self.planned.systems.columns:
            return {self.main: np.ones(len(rows), dtype=bool)}
        groups: dict[_Route, np.ndarray] = {}
        for system, chosen in self.planned.systems.grouped(rows):
            if route := self._route(system):
                groups.setdefault(route, np.zeros(len(rows), dtype=bool))[chosen] = True
        return groups

    def _route(self, system: System | None) -> _Route | None:
        if system is not None and system not in self.routes:
            try:
                self.routes[system] = _Route(self.planned.plan_for(system))
            except KoreanDatumError:
                self.routes[system] = None  # such as a local origin; its rows say so
        return self.routes[system]

    def _shapes(self, cells: list[str], groups: dict[_Route, np.ndarray]) -> tuple[list[str], np.ndarray]:
        """The converted WKT, and its first vertex. A shape is converted whole or not at all."""
        shapes = [vertices(cell) for cell in cells]
        counts = [len(shape) for shape in shapes]
        points = np.array([vertex for shape in shapes for vertex in shape]).reshape(-1, 2).T
        moved = _move(points, {route: np.repeat(chosen, counts) for route, chosen in groups.items()})
        texts, first_vertices = [""] * len(cells), np.full((2, len(cells)), np.nan)
        for row, shape in enumerate(np.split(moved.T, np.cumsum(counts)[:-1])):
            if len(shape) and np.isfinite(shape).all():
                spelled = (f"{self.spelling} {self.spelling}" % (east, north) for east, north in shape.tolist())
                texts[row], first_vertices[:, row] = with_vertices(cells[row], spelled), shape[0]
        return texts, first_vertices

    def _notes(
        self, rows: list[list[str]], values: list[np.ndarray], done: np.ndarray, groups: dict[_Route, np.ndarray]
    ) -> list[str]:
        notes, first = [""] * len(rows), self.table.first_data_row + self.seen + 1
        distances = self._from_middle(*values[0][:2])
        for index in indices(done[0] & groups.get(self.main, False) & (distances > self.far)):
            notes[index] = tr(
                "Far from the other rows ({distance}): it may be in another system.",
                distance=length_text(distances[index]),
            )
            self.flagged.add(first + index)
        for index in indices(~np.logical_and.reduce(done)):
            row, failed = rows[index], int(done[:, index].argmin())
            if np.isnan(values[failed][:, index]).any() and (is_furniture(row) or row in self.header):
                self.furniture += 1
                continue
            route = next((route for route, chosen in groups.items() if chosen[index]), None)
            notes[index] = self._reason(row, self.planned.pairs[failed], as_list(values[failed][:, index]), route)
            if is_summary(row):
                self.furniture += 1
            else:
                self.skipped.add(first + index)
        return notes

    def _reason(self, row: list[str], pair: ColumnPair, values: Sequence[float], route: _Route | None) -> str:
        heights = [] if self.planned.height_column is None else [(self.planned.height_column,)]
        for columns, value in zip([*pair.groups, *heights], values):
            if np.isnan(value):
                return self._unread(row, columns, pair)
        if not any(values[:2]):
            return tr("Not converted: 0, 0 is no position.")
        if route is None:
            said = " ".join(row[column] for column in self.planned.systems.columns)
            return tr("Not converted: no conversion is known from '{text}'.", text=said[:60])
        if route.source.projection and max(map(abs, values[:2])) <= 180:
            return tr("Not converted: these look like degrees, not metres.")
        return tr("Not converted: it lands far outside Korea.")

    def _unread(self, row: list[str], columns: Sequence[int], pair: ColumnPair) -> str:
        column = next((column for column in columns if not is_number(row[column])), columns[0])
        title = self.table.titles[column]
        if not row[column].strip():
            return tr("Not converted: '{title}' is blank.", title=title)
        if is_number(row[column]) and column == self.planned.height_column:
            return tr("Not converted: '{title}' holds no possible height.", title=title)
        if is_number(row[column]) or (isinstance(pair.notation, SingleCell) and column == pair.east):
            return tr("Not converted: '{title}' is not written as in the other rows.", title=title)
        return tr("Not converted: '{title}' is not a number.", title=title)

    def _from_middle(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        per_east, per_north = self.main.source.metres_per_unit(self.middle[1])
        return np.hypot((east - self.middle[0]) * per_east, (north - self.middle[1]) * per_north)


def _move(values: np.ndarray, groups: dict[_Route, np.ndarray]) -> np.ndarray:
    moved = np.full(values.shape, np.nan)
    for route, chosen in groups.items():
        moved[:, chosen] = route.move(values[:, chosen])
    return moved


def _bounds(values: np.ndarray, done: np.ndarray, groups: dict[_Route, np.ndarray]) -> np.ndarray:
    bounds = np.full(len(done), np.nan)
    for route, chosen in groups.items():
        if route.bound and (chosen & done).any():
            bounds[chosen & done] = route.bound.at(*values[:2, chosen & done])
    return bounds


def _spelled(column: np.ndarray, spelling: str) -> list[str]:
    # One format operation for a whole column is several times faster than one for each cell.
    return ((spelling + " ") * len(column) % tuple(column.tolist())).replace("nan", "").split(" ")[:-1]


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
