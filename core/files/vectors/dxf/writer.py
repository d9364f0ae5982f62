"""A new drawing from the features of another format: points, polylines and text, in Korean CAD's code page."""

from __future__ import annotations

import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ....geodesy.ellipsoids import METRES_PER_DEGREE
from ....language import deferred, listing, tr
from ....progress import Progress
from ..layer import Rewrite, write_prj
from ..wkb import Geometries
from .polylines import Polyline, Shape
from .site import Extent, widened
from .skeleton import FIRST_FREE_HANDLE, MODEL_SPACE, ending, opening

_FEATURES_AT_ONCE, _BYTES_AT_ONCE = 500, 2**22
_TEXT_HEIGHT, _LINE_SPACING = 2.0, 1.5
_LONGEST_TEXT = _LONGEST_NAME = 250
_NOT_IN_NAMES = re.compile(r'[<>/\\":;?*|,=`^\x00-\x1f]')
_CLOSED, _IN_3D, _VERTEX_IN_3D = 1, 8, 32
_NO_GEOMETRY = deferred("{count:,} features without geometry are left out.")
_SEVERAL_PARTS = deferred("{count:,} features with holes or several parts become an entity for each ring or part.")
_MEASURES = deferred("{count:,} geometries lose their M values.")
_SLOPING_ARCS = deferred("{count:,} curves of varying height become straight lines between their defining points.")
_CHARACTERS = deferred("{count:,} texts hold characters that a drawing cannot, which become '?'.")


def write_drawing(
    path: Path,
    name: str,
    field_names: Sequence[str],
    features: Iterable[tuple[bytes, Sequence[Any]]],
    count: int,
    rewrite: Rewrite,
    progress: Progress,
) -> list[str]:
    """Each feature is its WKB in the source system, or b"", and its values. Returns what the drawing cannot hold."""
    drawing, remaining, done = _Drawing(name, field_names, rewrite.target.is_geographic), iter(features), 0
    # The layers and the extent come first in the file but are known last, so the entities wait beside it.
    with tempfile.TemporaryFile(dir=path.parent) as entities:
        while block := list(islice(remaining, _FEATURES_AT_ONCE)):
            progress.reach(0.95 * done / max(count, 1))
            geometries = Geometries([blob for blob, _ in block], range(done + 1, (done := done + len(block)) + 1))
            drawing.cover(geometries.move(rewrite.move))
            for blob, (_, values) in zip(geometries.blobs(), block):
                progress.check()
                entities.write(_encoded(drawing.entities(Shape(blob), values)))
        entities.seek(0)
        with path.open("wb") as stream:
            stream.write(_encoded(drawing.opening()))
            while data := entities.read(_BYTES_AT_ONCE):
                progress.check()
                stream.write(data)
            stream.write(_encoded(ending()))
    write_prj(path, rewrite.target)
    return drawing.losses() if done else []


class _Drawing:
    def __init__(self, name: str, field_names: Sequence[str], in_degrees: bool) -> None:
        lowered = [each.lower() for each in field_names]
        self._columns = {title: lowered.index(title) for title in ("layer", "text") if title in lowered}
        self._dropped = [each for index, each in enumerate(field_names) if index not in self._columns.values()]
        self._default_layer, self._in_degrees = name, in_degrees
        self._layers = {"0": "0"}  # by the name in capitals, as CAD ignores case
        self._renamed: dict[str, None] = {}
        self._losses: Counter[str] = Counter()
        self._extent: Extent | None = None
        self._handle = FIRST_FREE_HANDLE

    def cover(self, boxes: np.ndarray) -> None:
        boxes = boxes[np.isfinite(boxes).all(axis=1)]
        if len(boxes):
            corners = [complex(*boxes[:, :2].min(axis=0)), complex(*boxes[:, 2:].max(axis=0))]
            self._extent = widened(self._extent, corners)

    def entities(self, shape: Shape, values: Sequence[Any]) -> str:
        if not shape.polylines:
            self._losses[_NO_GEOMETRY] += 1
            return ""
        self._losses[_SEVERAL_PARTS] += len(shape.polylines) > 1
        self._losses[_MEASURES] += shape.has_measures
        layer, text = self._layer(self._value(values, "layer")), self._value(values, "text")
        if not text.strip():
            return "".join(self._polyline(each, layer) for each in shape.polylines)
        lines = [each for each in shape.polylines if len(each.vertices) > 1]
        places = [each.vertices[0] for each in shape.polylines if len(each.vertices) == 1] or [shape.label_point()]
        return "".join(
            [*(self._polyline(each, layer) for each in lines), *(self._text(text, at, layer) for at in places)]
        )

    def opening(self) -> str:
        extent = self._extent or Extent(0j, 0j)
        return opening(list(self._layers.values()), extent, self._handle + 1, not self._in_degrees)

    def losses(self) -> list[str]:
        found = [tr(message, count=count) for message, count in self._losses.items() if count]
        if self._dropped:
            found.append(tr("These fields are renamed or dropped: {names}.", names=listing(self._dropped, 60)))
        if self._renamed:
            found.append(
                tr("These layer names are changed to ones that CAD allows: {names}.", names=listing(self._renamed))
            )
        return found

    def _value(self, values: Sequence[Any], title: str) -> str:
        value = values[self._columns[title]] if title in self._columns else None
        return "" if value is None else str(value)

    def _layer(self, wanted: str) -> str:
        wanted = wanted.strip() or self._default_layer
        allowed = _NOT_IN_NAMES.sub("_", _in_basic_plane(wanted))[:_LONGEST_NAME].strip() or "0"
        name = self._layers.setdefault(allowed.upper(), allowed)
        if name != wanted:
            self._renamed[wanted] = None
        return name

    def _start(self, kind: str, layer: str, owner: str = MODEL_SPACE) -> str:
        self._handle += 1
        return f"  0\n{kind}\n  5\n{self._handle:X}\n330\n{owner}\n100\nAcDbEntity\n  8\n{layer}\n"

    def _polyline(self, line: Polyline, layer: str) -> str:
        vertices, flags = line.vertices, _CLOSED if line.is_ring else 0
        if len(vertices) == 1:
            return f"{self._start('POINT', layer)}100\nAcDbPoint\n{_point(vertices[0])}"
        height = vertices[0][2]
        if any(vertex[2] != height for vertex in vertices):
            self._losses[_SLOPING_ARCS] += bool(line.bulges)
            return self._polyline_in_3d(vertices, flags, layer)
        groups = [f" 10\n{east!r}\n 20\n{north!r}\n" for east, north, _ in vertices]
        for index, bulge in line.bulges.items():
            groups[index] += f" 42\n{bulge!r}\n"
        start = f"{self._start('LWPOLYLINE', layer)}100\nAcDbPolyline\n 90\n{len(vertices)}\n 70\n{flags}\n"
        return "".join([start, f" 38\n{height!r}\n" if height else "", *groups])

    def _polyline_in_3d(self, vertices: list[tuple[float, float, float]], flags: int, layer: str) -> str:
        start = f"{self._start('POLYLINE', layer)}100\nAcDb3dPolyline\n 66\n1\n{_point((0.0, 0.0, 0.0))}"
        owner, subclasses = f"{self._handle:X}", "100\nAcDbVertex\n100\nAcDb3dPolylineVertex\n"
        parts = [
            f"{self._start('VERTEX', layer, owner)}{subclasses}{_point(vertex)} 70\n{_VERTEX_IN_3D}\n"
            for vertex in vertices
        ]
        return "".join([start, f" 70\n{flags | _IN_3D}\n", *parts, self._start("SEQEND", layer, owner)])

    def _text(self, text: str, place: tuple[float, float, float], layer: str) -> str:
        """TEXT holds one line, so further lines are set below it."""
        plain = _in_basic_plane(text)
        self._losses[_CHARACTERS] += plain != text
        height = _TEXT_HEIGHT / (METRES_PER_DEGREE[1] if self._in_degrees else 1)
        lines = [
            line[start : start + _LONGEST_TEXT]
            for line in plain.strip("\r\n").splitlines()
            for start in range(0, len(line) or 1, _LONGEST_TEXT)
        ]
        return "".join(
            f"{self._start('TEXT', layer)}100\nAcDbText\n"
            f"{_point((place[0], place[1] - row * _LINE_SPACING * height, place[2]))}"
            f" 40\n{height!r}\n  1\n{_literal(line)}\n100\nAcDbText\n"
            for row, line in enumerate(lines)
            if line
        )


def _point(vertex: tuple[float, float, float]) -> str:
    return f" 10\n{vertex[0]!r}\n 20\n{vertex[1]!r}\n 30\n{vertex[2]!r}\n"


def _in_basic_plane(text: str) -> str:
    """A drawing's escape for a character has four digits."""
    return re.sub("[\0\ud800-\udfff\U00010000-\U0010ffff]", "?", text)


def _literal(line: str) -> str:
    """So that CAD shows ^, %% and \\U+ as typed and does not take them for its codes."""
    line = re.sub("%{2,}", lambda run: "%%%" * len(run[0]), line.replace("^", "^ "))
    line = re.sub(r"\\(?=[UM]\+)", lambda _: r"\U+005C", line)
    return re.sub("[\x01-\x1f]", lambda control: f"^{chr(ord(control[0]) + 64)}", line)


def _encoded(text: str) -> bytes:
    text = text.replace("\n", "\r\n")
    try:
        return text.encode("cp949")
    except UnicodeEncodeError:
        return b"".join(letter.encode("cp949", "ignore") or b"\\U+%04X" % ord(letter) for letter in text)
