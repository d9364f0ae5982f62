"""A GeoJSON file as an input."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....arrays import spread
from ....geodesy.rings import Rings
from ....language import tr
from ....progress import Progress
from ..layer import SAMPLED_FEATURES, Dataset, Layer, Rewrite
from ..source import Source
from .document import Document, parsed
from .paths import Member, Paths
from .rewriting import rewrite_document
from .source import GeoJsonSource, properties_of
from .spelling import parse, parse_exactly
from .systems import check_systems, system_named


class GeoJson(Dataset, Layer):
    own_suffixes = (".geojson", ".json")

    def __init__(self, path: Path, progress: Progress) -> None:
        self.path, self.name, self.layers = path, path.stem, [self]
        self._document, self._progress = Document(path, progress), Progress(cancelled=progress.cancelled)
        self.count = self._document.count
        try:
            self._read_system()
        except BaseException:
            self.close()
            raise

    def shapes(self, most: int | None = None) -> Rings:
        if most is not None:
            return Paths(*self._spread(most)).rings()
        return Rings.joined(list(self.shape_blocks(self._progress)))

    def shape_blocks(self, progress: Progress) -> Iterator[Rings]:
        for places, texts in self._document.blocks(progress):
            yield Paths([parsed(parse, *each) for each in zip(texts, places)], places).rings()

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        blocks = self._document.blocks(self._progress)
        features = (parsed(parse_exactly, *each) for places, texts in blocks for each in zip(texts, places))
        names, rows = _table(list(map(properties_of, features)))
        return names, iter(rows)

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        features, places = self._spread(most)
        return Paths(features, places).rings(), *_table(list(map(properties_of, features)))

    def source(self, progress: Progress) -> Source:
        return GeoJsonSource(self.name, self._document, self.crs_text, progress)

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        return rewrite_document(self._document, self.crs_text, output, rewrites[self.name], progress)

    def close(self) -> None:
        self._document.close()

    def _spread(self, most: int) -> tuple[list[Member], range]:
        places, features = spread(range(self.count), most), []
        for place in places:
            self._progress.check()
            features.append(parsed(parse_exactly, self._document.text_of(place), place))
        return features, places

    def _read_system(self) -> None:
        paths = Paths(*self._spread(SAMPLED_FEATURES))
        named = filter(None, map(system_named, [self._document.root or {}, *paths.naming_systems]))
        self.crs_text = next(named, None)
        check_systems(paths.naming_systems, self.crs_text)
        if self.crs_text is None and not (np.abs(paths.rings().points) > 360).any():
            self.crs_text = "EPSG:4326"
            self.crs_notes = [tr("The file names no system, and GeoJSON's standard then means WGS 84.")]


def _table(properties: list[Member]) -> tuple[list[str], list[Sequence[Any]]]:
    names = list(dict.fromkeys(name for each in properties for name in each))
    return names, [[each.get(name) for name in names] for each in properties]
