"""Counting, for each reading, the points that fall in the place that their own row names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...geodesy.gazetteer import rough_metres
from ...geodesy.planar import lengths
from ...progress import SILENT, Progress
from .candidates import Candidate
from .clues import Counted, PlacedPoints
from .places import FAR, INSIDE
from .sign_test import prevails

_MOST_FAR_TO_FIT = 0.4  # shares of the points
_MOST_FAR_TO_WIN = 0.15
_PLAIN_LEAD = 0.5  # of points far away, which needs no test
_MOST_OUTSIDE_TO_PART = 0.25  # places named more loosely than this cannot part neighbours
_VOTING_CELL = 50.0  # metres; the shops of one building are one witness
_ONE_BORDER = 1000.0  # metres; votes from one place and so short a stretch may all come from a border that has moved
_SWEEP_ROWS, _SWEEP_SPOTS, _SWEEP_GAP = 20, 3, 200.0  # points checked; votes; metres between them


class Tally:
    def __init__(self, placed: PlacedPoints, candidates: Sequence[Candidate], progress: Progress = SILENT) -> None:
        self.placed, self.candidates, self.total = placed, list(candidates), len(placed.points)
        self._count([each for each in candidates if self._key(each) not in placed.grades], progress)

    def outside(self, candidate: Candidate) -> int:
        return int((self._grades(candidate) != INSIDE).sum())

    def far(self, candidate: Candidate) -> int:
        return int((self._grades(candidate) == FAR).sum())

    def strays(self, candidate: Candidate) -> int:
        """The most of its far points that one other reading puts in their place, as where layers have been merged."""
        far = self._grades(candidate) == FAR
        others = (each for each in self.candidates if not each.is_neighbour(candidate))
        return max((int((self._grades(each)[far] == INSIDE).sum()) for each in others), default=0) if far.any() else 0

    def fits(self, candidate: Candidate) -> bool:
        """Whether it puts the data roughly where the rows say."""
        return self.far(candidate) <= _MOST_FAR_TO_FIT * self.total

    def counted(self, candidate: Candidate) -> Candidate:
        return replace(candidate, outside=self.outside(candidate), checked=self.total)

    def beats(self, first: Candidate, second: Candidate) -> bool:
        """Neighbours are compared by the points outside their place, and others by the points far from it."""
        if not self.fits(first):
            return False
        if self.far(second) - self.far(first) >= _PLAIN_LEAD * self.total:
            return True
        if not first.is_neighbour(second):
            return self._outvotes(self._grades(first) == FAR, self._grades(second) == FAR)
        if self.outside(first) > _MOST_OUTSIDE_TO_PART * self.total:
            return False
        misses, rival_misses = self._grades(first) != INSIDE, self._grades(second) != INSIDE
        return self._outvotes(misses, rival_misses) or self._sweeps(first, rival_misses)

    def is_beaten(self, candidate: Candidate) -> bool:
        return any(self.beats(other, candidate) for other in self.candidates)

    def is_beyond_challenge(self, candidate: Candidate) -> bool:
        """Whether it misses too few points for any rival to beat it."""
        return self.outside(candidate) < _SWEEP_SPOTS and self.far(candidate) < _PLAIN_LEAD * self.total

    @cached_property
    def standing(self) -> list[Candidate]:
        """The readings that fit and that none beats, best first."""
        fitting = [each for each in self.candidates if self.fits(each) and not self.is_beaten(each)]
        return sorted(fitting, key=self.outside)

    @cached_property
    def winner(self) -> Candidate | None:
        """The reading that beats every other."""
        if not self.standing or self.far(best := self.standing[0]) > _MOST_FAR_TO_WIN * self.total:
            return None
        return best if all(self.beats(best, other) for other in self.candidates if other != best) else None

    def _key(self, candidate: Candidate) -> tuple[str, bool]:
        return candidate.system.id, candidate.swapped != self.placed.is_swapped

    def _grades(self, candidate: Candidate) -> np.ndarray:
        return self.placed.grades[self._key(candidate)]

    def _count(self, candidates: list[Candidate], progress: Progress) -> None:
        if not candidates:
            return
        positions = np.array([rough_metres(*each.locate(self.placed.points)) for each in candidates])
        grades = np.empty(positions.shape[:2], dtype=int)
        for place, rows in self.placed.rows.items():
            progress.check()
            grades[:, rows] = place.grade(positions[:, rows].reshape(-1, 2)).reshape(len(candidates), -1)
        self.placed.grades.update(zip(map(self._key, candidates), grades))

    @cached_property
    def _positions(self) -> np.ndarray:
        """In rough metres, under the reading that fits best."""
        return np.nan_to_num(rough_metres(*min(self.candidates, key=self.far).locate(self.placed.points)))

    @cached_property
    def _cells(self) -> np.ndarray:
        return np.unique(np.floor(self._positions / _VOTING_CELL) @ [1, 1j], return_inverse=True)[1]

    def _outvotes(self, misses: np.ndarray, rival_misses: np.ndarray) -> bool:
        leads = rival_misses.astype(int) - misses
        return prevails(leads, self._cells) and self._is_widespread(leads > 0)

    def _sweeps(self, candidate: Candidate, won: np.ndarray) -> bool:
        """The sign test takes a miss to be as likely under the right system as under a wrong one. It is about thirty
        times rarer, so a reading that misses nothing needs fewer votes, if they are too far apart to share a cause.
        """
        if self.outside(candidate) or self.total < _SWEEP_ROWS or self.placed.counted is Counted.VERTICES:
            return False
        spots = self._positions[won]
        for _ in range(_SWEEP_SPOTS - 1):
            spots = spots[lengths(spots - spots[:1]) > _SWEEP_GAP]
        return bool(len(spots))

    def _is_widespread(self, won: np.ndarray) -> bool:
        if np.ptp(self._positions[won], axis=0).max() >= _ONE_BORDER:
            return True
        return sum(bool(won[rows].any()) for rows in self.placed.rows.values()) > 1
