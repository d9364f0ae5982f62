"""What a table or layer says about itself, read only when it is asked for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import as_list, spread
from ...errors import KoreanDatumError
from .codes import read_file_name
from .place_columns import place_columns, row_places
from .places import PROVINCE, Place

if TYPE_CHECKING:
    from ...files.tables.columns import ColumnPair
    from ...files.tables.table import Table
    from ...files.vectors.layer import FeatureSample, Layer

_VERTICES = 1200
_DEGREE_FIELD = "경도|위도|(?<![a-z])(?:lon|lng|lat)"
_POINTS_IN_A_PROVINCE = 300  # so large a place tells no more from more, and costs the most


class Counted(Enum):
    ADDRESSES = auto()
    ROWS = auto()
    VERTICES = auto()
    NAMED_FILE = auto()  # points of a file whose name gives the place


@dataclass(frozen=True)
class PlacedPoints:
    """Distinct positions, each with the place that its row names."""

    points: np.ndarray
    rows: dict[Place, np.ndarray]
    counted: Counted
    sources: list[str]  # the columns, or the file's name
    is_swapped: bool = False  # against the order in which `grades` is keyed
    grades: dict[tuple[str, bool], np.ndarray] = field(default_factory=dict)  # by system and swap, once worked out

    @classmethod
    def of(
        cls, points: np.ndarray, places: Sequence[Place | None], counted: Counted, sources: list[str]
    ) -> PlacedPoints | None:
        named = np.flatnonzero(np.isfinite(points).all(axis=1) & np.array([bool(place) for place in places], bool))
        by_place = defaultdict(list)
        for row in as_list(np.sort(named[np.unique(points[named] @ [1, 1j], return_index=True)[1]])):
            by_place[places[row]].append(row)
        kept: list[int] = []
        rows = {}
        for place, members in by_place.items():
            if place:
                members = spread(members, _POINTS_IN_A_PROVINCE if place.digits <= PROVINCE else None)
                rows[place] = np.arange(len(kept), len(kept) + len(members))
                kept += members
        return cls(points[kept], rows, counted, sources) if kept else None

    @property
    def swapped(self) -> PlacedPoints:
        return replace(self, points=self.points[:, ::-1], is_swapped=not self.is_swapped)


@dataclass(frozen=True)
class OwnDegrees:
    """A table's or point layer's longitudes and latitudes beside its plane coordinates."""

    label: str
    points: np.ndarray
    places: np.ndarray


@dataclass(frozen=True)
class Clues:
    sample: np.ndarray
    placed: Callable[[], PlacedPoints | None] = lambda: None
    own_degrees: Callable[[], OwnDegrees | None] = lambda: None
    are_points: Callable[[], bool] = lambda: True
    is_table: bool = False
    either_order: bool = False  # as for columns called X and Y
    says_old_datum: bool = False

    def reordered(self, swap: bool) -> Clues:
        """With the order of the axes settled."""

        def placed() -> PlacedPoints | None:
            found = self.placed()
            return found.swapped if found else None

        def own_degrees() -> OwnDegrees | None:
            found = self.own_degrees()
            return replace(found, points=found.points[:, ::-1]) if found else None

        if not swap:
            return replace(self, either_order=False)
        return replace(self, sample=self.sample[:, ::-1], placed=placed, own_degrees=own_degrees, either_order=False)


def sample_clues(sample: np.ndarray, file_name: str = "") -> Clues:
    """For data without attributes, such as the corners of a raster."""
    return Clues(sample, lru_cache(None)(lambda: _by_name(sample, file_name)))


def layer_clues(layer: Layer, file_name: str = "") -> Clues:
    return layers_clues([layer], file_name)


def layers_clues(layers: Sequence[Layer], file_name: str = "") -> Clues:
    """Of layers that share one system."""
    sample = np.vstack([layer.sample for layer in layers])

    @lru_cache(None)
    def features() -> list[FeatureSample]:
        return [layer.sample_features() for layer in layers if len(layer.sample)]

    def are_points() -> bool:
        return all(len(each.shapes.points) <= len(each.shapes.owners) for each in features())

    @lru_cache(None)
    def placed() -> PlacedPoints | None:
        names = [file_name, *(layer.name for layer in layers if len(layers) == 1)]
        by_name = (_by_name(sample, name) for name in names)
        return _by_attributes(features(), are_points()) or next(filter(None, by_name), None)

    @lru_cache(None)
    def own_degrees() -> OwnDegrees | None:
        is_plane = len(sample) and np.abs(sample).max() > 360
        return next(filter(None, map(_degree_fields, features())), None) if is_plane and are_points() else None

    return Clues(sample, placed, own_degrees, are_points)


def table_clues(table: Table, pair: ColumnPair) -> Clues:
    from ...files.tables.statements import mentions_old_datum  # converting a layer need not load the table readers

    @lru_cache(None)
    def placed() -> PlacedPoints | None:
        columns = place_columns(table.titles, table.sample, pair.columns)
        if not columns:
            return _by_name(pair.sample, table.name)
        counted = Counted.ADDRESSES if columns[0].holds_addresses else Counted.ROWS
        return PlacedPoints.of(pair.aligned(table), row_places(columns), counted, [each.title for each in columns])

    own_degrees = lru_cache(None)(lambda: _own_degrees(table, pair))
    return Clues(
        pair.sample,
        placed,
        own_degrees,
        is_table=True,
        either_order=not pair.settled,
        says_old_datum=pair.side == "old" or (pair.in_degrees and pair.side != "world" and mentions_old_datum(table)),
    )


def _by_name(sample: np.ndarray, name: str) -> PlacedPoints | None:
    place = read_file_name(name)
    return PlacedPoints.of(sample, [place] * len(sample), Counted.NAMED_FILE, [name]) if place else None


def _by_attributes(samples: Sequence[FeatureSample], are_points: bool) -> PlacedPoints | None:
    """Vertices are counted, since the middle of a district stays inside it when the outline is 300 m off."""
    points: list[np.ndarray] = []
    places: list[Place | None] = []
    titles: list[str] = []
    found = [(features, place_columns(features.names, features.rows)) for features in samples]
    found = [(features, columns) for features, columns in found if columns]
    for features, columns in found:
        titles += [column.title for column in columns if column.title not in titles]
        for index, place in enumerate(row_places(columns)):
            if place:
                most = max(1, _VERTICES // (len(features.rows) * len(found)))
                points.append(spread(np.vstack(features.shapes.of(index)), most))
                places += [place] * len(points[-1])
    counted = Counted.ROWS if are_points else Counted.VERTICES
    return PlacedPoints.of(np.vstack(points), places, counted, titles) if points else None


def _degree_fields(features: FeatureSample) -> OwnDegrees | None:
    """A point layer that was made from a table keeps that table's degrees."""
    fields = [index for index, name in enumerate(features.names) if re.search(_DEGREE_FIELD, name, re.IGNORECASE)]
    if len(fields) < 2:
        return None
    from ...files.tables.table import MemoryTable  # converting a layer need not load the table readers

    rows = [[row[index] for index in fields] for row in features.rows]
    return _degrees_beside(features.points, MemoryTable("", [features.names[index] for index in fields], rows), ())


def _own_degrees(table: Table, pair: ColumnPair) -> OwnDegrees | None:
    return None if pair.in_degrees else _degrees_beside(pair.aligned(table), table, pair.columns)


def _degrees_beside(points: np.ndarray, table: Table, own_columns: Sequence[int]) -> OwnDegrees | None:
    """`points` are those of the table's sampled rows."""
    from ...files.tables.columns import find_pairs  # converting a layer need not load the table readers

    try:
        others = find_pairs(table)
    except KoreanDatumError:
        return None  # other columns in a doubtful notation are no evidence
    found = [
        each for each in others if each.in_degrees and each.side != "old" and set(each.columns).isdisjoint(own_columns)
    ]
    if len(found) != 1:
        return None
    rows = np.column_stack([points, found[0].aligned(table)])
    rows = spread(rows[np.isfinite(rows).all(axis=1)], 500)
    return OwnDegrees(found[0].label, rows[:, :2], rows[:, 2:]) if len(rows) else None
