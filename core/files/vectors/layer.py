"""What the jobs need to know of a layer, whichever format or program holds it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import spread
from ...errors import KoreanDatumError
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...geodesy.wkt_writer import to_wkt
from ...language import listing, tr
from ...progress import Progress
from ..encodings import decode
from ..names import free_name
from ..outputs import sibling
from .rewrite import AddedField, Rewrite, VertexError, Vertices, naming_feature
from .source import Source

__all__ = [
    "AddedField",
    "Dataset",
    "FeatureSample",
    "GdalInput",
    "Layer",
    "Rewrite",
    "VertexError",
    "Vertices",
    "companion",
    "copy_file",
    "naming_feature",
    "output_for_layer",
    "read_prj",
    "write_prj",
]

SAMPLED_FEATURES = 400
SAMPLED_POINTS = 1000
_LONGEST_PRJ, _COPY_BLOCK = 200_000, 1 << 20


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

    def shape_blocks(self, progress: Progress) -> Iterator[Rings]:
        """Every feature's paths, some thousands of features at a time, each block numbered from 0."""
        yield self.shapes()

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

    def source(self, progress: Progress) -> Source | None:
        """The layer for a change of format. None leaves it to GDAL, by `Dataset.gdal_inputs`."""
        return None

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
    own_suffixes: tuple[str, ...] = ()  # the outputs that `rewrite` writes; any other is a change of format

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        """Write the named layers with new coordinates and nothing else changed. Returns warnings."""
        raise NotImplementedError

    def can_rewrite(self, output: Path, rewrites: dict[str, Rewrite]) -> bool:
        return output.suffix.lower() in self.own_suffixes

    def gdal_inputs(self) -> list[GdalInput]:
        return [GdalInput(self.path)]

    def decoding_notes(self) -> list[str]:
        """For a change of format: what is left out, and where text is read otherwise than its label says."""
        return []

    def parts(self) -> list[Path]:
        """The files that are read as this dataset."""
        return [self.path, self.path.with_suffix(".prj")] if self.path.suffix.lower() == ".dxf" else [self.path]

    def close(self) -> None:  # noqa: B027
        """Release whatever was opened or unpacked."""


@dataclass(frozen=True)
class GdalInput:
    """How GDAL must open a file to read its text correctly."""

    path: Path
    options: tuple[str, ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    name: str = ""  # what its one layer is called here, where GDAL's name differs
    driver: str = ""  # where GDAL would not recognise the format


def read_prj(path: Path) -> str | None:
    prj = sibling(path, ".prj")
    if prj is None:
        return None
    with prj.open("rb") as stream:
        return decode(stream.read(_LONGEST_PRJ)).strip() or None


def write_prj(path: Path, system: System) -> None:
    companion(path, ".prj").write_text(to_wkt(system, esri=True), encoding="utf-8")


def companion(path: Path, suffix: str) -> Path:
    """Where to write a file that goes with `path`, in the same case."""
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def copy_file(path: Path, output: Path, progress: Progress) -> None:
    """Unlike `shutil`'s, it can be cancelled."""
    with path.open("rb") as source, output.open("wb") as target:
        while block := source.read(_COPY_BLOCK):
            progress.check()
            target.write(block)


def output_for_layer(output: Path, name: str) -> Path:
    """Where one of several layers goes in a format that holds only one."""
    safe = "".join("_" if letter in '<>:"/\\|?*' or letter < " " else letter for letter in name)
    taken = {path.stem.lower() for path in output.parent.iterdir()}  # Windows ignores case
    return output.with_name(free_name(f"{output.stem}_{safe}", taken) + output.suffix)
