"""GeoJSON as blocks of columns, for a change of format. Its fields and their types are found in a first pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Sequence

import numpy as np

from ....language import listing, tr
from ....progress import Progress
from ...names import free_name
from ..losses import zero_height_warnings
from ..source import Block, Columns, Field, Source
from ..wkb import Geometries
from .document import Document, parsed
from .paths import Member, Paths
from .plain import KEY, PlainBlock
from .spelling import parse, spell
from .systems import check_systems
from .to_wkb import to_wkb, type_of
from .values import Values, typed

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


class GeoJsonSource(Source):
    def __init__(self, name: str, document: Document, system: str | None, progress: Progress) -> None:
        self.name, self._document, self._types = name, document, set[int]()
        self._foreign = set(document.root or ()) - _OF_THE_ROOT
        self._strays = self._partly_flat = 0
        values: dict[str, Values] = defaultdict(Values)
        ids, has_own_ids = Values(), False
        for places, texts in document.blocks(Progress(cancelled=progress.cancelled)):
            for place, feature in zip(places, self._note_types(places, texts, system)):
                properties, own_id = properties_of(feature), feature.get("id")
                for key, value in properties.items():
                    values[key].add(value)
                    self._strays += spell(value).count(KEY) if isinstance(value, (dict, list)) else 0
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
        notes = stray_coordinates_warnings(self._strays) + zero_height_warnings(self._partly_flat)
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
            sizes = set(map(len, paths.positions))
            self._partly_flat += 2 in sizes and max(sizes) > 2
        return features

    def _columns(self, features: list[Member]) -> Columns:
        properties = list(map(properties_of, features))
        return [
            typed(field.kind, [each.get("id") for each in features])
            if field is self._id_field
            else typed(field.kind, [each.get(field.name) for each in properties])
            for field in self.fields
        ]
