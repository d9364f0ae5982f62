"""GeoJSON, with every member kept as written except the coordinates, the boxes and the `crs`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError, damaged
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...geodesy.wkt_writer import to_wkt
from ...language import tr
from ...progress import Progress
from ..encodings import detect, marked_encoding
from .layer import Dataset, GdalInput, Layer, Rewrite, naming_feature
from .runs import boxes
from .wkb import DEEPEST_NESTING

LARGEST = 2**30  # bytes; the whole file is held in memory
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}


class _Number(str):
    """A number as it was spelled, so that 1.50 and twenty-digit codes come out as they went in."""

    __slots__ = ()


class GeoJson(Dataset, Layer):
    own_suffixes = (".geojson", ".json")

    def __init__(self, path: Path) -> None:
        self.path, self.name, self.layers = path, path.stem, [self]
        if path.stat().st_size > LARGEST:
            raise KoreanDatumError(tr("GeoJSON is limited to 1 GB. Save the layer as a GeoPackage first."))
        data = path.read_bytes()
        self._encoding = marked_encoding(data[:200]) or detect([data], "utf-8") or "utf-8"
        self._positions: list[list[Any]] = []
        self._paths: list[tuple[int, int, bool]] = []  # first position, feature, hole
        self._boxed: list[tuple[dict[str, Any], int, int]] = []
        try:
            text = data.decode(self._encoding)
            self._root = json.loads(text, parse_float=_Number, parse_int=_Number, parse_constant=_Number)
            kind = self._root.get("type") if isinstance(self._root, dict) else None
            if kind not in ("FeatureCollection", "Feature", "GeometryCollection", *_DEPTHS):
                raise NoCoordinatesError(tr("This JSON file is not GeoJSON. Choose another file."))
            self._features = self._root["features"] if kind == "FeatureCollection" else [self._root]
            self.count = len(self._features)
            self._collect(self._root, 0, 0)
            self._points = np.array([(float(each[0]), float(each[1])) for each in self._positions]).reshape(-1, 2)
            self._read_crs()
        except KoreanDatumError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
            raise damaged(str(error)) from None

    def shapes(self, most: int | None = None) -> Rings:
        firsts, owners, holes = np.array(self._paths, dtype=int).reshape(-1, 3).T
        return Rings(self._points, np.append(firsts, len(self._points)), owners, holes > 0, self.count)

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        properties = [feature.get("properties") or {} for feature in self._features]
        names = list(dict.fromkeys(name for each in properties for name in each))
        return names, ([each.get(name) for name in names] for each in properties)

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        rewrite, shapes = rewrites[self.name], self.shapes()
        with naming_feature(shapes.owners + 1, np.diff(shapes.bounds)):
            east, north = rewrite.move(*np.ascontiguousarray(self._points.T))
        for position, pair in zip(self._positions, zip(east.tolist(), north.tolist())):
            position[:2] = pair
        for member, first, last in self._boxed:
            box, half = boxes(east[first:last], north[first:last], np.array([0]))[0].tolist(), len(member["bbox"]) // 2
            member["bbox"][:2], member["bbox"][half : half + 2] = box[:2], box[2:]
        rest = {key: value for key, value in self._root.items() if key not in ("type", "crs")}
        write_geojson(output, {"type": self._root["type"], **crs_member(rewrite.target), **rest}, progress)
        return []

    def gdal_inputs(self) -> list[GdalInput]:
        if not self._encoding.startswith("utf-8"):
            raise KoreanDatumError(tr("This GeoJSON is not UTF-8. Convert it to GeoJSON first, which mends that."))
        return [GdalInput(self.path, ("DATE_AS_STRING=YES",), name=self.name)]

    def _read_crs(self) -> None:
        properties = (self._root.get("crs") or {}).get("properties") or {}
        if "name" in properties or "code" in properties:
            self.crs_text = str(properties.get("name") or f"EPSG:{properties['code']}")
        elif not (np.abs(self._points) > 360).any():
            self.crs_text = "EPSG:4326"
            self.crs_notes = [tr("The file names no system, and GeoJSON's standard then means WGS 84.")]

    def _collect(self, member: dict[str, Any] | None, feature: int, depth: int) -> None:
        if member is None:
            return
        if depth > DEEPEST_NESTING:
            raise ValueError(tr("feature {number} has no valid geometry", number=feature + 1))
        if depth and member.pop("crs", None) not in (None, self._root.get("crs")):
            raise KoreanDatumError(tr("Its features name systems of their own. Save one file for each system."))
        first, kind = len(self._positions), member["type"]
        if kind == "FeatureCollection":
            for index, child in enumerate(member["features"]):
                self._collect(child, index, depth + 1)
        elif kind in ("Feature", "GeometryCollection"):
            for child in [member.get("geometry")] if kind == "Feature" else member["geometries"]:
                self._collect(child, feature, depth + 1)
        else:
            self._collect_paths(member["coordinates"], kind, _DEPTHS[kind], feature, False)
        if len(member.get("bbox") or ()) >= 4 and len(self._positions) > first:
            self._boxed.append((member, first, len(self._positions)))

    def _collect_paths(self, values: list[Any], kind: str, depth: int, feature: int, hole: bool) -> None:
        if depth > 1 or (depth and kind == "MultiPoint"):
            for index, part in enumerate(values):
                self._collect_paths(part, kind, depth - 1, feature, kind.endswith("Polygon") and index > 0)
        elif values:
            positions = values if depth else [values]
            if not all(isinstance(position, list) for position in positions):
                raise ValueError(tr("feature {number} has no valid geometry", number=feature + 1))
            self._paths.append((len(self._positions), feature, hole))
            self._positions += positions


def crs_member(system: System) -> dict[str, Any]:
    """The 2008 specification's way to name a system, which GDAL and QGIS still read."""
    if system.epsg == 4326:
        return {}
    name = f"urn:ogc:def:crs:EPSG::{system.epsg}" if system.epsg else to_wkt(system)
    return {"crs": {"type": "name", "properties": {"name": name}}}


def write_geojson(output: Path, root: dict[str, Any], progress: Progress) -> None:
    """One feature a line. `features` may be any iterable."""
    with output.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as stream:
        for place, (key, value) in enumerate(root.items()):
            stream.write(f"{',' if place else '{'}\n{_spell(key)}: ")
            if key != "features":
                stream.write(_spell(value))
                continue
            stream.write("[")
            for index, feature in enumerate(value):
                if index % 1000 == 0:
                    progress.check()
                stream.write(f"{',' if index else ''}\n{_spell(feature)}")
            stream.write("\n]")
        stream.write("\n}\n")


def _spell(value: Any) -> str:
    if isinstance(value, _Number):
        return value
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(_spell, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_spell(key)}: {_spell(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)
