"""What a writer does to a layer's vertices, and how a fault in one is traced to its feature."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.conversions import Move
from ...geodesy.ellipsoids import Pair
from ...geodesy.systems import System
from ...language import tr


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

    @classmethod
    def of(cls, points: np.ndarray, starts: np.ndarray, features: np.ndarray) -> Vertices:
        east, north = np.ascontiguousarray(points.T)
        return cls(east, north, starts, features)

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
