"""The records of a `.shp` file (Esri's technical description of 1998), many at a time."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...errors import damaged
from ...geodesy.rings import Rings
from ...language import tr
from .rewrite import Rewrite, Vertices, naming_feature
from .runs import Runs, at_any_byte, boxes, ranges, starts_of
from .wkb import invalid_geometry

# Shape types. With Z each is 10 more, and with M alone 20 more.
SHAPE_POINT, SHAPE_LINE, SHAPE_POLYGON, SHAPE_MULTIPOINT, SHAPE_PATCHES = 1, 3, 5, 8, 31
WITH_Z, WITH_M = 10, 20
NO_MEASURE = -1e38  # and anything below it
_POINT, _MULTIPOINT, _PARTS, _PATCHES = 1, 2, 3, 4
_LAYOUTS = np.full(33, -1)
_LAYOUTS[[0, 1, 11, 21, 8, 18, 28, 3, 5, 13, 15, 23, 25, 31]] = (
    [0] + [_POINT] * 3 + [_MULTIPOINT] * 3 + [_PARTS] * 6 + [_PATCHES]
)


class Records:
    """Records in a buffer, from the `rows` of their layer. Offsets count from a record's own 8-byte header."""

    def __init__(self, buffer: bytearray | memoryview, starts: np.ndarray, sizes: np.ndarray, rows: np.ndarray) -> None:
        self.buffer, self.starts, self.sizes, self.rows = buffer, starts, sizes, rows
        self._words = at_any_byte(buffer, "<i4")
        self.kinds = self._word(starts + 8)
        self.layouts = _LAYOUTS[np.where((self.kinds < 0) | (self.kinds > 32), 32, self.kinds)]
        has_parts = self.layouts >= _PARTS
        self.parts = np.where(has_parts, self._word(starts + 44), 0)
        self.counts = np.where(self.layouts > _POINT, self._word(starts + np.where(has_parts, 48, 44)), self.layouts)
        after_parts = 52 + self.parts * np.where(self.layouts == _PATCHES, 8, 4)
        self.offsets = np.where(has_parts, after_parts, np.where(self.layouts == _MULTIPOINT, 48, 12))
        faulty = (self.counts < 0) | (self.parts < 0) | (self.offsets + 16 * self.counts > sizes)
        if faulty.any():
            raise invalid_geometry(rows[faulty.argmax()] + 1)

    @property
    def with_z(self) -> np.ndarray:
        return (self.kinds // 10 == WITH_Z // 10) | (self.kinds == SHAPE_PATCHES)

    def convert(self, rewrite: Rewrite, added: np.ndarray) -> np.ndarray:
        """In place, boxes included. Returns the boxes. Any added values go to their rows of `added`."""
        filled = self.counts > 0
        if not filled.any():
            return np.empty((0, 4))
        starts = self._runs.starts[filled]
        with naming_feature(self.rows + 1, self.counts):
            east, north, values = rewrite.convert(Vertices.of(self._runs.read(), starts, self.rows[filled]))
        self._runs.write(east, north)
        if values is not None:
            added[self.rows[filled]] = values
        moved, boxed = boxes(east, north, starts), self.layouts[filled] > _POINT
        at_any_byte(self.buffer, "V32")[self.starts[filled][boxed] + 12] = moved.view("V32")[:, 0][boxed]
        return moved

    def paths(self) -> Rings:
        """Without telling holes from outer rings."""
        points = self._runs.read()
        paths = np.where(self.counts > 0, np.where(self.layouts >= _PARTS, self.parts.clip(1), self.counts), 0)
        owners = np.repeat(np.arange(len(paths)), paths)
        place = np.arange(len(owners)) - starts_of(paths)[owners]
        firsts = np.where(self.layouts[owners] >= _PARTS, self._word(self.starts[owners] + 52 + 4 * place), place)
        bounds = np.append(
            self._runs.starts[owners] + np.where(place > 0, firsts.clip(0, self.counts[owners]), 0), len(points)
        )
        if (np.diff(bounds) < 0).any() or bounds[0]:
            raise damaged(tr("the parts of a feature are out of order"))
        kept = np.diff(bounds) > 0
        return Rings(points, np.append(bounds[:-1][kept], len(points)), owners[kept], owners[kept] < 0, len(paths))

    def rings(self) -> Rings:
        paths = self.paths()
        with np.errstate(all="ignore"):
            return replace(paths, holes=paths.signed_areas() > 0)  # outer rings run clockwise

    def z_and_m(self) -> tuple[np.ndarray, np.ndarray]:
        """Of every vertex; NaN where its record has none."""
        span = np.where(self.layouts > _POINT, 16, 0)  # the lowest and the highest come before the values
        z_at = self.offsets + 16 * self.counts + span
        m_at = z_at + self.with_z * (8 * self.counts + span)
        return self._values(z_at, self.with_z), self._values(m_at, self.kinds > WITH_Z)

    def _values(self, offsets: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        values, held = np.full(self.counts.sum(), np.nan), wanted & (offsets + 8 * self.counts <= self.sizes)
        found = at_any_byte(self.buffer, "<f8")[ranges((self.starts + offsets)[held], self.counts[held], 8)]
        values[np.repeat(held, self.counts)] = found
        return values

    @cached_property
    def _runs(self) -> Runs:
        return Runs(self.buffer, self.starts + self.offsets, self.counts)

    def _word(self, offsets: np.ndarray) -> np.ndarray:
        return self._words[np.minimum(offsets, len(self._words) - 1)].astype(np.int64)
