"""The outlines, codes and names of Korea's districts, read one province at a time and only when asked for.

`resources/gazetteer.zip`, built by `scripts/make_gazetteer.py`, holds:

- `index.json`: the credit, the regions, the 시군구 by code, and the sizes of the lattice and of the land grid;
- `NN.json` for each province: its smallest units (동 and 리) in the order of their ten-digit 법정동 codes;
- `NN.steps`: the steps between their vertices, sign in the lowest bit: all low bytes, then all high bytes;
- `land.grid` and `overview.json`, for `korea.py`.

A larger unit is all the small ones whose codes start with its own.
"""

from __future__ import annotations

import json
import zipfile
from bisect import bisect_left
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from ..about import RESOURCES
from .ellipsoids import METRES_PER_DEGREE
from .outlines import Outlines
from .rings import Rings

GAZETTEER = RESOURCES / "gazetteer.zip"


def read_member(name: str) -> bytes:
    with zipfile.ZipFile(GAZETTEER) as archive:
        return archive.read(name)


@lru_cache(maxsize=1)
def index() -> dict[str, Any]:
    return dict(json.loads(read_member("index.json")))


def districts() -> dict[str, str]:
    """The name of each 시군구 by its five-digit code. A city's 구 is written after the city, as in 수원시장안구."""
    return dict(index()["districts"])


def rough_metres(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The plane in which the outlines lie."""
    return np.column_stack([lon, lat]) * METRES_PER_DEGREE


class Province:
    def __init__(self, code: str) -> None:
        self.code, self._listing = code, json.loads(read_member(f"{code}.json"))
        self.codes = [str(number) for number in accumulate(self._listing["codes"])]
        self.names: list[str] = self._listing["names"].split(" ")
        self._first_rings = [0, *accumulate(self._listing["rings"])]

    def units(self, prefix: str) -> range:
        """Those whose codes start so."""
        return range(bisect_left(self.codes, prefix), bisect_left(self.codes, prefix + "~"))

    def rings(self, prefix: str) -> np.ndarray:
        units = self.units(prefix)
        return np.arange(self._first_rings[units.start], self._first_rings[units.stop])

    @cached_property
    def outlines(self) -> Outlines:
        low, high = np.frombuffer(read_member(f"{self.code}.steps"), np.uint8).reshape(2, 2, -1).astype(np.int32)
        folded = low + 256 * high
        vertices = np.cumsum((folded >> 1) ^ -(folded & 1), axis=1).T + self._listing["start"]
        sizes = np.array(self._listing["vertices"])
        ends = np.cumsum(sizes)
        closed = np.insert(vertices, ends, vertices[ends - sizes], axis=0)
        owners = np.repeat(np.arange(len(self.codes)), self._listing["rings"])
        points = closed * np.multiply(index()["lattice"], METRES_PER_DEGREE)
        return Outlines(Rings(points, np.append(0, np.cumsum(sizes + 1)), owners, owners < 0, len(self.codes)))


@lru_cache(maxsize=32)
def province(code: str) -> Province:
    """By the first two digits of any of the gazetteer's codes."""
    return Province(code)
