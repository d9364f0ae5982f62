"""A report's content, apart from how it is shown. All text is plain; the writers escape it."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Union

from ...fitting.verdict import Verdict


@dataclass(frozen=True)
class Grid:
    titles: Sequence[str]  # none for a list of facts
    rows: Sequence[Sequence[str]]
    marked: Collection[int] = ()
    text_columns: int = 1  # the rest are numbers, aligned right


@dataclass(frozen=True)
class Figure:
    svg: str
    caption: str


Part = Union[str, Grid, Figure]


@dataclass(frozen=True)
class Section:
    heading: str
    parts: Sequence[Part]
    essential: bool = False  # shown in the plain text too


@dataclass(frozen=True)
class Document:
    title: str
    verdicts: Sequence[Verdict]
    warnings: Sequence[str]
    sections: Sequence[Section]


def facts(*rows: tuple[str, str]) -> Grid:
    return Grid((), [row for row in rows if row[1]], text_columns=2)


def number(value: float | None, decimals: int = 3) -> str:
    """A dash for what is unknown."""
    return "-" if value is None or not math.isfinite(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"
