"""What a conversion does to a layer of parcels, found block by block so that memory stays modest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...cadastre.parcels import greatest_bend, made_invalid
from ...cadastre.rounding import round_half_even
from ...cadastre.tolerances import area_tolerance, area_unit
from ...errors import KoreanDatumError
from ...files.tables.numbers import parse_column
from ...files.vectors.layer import Layer, naming_feature
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...language import tr
from ...progress import Progress
from ..converting.plan import make_plan
from ..converting.request import Request
from .field_check import bound_finder
from .options import AuditOptions

_VERTICES_AT_ONCE = 50_000
_LONGEST_SIDES = 200  # of a block; without a distortion field a side's bend grows with the square of its length


@dataclass(frozen=True)
class ParcelsAudit:
    """Arrays run over the features; areas are square metres."""

    name: str
    system: System
    ids: list[str]
    rings: Rings  # converted
    registered: np.ndarray  # NaN where not given
    before: np.ndarray
    after: np.ndarray
    unrounded: np.ndarray  # what `after` would be had the coordinates not been rounded
    invalid: np.ndarray
    bounds: np.ndarray | None  # the model's error bound at the worst vertex; None without a fitted model
    point_tolerance: float
    scale: int
    bend: float

    @cached_property
    def expected(self) -> np.ndarray:
        return np.where(np.isfinite(self.registered), self.registered, self.before)

    @cached_property
    def tolerances(self) -> np.ndarray:
        return area_tolerance(self.expected, self.scale)

    @property
    def legal_areas(self) -> np.ndarray:
        return round_half_even(self.after, area_unit(self.scale))

    @property
    def area_failed(self) -> np.ndarray:
        return np.abs(self.after - self.expected) > self.tolerances

    @property
    def failed_before(self) -> np.ndarray:
        return np.abs(self.before - self.expected) > self.tolerances

    @property
    def failed(self) -> np.ndarray:
        return self.area_failed | self.invalid

    @property
    def needs_field_check(self) -> np.ndarray:
        return np.zeros_like(self.invalid) if self.bounds is None else self.bounds > self.point_tolerance


def audit_parcels(
    layer: Layer, request: Request, options: AuditOptions, warnings: list[str], progress: Progress
) -> tuple[ParcelsAudit, str, bool]:
    """The findings, what was applied, and whether that is pure arithmetic."""
    if not options.scale:
        raise KoreanDatumError(
            tr("The area tolerance follows the map scale. Give its denominator, such as 1200 (--scale).")
        )
    plan, model = make_plan(request, layer.crs_text, layer.sample, progress), request.model
    if any(not system.is_true_to_scale or system.foreign for system in (plan.source, plan.target)):
        raise KoreanDatumError(tr("Areas are compared in Korean plane systems. Choose such a source and target."))
    rings, guard = _polygons(layer, warnings), plan.guard()
    areas, bounds = np.zeros((3, rings.parcel_count)), np.zeros(rings.parcel_count)
    invalid, bend = np.zeros(rings.parcel_count, dtype=bool), 0.0
    bound_at = None
    if model and model.expected_error is not None:
        bound_at = bound_finder(model, plan.target if request.reverse else plan.source, len(rings.points), progress)
    for parcels, before in _blocks(rings, progress):
        east, north = np.ascontiguousarray(before.points.T)
        with naming_feature(before.owners + parcels.start + 1, np.diff(before.bounds)):
            after = replace(before, points=np.column_stack(guard(east, north)))
        exact = replace(before, points=np.column_stack(plan.conversion.move(east, north))) if plan.round_to else after
        areas[:2, parcels] = before.areas() * plan.source.unit**2, after.areas() * plan.target.unit**2
        areas[2, parcels] = exact.areas() * plan.target.unit**2 if plan.round_to else areas[1, parcels]
        invalid[parcels] = made_invalid(before, after, progress)
        longest = None if model and model.field else _LONGEST_SIDES
        bend = max(bend, greatest_bend(before, exact.points, plan.conversion.move, longest, progress))
        if bound_at:
            at_vertices = bound_at((after if request.reverse else before).points)
            np.maximum.at(bounds[parcels], before.owners, np.maximum.reduceat(at_vertices, before.bounds[:-1]))
        before.points[:] = after.points  # a view of `rings`, which so ends up converted without a second copy
    warnings += plan.warnings + guard.warnings()
    ids, registered = _attributes(layer, options, rings.parcel_count, warnings)
    audit = ParcelsAudit(
        name=layer.name,
        system=plan.target,
        ids=ids,
        rings=rings,
        registered=registered,
        before=areas[0],
        after=areas[1],
        unrounded=areas[2],
        invalid=invalid,
        bounds=bounds if bound_at else None,
        point_tolerance=options.boundary_tolerance,
        scale=options.scale,
        bend=bend * plan.target.unit,
    )
    return audit, plan.conversion.describe(), model is None and plan.conversion.accuracy == 0


def _polygons(layer: Layer, warnings: list[str]) -> Rings:
    rings = layer.shapes()
    if (
        not len(rings.owners)
        or (rings.points[rings.bounds[:-1]] != rings.points[rings.bounds[1:] - 1]).any()
        or np.diff(rings.bounds).max() < 4
    ):
        raise KoreanDatumError(tr("Parcels must be closed polygons. Choose a polygon layer."))
    if rings.has_arcs:
        warnings.append(tr("Arcs count as straight lines between their points, in the areas before and after alike."))
    return replace(rings, points=rings.points.copy())  # the layer may keep its own


def _blocks(rings: Rings, progress: Progress) -> Iterator[tuple[slice, Rings]]:
    """Whole parcels, numbered anew from 0 and sharing their points with `rings`."""
    first = 0
    while first < len(rings.owners):
        progress.reach(first / len(rings.owners))
        full = np.searchsorted(rings.bounds[:-1], rings.bounds[first] + _VERTICES_AT_ONCE) - 1
        start, stop = int(rings.owners[first]), int(rings.owners[full]) + 1
        end = int(np.searchsorted(rings.owners, stop))
        bounds, owners = rings.bounds[first : end + 1], rings.owners[first:end] - start
        points = rings.points[bounds[0] : bounds[-1]]
        yield slice(start, stop), Rings(points, bounds - bounds[0], owners, rings.holes[first:end], stop - start)
        first = end


def _attributes(layer: Layer, options: AuditOptions, count: int, warnings: list[str]) -> tuple[list[str], np.ndarray]:
    """Each parcel's id and registered area."""
    fields = list(dict.fromkeys(filter(None, (options.id_field, options.area_field))))
    columns = dict(zip(fields, layer.columns(fields))) if fields else {}
    ids = list(map(str, columns[options.id_field] if options.id_field else range(1, count + 1)))
    registered = np.full(count, np.nan)
    if options.area_field:
        registered = parse_column(list(map(str, columns[options.area_field])))
        registered[~(registered > 0)] = np.nan
    if unknown := int(np.isnan(registered).sum()):
        warnings.append(
            tr("{count:,} parcels have no registered area, and are compared with their area before.", count=unknown)
        )
    return ids, registered
