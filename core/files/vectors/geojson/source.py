"""GeoJSON as blocks of columns, for a change of format. Its fields and their types are found in a first pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from ....language import listing, tr
from ....progress import Progress
from ...names import free_name
from ..source import EXACT_IN_A_REAL, Block, Columns, Field, Kind, Source
from ..wkb import Geometries
from .document import Document, parsed
from .paths import Member, Paths
from .plain import PlainBlock
from .spelling import parse, spell
from .systems import check_systems
from .to_wkb import to_wkb, type_of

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
        for places, texts in document.blocks(Progress(cancelled=progress.cancelled)):
            for place, feature in zip(places, self._note_types(places, texts, system)):
                properties, own_id = properties_of(feature), feature.get("id")
                for key, value in properties.items():
                    values[key].add(value)
                    self._strays += spell(value).count('"coordinates"') if isinstance(value, (dict, list)) else 0
                ids.add(own_id)
                has_own_ids |= own_id not in (None, place, place + 1, properties.get("id"))
                self._foreign.update(feature.keys() - _OF_A_FEATURE)
        self.fields = [Field(key, each.kind) for key, each in values.items()]
        self._id_field = Field(free_name("id", {key.lower() for key in values}), ids.kind) if has_own_ids else None
        self.fields[:0] = [self._id_field] if self._id_field else []

    def geometry_types(self, progress: Progress) -> set[int]:
        return self._types - {0}

    def blocks(self, progress: Progress) -> Generator[Block, None, None]:
        for places, texts in self._document.blocks(progress):
            plain, numbers = PlainBlock.of(texts), np.array(places) + 1
            if plain and (geometries := plain.geometries(numbers)):
                features = plain.features
            else:
                features = [parsed(parse, *each) for each in zip(texts, places)]
                geometries = Geometries(list(map(to_wkb, features, places)), numbers)
            yield Block(geometries, self._columns(features), np.array(places))

    def notes(self) -> list[str]:
        notes = stray_coordinates_warnings(self._strays)
        if names := listing(sorted(self._foreign)):
            notes.append(tr("These members are not fields, and are not carried over: {names}.", names=names))
        return notes

    def _note_types(self, places: range, texts: Sequence[str], system: str | None) -> list[Member]:
        """Returns the features."""
        if plain := PlainBlock.of(texts):
            self._types.update(int.from_bytes(wkb[1:5], "little") for wkb in set(plain.blank_wkbs))
            return plain.features
        features = [parsed(parse, *each) for each in zip(texts, places)]
        for place, feature in zip(places, features):
            paths = Paths([feature], [place])
            check_systems(paths.naming_systems, system)
            self._types.add(type_of(feature, paths, place))
        return features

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
