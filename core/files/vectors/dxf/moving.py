"""Converting the figures of a batch of records, all in a few calls of the conversion."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ....errors import KoreanDatumError
from ....geodesy.conversions import Move
from ....geodesy.ellipsoids import Pair
from ....language import tr
from ....progress import Progress
from ..layer import Rewrite, VertexError, Vertices
from .account import Account
from .figures import Figure, Similarity
from .site import Extent, widened

_NUMBERS_AT_ONCE = 100_000


class Mover:
    def __init__(self, rewrite: Rewrite, account: Account, progress: Progress) -> None:
        self._rewrite, self._account, self._progress = rewrite, account, progress
        self.extent: Extent | None = None  # of all that is drawn, after the move

    def move(self, figures: Sequence[Figure]) -> None:
        self._progress.check()
        anchored = [each for each in figures if each.followers and (each.positions or each.anchor is not None)]
        anchors = [each.to_world(_anchor_of(each)) for each in anchored]  # before the positions change
        following = self._move_positions(figures) + list(
            zip(anchored, _similarities(self._rewrite.plain_move, anchors))
        )
        outlines: list[complex] = []
        carried: list[complex] = []
        for figure, near in following:
            if not (near.factor and cmath.isfinite(near.factor) and cmath.isfinite(near.after)):
                self._account.unmoved[figure.record.kind] += 1
                continue
            if figure.outline:
                outlines += figure.world_outline()
                carried += map(near.carry, figure.world_outline())
            in_plane = _in_plane_of(figure, near)
            for follow in figure.followers:
                follow(in_plane)
        self._measure_strain(outlines, carried)

    def _move_positions(self, figures: Sequence[Figure]) -> list[tuple[Figure, Similarity]]:
        """Returns the similarity of each chord. A block without a position of its own is checked at its anchor."""
        runs = [
            [each.to_world(_anchor_of(each))] if each.outline and not each.positions else each.world_positions()
            for each in figures
        ]
        if not any(runs):
            return []
        east, north = self._convert(figures, runs)
        self.extent = widened(self.extent, [complex(east.min(), north.min()), complex(east.max(), north.max())])
        moved, eastings, northings = east + 1j * north, self._as_text(east), self._as_text(north)
        chords, end = [], 0
        for figure, run in zip(figures, runs):
            start, end = end, end + len(run)
            if figure.chord:
                first, second = moved[start:end].tolist()
                chords.append((figure, Similarity(run[0], first, (second - first) / (run[1] - run[0]))))
            elif figure.mirrored or figure.offset:
                for index, point in zip(figure.positions, moved[start:end].tolist()):
                    figure.record.set_point(index, figure.from_world(point))
            else:
                figure.record.set_raw_points(figure.positions, eastings[start:end], northings[start:end])
        return chords

    def _convert(self, figures: Sequence[Figure], runs: list[list[complex]]) -> Pair:
        self._progress.check()
        points, counts = np.array(list(chain.from_iterable(runs)), dtype=complex), list(map(len, runs))
        owners = np.repeat([each.record.feature for each in figures], counts)
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        try:
            return self._rewrite.convert(Vertices(points.real.copy(), points.imag.copy(), starts, owners[starts]))[:2]
        except VertexError as error:
            culprit = figures[int(np.searchsorted(np.cumsum(counts), error.index, side="right"))]
            place = tr("at line {number}", number=culprit.record.line_number + 1)
            raise KoreanDatumError(tr("Feature {number}: {cause}", number=place, cause=error)) from None

    def _as_text(self, values: np.ndarray) -> list[bytes]:
        """The shortest digits that give the same bits. It is the slowest step, so Cancel is heard within it."""
        texts: list[bytes] = []
        for start in range(0, len(values), _NUMBERS_AT_ONCE):
            self._progress.check()
            texts += repr(values[start : start + _NUMBERS_AT_ONCE].tolist()).encode()[1:-1].split(b", ")
        return texts

    def _measure_strain(self, outlines: list[complex], carried: list[complex]) -> None:
        """How far a block's corners are from where converting each by itself would put them."""
        if outlines:
            errors = np.abs(_converted(self._rewrite.plain_move, np.array(outlines)) - carried)
            self._account.strain = float(errors[np.isfinite(errors)].max(initial=self._account.strain))
            self.extent = widened(self.extent, list(filter(cmath.isfinite, carried)))


def _anchor_of(figure: Figure) -> complex:
    return figure.record.point(figure.positions[0]) if figure.anchor is None else figure.anchor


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
