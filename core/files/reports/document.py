"""A report's content, apart from how it is shown. All text is plain; the writers escape it."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Union

from ...fitting.verdict import BAD, DOUBTFUL, GOOD, Verdict
from ...language import deferred, tr

MOST_PRINTED_ROWS = 5000  # of a list that could be endless; about a hundred pages
LEVEL_TITLES = {GOOD: deferred("good"), DOUBTFUL: deferred("doubtful"), BAD: deferred("bad")}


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


# Sections that only a written report needs, made when it is written. It takes the most rows that a list may have.
Later = Callable[[int], Sequence[Section]]


@dataclass(frozen=True)
class TitleBlock:
    project: str = ""
    district: str = ""
    author: str = ""
    checker: str = ""
    date: str = ""  # blank is today

    @property
    def rows(self) -> list[tuple[str, str]]:
        """Blank ones too, to be filled in by hand."""
        return [
            (tr("Name of the project"), self.project),
            (tr("Project district"), self.district),
            (tr("Prepared by"), self.author),
            (tr("Checked by"), self.checker),
            (tr("Date"), self.date.strip() or datetime.date.today().isoformat()),
        ]


@dataclass(frozen=True)
class Document:
    title: str
    verdicts: Sequence[Verdict]
    warnings: Sequence[str]
    sections: Sequence[Section | Later]
    basis: Sequence[tuple[str, str]] = ()  # the rules and options that another office would need
    model_checksum: Callable[[], str] | None = None  # of a model that this run has made
    title_block: TitleBlock | None = None

    @property
    def running_title(self) -> str:
        """For the foot of each page."""
        block = self.title_block or TitleBlock()
        return " · ".join(filter(None, [self.title, block.project, block.district]))

    def whole(self, most_rows: int) -> list[Section]:
        return [made for each in self.sections for made in ([each] if isinstance(each, Section) else each(most_rows))]


def facts(*rows: tuple[str, str]) -> Grid:
    return Grid((), [row for row in rows if row[1]], text_columns=2)


def number(value: float | None, decimals: int = 3) -> str:
    """A dash for what is unknown."""
    return "-" if value is None or not math.isfinite(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def verdict_text(verdict: Verdict) -> str:
    """With its level in words, since a filed copy has no colour."""
    return f"[{tr(LEVEL_TITLES[verdict.level])}] {verdict.text}"
