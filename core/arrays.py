"""From numpy's arrays to Python's lists."""

from __future__ import annotations

import numpy as np


def indices(mask: np.ndarray) -> list[int]:
    """Where `mask` is true. numpy 2.2 cannot tell mypy that `tolist` gives a flat list."""
    return list(map(int, np.flatnonzero(mask)))
