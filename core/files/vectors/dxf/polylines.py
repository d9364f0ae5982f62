"""Well-known binary as the points and polylines that a drawing holds."""

from __future__ import annotations

import cmath
import math
import struct
from dataclasses import dataclass, field

_POINT, _LINE, _ARCS, _COMPOUND_CURVE, _CURVE_POLYGON = 1, 2, 8, 9, 10
_POLYGONS = (3, 17)
_EWKB_Z, _EWKB_M, _EWKB_SRID = 0x80000000, 0x40000000, 0x20000000
_STRAIGHT = 1e-12  # of a bulge


@dataclass
class Polyline:
    """One vertex makes it a point."""

    vertices: list[tuple[float, float, float]]
    bulges: dict[int, float] = field(default_factory=dict)  # of the side that starts at a vertex
    is_ring: bool = False
    is_hole: bool = False

    def extend(self, following: Polyline) -> None:
        if self.vertices and following.vertices[0] == self.vertices[-1]:
            self.vertices.pop()
        self.bulges.update({len(self.vertices) + index: bulge for index, bulge in following.bulges.items()})
        self.vertices += following.vertices


class Shape:
    """A geometry that `Geometries` has already checked."""

    def __init__(self, blob: bytes) -> None:
        self._blob, self._offset = blob, 0
        self.has_measures = False
        self.polylines = self._geometry() if blob else []

    def label_point(self) -> tuple[float, float, float]:
        """Inside the first polygon, or at the middle vertex of the first line."""
        first = self.polylines[0]
        middle = first.vertices[len(first.vertices) // 2]
        if not first.is_ring:
            return middle
        north = (min(vertex[1] for vertex in first.vertices) + max(vertex[1] for vertex in first.vertices)) / 2
        crossings = sorted(
            start[0] + (north - start[1]) / (end[1] - start[1]) * (end[0] - start[0])
            for ring in self.polylines
            if ring.is_ring
            for start, end in zip(ring.vertices, ring.vertices[1:] + ring.vertices[:1])
            if (start[1] > north) != (end[1] > north)
        )
        spans = zip(crossings[::2], crossings[1::2])
        west, east = max(spans, key=lambda span: span[1] - span[0], default=(middle[0], middle[0]))
        return (west + east) / 2, north, middle[2]

    def _unpack(self, layout: str) -> tuple:
        values = struct.unpack_from(layout, self._blob, self._offset)
        self._offset += struct.calcsize(layout)
        return values

    def _geometry(self) -> list[Polyline]:
        order = "><"[self._unpack("B")[0]]
        code = self._unpack(order + "I")[0]
        dimensions, kind = divmod(code & 0x1FFFFFFF, 1000)
        has_z, has_m = bool(dimensions & 1 or code & _EWKB_Z), bool(dimensions & 2 or code & _EWKB_M)
        self.has_measures |= has_m
        self._offset += 4 if code & _EWKB_SRID else 0

        def read_count() -> int:
            return int(self._unpack(order + "I")[0])

        def read_line(count: int) -> Polyline:
            width = 2 + has_z + has_m
            values = self._unpack(f"{order}{count * width}d")
            heights = [each if math.isfinite(each) else 0.0 for each in values[2::width]] if has_z else [0.0] * count
            return Polyline(list(zip(values[::width], values[1::width], heights)))

        if kind in (_POINT, _LINE, _ARCS):
            line = read_line(1 if kind == _POINT else read_count())
            is_empty = not line.vertices or math.isnan(line.vertices[0][0])
            return [] if is_empty else [_with_bulges(line) if kind == _ARCS else line]
        if kind in _POLYGONS:
            return _as_rings([read_line(read_count()) for _ in range(read_count())])
        parts = [polyline for _ in range(read_count()) for polyline in self._geometry()]
        if kind == _COMPOUND_CURVE:
            for part in parts[1:]:
                parts[0].extend(part)
            return parts[:1]
        return _as_rings(parts) if kind == _CURVE_POLYGON else parts


def _as_rings(lines: list[Polyline]) -> list[Polyline]:
    rings = [line for line in lines if line.vertices]
    for number, ring in enumerate(rings):
        ring.is_ring, ring.is_hole = True, number > 0
        if len(ring.vertices) > 2 and ring.vertices[0] == ring.vertices[-1]:
            ring.vertices.pop()  # a closed polyline does not repeat its first vertex
    return rings


def _with_bulges(arcs: Polyline) -> Polyline:
    """A bulge is the tangent of a quarter of the arc's angle, and the chords through any point on it turn by half."""
    line = Polyline(arcs.vertices[:1])
    for vertices in zip(arcs.vertices[::2], arcs.vertices[1::2], arcs.vertices[2::2]):
        start, middle, end = (complex(*vertex[:2]) for vertex in vertices)
        if start == end or len({vertex[2] for vertex in vertices}) > 1:
            # A full circle is two halves. A sloping arc has no bulge in 3D, so its middle must stay a vertex.
            line.extend(Polyline(list(vertices), {0: 1.0, 1: 1.0}))
            continue
        bulge = math.tan(cmath.phase((end - middle) * (middle - start).conjugate()) / 2)
        line.extend(Polyline([vertices[0], vertices[2]], {0: bulge} if abs(bulge) > _STRAIGHT else {}))
    return line
