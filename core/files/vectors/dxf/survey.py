"""A first pass over a drawing, for what must be known before any of it is written."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import spread
from ....geodesy.rings import Rings
from ....progress import Progress
from ..layer import SAMPLED_FEATURES, SAMPLED_POINTS
from .blocks import Blocks, Placement
from .entities import DIMENSIONS, MOVABLE, figures_of
from .gdal_copy import is_read_by_gdal
from .reading import open_records
from .records import APPLICATION, EMBEDDED_OBJECT, Record
from .site import Site

_POINTS_KEPT, _POINTS_WEIGHED = 4000, 40  # of a sampled entity; a long contour must not outweigh the rest
_SAMPLED_TEXTS = 5000
_DIMENSION_BLOCK = re.compile(r"\*D\d+")
_CAD_APPLICATIONS = (b"ACAD", b"ACCM", b"ACDB", b"HATCHBACKGROUND", b"GRADIENTCOLOR")
_NO_SITE = Site()


class DimensionBlock(NamedTuple):
    """A dimension is drawn by a block of its own, in the drawing's coordinates but for an offset."""

    offset: complex
    mirrored: bool
    feature: int


class Survey:
    def __init__(self, path: Path, progress: Progress) -> None:
        self.blocks = Blocks()
        self.dimension_blocks: dict[str, DimensionBlock] = {}
        self.count = 0  # of the entities in model space
        self.paper_count = 0
        self.has_embedded_objects = False
        self.texts: list[bytes] = []  # some that are not ASCII
        self.applications: set[bytes] = set()  # of the extended data in model space, but for CAD's own formatting
        self.attribute_tags: set[bytes] = set()
        self._unread: Counter[tuple[str, str]] = Counter()  # by block and kind
        self._inserted: set[str] = set()
        self._samples: list[np.ndarray] = []
        self._samples_are_whole = True
        self._movable_count, self._step, self._is_sampling = 0, 1, False
        with open_records(path, progress) as batches:
            for batch in batches:
                for record in batch:
                    self._add(record)
                self._add_texts(batch)
        points = np.vstack([as_columns([]), *(spread(sample, _POINTS_WEIGHED) for sample in self._samples)])
        points = points[np.isfinite(points).all(axis=1)]
        self.sample: np.ndarray = spread(points, SAMPLED_POINTS)
        self.site = Site.of(points)

    def sampled_shapes(self, most: int) -> Rings | None:
        """Spares a further pass, unless more are wanted than were kept, or one was too long to keep whole."""
        if not self._samples_are_whole or (most > len(self._samples) and self._step > 1):
            return None
        paths = spread([sample for sample in self._samples if len(sample)], most)
        bounds, owners = np.cumsum([0, *map(len, paths)]), np.arange(len(paths))
        return Rings(np.vstack([as_columns([]), *paths]), bounds, owners, owners < 0, len(paths))

    def unread_by_gdal(self) -> Counter[str]:
        """Of the entities in model space, and in the blocks that it shows."""
        shown = self.blocks.reachable(self._inserted) | {""}
        kinds: Counter[str] = Counter()
        for (block, kind), count in self._unread.items():
            if block in shown:
                kinds[kind] += count
        return kinds

    def external_files(self) -> list[str]:
        shown = self.blocks.reachable(self._inserted)
        return [file for name, file in self.blocks.external.items() if name in shown]

    def points_of(self, record: Record) -> list[complex]:
        """Where it lies. Of a block that is drawn far from its insertion point, the corners."""
        if record.kind == "ATTRIB":
            return []
        figures = figures_of(record, self.blocks, _NO_SITE) or []
        return [point for figure in figures for point in figure.world_positions() or figure.world_outline()]

    def _add(self, record: Record) -> None:
        if record.block and _DIMENSION_BLOCK.fullmatch(record.block):
            return  # never inserted, and there may be very many
        if record.kind == "BLOCK":
            self.blocks.define(record)
        if not record.is_entity:
            return
        if record.on_paper:
            self.paper_count += record.head is None and record.kind != "VIEWPORT"
            return
        self.has_embedded_objects |= EMBEDDED_OBJECT in record.codes
        if record.head is None and not is_read_by_gdal(record):
            self._unread[record.block, record.kind] += 1
        if not record.block:
            self._add_to_model_space(record)
        elif record.kind == "INSERT":
            self.blocks.add_placement(record.block, Placement.of(record))
        elif record.kind != "ATTDEF":
            self.blocks.add_points(record.block, self.points_of(record))

    def _add_to_model_space(self, record: Record) -> None:
        if record.head is None:
            self.count += 1
            self._is_sampling = record.kind in MOVABLE and self._start_sample()
        if APPLICATION in record.codes:
            names = (record.raw(index).strip() for index in record.find(APPLICATION))
            self.applications.update(name for name in names if not name.upper().startswith(_CAD_APPLICATIONS))
        if record.kind == "ATTRIB":
            self.attribute_tags.update(record.raw(index).strip() for index in record.find(2)[:1])
        elif record.kind == "INSERT":
            self._inserted.add(record.name(2))
        elif record.kind in DIMENSIONS and record.name(2):
            block = DimensionBlock(record.point_of(12), record.is_mirrored, record.feature)
            self.dimension_blocks.setdefault(record.name(2), block)
        if self._is_sampling and (points := self.points_of(record)):
            self._samples_are_whole &= len(self._samples[-1]) + len(points) <= _POINTS_KEPT
            self._samples[-1] = spread(np.vstack([self._samples[-1], as_columns(points)]), _POINTS_KEPT).copy()

    def _start_sample(self) -> bool:
        """Every `_step`th entity is sampled, and the step doubles whenever there are too many."""
        number, self._movable_count = self._movable_count, self._movable_count + 1
        if len(self._samples) == 2 * SAMPLED_FEATURES:
            self._samples, self._step = self._samples[::2], 2 * self._step
        if number % self._step:
            return False
        self._samples.append(as_columns([]))
        return True

    def _add_texts(self, batch: list[Record]) -> None:
        if len(self.texts) < _SAMPLED_TEXTS:
            records = (record for record in batch if not b"".join(record.lines).isascii())
            self.texts += [line for record in records for line in record.lines if not line.isascii()]


def as_columns(points: list[complex]) -> np.ndarray:
    return np.array(points, dtype=complex).view(float).reshape(-1, 2)
