"""Rounding as the cadastre prescribes: half to even, on the final value only (시행령, article 60)."""

from __future__ import annotations

import numpy as np


def round_half_even(values: np.ndarray, unit: float) -> np.ndarray:
    # 0.285 is stored as 0.28499999..., so ties are recognised to a millionth of the unit first.
    per_metre = round(1 / unit, 9)
    return np.rint(np.round(values * per_metre, 6)) / per_metre
