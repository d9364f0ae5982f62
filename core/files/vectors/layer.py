"""What the jobs need to know of a layer, whichever format or program holds it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import spread
from ...errors import KoreanDatumError
from ...geodesy.conversions import Move
from ...geodesy.ellipsoids import Pair
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...geodesy.wkt_writer import to_wkt
from ...language import listing, tr
from ...progress import Progress
from ..encodings import decode
from ..outputs import sibling

SAMPLED_FEATURES = 400
SAMPLED_POINTS = 1000
_LONGEST_PRJ = 200_000


class VertexError(KoreanDatumError):
    """A fault in the point at `index` of an array; the reader knows which feature that is."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


@contextmanager
def naming_feature(
    numbers: Sequence[Any] | np.ndarray, counts: np.ndarray, owners: np.ndarray | None = None
) -> Iterator[None]:
    """For an array made of runs of `counts` points, each from the feature `numbers[run]`, or `numbers[owners[run]]`."""
    try:
        yield
    except VertexError as error:
        run = int(np.searchsorted(np.cumsum(counts), error.index, side="right"))
        number = numbers[run if owners is None else int(owners[run])]
        raise KoreanDatumError(tr("Feature {number}: {cause}", number=number, cause=error)) from None


@dataclass(frozen=True)
class Vertices:
    """The source vertices of some features. Each feature is whole and in one stretch; an empty one is left out."""

    east: np.ndarray
    north: np.ndarray
    starts: np.ndarray  # the index of each feature's first vertex, as `reduceat` takes it
    features: np.ndarray  # each feature's place in the layer, from 0, in the order of `Layer.attributes`

    @property
    def owners(self) -> np.ndarray:
        """For each vertex, its feature's place in the layer."""
        return np.repeat(self.features, np.diff(self.starts, append=len(self.east)))


@dataclass(frozen=True)
class AddedField:
    """A real-valued field to append. It is null for NaN, and for a feature without a vertex."""

    name: str  # numbered if the layer has such a field; a shapefile holds ten letters
    compute: Callable[[Vertices], np.ndarray]  # one value for each of `Vertices.features`


@dataclass(frozen=True)
class Rewrite:
    """What to do to one layer."""

    move: Move  # checks and counts the layer's vertices
    target: System
    plain_move: Move  # for auxiliary points, which are neither counted nor rounded
    move_features: Callable[[Vertices], Pair] | None = None  # replaces `move`, where a feature must move as a whole
    added: AddedField | None = None

    def convert(self, vertices: Vertices) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """The new eastings and northings, and each feature's added value. Every writer converts through this."""
        east, north = self.move_features(vertices) if self.move_features else self.move(vertices.east, vertices.north)
        return east, north, self.added.compute(vertices) if self.added else None

    @classmethod
    def unchanged(cls, system: System) -> Rewrite:
        return cls(lambda east, north: (east, north), system, lambda east, north: (east, north))


@dataclass(frozen=True)
class FeatureSample:
    """Features from all over a layer. Those without a finite position are left out."""

    points: np.ndarray  # (east, north) of each: inside a polygon, or a middle vertex
    names: list[str]
    rows: list[Sequence[Any]]
    shapes: Rings  # their whole geometries, numbered as the rows


class Layer(ABC):
    name: str
    count: int
    crs_text: str | None = None  # what the layer says of itself
    crs_notes: Sequence[str] = ()  # on how that was read
    text_notes: Sequence[str] = ()  # on how its attributes are decoded

    @abstractmethod
    def shapes(self, most: int | None = None) -> Rings:
        """The paths of every feature, or of about `most` spread over the layer. A point is a path of one."""

    @abstractmethod
    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        """Field names, and a row for each feature."""

    def sample_features(self, most: int = SAMPLED_FEATURES) -> FeatureSample:
        """Every feature, or at most `most` spread over the layer."""
        shapes, names, rows = self.spread_features(most)
        points = shapes.representative_points()
        kept = np.flatnonzero(np.isfinite(points).all(axis=1))
        return FeatureSample(points[kept], names, [rows[index] for index in kept], shapes.take(kept))

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        """The shapes, field names and rows for `sample_features`. A reader that can seek overrides this."""
        shapes, (names, rows) = self.shapes(), self.attributes()
        step = max(1, -(-shapes.parcel_count // most))
        return shapes.take(np.arange(0, shapes.parcel_count, step)), names, list(islice(rows, 0, None, step))

    @cached_property
    def sample(self) -> np.ndarray:
        """Finite points from all over the layer."""
        points = self.shapes(SAMPLED_FEATURES).points
        return spread(points[np.isfinite(points).all(axis=1)], SAMPLED_POINTS)

    def columns(self, wanted: Sequence[str]) -> list[list[Any]]:
        names, rows = self.attributes()
        if missing := [name for name in wanted if name not in names]:
            raise KoreanDatumError(
                tr("There is no field '{name}'. The fields are: {names}.", name=missing[0], names=listing(names, 30))
            )
        indices = [names.index(name) for name in wanted]
        picked = [[row[index] for index in indices] for row in rows]
        return [[row[place] for row in picked] for place in range(len(wanted))]


class Dataset(ABC):
    """A file of one or more layers."""

    path: Path
    layers: Sequence[Layer]
    own_suffixes: tuple[str, ...] = ()  # the outputs that `rewrite` writes; others go through GDAL

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        """Write the named layers with new coordinates and nothing else changed. Returns warnings."""
        raise NotImplementedError

    def can_rewrite(self, output: Path, rewrites: dict[str, Rewrite]) -> bool:
        return output.suffix.lower() in self.own_suffixes

    def gdal_inputs(self) -> list[GdalInput]:
        return [GdalInput(self.path)]

    def decoding_notes(self) -> list[str]:
        """Where text had to be read otherwise than its label says."""
        return []

    def close(self) -> None:  # noqa: B027
        """Release whatever was opened or unpacked."""


@dataclass(frozen=True)
class GdalInput:
    """How GDAL must open a file to read its text correctly."""

    path: Path
    options: tuple[str, ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    name: str = ""  # what its one layer is called here, where GDAL's name differs


def read_prj(path: Path) -> str | None:
    prj = sibling(path, ".prj")
    if prj is None:
        return None
    with prj.open("rb") as stream:
        return decode(stream.read(_LONGEST_PRJ)).strip() or None


def write_prj(path: Path, system: System) -> None:
    path.with_suffix(".PRJ" if path.suffix.isupper() else ".prj").write_text(
        to_wkt(system, esri=True), encoding="utf-8"
    )
