"""Layers that the jobs make themselves: residual arrows, uncertainty, failing parcels, a table's points."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...geodesy.systems import System
from ...progress import SILENT, Progress
from .geojson.dataset import GeoJson
from .geojson.spelling import spell, write_collection
from .geometry_types import NAMES
from .layer import Rewrite
from .source import Field, Kind
from .translation import check_losses, write_sources

_FEATURES_AT_ONCE = 1000
_OF_TEXT = (Kind.TEXT, Kind.DATE, Kind.DATETIME)  # text stays text, whatever it looks like
_KINDS = {bool: Kind.BOOLEAN, int: Kind.INT32, float: Kind.REAL}


@dataclass(frozen=True)
class Features:
    name: str
    style: str  # how QGIS draws it; see ui/layers/styles.py
    system: System
    kind: str  # a GeoJSON geometry type
    fields: dict[str, type]
    rows: Iterable[tuple[Any, list[Any]]]  # coordinates or None, and values


def write_features(
    features: Features, output: Path, allow_loss: bool = False, progress: Progress = SILENT
) -> list[str]:
    """Other formats are made from GeoJSON, since their writers read the rows twice. Returns warnings."""
    if output.suffix.lower() in (".geojson", ".json"):
        _write_geojson(features, output, progress)
        return []
    place = output.with_name("features.tmp.geojson")
    try:
        _write_geojson(features, place, progress)
        with closing(GeoJson(place, progress)) as written:
            source = written.source(progress)
            source.name, source.declared_type = output.stem, NAMES.index(features.kind.upper())
            found = {field.name: field for field in source.fields if field.kind not in _OF_TEXT}
            # Values cannot tell the type of a field that has none.
            source.fields = [found.get(name) or _declared(name, kind) for name, kind in features.fields.items()]
            rewrites = {source.name: Rewrite.unchanged(features.system)}
            warnings, losses = write_sources([source], output, rewrites, progress)
    finally:
        place.unlink(missing_ok=True)
    return warnings + check_losses(losses, output, allow_loss)


def _declared(name: str, kind: type) -> Field:
    return Field(name, _KINDS.get(kind, Kind.TEXT))


def _write_geojson(features: Features, output: Path, progress: Progress) -> None:
    members = (
        {
            "type": "Feature",
            "properties": dict(zip(features.fields, values)),
            "geometry": None if coordinates is None else {"type": features.kind, "coordinates": coordinates},
        }
        for coordinates, values in features.rows
    )
    with write_collection(output, features.system, {}) as collection:
        while block := list(islice(members, _FEATURES_AT_ONCE)):
            progress.check()
            collection.add(map(spell, block))
