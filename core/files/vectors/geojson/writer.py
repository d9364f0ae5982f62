"""A new GeoJSON file from any source."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import KoreanDatumError
from ....language import tr
from ....progress import Progress
from ...names import distinct_names
from ..feed import Feed
from ..geometry_types import COLLECTION, LINE, MULTIPOLYGON, POINT, POLYGON, base, from_flags, has_m, has_z
from ..source import Field, Kind
from .spelling import parse, spell, write_collection

_TYPE_NAMES = ("", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_LAID_OUT_AS = {15: MULTIPOLYGON, 16: MULTIPOLYGON, 17: POLYGON}  # a polyhedral surface, a TIN and a triangle


def write_geojson(feed: Feed, output: Path, progress: Progress) -> None:
    names = [field.name for field in feed.fields]
    if len(set(names)) < len(names):
        feed.report.note_renamed(names, names := distinct_names(names))
    properties = ", ".join(f"{spell(name).replace('%', '%%')}: %s" for name in names)
    own_id = '"id": %d, ' if feed.source.id_name else ""
    template = '{"type": "Feature", ' + own_id + '"properties": {' + properties + '}, "geometry": %s}'
    with write_collection(output, feed.target, {"name": output.stem}) as collection:
        for block, boxes in feed.converted(progress, straight=True):
            feed.report.flattened += int((has_m(block.geometries.types) & ~np.isnan(boxes[:, 0])).sum())
            columns = [_spelled(feed, field, column) for field, column in zip(feed.fields, block.columns)]
            geometries = [_Geometry(blob).spelled() if blob else "null" for blob in block.geometries.wkbs()]
            ids = [] if block.ids is None else [block.ids]
            collection.add(template % values for values in zip(*ids, *columns, geometries))


def _spelled(feed: Feed, field: Field, values: Sequence[Any]) -> list[str]:
    feed.report.altered[field.name] += values.count(math.inf) + values.count(-math.inf)  # JSON has no infinity
    if field.kind is Kind.JSON:
        return [value if _is_json(value) else spell(value) for value in values]
    if field.kind is Kind.BOOLEAN:
        values = [bool(value) if value in (0, 1) else value for value in values]
    return [spell(value.hex().upper() if isinstance(value, bytes) else value) for value in values]


def _is_json(text: Any) -> bool:
    try:
        parse(text)
    except (TypeError, ValueError, RecursionError):
        return False
    return True


class _Geometry:
    """WKB that `Geometries` has checked, read from its start."""

    def __init__(self, blob: bytes) -> None:
        self._blob, self._offset, self._order = blob, 0, "<"

    def spelled(self) -> str:
        code = self._type()
        if base(code) == COLLECTION:
            members = ", ".join(self.spelled() for _ in range(self._count()))
            return f'{{"type": "GeometryCollection", "geometries": [{members}]}}'
        coordinates = self._coordinates(code).replace("nan", "NaN").replace("inf", "Infinity")
        return f'{{"type": "{_TYPE_NAMES[base(code)]}", "coordinates": {coordinates}}}'

    def _coordinates(self, code: int) -> str:
        if base(code) == POINT:
            position = self._positions(code, 1)
            return "[]" if position.startswith("[nan") else position
        count = self._count()
        if base(code) == LINE:
            return f"[{self._positions(code, count)}]"
        if base(code) == POLYGON:
            return f"[{', '.join(f'[{self._positions(code, self._count())}]' for _ in range(count))}]"
        return f"[{', '.join(self._coordinates(self._type()) for _ in range(count))}]"

    def _positions(self, code: int, count: int) -> str:
        size = count * (2 + has_z(code) + has_m(code))
        numbers = struct.unpack_from(f"{self._order}{size}d", self._blob, self._offset)
        self._offset += 8 * size
        position = "[%r, %r" + ", %r" * has_z(code) + "%.0s" * has_m(code) + "]"  # a measure is spelled as nothing
        return ", ".join([position] * count) % numbers

    def _type(self) -> int:
        self._order, self._offset = "><"[self._blob[self._offset]], self._offset + 1
        code = int(from_flags(self._count()))
        code += _LAID_OUT_AS.get(base(code), base(code)) - base(code)
        if base(code) > COLLECTION:
            raise KoreanDatumError(tr("GeoJSON cannot hold a collection of curves or surfaces. Choose a GeoPackage."))
        return code

    def _count(self) -> int:
        self._offset += 4
        return int(struct.unpack_from(self._order + "I", self._blob, self._offset - 4)[0])
