"""The EGM96 geoid around Korea (NASA and NIMA, public domain). scripts/make_egm96.py cuts the grid."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import Any

import numpy as np

from ..about import RESOURCES
from .geoid import GeoidGrid


def egm96_height(lon: Any, lat: Any) -> np.ndarray:
    """The geoid's height above the world ellipsoid in metres; NaN outside 122° to 134°E and 31° to 44°N."""
    return egm96().height(lon, lat)


@lru_cache(maxsize=1)
def egm96() -> GeoidGrid:
    content = json.loads((RESOURCES / "egm96-korea.json").read_text(encoding="utf-8"))
    heights, step = np.array(content["millimetres"]) / 1000, content["step"]
    return GeoidGrid("EGM96", heights, content["west"], content["south"], step, step)
