"""Geometries written as WKT in a cell."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ...errors import KoreanDatumError
from ...language import tr

_KINDS = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_GEOJSON_KIND = {kind.upper(): kind for kind in _KINDS}
_OTHERS = ("GEOMETRYCOLLECTION", "CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE")
_START = re.compile(rf"\s*(?:SRID=(\d{{1,6}});\s*)?({'|'.join([*_GEOJSON_KIND, *_OTHERS])})\s*(ZM|Z|M)?\s*(?=\()", re.I)
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_VERTEX = re.compile(rf"(?<=[(,])(\s*)({_NUMBER})\s+({_NUMBER})((?:\s+{_NUMBER}){{0,2}})(?=\s*[,)])")


def wkt_kind(text: str) -> str:
    """POINT, POLYGON and so on; empty if the cell is not WKT."""
    start = _START.match(text)
    return start[2].upper() if start else ""


def srid_of(text: str) -> str:
    start = _START.match(text)
    return f"EPSG:{start[1]}" if start and start[1] and int(start[1]) else ""


def vertices(text: str) -> list[tuple[float, float]]:
    """Empty unless the geometry is whole: Excel cuts long cells short, and no number may be left unconverted."""
    start = _START.match(text)
    if start is None or text.count("(") != text.count(")"):
        return []
    body = text[start.end() :]
    if re.search(r"\d", _VERTEX.sub("", body)):
        return []
    return [(float(east), float(north)) for _, east, north, _ in _VERTEX.findall(body)]


def with_vertices(text: str, moved: Iterator[str]) -> str:
    """The geometry with each vertex's first two numbers replaced, and without its old SRID."""
    return _VERTEX.sub(lambda vertex: vertex[1] + next(moved) + vertex[4], text.rpartition(";")[2].strip())


def layer_kind(cells: list[str]) -> str:
    """The GeoJSON type that holds these geometries. Lines and polygons are multiple, as later rows may be."""
    kinds = {_GEOJSON_KIND.get(kind, kind).removeprefix("Multi") for kind in map(wkt_kind, cells) if kind}
    if len(kinds) != 1 or not kinds <= set(_KINDS):
        raise _mixed()
    return "Multi" + kinds.pop()


def coordinates(text: str, kind: str) -> Any:
    """As GeoJSON nests them for the `layer_kind`."""
    start = _START.match(text)
    if start is None or _GEOJSON_KIND.get(start[2].upper()) not in (kind, kind.removeprefix("Multi")):
        raise _mixed()
    size = 2 if (start[3] or "").upper() == "M" else 3
    positions = [[float(part) for part in " ".join(found).split()[:size]] for found in _VERTEX.findall(text)]
    if kind == "MultiPoint":
        return positions
    spelled = map(json.dumps, positions)
    try:
        nested = json.loads(
            _VERTEX.sub(lambda _: next(spelled), text[start.end() :]).replace("(", "[").replace(")", "]")
        )
    except (ValueError, RecursionError):
        raise _mixed() from None
    return nested if start[2].upper().startswith("MULTI") else [nested]


def _mixed() -> KoreanDatumError:
    return KoreanDatumError(
        tr("One layer holds either points, straight lines or polygons, and these WKT cells do not. Choose CSV or XLSX.")
    )
