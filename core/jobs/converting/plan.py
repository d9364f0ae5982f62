"""Deciding what to apply to one layer or table, and saying so before anything is written."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import KoreanDatumError
from ...files.vectors.layer import Rewrite, Vertices
from ...geodesy.catalogue import CATALOGUE, zone_2010
from ...geodesy.conversions import Chain, Conversion, chain, degrees_in_plane
from ...geodesy.ellipsoids import Pair
from ...geodesy.korea import landing
from ...geodesy.routes import route
from ...geodesy.systems import AROUND_KOREA, System
from ...language import length_text, tr
from ...progress import SILENT, Progress
from ..identifying.clues import Clues
from ..identifying.report import undecided
from ..identifying.weighing import weigh
from .by_district import DistrictSwitch
from .guards import AreaWatch, Guard
from .plan_text import describe_effect, model_warnings, set_aside
from .request import AUTO_ZONE, Request
from .source import Source, choose_source

if TYPE_CHECKING:
    from ...fitting.model import Model
    from .bound_field import BoundField

_PLACED_POINTS = 200


@dataclass
class Plan:
    conversion: Conversion
    watch: AreaWatch | None = None
    round_to: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    switch: DistrictSwitch | None = None
    bound: BoundField | None = None

    @property
    def source(self) -> System:
        return self.conversion.source

    @property
    def target(self) -> System:
        return self.conversion.target

    def guard(self) -> Guard:
        return Guard(self.conversion, self.watch, self.round_to, self.switch)

    def rewrite(self, guard: Guard) -> Rewrite:
        def move_features(vertices: Vertices) -> Pair:
            return guard.features(vertices.east, vertices.north, vertices.starts)

        added = self.bound.added if self.bound else None
        return Rewrite(guard, self.target, self.conversion.move, move_features if self.switch else None, added)

    def require_one_piece(self) -> None:
        """For data that cannot be parted along the borders of districts."""
        if self.switch:
            raise KoreanDatumError(
                tr(
                    "This would be torn where the model's districts meet. "
                    "Name the one district that it lies in (--district)."
                )
            )


class _ModelLeg(NamedTuple):
    links: list[Conversion]  # from the data's system
    model: Model | None = None
    watch: AreaWatch | None = None
    switch: DistrictSwitch | None = None


def make_plan(
    request: Request,
    declared: str | None,
    sample: np.ndarray,
    progress: Progress = SILENT,
    zone: System | None = None,
    clues: Clues | None = None,
    chosen: Source | None = None,
) -> Plan:
    """`declared` is what the data says of its system, and `sample` some of its points. `zone` settles "auto".

    `clues` can find a missing source, or contradict a stated one; a warning of that comes first. `chosen` is the
    source where that is settled already.
    """
    clues = clues or Clues(sample)
    chosen = chosen or choose_source(request, declared, clues, progress)
    definition, entry, notes, warnings = chosen.definition, chosen.entry, list(chosen.notes), list(chosen.warnings)
    source = definition.system
    links: list[Conversion] = [entry] if entry else []
    leg = _ModelLeg([])
    if request.model:
        leg = _through_model(request.model, request, entry.target if entry else source, warnings, progress)
    elif request.reverse or request.district:
        raise KoreanDatumError(tr("Reversing and districts apply to a model only. Give the model, or leave them out."))
    bound = _bound_field(leg, links, request.reverse) if request.error_bound else None
    links += leg.links
    reached = links[-1].target if links else source
    place = _locate(source, links, clues, notes, warnings)

    if request.target is None and request.model:
        target, exit_leg = reached, None
    elif (request.target or AUTO_ZONE).lower() == AUTO_ZONE:
        target, exit_leg = zone or _choose_zone(place, warnings), None
        notes.append(tr("The target is {system}, the 2010 zone in which the data lies.", system=target.label))
    else:
        wanted, exit_leg = request.resolve(request.target or "")
        target = exit_leg.target if exit_leg else wanted.system
        warnings += [*wanted.notes, *set_aside(wanted, request.shift, None)]
    # The two ends are kept even when they do nothing, so that they carry the names that the user gave.
    links = [*links, route(reached, target, request.shift), *([exit_leg.reversed()] if exit_leg else [])]
    conversion = links[0] if len(links) == 1 else Chain(*links)
    if request.round_to is not None and (conversion.target.is_geographic or not 0 < request.round_to <= 1000):
        raise KoreanDatumError(tr("Rounding needs a plane target and a unit above zero, such as 0.01."))
    if request.shift and reached.frame == target.frame:
        warnings.append(tr("The chosen datum shift is not used: no step here changes the datum without a model."))
    warnings += set_aside(definition, request.shift, sample)
    notes += describe_effect(conversion, sample, request)
    notes += [bound.note] if bound else []
    return Plan(conversion, leg.watch, request.round_to, notes, warnings, leg.switch, bound)


def foreseen_warnings(plan: Plan, sample: np.ndarray) -> list[str]:
    """For a preview: what the sample shows of the model's area. It uses up the plan's count of such points."""
    if plan.watch is None or not len(sample):
        return []
    plan.guard().lenient(*np.ascontiguousarray(sample.T))
    text = tr(
        "The data reaches {distance} outside the area of the model's control points. The model's accuracy does not "
        "hold there.",
        distance=length_text(plan.watch.farthest),
    )
    return [text] if plan.watch.count else []


def _through_model(
    model: Model, request: Request, source: System, warnings: list[str], progress: Progress
) -> _ModelLeg:
    from ...fitting.districts import DistrictModel  # a conversion without a model starts sooner for it

    if request.district:
        model = model.for_district(request.district)
    elif model.field and not model.field.continuous and not isinstance(model, DistrictModel):
        warnings.append(
            tr(
                "Each point takes the mean deviation of its nearest control point's district, so a parcel near a "
                "border "
                "may be torn. Convert district by district, and name the district (--district)."
            )
        )
    warnings += model_warnings(model)
    start, end = (model.target, model.source) if request.reverse else (model.source, model.target)
    if source.frame != start.frame:
        remedy = (
            tr("Reverse the model's direction (--reverse).")
            if source.frame == end.frame
            else tr("Choose another model, or name the source (--from).")
        )
        raise KoreanDatumError(
            tr("The data is in {source}, but the model starts from {start}.", source=source.label, start=start.label)
            + " "
            + remedy
        )
    if source != start:
        warnings.append(
            tr(
                "The data is in {source}, so it is first moved to the model's {start}. Check that both are right.",
                source=source.label,
                start=start.label,
            )
        )
    watch = AreaWatch(model.area, model) if model.area else None
    watched: list[Conversion] = [watch] if watch else []
    fast = model.tabulated(progress.check)
    switch = DistrictSwitch(fast) if isinstance(fast, DistrictModel) else None
    links = [(switch or fast).reversed(), *watched] if request.reverse else [*watched, switch or fast]
    return _ModelLeg(([] if source.id == start.id else [route(source, start)]) + links, fast, watch, switch)


def _bound_field(leg: _ModelLeg, entry: list[Conversion], reverse: bool) -> BoundField:
    from .bound_field import BoundField, no_bound  # which loads all of the fitting

    if leg.model is None:
        raise no_bound()
    start = leg.links[0].source
    onward = [route(start, leg.model.target), leg.model.reversed()] if reverse else [route(start, leg.model.source)]
    return BoundField(leg.model, chain(*entry, *onward))


def _locate(
    source: System, links: list[Conversion], clues: Clues, notes: list[str], warnings: list[str]
) -> Pair | None:
    """Longitudes and latitudes of the sample, once it is certain that they make sense."""
    if not len(clues.sample):
        return None
    east, north = np.ascontiguousarray(clues.sample.T)
    if source.projection and np.mean((np.abs(east) <= 180) & (np.abs(north) <= 180)) > 0.9:
        raise degrees_in_plane(source)
    system = source
    with np.errstate(all="ignore"):
        if source.datum is None and links and links[-1].target.datum:
            (east, north), system = chain(*links).move(east, north), links[-1].target
        if system.datum is None:
            return None
        lon, lat = system.to_geographic(east, north)
    near = AROUND_KOREA.holds(lon, lat)
    if near.mean() < 0.5:
        text = tr(
            "Read as {system}, the data lands far outside Korea. Name the right source (--from).", system=source.label
        )
        raise KoreanDatumError(f"{text} {undecided(weigh(clues))}".strip())
    step = -(-int(near.sum()) // _PLACED_POINTS)
    landed = landing(lon[near][::step], lat[near][::step])
    if landed.share >= 0.5:
        notes.append(tr("The data {lands}.", lands=landed.place))
    else:
        warnings.append(
            tr(
                "Read as {system}, the data {lands}. If that is wrong, so is the source or the axis order: run "
                "Identify.",
                system=source.label,
                lands=landed.place,
            )
        )
    return lon[near], lat[near]


def _choose_zone(place: Pair | None, warnings: list[str]) -> System:
    if place is None:
        warnings.append(tr("There is no position to choose a zone by, so the central one is used."))
        return CATALOGUE["EPSG:5186"]
    west, middle, east = np.percentile(place[0], [1, 50, 99])
    if zone_2010(west) != zone_2010(east):
        warnings.append(
            tr("The data spans more than one 2010 zone. For one seamless plane, EPSG:5179 (UTM-K) may suit better.")
        )
    return zone_2010(middle)
