"""A conversion as a mesh over part of the new raster: for each node, the place in the old one that it comes from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geodesy.conversions import Conversion
from ...geodesy.systems import Box
from .grid import Grid, Window, answered

_TOLERANCE = 0.02  # pixels
_FIRST_STEP, _FINEST_STEP = 32, 2  # pixels between nodes
_REACH = 4  # pixels around a place that resampling reads


@dataclass(frozen=True)
class Mesh:
    nodes: np.ndarray  # the old columns and rows, of shape (2, rows of nodes, columns of nodes)
    steps: tuple[int, int]  # new pixels between nodes, across and down
    error: float  # pixels; how far interpolation was seen to stray from the conversion

    @property
    def is_one_cell(self) -> bool:
        return self.nodes.shape[1:] == (2, 2)

    def reads(self, source: Grid) -> Window | None:
        """The part of the old raster that it needs."""
        first = np.maximum(np.floor(self.nodes.min(axis=(1, 2))) - _REACH, 0)
        last = np.minimum(np.ceil(self.nodes.max(axis=(1, 2))) + _REACH, [source.columns, source.rows])
        return Window(*map(int, first), *map(int, last - first)) if (last > first).all() else None

    def extended_over(self, part: Window) -> tuple[np.ndarray, np.ndarray]:
        """The nodes, continued until they cover `part` and counted from its corner, and the new pixel of the first."""
        nodes = self.nodes - np.reshape([part.column, part.row], (2, 1, 1))
        cells = np.array(nodes.shape[:0:-1]) - 1
        first = nodes[:, 0, :1]
        per_cell = (np.column_stack([nodes[:, 0, -1], nodes[:, -1, 0]]) - first) / cells
        corners = np.linalg.solve(per_cell, np.array(Box(0, 0, part.columns, part.rows).lattice(2)) - first)
        across, down = np.ceil(np.maximum(-corners.min(axis=1), corners.max(axis=1) - cells).clip(0)).astype(int) + 1
        padded = np.pad(nodes, ((0, 0), (down, down), (across, across)), "reflect", reflect_type="odd")
        return padded, -np.multiply((across, down), self.steps)


def mesh_over(window: Window, source: Grid, target: Grid, conversion: Conversion) -> Mesh:
    """Refined until every other node alone would do. The error is theirs, so the whole mesh is better than it says."""
    step = _FIRST_STEP
    while True:
        across, down = (np.arange(2 * -(-size // (2 * step)) + 1) * step for size in (window.columns, window.rows))
        columns, rows = np.meshgrid(window.column + across, window.row + down)
        places = answered(conversion.move_back, *target.position(columns.ravel(), rows.ravel()))
        nodes = np.reshape(source.pixel(*places), (2, *rows.shape))
        if (error := _error_of_one_cell(nodes)) <= _TOLERANCE / 10:
            return Mesh(nodes[:, :: len(down) - 1, :: len(across) - 1], (int(across[-1]), int(down[-1])), error)
        if (error := _error_of_every_other(nodes)) <= _TOLERANCE or step == _FINEST_STEP:
            return Mesh(nodes, (step, step), error)
        step //= 2


def _error_of_one_cell(nodes: np.ndarray) -> float:
    sides = np.linspace(nodes[:, 0, [0, -1]], nodes[:, -1, [0, -1]], nodes.shape[1], axis=1)
    return float(np.hypot(*(np.linspace(sides[..., 0], sides[..., 1], nodes.shape[2], axis=2) - nodes)).max())


def _error_of_every_other(nodes: np.ndarray) -> float:
    guessed = nodes.copy()
    guessed[:, ::2, 1::2] = (guessed[:, ::2, :-1:2] + guessed[:, ::2, 2::2]) / 2
    guessed[:, 1::2] = (guessed[:, :-1:2] + guessed[:, 2::2]) / 2
    return float(np.hypot(*(guessed - nodes)).max())
