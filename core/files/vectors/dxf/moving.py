"""Converting the figures of a batch of records, all in a few calls of the conversion."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

import numpy as np

from ....errors import KoreanDatumError
from ....geodesy.conversions import Move
from ....language import tr
from ..layer import Rewrite, VertexError, Vertices
from .account import Account
from .figures import Figure, Similarity
from .site import Extent, widened


class Mover:
    def __init__(self, rewrite: Rewrite, account: Account) -> None:
        self._rewrite, self._account = rewrite, account
        self.extent: Extent | None = None  # of all that is drawn, after the move

    def move(self, figures: Sequence[Figure]) -> None:
        following = [each for each in figures if each.followers and (each.positions or each.anchor is not None)]
        anchors = [each.to_world(_anchor_of(each)) for each in following]  # before the positions change
        self._move_positions(figures)
        outlines: list[complex] = []
        carried: list[complex] = []
        for figure, near in zip(following, _similarities(self._rewrite.plain_move, anchors)):
            if not (near.factor and cmath.isfinite(near.factor) and cmath.isfinite(near.after)):
                self._account.unmoved[figure.record.kind] += 1
                continue
            corners = figure.world_outline()
            outlines += corners
            carried += map(near.carry, corners)
            in_plane = _in_plane_of(figure, near)
            for follow in figure.followers:
                follow(in_plane)
        self._measure_strain(outlines, carried)

    def _move_positions(self, figures: Sequence[Figure]) -> None:
        """A block without a position of its own is checked at its anchor."""
        runs = [
            [each.to_world(_anchor_of(each))] if each.outline and not each.positions else each.world_positions()
            for each in figures
        ]
        points = np.array([point for run in runs for point in run], dtype=complex)
        if not len(points):
            return
        counts = list(map(len, runs))
        owners = np.repeat([each.record.feature for each in figures], counts)
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        vertices = Vertices(points.real.copy(), points.imag.copy(), starts, owners[starts])
        try:
            east, north, _ = self._rewrite.convert(vertices)
        except VertexError as error:
            culprit = figures[int(np.searchsorted(np.cumsum(counts), error.index, side="right"))]
            place = tr("at line {number}", number=culprit.record.line_number + 1)
            raise KoreanDatumError(tr("Feature {number}: {cause}", number=place, cause=error)) from None
        self.extent = widened(self.extent, [complex(east.min(), north.min()), complex(east.max(), north.max())])
        eastings, northings, start = east.tolist(), north.tolist(), 0
        for figure, run in zip(figures, runs):
            _write_positions(figure, eastings[start : start + len(run)], northings[start : start + len(run)])
            start += len(run)

    def _measure_strain(self, outlines: list[complex], carried: list[complex]) -> None:
        """How far a block's corners are from where converting each by itself would put them."""
        if outlines:
            errors = np.abs(_converted(self._rewrite.plain_move, np.array(outlines)) - carried)
            self._account.strain = float(errors[np.isfinite(errors)].max(initial=self._account.strain))
            self.extent = widened(self.extent, list(filter(cmath.isfinite, carried)))


def _anchor_of(figure: Figure) -> complex:
    return figure.record.point(figure.positions[0]) if figure.anchor is None else figure.anchor


def _write_positions(figure: Figure, eastings: list[float], northings: list[float]) -> None:
    if figure.mirrored or figure.offset:
        for index, east, north in zip(figure.positions, eastings, northings):
            figure.record.set_point(index, figure.from_world(complex(east, north)))
        return
    lines = figure.record.lines
    for index, east, north in zip(figure.positions, eastings, northings):
        lines[2 * index + 1], lines[2 * index + 3] = b"%r" % east, b"%r" % north


def _converted(move: Move, points: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        east, north = move(points.real.copy(), points.imag.copy())
        return np.asarray(east + 1j * north)


def _similarities(move: Move, anchors: list[complex]) -> list[Similarity]:
    if not anchors:
        return []
    steps = np.array(anchors) + np.array([[0.0], [-0.5], [0.5]])
    after, west, east = _converted(move, steps.ravel()).reshape(3, -1)
    with np.errstate(invalid="ignore"):
        return list(map(Similarity, anchors, after.tolist(), (east - west).tolist()))


def _in_plane_of(figure: Figure, near: Similarity) -> Similarity:
    if not (figure.mirrored or figure.offset):
        return near
    factor = near.factor.conjugate() if figure.mirrored else near.factor
    return Similarity(figure.from_world(near.before), figure.from_world(near.after), factor)
