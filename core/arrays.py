"""Small helpers for arrays and lists."""

from __future__ import annotations

from typing import Any

import numpy as np


def indices(mask: np.ndarray) -> list[int]:
    """Where `mask` is true. numpy 2.2 cannot tell mypy that `tolist` gives a flat list."""
    return list(map(int, np.flatnonzero(mask)))


def spread(items: Any, most: int | None) -> Any:
    return items if most is None else items[:: max(1, -(-len(items) // most))]
