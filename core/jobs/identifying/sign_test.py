"""The paired test between two readings."""

from __future__ import annotations

import math

import numpy as np

SIGNIFICANCE = 0.04  # five votes to none pass it, and four do not
_LEAST_LEAD = 2  # in a large sample even a slight lean is significant, and that may be no more than a local bias


def chance(wins: int, losses: int) -> float:
    """The one-sided sign test (Dixon and Mood 1946): P(X ≥ wins) for X ~ Binomial(wins + losses, ½)."""
    trials, ways, total = wins + losses, 1, 0
    for fewer in range(losses + 1):
        total += ways
        ways = ways * (trials - fewer) // (fewer + 1)
    return math.exp(math.log(total) - trials * math.log(2))


def prevails(leads: np.ndarray, groups: np.ndarray) -> bool:
    """Whether the positive `leads` outvote the negative. Points of one group may err together, so share one vote."""
    votes = np.bincount(groups, leads)
    wins, losses = int((votes > 0).sum()), int((votes < 0).sum())
    return wins >= _LEAST_LEAD * losses and chance(wins, losses) <= SIGNIFICANCE
