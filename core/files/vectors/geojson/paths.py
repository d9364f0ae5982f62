"""The positions of parsed GeoJSON features, gathered path by path."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ....errors import KoreanDatumError
from ....geodesy.rings import Rings
from ..wkb import DEEPEST_NESTING, invalid_geometry, nested_too_deeply

# How many lists stand around a position. GDAL reads the types in any case.
DEPTHS = {"point": 0, "multipoint": 1, "linestring": 1, "multilinestring": 2, "polygon": 2, "multipolygon": 3}
MALFORMED = (ValueError, KeyError, TypeError, IndexError, AttributeError, OverflowError)
Member = dict[str, Any]


def kind_of(member: Member) -> str:
    return str(member.get("type") or "feature").lower()


def geometry_of(feature: Member) -> Member | None:
    """A bare geometry may stand for a feature."""
    return (feature.get("geometry") or None) if kind_of(feature) == "feature" else feature


class Paths:
    """`places` are the features' own in the layer, from 0."""

    def __init__(self, features: Sequence[Member], places: Sequence[int]) -> None:
        self._places, self.count = places, 0
        self._paths: list[list[Any]] = []
        self._owners: list[int] = []
        self._holes: list[bool] = []
        self.naming_systems: list[Member] = []  # the members with a `crs`
        self.boxed: list[tuple[Member, int, int]] = []  # those with a `bbox`, and the span of their positions
        self.geometries = 0  # the members with `coordinates`
        for owner, feature in enumerate(features):
            try:
                self._add_member(feature, owner, -1 if kind_of(feature) == "feature" else 0)
            except KoreanDatumError:
                raise
            except MALFORMED:
                raise invalid_geometry(places[owner] + 1) from None

    @property
    def positions(self) -> list[list[Any]]:
        return list(chain.from_iterable(self._paths))

    def rings(self) -> Rings:
        try:
            points = _points(self.positions)
        except MALFORMED:
            raise invalid_geometry(self._places[self._first_malformed()] + 1) from None
        bounds = np.cumsum([0, *map(len, self._paths)])
        return Rings(
            points, bounds, np.array(self._owners, dtype=int), np.array(self._holes, dtype=bool), len(self._places)
        )

    def _add_member(self, member: Member, owner: int, depth: int) -> None:
        if depth > DEEPEST_NESTING:
            raise nested_too_deeply(self._places[owner] + 1)
        first, kind = self.count, kind_of(member)
        if kind in DEPTHS:
            self.geometries += "coordinates" in member
            self._add_paths(member["coordinates"], kind, DEPTHS[kind], owner, False)
        else:
            children: Iterable[Member | None] = member["geometries"] if depth >= 0 else [member.get("geometry")]
            for child in filter(None, children):
                self._add_member(child, owner, depth + 1)
        if "crs" in member:
            self.naming_systems.append(member)
        if "bbox" in member and self.count > first:
            self.boxed.append((member, first, self.count))

    def _add_paths(self, values: list[Any] | None, kind: str, depth: int, owner: int, hole: bool) -> None:
        if not values:
            return
        if depth > 1 or (depth and kind == "multipoint"):
            for index, part in enumerate(values):
                self._add_paths(part, kind, depth - 1, owner, index > 0 and kind.endswith("polygon"))
            return
        self._paths.append(values if depth else [values])
        self._owners.append(owner)
        self._holes.append(hole)
        self.count += len(self._paths[-1])

    def _first_malformed(self) -> int:
        for path, owner in zip(self._paths, self._owners):
            try:
                _points(path)
            except MALFORMED:
                return owner
        return 0


def _points(positions: list[list[Any]]) -> np.ndarray:
    if set(map(type, positions)) - {list}:
        raise TypeError
    pairs = positions if set(map(len, positions)) == {2} else [(each[0], each[1]) for each in positions]
    return np.fromiter(map(float, chain.from_iterable(pairs)), float, 2 * len(pairs)).reshape(-1, 2)
