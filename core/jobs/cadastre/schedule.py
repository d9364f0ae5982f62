"""The list of boundary points and areas before and after a conversion (좌표 성과표)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, concerning
from ...files.reports.document import Grid, Section, number
from ...files.vectors.layer import Layer, naming_feature
from ...fitting.verdict import BAD
from ...geodesy.rings import Rings
from ...language import tr
from ...progress import SILENT, Progress
from ..converting.plan import Plan, make_plan
from ..converting.request import Request
from ..fitting.control_report import axis_titles, location_sections

_ID_FIELDS = ("pnu", "jibun", "지번")


@dataclass(frozen=True)
class Schedule:
    """It reads the layer only when the report is written, and only as far as the report goes."""

    layer: Layer
    request: Request
    id_field: str | None = None
    progress: Progress = SILENT

    def location(self, _most_rows: int) -> list[Section]:
        return location_sections(self._plan().source, self.layer.sample)

    def sections(self, most_rows: int) -> list[Section]:
        heading = tr("Boundary points and areas")
        if self.request.model and self.request.model.verdict.level == BAD:
            return [Section(heading, [tr("They are not listed, because the model is not usable.")])]
        with concerning(self.layer.name):
            plan = self._plan()
            guard, before = plan.guard(), self._first_parcels(most_rows)
            east, north = np.ascontiguousarray(before.points.T)
            with naming_feature(before.owners + 1, np.diff(before.bounds)):
                after = replace(before, points=np.column_stack(guard.features(east, north, before.starts)))
            rows = _Rows(before, after, self._ids(before.parcel_count), plan)
        titles = [tr("Parcel"), tr("No."), *axis_titles("source", plan.source), *axis_titles("target", plan.target)]
        titles += [tr("Before (m²)"), tr("After (m²)"), tr("Difference (m²)")]
        notes = [*self._notes(plan, before), *plan.warnings, *guard.warnings()]
        return [Section(heading, [*notes, Grid(titles, rows, text_columns=2)])]

    def _plan(self) -> Plan:
        plan = make_plan(self.request, self.layer.crs_text, self.layer.sample)
        if any(not system.is_true_to_scale or system.foreign for system in (plan.source, plan.target)):
            raise KoreanDatumError(tr("Areas are compared in Korean plane systems. Choose such a source and target."))
        return plan

    def _first_parcels(self, most_rows: int) -> Rings:
        """Whole parcels, at least one, with no more than so many vertices."""
        blocks, count = [], 0
        for block in self.layer.shape_blocks(Progress(cancelled=self.progress.cancelled)):
            blocks.append(block)
            if (count := count + len(block.points)) > most_rows:
                break
        rings = Rings.joined(blocks)
        sizes = np.diff(rings.bounds)
        if (
            not len(sizes)
            or sizes.max() < 4
            or (rings.points[rings.bounds[:-1]] != rings.points[rings.bounds[1:] - 1]).any()
        ):
            raise KoreanDatumError(tr("Parcels must be closed polygons. Choose a polygon layer."))
        totals = np.cumsum(np.bincount(rings.owners, sizes, rings.parcel_count))
        return rings.take(np.arange(max(int(np.searchsorted(totals, most_rows, side="right")), 1)))

    def _ids(self, count: int) -> list[str]:
        """Without a field, their numbers from 1, as in the audit."""
        if not self.id_field:
            return list(map(str, range(1, count + 1)))
        names, rows = self.layer.attributes()
        values = (row[names.index(self.id_field)] for row in islice(rows, count))
        return ["" if value is None else str(value) for value in values]

    def _notes(self, plan: Plan, listed: Rings) -> list[str]:
        notes = [
            f"{self.layer.name}: "
            + tr("From {source} to {target}.", source=plan.source.label, target=plan.target.label),
            tr("Areas are computed from the coordinates. A number such as 2-1 is on a parcel's second ring."),
        ]
        if listed.has_arcs:
            notes.append(tr("Arcs count as straight lines between their points, in the areas before and after alike."))
        if listed.parcel_count < self.layer.count:
            text = tr(
                "Only the first {count:,} of {total:,} parcels are listed. A workbook holds up to a million points."
            )
            return [" ".join(notes), text.format(count=listed.parcel_count, total=self.layer.count)]
        return [" ".join(notes)]


def usual_id_field(layer: Layer) -> str | None:
    by_word = {name.lower(): name for name in layer.attributes()[0]}
    return next((by_word[word] for word in _ID_FIELDS if word in by_word), None)


class _Rows(Sequence[Sequence[str]]):
    """Spelled as they are asked for, since a million rows of text would fill the memory."""

    def __init__(self, before: Rings, after: Rings, ids: list[str], plan: Plan) -> None:
        self._before, self._after, self._ids, self._corners = before, after, ids, before.sides
        self._rings = np.searchsorted(before.bounds, self._corners, side="right") - 1
        self._first_rings = np.searchsorted(before.owners, before.owners)
        self._areas = np.column_stack(
            [before.areas() * plan.source.unit**2, after.areas() * plan.target.unit**2]
        ).round(2)

    def __len__(self) -> int:
        return len(self._corners)

    def __iter__(self) -> Iterator[Sequence[str]]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        corner, ring = self._corners[index], self._rings[index]
        parcel, ring_number = self._before.owners[ring], ring - self._first_rings[ring] + 1
        place = corner - self._before.bounds[ring] + 1
        coordinates = (float(value) for rings in (self._before, self._after) for value in rings.points[corner, ::-1])
        before, after = self._areas[parcel].tolist()
        areas = [number(area, 2) if place == ring_number == 1 else "" for area in (before, after, after - before)]
        label = str(place) if ring_number == 1 else f"{ring_number}-{place}"
        return [self._ids[parcel], label, *map(number, coordinates), *areas]
