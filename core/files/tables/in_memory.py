"""Columns in memory, such as a dict of arrays or a DataFrame, as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError
from ...language import listing, tr
from .table import Table

_MISSING = ("None", "<NA>", "NaT", "--")  # as Python, pandas and masked arrays print it


@runtime_checkable
class Columns(Protocol):
    """What a mapping and a DataFrame have in common."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


class ColumnsTable(Table):
    """Rows are numbered from 1. A float's `repr` reads back to the same bits, so no precision is lost."""

    has_furniture = False

    def __init__(self, columns: Columns) -> None:
        self.name, self.notes = tr("the given columns"), []
        named = [(str(title), _texts(str(title), values)) for title, values in columns.items()]
        index: Any = getattr(columns, "index", None)  # a DataFrame's, which often holds the points' names
        if (title := getattr(index, "name", None)) is not None and str(title) not in dict(named):
            named.insert(0, (str(title), _texts(str(title), index)))
        if len({len(texts) for _, texts in named}) > 1:
            raise KoreanDatumError(
                tr(
                    "The columns differ in length: {lengths}. Give each one value for every point.",
                    lengths=listing(f"{title} {len(texts)}" for title, texts in named),
                )
            )
        _require_one_index([values for _, values in columns.items()])
        self.titles = [title for title, _ in named]
        self.sample = [list(row) for row in zip(*(texts for _, texts in named))]
        self.header_row, self._first_data_row, self.count = -1, 0, len(self.sample)
        if not self.sample:
            raise NoCoordinatesError(tr("The columns are empty. Give one value for every point."))

    def rows(self) -> Iterator[list[str]]:
        return iter(self.sample)


def _require_one_index(columns: list[Any]) -> None:
    """Rows are paired by position, where pandas would pair them by label."""
    labels = [column.index for column in columns if hasattr(getattr(column, "index", None), "equals")]
    if not all(each.equals(labels[0]) for each in labels):
        raise KoreanDatumError(
            tr(
                "The columns are Series with different indexes, so their rows cannot be paired. "
                "Make a DataFrame of them first."
            )
        )


def _texts(title: str, values: Any) -> list[str]:
    if isinstance(values, (str, bytes, dict, set)) or not np.iterable(values) or getattr(values, "ndim", 1) != 1:
        raise KoreanDatumError(
            tr("The column '{title}' is not a list or a flat array. Give one value for every point.", title=title)
        )
    return [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, (float, np.floating)):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if str(value) in _MISSING else str(value)
