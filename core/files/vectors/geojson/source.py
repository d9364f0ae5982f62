"""GeoJSON as blocks of columns, for a change of format. Its fields and their types are found in a first pass."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ....language import listing, tr
from ....progress import Progress
from ...names import free_name
from ..geometry_types import COLLECTION, LINE, NAMES, POINT, POLYGON, TO_MULTI, code_of
from ..source import EXACT_IN_A_REAL, Block, Columns, Field, Kind, Source
from ..wkb import Geometries, invalid_geometry
from .document import Document, parsed
from .paths import MALFORMED, Member, Paths, geometry_of, kind_of
from .spelling import parse, spell
from .systems import check_systems

_BASE_TYPES = {name.lower(): code for code, name in enumerate(NAMES[: COLLECTION + 1])}
_OF_A_FEATURE = {"type", "id", "geometry", "properties", "bbox", "crs", "coordinates", "geometries"}
_OF_THE_ROOT = {"type", "name", "bbox", "crs"}


def properties_of(feature: Member) -> Member:
    properties = feature.get("properties") or {}
    return properties if isinstance(properties, dict) else {"properties": properties}


def stray_coordinates_warnings(count: int) -> list[str]:
    if not count:
        return []
    return [
        tr(
            "{count:,} members called 'coordinates' stand outside a geometry, and keep their old values. Check them.",
            count=count,
        )
    ]


class _Values:
    """What one property holds."""

    def __init__(self) -> None:
        self._types: set[type] = set()
        self._largest = 0

    def add(self, value: Any) -> None:
        self._types.add(type(value))
        if type(value) is int:
            self._largest = max(self._largest, value, -1 - value)

    @property
    def kind(self) -> Kind:
        """Text where no number could hold every digit."""
        types = self._types - {type(None)}
        if types == {bool}:
            return Kind.BOOLEAN
        if types and types <= {bool, int}:
            return Kind.INT32 if self._largest < 2**31 else Kind.INT64 if self._largest < 2**63 else Kind.TEXT
        if types and types <= {bool, int, float}:
            return Kind.REAL if self._largest <= EXACT_IN_A_REAL else Kind.TEXT
        return Kind.JSON if types and types <= {dict, list} else Kind.TEXT


class GeoJsonSource(Source):
    def __init__(self, name: str, document: Document, system: str | None, progress: Progress) -> None:
        self.name, self._document, self._types = name, document, set[int]()
        self._foreign = set(document.root or ()) - _OF_THE_ROOT
        self._strays = 0
        values: dict[str, _Values] = defaultdict(_Values)
        ids, has_own_ids = _Values(), False
        for places, features in self._features(Progress(cancelled=progress.cancelled)):
            for place, feature in zip(places, features):
                properties, own_id = properties_of(feature), feature.get("id")
                for key, value in properties.items():
                    values[key].add(value)
                    self._strays += spell(value).count('"coordinates"') if isinstance(value, (dict, list)) else 0
                ids.add(own_id)
                has_own_ids |= own_id not in (None, place, place + 1, properties.get("id"))
                self._foreign.update(feature.keys() - _OF_A_FEATURE)
                paths = Paths([feature], [place])
                check_systems(paths.naming_systems, system)
                self._types.add(_type_of(feature, paths, place))
        self.fields = [Field(key, each.kind) for key, each in values.items()]
        self._id_field = Field(free_name("id", {key.lower() for key in values}), ids.kind) if has_own_ids else None
        self.fields[:0] = [self._id_field] if self._id_field else []

    def geometry_types(self, progress: Progress) -> set[int]:
        return self._types - {0}

    def blocks(self, progress: Progress) -> Generator[Block, None, None]:
        for places, features in self._features(progress):
            blobs = [_to_wkb(feature, place) for place, feature in zip(places, features)]
            yield Block(Geometries(blobs, np.array(places) + 1), self._columns(features), np.array(places))

    def notes(self) -> list[str]:
        notes = stray_coordinates_warnings(self._strays)
        if names := listing(sorted(self._foreign)):
            notes.append(tr("These members are not fields, and are not carried over: {names}.", names=names))
        return notes

    def _features(self, progress: Progress) -> Iterator[tuple[range, list[Member]]]:
        for places, texts in self._document.blocks(progress):
            yield places, [parsed(parse, *each) for each in zip(texts, places)]

    def _columns(self, features: list[Member]) -> Columns:
        properties = list(map(properties_of, features))
        return [
            _typed(field.kind, [each.get("id") for each in features])
            if field is self._id_field
            else _typed(field.kind, [each.get(field.name) for each in properties])
            for field in self.fields
        ]


def _typed(kind: Kind, values: list[Any]) -> list[Any]:
    if kind in (Kind.TEXT, Kind.JSON):
        return [value if value is None or type(value) is str else spell(value) for value in values]
    number = float if kind is Kind.REAL else int
    return [None if value is None else number(value) for value in values]


def _type_of(feature: Member, paths: Paths, place: int) -> int:
    geometry = geometry_of(feature)
    try:
        size = max(map(len, paths.positions), default=2)
        return 0 if geometry is None else code_of(_BASE_TYPES[kind_of(geometry)], size > 2, size > 3)
    except MALFORMED:
        raise invalid_geometry(place + 1) from None


def _to_wkb(feature: Member, place: int) -> bytes:
    geometry = geometry_of(feature)
    if geometry is None:
        return b""
    try:
        size = max(map(len, Paths([feature], [place]).positions), default=2)
        return _geometry(geometry, min(max(size, 2), 4))
    except (*MALFORMED, struct.error):
        raise invalid_geometry(place + 1) from None


def _geometry(geometry: Member, size: int) -> bytes:
    """`size` is the numbers in a position: with a height three, and with a measure four."""
    base_type = _BASE_TYPES[kind_of(geometry)]
    if base_type == COLLECTION:
        return _joined(base_type, size, [_geometry(each, size) for each in geometry["geometries"] if each])
    return _shape(base_type, geometry["coordinates"] or [], size)


def _shape(base_type: int, values: list[Any], size: int) -> bytes:
    if base_type == POINT:
        return _head(POINT, size) + _numbers([values or [np.nan] * size], size)
    if base_type == LINE:
        return _head(LINE, size) + _path(values, size)
    if base_type == POLYGON:
        return _joined(POLYGON, size, [_path(ring, size) for ring in values])
    return _joined(base_type, size, [_shape(base_type - TO_MULTI, part, size) for part in values])


def _head(base_type: int, size: int) -> bytes:
    return struct.pack("<BI", 1, code_of(base_type, size > 2, size > 3))


def _joined(base_type: int, size: int, parts: list[bytes]) -> bytes:
    return b"".join([_head(base_type, size), struct.pack("<I", len(parts)), *parts])


def _path(positions: list[Any], size: int) -> bytes:
    return struct.pack("<I", len(positions)) + _numbers(positions, size)


def _numbers(positions: list[Any], size: int) -> bytes:
    if set(map(type, positions)) - {list}:
        raise TypeError
    if set(map(len, positions)) != {size}:
        positions = [[each[0], each[1], *each[2:], 0, 0][:size] for each in positions]
    return struct.pack(f"<{len(positions) * size}d", *map(float, chain.from_iterable(positions)))
