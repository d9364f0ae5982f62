"""GeoJSON to GeoJSON, with every member kept as written except the coordinates, the boxes and the `crs`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....progress import Progress
from ...names import free_name
from ..rewrite import Rewrite, Vertices, naming_feature
from ..runs import Extent, boxes
from .document import Document, parsed
from .paths import Paths, kind_of
from .plain import COORDINATES, KEY, PlainBlock, brackets_of, keeps_members, template_of
from .source import properties_of, stray_coordinates_warnings
from .spelling import crs_member, open_output, parse, parse_exactly, spell, write_collection
from .systems import check_systems

_PAIR = re.compile(r"\[\s*[-+.0-9eE]+\s*,\s*[-+.0-9eE]+")


def rewrite_document(
    document: Document, system: str | None, output: Path, rewrite: Rewrite, progress: Progress
) -> list[str]:
    """Returns warnings."""
    rewriter = _Rewriter(document, system, rewrite, progress)
    if document.root is None:
        member = parse_exactly(next(rewriter.blocks())[0])
        with open_output(output) as stream:
            stream.write(spell({"type": member["type"], **crs_member(rewrite.target), **member}) + "\n")
    else:
        members = {key: value for key, value in document.root.items() if key not in ("type", "crs", "bbox")}
        rewriter.unmoved += KEY in spell(members)
        with write_collection(output, rewrite.target, members) as collection:
            for texts in rewriter.blocks():
                collection.add(texts)
            if "bbox" in document.root and rewriter.extent.sides:
                collection.closing_members["bbox"] = _with_sides(document.root["bbox"], rewriter.extent.sides)
    return stray_coordinates_warnings(rewriter.unmoved)


class _Rewriter:
    def __init__(self, document: Document, system: str | None, rewrite: Rewrite, progress: Progress) -> None:
        self._document, self._system, self._rewrite, self._progress = document, system, rewrite, progress
        self.extent, self.unmoved = Extent(), 0
        self._added_name = free_name(rewrite.added.name, self._field_names()) if rewrite.added else None

    def blocks(self) -> Iterator[list[str]]:
        for places, texts in self._document.blocks(self._progress):
            plain = None if self._added_name else PlainBlock.of(texts)
            if plain and (points := plain.points()) is not None:
                yield [plain.spliced(self._convert(points, np.cumsum([0, *plain.counts]), places)[0])]
            else:
                yield self._one_by_one(texts, places)

    def _one_by_one(self, texts: list[str], places: range) -> list[str]:
        paths = Paths([parsed(parse, *each) for each in zip(texts, places)], places)
        check_systems(paths.naming_systems, self._system)
        self.unmoved += max(0, sum(text.count(KEY) for text in texts) - paths.geometries)
        rings = paths.rings()
        edges = rings.bounds[np.searchsorted(rings.owners, np.arange(len(places) + 1))]
        (numbers, added), ends = self._convert(rings.points, edges, places), (2 * edges).tolist()
        return [
            self._rewritten(text, place, numbers[first:last], value)
            for text, place, first, last, value in zip(texts, places, ends, ends[1:], added)
        ]

    def _convert(self, points: np.ndarray, edges: np.ndarray, places: range) -> tuple[tuple[float, ...], list[float]]:
        """East and north of each position in turn, and the added values. `edges` part the points by feature."""
        filled, added = np.flatnonzero(np.diff(edges)), np.full(len(places), np.nan)
        if len(filled):
            with naming_feature(range(places.start + 1, places.stop + 1), np.diff(edges)):
                east, north, values = self._rewrite.convert(Vertices.of(points, edges[filled], places.start + filled))
            added[filled] = np.nan if values is None else values
            self.extent.add(boxes(east, north, np.array([0])))
            points = np.column_stack([east, north])
        return tuple(points.ravel().tolist()), added.tolist()

    def _rewritten(self, text: str, place: int, numbers: tuple[float, ...], added: float) -> str:
        if not self._added_name and keeps_members(text) and (spliced := _spliced(text, numbers) if numbers else text):
            return spliced
        feature = parsed(parse_exactly, text, place)
        _put_numbers(Paths([feature], [place]), numbers)
        if self._added_name:
            feature = feature if kind_of(feature) == "feature" else {"type": "Feature", "geometry": feature}
            feature["properties"] = {**properties_of(feature), self._added_name: added}
        return spell(feature)

    def _field_names(self) -> set[str]:
        blocks = self._document.blocks(Progress(cancelled=self._progress.cancelled))
        features = (parsed(parse, *each) for places, texts in blocks for each in zip(texts, places))
        return {name.lower() for feature in features for name in properties_of(feature)}


def _spliced(text: str, numbers: tuple[float, ...]) -> str | None:
    """The usual feature has one list of plain numbers, which can be replaced without spelling the rest again."""
    match = COORDINATES.search(text) if text.count(KEY) == 1 else None
    if match is None:
        return None
    brackets = brackets_of(match[2])
    template, pairs = template_of(brackets), brackets.count("[,]")
    if 2 * pairs != len(numbers):  # there are heights, which stay as written
        template, pairs = _PAIR.subn("[%r, %r", match[2])
    return text[: match.start(2)] + template % numbers + text[match.end(2) :] if 2 * pairs == len(numbers) else None


def _put_numbers(paths: Paths, numbers: Sequence[float]) -> None:
    east, north = numbers[0::2], numbers[1::2]
    for position, *pair in zip(paths.positions, east, north):
        position[:2] = pair
    for member, first, last in paths.boxed:
        sides = [extreme(values[first:last]) for extreme in (min, max) for values in (east, north)]
        member["bbox"] = _with_sides(member["bbox"], sides)
    for member in paths.naming_systems:
        del member["crs"]


def _with_sides(box: object, sides: list[float]) -> object:
    """A box with heights keeps them."""
    if not isinstance(box, list) or len(box) < len(sides):
        return box
    half = len(box) // 2
    return [*sides[:2], *box[2:half], *sides[2:], *box[half + 2 :]]
