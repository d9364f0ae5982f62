"""The area that a model's control points cover."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geodesy.planar import chunks, convex_hull, distance_to_segments
from ..geodesy.systems import Box, System

_MARGIN = 1.0  # metres, so that the outermost control points are themselves inside
_STRETCHES = 64


@dataclass(frozen=True)
class Area:
    system: System
    corners: np.ndarray  # counter-clockwise, in the system's own coordinates

    @classmethod
    def around(cls, system: System, positions: np.ndarray) -> Area:
        return cls(system, convex_hull(positions))

    @property
    def box(self) -> Box:
        return Box.around(*self.corners.T)

    def outside(self, east: np.ndarray, north: np.ndarray) -> tuple[int, float]:
        """How many points lie outside, and the farthest one's distance in metres."""
        scale, starts, ends = self._sides
        if len(starts) < 3:
            distances = distance_to_segments(np.column_stack([east, north]) * scale, starts, ends)
            return int((distances > _MARGIN).sum()), float(distances.max(initial=0))
        # Only an edge that cuts the points' bounding box, or lies inside it, can have a point beyond it.
        box = Box.around(east, north)
        extremes = [[box.west, box.west, box.east, box.east], [box.south, box.north] * 2, [1] * 4]
        cutting = self._lines[(self._lines @ np.array(extremes) > _MARGIN).any(axis=1)]
        if not len(cutting):
            return 0, 0.0
        step = -(-len(east) // _STRETCHES)
        beyond, points = np.full(_STRETCHES * step, -np.inf), np.ones((3, len(east)))
        points[0], points[1] = east, north
        for part in chunks(len(east), len(cutting)):
            (cutting @ points[:, part]).max(axis=0, out=beyond[: len(east)][part])
        if not (count := int(np.count_nonzero(beyond > _MARGIN))):
            return 0, 0.0
        # Beyond a corner the distance exceeds that from either edge, so the leaders of many stretches are measured.
        leaders = beyond.reshape(-1, step).argmax(axis=1) + np.arange(_STRETCHES) * step
        farthest = points[:2, leaders[beyond[leaders] > _MARGIN]].T * scale
        return count, float(distance_to_segments(farthest, starts, ends).max())

    @cached_property
    def _sides(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Metres for each unit, and the starts and ends of the sides in metres."""
        scale = np.array(self.system.metres_per_unit(self.box.centre[1]))
        return scale, self.corners * scale, np.roll(self.corners, -1, axis=0) * scale

    @cached_property
    def _lines(self) -> np.ndarray:
        """Rows that take (east, north, 1) to the metres beyond each side."""
        scale, starts, ends = self._sides
        normals = (ends - starts)[:, ::-1] * [1, -1]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return np.column_stack([normals * scale, -(normals * starts).sum(axis=1)])
