"""The positions of parsed GeoJSON features, gathered path by path."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ....errors import KoreanDatumError
from ....geodesy.rings import Rings
from ..wkb import DEEPEST_NESTING, invalid_geometry, nested_too_deeply

# In lower case, since GDAL reads them in any.
WITH_COORDINATES = {"point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon"}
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
        self._paths: list[Sequence[Any]] = []
        self._owners: list[int] = []
        self._holes: list[bool] = []
        self.naming_systems: list[Member] = []  # the members with a `crs`
        self.boxed: list[tuple[Member, int, int]] = []  # those with a `bbox`, and the span of their positions
        self.geometries = 0  # the members with `coordinates`
        for owner, feature in enumerate(features):
            try:
                self._add_member(feature, owner, 0)
            except KoreanDatumError:
                raise
            except (*MALFORMED, RecursionError):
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
        """`depth` counts the collections around it."""
        if depth > DEEPEST_NESTING:
            raise nested_too_deeply(self._places[owner] + 1)
        first, kind = self.count, kind_of(member)
        if kind in WITH_COORDINATES:
            self.geometries += "coordinates" in member
            self._add_paths(member["coordinates"] or (), kind, owner)
        elif kind == "feature" and depth == 0:
            if geometry := member.get("geometry"):
                self._add_member(geometry, owner, depth)
        else:
            for child in filter(None, member["geometries"]):
                self._add_member(child, owner, depth + 1)
        if "crs" in member:
            self.naming_systems.append(member)
        if "bbox" in member and self.count > first:
            self.boxed.append((member, first, self.count))

    def _add_paths(self, values: Sequence[Any], kind: str, owner: int) -> None:
        parts = values if kind.startswith("multi") else (values,)
        is_polygon, is_point = kind.endswith("polygon"), kind.endswith("point")
        for part in filter(None, parts):
            for index, path in enumerate(part if is_polygon else ([part],) if is_point else (part,)):
                if path:
                    self._paths.append(path)
                    self._owners.append(owner)
                    self._holes.append(index > 0)
                    self.count += len(path)

    def _first_malformed(self) -> int:
        for path, owner in zip(self._paths, self._owners):
            try:
                _points(path)
            except MALFORMED:
                return owner
        return 0


def _points(positions: Sequence[list[Any]]) -> np.ndarray:
    if set(map(type, positions)) - {list}:
        raise TypeError
    pairs = positions if set(map(len, positions)) == {2} else [(each[0], each[1]) for each in positions]
    return np.fromiter(chain.from_iterable(pairs), float, 2 * len(pairs)).reshape(-1, 2)
