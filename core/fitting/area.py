"""The area that a model's control points cover."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geodesy.planar import convex_hull, distance_to_segments
from ..geodesy.systems import Box, System

_MARGIN = 1.0  # metres, so that the outermost control points are themselves inside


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
        scale = np.array(self.system.metres_per_unit(self.box.centre[1]))
        starts = self.corners * scale
        ends = np.roll(starts, -1, axis=0)
        if len(starts) < 3:
            distances = distance_to_segments(np.column_stack([east, north]) * scale, starts, ends)
            return int((distances > _MARGIN).sum()), float(distances.max(initial=0))
        normals = (ends - starts)[:, ::-1] * [1, -1]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        limits, normals = (normals * starts).sum(axis=1), normals * scale
        # Only an edge that cuts the points' bounding box, or lies inside it, can have a point beyond it.
        cutting = (np.column_stack(Box.around(east, north).lattice(2)) @ normals.T - limits > _MARGIN).any(axis=0)
        if not cutting.any():
            return 0, 0.0
        beyond = np.full(len(east), -np.inf)
        for (to_east, to_north), limit in zip(normals[cutting], limits[cutting]):
            np.maximum(beyond, east * to_east + north * to_north - limit, out=beyond)
        if not (count := int((beyond > _MARGIN).sum())):
            return 0, 0.0
        farthest = np.argpartition(beyond, -min(count, 64))[-min(count, 64) :]
        candidates = np.column_stack([east[farthest], north[farthest]]) * scale
        return count, float(distance_to_segments(candidates, starts, ends).max())
