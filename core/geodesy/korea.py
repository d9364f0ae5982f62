"""Where Korea's land is, coarsely: enough to tell a city from the sea, not one village from the next."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..about import RESOURCES
from ..language import language, length_text, tr
from .planar import distance_to_segments, inside_rings
from .systems import AROUND_KOREA

# The outline omits bays, reclaimed land and islets, so this much sea still counts as land.
COASTAL_MARGIN = 6000.0
_URBAN = {"Seoul": 2, **dict.fromkeys(("Busan", "Daegu", "Incheon", "Gwangju", "Daejeon", "Ulsan", "Gyeonggi"), 1)}
_METRES_PER_DEGREE = np.array([90_000.0, 111_000.0])


@dataclass(frozen=True)
class Region:
    name_en: str
    name_ko: str
    south_korean: bool
    starts: np.ndarray
    ends: np.ndarray

    @property
    def name(self) -> str:
        return self.name_ko if language() == "ko" else self.name_en

    def distance(self, points: np.ndarray) -> np.ndarray:
        distances = np.zeros(len(points))
        outside = ~inside_rings(points, self.starts, self.ends)
        distances[outside] = distance_to_segments(points[outside], self.starts, self.ends)
        return distances


@dataclass(frozen=True)
class Landing:
    """Where a set of points falls."""

    on_land: np.ndarray  # of South Korea, point by point
    place: str
    urban: int = 0  # 2 in Seoul, 1 in another metropolitan city or in Gyeonggi

    @property
    def share(self) -> float:
        return float(self.on_land.mean())


@lru_cache(maxsize=1)
def _regions() -> list[Region]:
    regions = []
    for entry in json.loads((RESOURCES / "korea-outline.json").read_text(encoding="utf-8"))["regions"]:
        rings = [np.array(ring).reshape(-1, 2) * _METRES_PER_DEGREE for ring in entry["rings"]]
        starts, ends = np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])
        regions.append(Region(entry["en"], entry["ko"], entry["south"], starts, ends))
    return regions


def outline() -> list[list[list[float]]]:
    """Its segments, in degrees."""
    return [
        line
        for region in _regions()
        for line in (np.stack([region.starts, region.ends], axis=1) / _METRES_PER_DEGREE).tolist()
    ]


def landing(lon: np.ndarray, lat: np.ndarray) -> Landing:
    near = AROUND_KOREA.holds(lon, lat)
    on_land = np.zeros(len(lon), dtype=bool)
    if not near.any():
        return Landing(on_land, tr("lands far outside Korea"))
    points, regions = np.column_stack([lon[near], lat[near]]) * _METRES_PER_DEGREE, _regions()
    distances = np.array([region.distance(points) for region in regions])
    closest, distance = distances.argmin(axis=0), distances.min(axis=0)
    ashore = distance <= COASTAL_MARGIN
    on_land[near] = ashore & np.array([region.south_korean for region in regions])[closest]
    if ashore.sum() < len(lon) / 2:
        region = regions[np.bincount(closest).argmax()]
        away = length_text(float(np.median(distance)))
        return Landing(on_land, tr("lands at sea or abroad, {distance} from {place}", distance=away, place=region.name))
    counts = np.bincount(closest[ashore])
    main = [regions[index].name for index in np.argsort(-counts)[:3] if counts[index] >= counts.max() / 3]
    urban = _URBAN.get(regions[counts.argmax()].name_en, 0)
    return Landing(on_land, tr("lands in {place}", place=", ".join(main)), urban)
