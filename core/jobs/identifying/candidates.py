"""Ranking the systems that a set of numbers could be in, by where each one puts them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import spread
from ...files.tables.columns import ColumnPair
from ...geodesy.catalogue import CATALOGUE
from ...geodesy.ellipsoids import Pair
from ...geodesy.korea import landing
from ...geodesy.routes import exact_route
from ...geodesy.systems import SOUTH_KOREA, TOKYO_1892, System, look_like_degrees
from ...language import tr

# Left out: Tokyo 1892's belts, whose numbers are those of the modified belts, and Gauss-Schreiber, which is
# only ever chosen on purpose.
_SYSTEMS = [
    system
    for system in CATALOGUE.values()
    if system.datum
    and not (system.projection and (system.datum == TOKYO_1892 or system.projection.proj_name != "tmerc"))
]
_WORLD = CATALOGUE["EPSG:4326"]
_POINTS = 150
_ZONE_MARGIN = 0.1  # degrees; districts on a zone's border keep to one side


@dataclass(frozen=True)
class Candidate:
    system: System
    swapped: bool
    on_land: float  # shares of the points
    in_zone: float
    place: str
    urban: int = 0
    distance: float | None = None  # metres from the reference, where there is one

    @property
    def plausible(self) -> bool:
        return self.on_land >= 0.5

    @property
    def label(self) -> str:
        return tr("{system} with swapped axes", system=self.system.id) if self.swapped else self.system.id

    @property
    def reason(self) -> str:
        parts = [self.place, tr("{share:.0%} on land", share=self.on_land)]
        if self.system.projection:
            parts.append(tr("inside its own zone") if self.in_zone >= 0.5 else tr("outside its own zone"))
        if self.swapped:
            parts.append(tr("only with the axes swapped"))
        if self.distance is not None:
            parts.append(tr("{distance:,.1f} m from the reference", distance=self.distance))
        return "; ".join(parts)

    def locate(self, points: np.ndarray) -> Pair:
        """Where this reading puts the points, in WGS 84."""
        with np.errstate(all="ignore"):
            return exact_route(self.system, _WORLD).move(
                *np.ascontiguousarray((points[:, ::-1] if self.swapped else points).T)
            )


def assess(system: System, sample: np.ndarray, swapped: bool = False) -> Candidate:
    sample = spread(sample, _POINTS)
    lon, lat = Candidate(system, swapped, 0, 0, "").locate(sample)
    landed = landing(lon, lat)
    return Candidate(
        system,
        swapped,
        landed.share,
        float(system.zone.grown(_ZONE_MARGIN).holds(lon, lat).mean()),
        landed.place,
        landed.urban,
    )


def rank(sample: np.ndarray, either_order: bool = False) -> list[Candidate]:
    """Best first. With `either_order`, as for columns called X and Y, a swap counts as nothing unusual."""
    middle = np.median(sample, axis=0)[None]
    degrees = look_like_degrees(*middle.T)
    found = [
        assess(system, sample, swapped)
        for system in _SYSTEMS
        for swapped in (False, True)
        if system.is_geographic == degrees
        and SOUTH_KOREA.grown(1).holds(*Candidate(system, swapped, 0, 0, "").locate(middle))[0]
    ]
    best = max((candidate.on_land for candidate in found), default=0)

    def order(candidate: Candidate) -> tuple[object, ...]:
        # Most data is of cities, which breaks ties; after that the catalogue lists the commonest systems first.
        plausible = (not candidate.plausible, candidate.on_land < best - 0.15)
        return (
            *plausible,
            candidate.swapped and not either_order,
            candidate.in_zone < 0.5,
            _rarity(candidate.system),
            -candidate.urban,
        )

    return sorted(found, key=order)


def likelier_order(pair: ColumnPair) -> ColumnPair:
    """Columns called X and Y, the way round that the best candidate reads them."""
    best = [] if pair.settled else rank(pair.sample, either_order=True)[:1]
    return pair.swapped if best and best[0].swapped else pair


def _rarity(system: System) -> int:
    if system.id == "PENINSULA-1992":
        return 2
    return int(system.epsg in (5168, 5175, 5182))  # Jeju's belts, where the 2010 zone fits as well


def hint(sample: np.ndarray) -> str:
    """A sentence on the likeliest systems, for an error that asks for the source."""
    likely = [candidate for candidate in rank(sample) if candidate.plausible] if len(sample) else []
    if not likely:
        return ""
    named = "; ".join(f"{each.label} ({each.place})" for each in likely[:5])
    return tr("By position it could be: {candidates}. Identify shows the evidence.", candidates=named)
