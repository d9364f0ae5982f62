"""Names that do not clash."""

from __future__ import annotations

from collections.abc import Container, Iterable
from itertools import count


def free_name(name: str, taken: Container[str]) -> str:
    """`name`, numbered if need be. `taken` is in lower case."""
    numbered = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(each for each in numbered if each.lower() not in taken)


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, numbered where one repeats an earlier one in any case."""
    taken: dict[str, str] = {}
    for name in names:
        free = free_name(name or "field", taken)
        taken[free.lower()] = free
    return list(taken.values())
