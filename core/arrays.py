"""Small helpers for arrays and lists."""

from __future__ import annotations

from typing import Any, cast

import numpy as np


def indices(mask: np.ndarray) -> list[int]:
    """Where `mask` is true."""
    return as_list(np.flatnonzero(mask))


def spread(items: Any, most: int | None) -> Any:
    return items if most is None else items[:: max(1, -(-len(items) // most))]


def as_list(values: np.ndarray) -> list[Any]:
    """`tolist`, whose type in numpy 2.2 allows a bare number."""
    return cast("list[Any]", values.tolist())
