"""Layers that the jobs make themselves: residual arrows, uncertainty, failing parcels, a table's points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...geodesy.systems import System
from ...progress import SILENT, Progress
from .geojson import crs_member, write_geojson
from .layer import GdalInput, Rewrite
from .translation import translate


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
    """GeoJSON needs nothing; other formats are made from it by GDAL. Returns warnings."""
    members = (
        {
            "type": "Feature",
            "properties": dict(zip(features.fields, values)),
            "geometry": None if coordinates is None else {"type": features.kind, "coordinates": coordinates},
        }
        for coordinates, values in features.rows
    )
    direct = output.suffix.lower() in (".geojson", ".json")
    place = output if direct else output.with_name("features.tmp.geojson")
    write_geojson(place, {"type": "FeatureCollection", **crs_member(features.system), "features": members}, progress)
    if direct:
        return []
    try:
        source = GdalInput(place, ("DATE_AS_STRING=YES",), name=output.stem)
        return translate([source], output, {output.stem: Rewrite.unchanged(features.system)}, allow_loss, progress)
    finally:
        place.unlink()
