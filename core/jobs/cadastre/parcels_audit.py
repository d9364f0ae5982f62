"""What a conversion does to a layer of parcels, found block by block so that memory stays modest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import spread
from ...cadastre.parcels import greatest_bend, made_invalid
from ...cadastre.rounding import round_half_even
from ...cadastre.tolerances import area_tolerance, area_unit
from ...errors import KoreanDatumError
from ...files.tables.numbers import parse_column
from ...files.vectors.layer import Layer, naming_feature
from ...geodesy.conversions import Conversion
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...language import tr
from ...progress import Progress
from ..converting.guards import Guard
from ..converting.plan import Plan, make_plan
from ..converting.request import Request
from .field_check import BoundFinder, bound_finder
from .options import AuditOptions

_VERTICES_AT_ONCE = 50_000
_SPREAD = 100  # parcels of a block
_LONGEST_SIDES = 200  # of a block; without a distortion field a side's bend grows with the square of its length


@dataclass(frozen=True)
class ParcelsAudit:
    """Arrays run over the features; areas are square metres."""

    name: str
    system: System
    ids: list[str]
    outlines: Rings  # converted, of the `marked` parcels only
    registered: np.ndarray  # NaN where not given
    before: np.ndarray
    after: np.ndarray
    unrounded: np.ndarray  # what `after` would be had the coordinates not been rounded
    invalid: np.ndarray
    bounds: np.ndarray | None  # the model's error bound at the worst vertex; None without a fitted model
    point_tolerance: float
    scale: int
    bend: float
    source: System
    outermost: np.ndarray  # a few vertices that span the layer, in `source`
    spread: np.ndarray  # a vertex each of some parcels, evenly through the layer
    largest_step: float  # metres by which a named district's fit differs from that of a district they reach into

    @cached_property
    def expected(self) -> np.ndarray:
        return _expected(self.registered, self.before)

    @cached_property
    def tolerances(self) -> np.ndarray:
        return area_tolerance(self.expected, self.scale)

    @property
    def legal_areas(self) -> np.ndarray:
        return round_half_even(self.after, area_unit(self.scale))

    @property
    def area_failed(self) -> np.ndarray:
        return _misses(self.after, self.expected, self.scale)

    @property
    def failed_before(self) -> np.ndarray:
        return _misses(self.before, self.expected, self.scale)

    @property
    def failed(self) -> np.ndarray:
        return self.area_failed | self.invalid

    @property
    def needs_field_check(self) -> np.ndarray:
        return np.zeros_like(self.invalid) if self.bounds is None else self.bounds > self.point_tolerance

    @property
    def marked(self) -> np.ndarray:
        return self.failed | self.needs_field_check


class _Block(NamedTuple):
    """The findings on some parcels in a row."""

    areas: np.ndarray  # rows of before, after and unrounded
    invalid: np.ndarray
    bounds: np.ndarray
    bend: float
    converted: Rings
    outermost: np.ndarray
    spread: np.ndarray


def audit_parcels(
    layer: Layer, request: Request, options: AuditOptions, warnings: list[str], progress: Progress
) -> tuple[ParcelsAudit, Conversion]:
    """The findings, and what was applied."""
    if not options.scale:
        raise KoreanDatumError(
            tr("The area tolerance follows the map scale. Give its denominator, such as 1200 (--scale).")
        )
    plan = make_plan(request, layer.crs_text, layer.sample, progress)
    if any(not system.is_true_to_scale or system.foreign for system in (plan.source, plan.target)):
        raise KoreanDatumError(tr("Areas are compared in Korean plane systems. Choose such a source and target."))
    ids, registered = _attributes(layer, options)
    guard, bound_at, tolerance = plan.guard(), None, options.boundary_tolerance
    blocks: list[_Block] = []
    first = 0
    for rings in _polygons(layer, warnings, progress):
        if not blocks and request.model and request.model.expected_error is not None:
            vertices = len(rings.points) * max(layer.count, rings.parcel_count) // rings.parcel_count
            bound_at = bound_finder(request.model, plan.target if request.reverse else plan.source, vertices, progress)
        with naming_feature(rings.owners + first + 1, np.diff(rings.bounds)):
            converted = replace(rings, points=_moved(rings, guard))
        block = _examine(rings, converted, plan, request, bound_at, progress)
        rows, first = slice(first, first + rings.parcel_count), first + rings.parcel_count
        expected = block.areas[0] if registered is None else _expected(registered[rows], block.areas[0])
        marked = _misses(block.areas[1], expected, options.scale) | block.invalid | (block.bounds > tolerance)
        blocks.append(block._replace(converted=converted.take(np.flatnonzero(marked))))
    registered = np.full(first, np.nan) if registered is None else registered
    if unknown := int(np.isnan(registered).sum()):
        text = tr("{count:,} parcels have no registered area, and are compared with their area before.")
        warnings.append(text.format(count=unknown))
    warnings += plan.warnings + guard.warnings()
    before, after, unrounded = np.hstack([block.areas for block in blocks])
    audit = ParcelsAudit(
        name=layer.name,
        system=plan.target,
        ids=ids or list(map(str, range(1, first + 1))),
        outlines=Rings.joined([block.converted for block in blocks]),
        registered=registered,
        before=before,
        after=after,
        unrounded=unrounded,
        invalid=np.concatenate([block.invalid for block in blocks]),
        bounds=np.concatenate([block.bounds for block in blocks]) if bound_at else None,
        point_tolerance=tolerance,
        scale=options.scale,
        bend=max(block.bend for block in blocks) * plan.target.unit,
        source=plan.source,
        outermost=np.vstack([block.outermost for block in blocks]),
        spread=np.vstack([block.spread for block in blocks]),
        largest_step=plan.watch.largest_step if plan.watch else 0.0,
    )
    return audit, plan.conversion


def _examine(
    before: Rings, after: Rings, plan: Plan, request: Request, bound_at: BoundFinder | None, progress: Progress
) -> _Block:
    move, exact = plan.conversion.move, after
    areas = [before.areas() * plan.source.unit**2, after.areas() * plan.target.unit**2]
    if plan.round_to:
        exact = replace(before, points=_moved(before, replace(plan, watch=None, round_to=None).guard()))
    areas.append(exact.areas() * plan.target.unit**2 if plan.round_to else areas[1])
    bounds = np.zeros(before.parcel_count)
    if bound_at and len(before.points):
        at_vertices = bound_at(after if request.reverse else before)
        np.maximum.at(bounds, before.owners, np.maximum.reduceat(at_vertices, before.bounds[:-1]))
    longest = None if request.model and request.model.field else _LONGEST_SIDES
    bend = greatest_bend(before, exact.points, move, longest, progress)
    invalid, corners = made_invalid(before, after, progress), before.points[before.starts]
    return _Block(np.array(areas), invalid, bounds, bend, after, _outermost(before), spread(corners, _SPREAD))


def _outermost(rings: Rings) -> np.ndarray:
    """The farthest vertex towards each of the eight points of the compass."""
    east, north = rings.points.T
    spans = (east, north, east + north, east - north) if len(east) else ()
    return rings.points[[end for span in spans for end in (span.argmin(), span.argmax())]]


def _moved(rings: Rings, guard: Guard) -> np.ndarray:
    east, north = np.ascontiguousarray(rings.points.T)
    return np.column_stack(guard.features(east, north, rings.starts))


def _expected(registered: np.ndarray, before: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(registered), registered, before)


def _misses(areas: np.ndarray, expected: np.ndarray, scale: int) -> np.ndarray:
    return np.abs(areas - expected) > area_tolerance(expected, scale)


def _polygons(layer: Layer, warnings: list[str], progress: Progress) -> Iterator[Rings]:
    refusal, longest_ring = KoreanDatumError(tr("Parcels must be closed polygons. Choose a polygon layer.")), 0
    for rings in layer.shape_blocks(progress):
        if (rings.points[rings.bounds[:-1]] != rings.points[rings.bounds[1:] - 1]).any():
            raise refusal
        if rings.has_arcs:
            warnings.append(
                tr("Arcs count as straight lines between their points, in the areas before and after alike.")
            )
        longest_ring = max(longest_ring, np.diff(rings.bounds).max(initial=0))
        yield from _pieces(rings)
    if longest_ring < 4:
        raise refusal


def _pieces(rings: Rings) -> Iterator[Rings]:
    """Whole parcels, numbered anew from 0, in pieces small enough for the processor's cache."""
    cuts = np.searchsorted(rings.bounds[:-1], np.arange(_VERTICES_AT_ONCE, len(rings.points), _VERTICES_AT_ONCE))
    parcels = np.unique([0, *rings.owners[cuts[cuts < len(rings.owners)]], rings.parcel_count])
    firsts = np.searchsorted(rings.owners, parcels)
    for start, stop, first, end in zip(parcels, parcels[1:], firsts, firsts[1:]):
        bounds, owners = rings.bounds[first : end + 1], rings.owners[first:end] - start
        points = rings.points[bounds[0] : bounds[-1]]
        yield Rings(points, bounds - bounds[0], owners, rings.holes[first:end], int(stop - start))


def _attributes(layer: Layer, options: AuditOptions) -> tuple[list[str] | None, np.ndarray | None]:
    """Each parcel's id and registered area, where a field is named."""
    fields = list(dict.fromkeys(filter(None, (options.id_field, options.area_field))))
    columns = dict(zip(fields, layer.columns(fields))) if fields else {}
    ids = list(map(str, columns[options.id_field])) if options.id_field else None
    if not options.area_field:
        return ids, None
    registered = parse_column(list(map(str, columns[options.area_field])))
    return ids, np.where(registered > 0, registered, np.nan)
