"""Checks on every vertex while it is converted."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...cadastre.rounding import round_half_even
from ...files.vectors.layer import VertexError
from ...geodesy.conversions import Conversion, out_of_range
from ...geodesy.ellipsoids import Pair
from ...geodesy.systems import AROUND_KOREA, SOUTH_KOREA, Box, System
from ...language import length_text, tr
from .by_district import DistrictSwitch, district_warnings

if TYPE_CHECKING:
    from ...fitting.area import Area
    from ...fitting.model import Model

_DEGREE_SIZED = Box(-360, -360, 360, 360)


class AreaWatch(Conversion):
    """A link that changes nothing, and counts what passes outside a model's area, or outside the named district."""

    def __init__(self, area: Area, model: Model) -> None:
        self.area, self.source, self.target = area, area.system, area.system
        self.active, self.count, self.farthest = False, 0, 0.0
        self._model, self.astray, self.largest_step = model, 0, 0.0

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        if self.active and len(east):
            finite = slice(None) if np.isfinite(east.sum() + north.sum()) else np.isfinite(east + north)
            count, farthest = self.area.outside(east[finite], north[finite]) if len(east[finite]) else (0, 0.0)
            self.count, self.farthest = self.count + count, max(self.farthest, farthest)
            steps = self._model.in_other_districts(east, north)[1]
            self.astray, self.largest_step = self.astray + len(steps), float(steps.max(initial=self.largest_step))
        return east, north

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return east, north

    def astray_warnings(self) -> list[str]:
        text = tr(
            "Part of the data lies in other districts than the one named, whose fits put it up to {distance} away. "
            "Check the district (--district).",
            distance=length_text(self.largest_step),
        )
        return [text] if self.astray else []

    def steps(self) -> list[str]:
        return []

    def proj_steps(self) -> list[str]:
        return []


class Guard:
    """Converts the real data: refuses what has no answer, counts what is suspect, and rounds if asked."""

    def __init__(
        self,
        conversion: Conversion,
        watch: AreaWatch | None,
        round_to: float | None,
        switch: DistrictSwitch | None = None,
    ) -> None:
        self.conversion, self.watch, self.round_to = conversion, watch, round_to
        self.switch, self._district_counts = switch, np.zeros(2, dtype=int)
        self.total = self.abroad = self.degree_sized = 0
        source = conversion.source
        self._home = Box.around(*source.from_geographic(*SOUTH_KOREA.lattice(3))) if source.datum else None

    def __call__(self, east: np.ndarray, north: np.ndarray) -> Pair:
        if not len(east):
            return east, north
        moved = self.lenient(east, north)[:2]
        if not np.isfinite(moved[0].sum() + moved[1].sum()):
            index = int(np.argmin(np.isfinite(moved[0] + moved[1])))
            if not np.isfinite(east[index] + north[index]):
                raise VertexError(tr("A coordinate is not a finite number. Repair or delete the feature."), index)
            raise VertexError(str(out_of_range(self.conversion.source, east[index], north[index])), index)
        source, box = self.conversion.source, Box.around(east, north)
        if self._home and not self._home.covers(box):
            self.abroad += int(far_from_korea(source, east, north).sum())
        if source.projection and box.west <= _DEGREE_SIZED.east and box.south <= _DEGREE_SIZED.north:
            self.degree_sized += int(_DEGREE_SIZED.holds(east, north).sum())
        return moved[0], moved[1]

    def features(self, east: np.ndarray, north: np.ndarray, starts: np.ndarray) -> Pair:
        """For the vertices of features that begin at `starts`, each of which must move as a whole."""
        if self.switch:
            self.switch.starts = starts
        try:
            return self(east, north)
        finally:
            if self.switch:
                self.switch.starts = None

    def lenient(self, east: np.ndarray, north: np.ndarray, height: np.ndarray | None = None) -> list[np.ndarray]:
        """NaN where there is no answer."""
        self.total += len(east)
        if self.watch:
            self.watch.active = True
        with np.errstate(all="ignore"):
            moved = list(
                self.conversion.move(east, north) if height is None else self.conversion.move_3d(east, north, height)
            )
        if self.watch:
            self.watch.active = False
        if self.switch:
            self._district_counts += self.switch.last_counts
        if self.round_to:
            moved[:2] = (round_half_even(values, self.round_to) for values in moved[:2])
        return moved

    def warnings(self) -> list[str]:
        found = district_warnings(*self._district_counts.tolist())
        if self.abroad:
            found.append(
                tr(
                    "{count:,} of {total:,} points lie far outside Korea. Check them in the input.",
                    count=self.abroad,
                    total=self.total,
                )
            )
        if self.degree_sized:
            found.append(
                tr(
                    "{count:,} points are near 0, 0 or look like degrees. Check them in the input.",
                    count=self.degree_sized,
                )
            )
        if self.watch and self.watch.count:
            found.append(
                tr(
                    "{count:,} of {total:,} points lie outside the area of the model's control points, by up to "
                    "{distance}. The model's accuracy does not hold there.",
                    count=self.watch.count,
                    total=self.total,
                    distance=length_text(self.watch.farthest),
                )
            )
        return found + (self.watch.astray_warnings() if self.watch else [])


def far_from_korea(system: System, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return ~AROUND_KOREA.holds(*system.to_geographic(east, north))
