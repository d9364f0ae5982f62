"""Where Korea's land is, every island included: a grid of about 1 km, made from the gazetteer's outlines."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import as_list, spread
from ..language import language, length_text, tr
from .ellipsoids import METRES_PER_DEGREE
from .gazetteer import index, province, read_member, rough_metres
from .outlines import box_gaps
from .planar import chunks
from .systems import AROUND_KOREA

COASTAL_MARGIN = 5000.0  # metres of sea that count as land, for harbours and land reclaimed since the outlines
COASTAL_WATERS = 20_000.0
OFFSHORE = 32  # added to a region's number in the cells of its coastal waters
_NORTH_KOREA = "north"
_ISLANDS = {"ulleungdo": "47", "dokdo": "47"}  # named apart from their province
_URBAN = {"11": 2, **dict.fromkeys(("26", "27", "28", "29", "30", "31", "41"), 1)}
_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)]
_BORDER_POINTS = 50


@dataclass(frozen=True)
class Region:
    code: str  # a province's two digits, or a word
    name_en: str
    name_ko: str

    @property
    def name(self) -> str:
        return self.name_ko if language() == "ko" else self.name_en


@lru_cache(maxsize=1)
def regions() -> dict[int, Region]:
    """By their numbers in the grid."""
    return {number: Region(*entry) for number, entry in enumerate(index()["regions"], 1)}


class Landing:
    """Where a set of points falls."""

    def __init__(self, lon: np.ndarray, lat: np.ndarray) -> None:
        self.lon, self.lat = lon, lat
        self._cells = _cells(lon, lat)
        self._ashore = (self._cells > 0) & (self._cells < OFFSHORE)
        north = next(number for number, region in regions().items() if region.code == _NORTH_KOREA)
        self.on_land = self._ashore & (self._cells != north)  # of South Korea, point by point

    @property
    def share(self) -> float:
        return float(self.on_land.mean())

    @property
    def coastal_share(self) -> float:
        """On land or in coastal waters."""
        return float((self.on_land | (self._cells > OFFSHORE)).mean())

    @property
    def urban(self) -> int:
        """2 in Seoul, 1 in another metropolitan city or in Gyeonggi."""
        if self.share < 0.5:
            return 0
        return _URBAN.get(regions()[int(np.bincount(self._cells[self.on_land]).argmax())].code, 0)

    @cached_property
    def place(self) -> str:
        near = AROUND_KOREA.holds(self.lon, self.lat)
        if not near.any():
            return tr("lands far outside Korea")
        if self._ashore.mean() < 0.5:
            return _at_sea(self.lon[near & ~self._ashore], self.lat[near & ~self._ashore])
        counts = np.bincount(_exact_regions(self.lon[self._ashore], self.lat[self._ashore]))
        main = [number for number in np.argsort(-counts, kind="stable")[:3] if counts[number] >= counts.max() / 3]
        return tr("lands in {place}", place=", ".join(regions()[number].name for number in main))


def landing(lon: np.ndarray, lat: np.ndarray) -> Landing:
    return Landing(np.asarray(lon), np.asarray(lat))


def in_waters_of(code: str, points: np.ndarray) -> np.ndarray:
    """Whether each point, in rough metres, is at sea off this province."""
    lon, lat = (points / METRES_PER_DEGREE).T
    numbers = [number for number, region in regions().items() if _ISLANDS.get(region.code, region.code) == code]
    at_sea, boxes = np.isin(_cells(lon, lat) % OFFSHORE, numbers), province(code).outlines.boxes
    for rows in chunks(len(points), boxes.shape[1]):
        at_sea[rows] &= box_gaps(points[rows], boxes).min(axis=1) > 0
    return at_sea


def outline() -> list[list[list[float]]]:
    """The provinces' borders for an overview map, as lines in degrees."""
    return [as_list(np.reshape(line, (-1, 2)) / 1000) for line in json.loads(read_member("overview.json"))]


@lru_cache(maxsize=1)
def _grid() -> np.ndarray:
    return np.frombuffer(read_member("land.grid"), np.uint8).reshape(index()["grid"]["rows"], -1)


def _cells(lon: np.ndarray, lat: np.ndarray, down: int = 0, across: int = 0) -> np.ndarray:
    frame = index()["grid"]
    rows, columns = (frame["north"] - lat) / frame["cell"] + down, (lon - frame["west"]) / frame["cell"] + across
    within = (rows >= 0) & (rows < frame["rows"]) & (columns >= 0) & (columns < frame["columns"])
    cells = np.zeros(len(lon), dtype=int)
    cells[within] = _grid()[rows[within].astype(int), columns[within].astype(int)]
    return cells


def _exact_regions(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """A cell on a border belongs to two provinces. Where that could change the answer, the outlines decide."""
    found = _cells(lon, lat)
    around = np.array([_cells(lon, lat, *step) for step in _NEIGHBOURS])
    on_border = ((around != found) & (around > 0) & (around < OFFSHORE)).any(axis=0)
    if on_border.mean() < 0.25:
        return found
    found, around, points = (spread(each, _BORDER_POINTS) for each in (found, around.T, rough_metres(lon, lat)))
    for number, region in regions().items():
        if region.code.isdecimal() and (around == number).any():
            outlines = province(region.code).outlines
            found[outlines.measure(points, *np.nonzero(box_gaps(points, outlines.boxes) <= 0))[1] >= 0] = number
    return found


@lru_cache(maxsize=1)
def _shore() -> tuple[np.ndarray, np.ndarray]:
    """Cells on the seaward edge of what counts as land, in rough metres, and their regions."""
    grid, frame = _grid(), index()["grid"]
    land = (grid > 0) & (grid < OFFSHORE)
    inland = np.logical_and.reduce([np.roll(land, step, axis) for step in (-1, 1) for axis in (0, 1)])
    rows, columns = np.nonzero(land & ~inland)
    lon, lat = frame["west"] + (columns + 0.5) * frame["cell"], frame["north"] - (rows + 0.5) * frame["cell"]
    return rough_metres(lon, lat), grid[rows, columns]


def _at_sea(lon: np.ndarray, lat: np.ndarray) -> str:
    if not len(lon):
        return tr("lands far outside Korea")
    shore, numbers = _shore()
    gaps = np.hypot(*(shore - rough_metres(lon, lat)[np.argsort(lon)[len(lon) // 2]]).T)
    region = regions()[int(numbers[gaps.argmin()])]
    distance = float(gaps.min()) + (0.0 if region.code == _NORTH_KOREA else COASTAL_MARGIN)
    return tr(
        "lands at sea or abroad, {distance} from {place}", distance=length_text(round(distance, -3)), place=region.name
    )
