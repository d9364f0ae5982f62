"""The few quantiles that the verdict needs, since scipy may be missing."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np


def normal_quantile(probability: float) -> float:
    return NormalDist().inv_cdf(probability)


def chi_square_quantile(probability: float, freedom: float) -> float:
    """Wilson and Hilferty 1931 (Abramowitz and Stegun 26.4.17); within 1 % at 5 % from 8 degrees of freedom.

    It fails in the lower tail of one or two degrees, which have closed forms.
    """
    if freedom == 1:
        return normal_quantile((1 + probability) / 2) ** 2
    if freedom == 2:
        return -2 * math.log1p(-probability)
    variance = 2 / (9 * freedom)
    return freedom * max(1 - variance + normal_quantile(probability) * math.sqrt(variance), 0) ** 3


def misses_allowed(count: int, coverage: float, confidence: float) -> int:
    """The most misses among `count` trials that still show `coverage`; -1 where even none would.

    The largest m with P(Binomial(count, 1 - coverage) <= m) <= 1 - confidence (Wilks 1941; Clopper and Pearson 1934).
    """
    misses = np.arange(count)
    log_ratios = np.log((count - misses) / (misses + 1) * (1 - coverage) / coverage)
    masses = np.exp(count * math.log(coverage) + np.append(0, np.cumsum(log_ratios)))
    return int((np.cumsum(masses) <= 1 - confidence).sum()) - 1
