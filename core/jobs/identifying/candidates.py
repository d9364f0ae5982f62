"""The readings that a set of numbers could have, ranked by where each one puts them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...arrays import spread
from ...geodesy.catalogue import CATALOGUE, WEB_MERCATOR, WORLD_GEOGRAPHIC
from ...geodesy.ellipsoids import Pair
from ...geodesy.gazetteer import rough_metres
from ...geodesy.korea import Landing, landing
from ...geodesy.planar import lengths
from ...geodesy.routes import exact_route
from ...geodesy.systems import SOUTH_KOREA, TOKYO_1892, System
from ...language import tr

WORLD = CATALOGUE["EPSG:4326"]
KAKAO = CATALOGUE["WCONGNAMUL"]
# Left out: Korea 2000's degrees and Tokyo 1892's belts, whose numbers are those of WGS 84 and of the modified belts,
# and Gauss-Schreiber, which is only ever chosen on purpose.
_SYSTEMS = [
    WEB_MERCATOR,
    *(
        system
        for system in CATALOGUE.values()
        if system.datum
        and system != WORLD_GEOGRAPHIC
        and not (system.projection and (system.datum == TOKYO_1892 or system.projection.proj_name != "tmerc"))
    ),
]
_NATIONWIDE = (5186, 5174, 5181, 2097)  # national data uses the central belt everywhere
_JEJU_BELTS = (5168, 5175, 5182)
_POINTS = 150
_NEIGHBOURS = 1000.0  # metres
_ZONE_MARGIN = 0.1  # degrees; districts on a zone's border keep to one side


@dataclass(frozen=True)
class Candidate:
    """One reading: a system, with the axes as given or swapped."""

    system: System
    swapped: bool
    landed: Landing = field(compare=False, repr=False)
    distance: float | None = field(default=None, compare=False)  # metres from the reference, where there is one
    within_reference: float | None = field(default=None, compare=False)  # the share inside its polygons
    outside: int | None = field(default=None, compare=False)  # of the `checked` points that name their place
    checked: int = field(default=0, compare=False)

    @property
    def on_land(self) -> float:
        return self.landed.share

    @property
    def in_zone(self) -> float:
        return float(self.system.zone.grown(_ZONE_MARGIN).holds(self.landed.lon, self.landed.lat).mean())

    @property
    def place(self) -> str:
        return self.landed.place

    @property
    def plausible(self) -> bool:
        return self.on_land >= 0.5

    @property
    def rarity(self) -> int:
        if self.system.id == "PENINSULA-1992" or self.system is KAKAO:
            return 2
        return int(self.system.epsg in _JEJU_BELTS)

    @property
    def label(self) -> str:
        return tr("{system} with swapped axes", system=self.system.id) if self.swapped else self.system.id

    @property
    def reason(self) -> str:
        parts = [self.place, tr("{share:.0%} on land", share=self.on_land)]
        if self.outside is not None:
            parts.append(tr("{count:,} of {total:,} outside the place named", count=self.outside, total=self.checked))
        if self.swapped:
            parts.append(tr("only with the axes swapped"))
        if self.distance is not None:
            parts.append(tr("{distance:,.1f} m from the reference", distance=self.distance))
        if self.distance is not None and self.within_reference is not None:
            parts.append(tr("{share:.0%} inside its polygons", share=self.within_reference))
        return "; ".join(parts)

    def locate(self, points: np.ndarray) -> Pair:
        """Where this reading puts the points, in WGS 84."""
        return _locate(self.system, self.swapped, points)

    def is_neighbour(self, other: Candidate) -> bool:
        """Whether the two share their belt and their axis order, as EPSG:5174, 2097 and 5181 do."""
        return self.gap(other) < _NEIGHBOURS

    def gap(self, other: Candidate) -> float:
        """Roughly how many metres apart the two put the same sample."""
        first, second = (rough_metres(each.landed.lon, each.landed.lat) for each in (self, other))
        gaps = lengths(first - second)
        return float(np.median(np.where(np.isfinite(gaps), gaps, np.inf)))


def _locate(system: System, swapped: bool, points: np.ndarray) -> Pair:
    with np.errstate(all="ignore"):
        return exact_route(system, WORLD).move(*np.ascontiguousarray((points[:, ::-1] if swapped else points).T))


def assess(system: System, sample: np.ndarray, swapped: bool = False) -> Candidate:
    return Candidate(system, swapped, landing(*_locate(system, swapped, spread(sample, _POINTS))))


def rank(sample: np.ndarray, either_order: bool = False) -> list[Candidate]:
    """Best first. With `either_order`, as for columns called X and Y, a swap counts as nothing unusual."""
    middle = np.median(sample, axis=0)[None]
    are_degrees = bool((np.abs(middle) <= 180).all())
    found = [
        assess(system, sample, swapped)
        for system in _SYSTEMS
        for swapped in (False, True)
        if system.is_geographic == are_degrees and SOUTH_KOREA.grown(1).holds(*_locate(system, swapped, middle))[0]
    ]
    best = max((candidate.on_land for candidate in found), default=0)

    def order(candidate: Candidate) -> tuple[object, ...]:
        # Most data is of cities, which breaks ties; after that the catalogue lists the commonest systems first.
        return (
            not candidate.plausible,
            candidate.on_land < best - 0.15,
            candidate.swapped and not either_order,
            candidate.in_zone < 0.5 and candidate.system.epsg not in _NATIONWIDE,
            candidate.rarity,
            -candidate.landed.urban,
            candidate.in_zone < 0.5,
        )

    return sorted(found, key=order)


def hint(candidates: list[Candidate]) -> str:
    """A sentence on the likeliest systems, for an error that asks for the source."""
    named = "; ".join(f"{each.label} ({each.place})" for each in [each for each in candidates if each.plausible][:5])
    return tr("By position it could be: {candidates}. Identify shows the evidence.", candidates=named) if named else ""
