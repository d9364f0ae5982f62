"""Control points: places whose coordinates are known in two systems."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.catalogue import plane_near
from ..geodesy.routes import exact_route
from ..geodesy.systems import System
from ..language import listing, tr

USED, CHECK, OFF = "used", "check", "off"
MOST_POINTS = 100_000


@dataclass(frozen=True)
class ControlPoint:
    """Positions are (easting, northing) or (longitude, latitude); heights are ellipsoidal; NaN is unknown."""

    name: str
    source: tuple[float, float]
    target: tuple[float, float]
    source_height: float = np.nan
    target_height: float = np.nan
    sigma: float = np.nan  # metres, in each horizontal axis
    height_sigma: float = np.nan
    role: str = USED
    district: str = ""
    kind: str = ""  # "control" or "boundary", for the audit
    origin: System | None = None  # where `source` is registered, if not in the set's source system


@dataclass(frozen=True)
class ControlSet:
    source: System
    target: System
    points: tuple[ControlPoint, ...]
    name: str = ""  # of the file or layer
    notes: tuple[str, ...] = ()  # how it was read
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.points)

    def column(self, attribute: str) -> np.ndarray:
        return np.array([getattr(point, attribute) for point in self.points])

    def names(self, chosen: np.ndarray) -> list[str]:
        return [point.name for point, wanted in zip(self.points, chosen) if wanted]

    @property
    def in_source_system(self) -> np.ndarray:
        """Points with coordinates in the source system itself."""
        return np.array([point.origin is None and np.isfinite(point.source).all() for point in self.points], dtype=bool)

    @property
    def complete(self) -> np.ndarray:
        """Points with coordinates in both systems."""
        return self.in_source_system & np.isfinite(self.column("target").reshape(-1, 2)).all(axis=1)

    def named(self, names: Iterable[str]) -> np.ndarray:
        wanted = set(names)
        if unknown := wanted - {point.name for point in self.points}:
            raise KoreanDatumError(
                tr("No point is named {names}. Use the names in the table.", names=listing(sorted(unknown)))
            )
        return np.array([point.name in wanted for point in self.points], dtype=bool)

    def among(self, others: ControlSet) -> np.ndarray:
        """Which points are also in a subset, whatever has happened to their roles and source coordinates."""
        keys = {(point.name, point.target) for point in others.points}
        return np.array([(point.name, point.target) in keys for point in self.points], dtype=bool)

    def with_role(self, chosen: np.ndarray, role: str) -> ControlSet:
        points = (replace(point, role=role) if wanted else point for point, wanted in zip(self.points, chosen))
        return replace(self, points=tuple(points))

    def only(self, chosen: np.ndarray) -> ControlSet:
        return replace(self, points=tuple(point for point, wanted in zip(self.points, chosen) if wanted))

    def in_plane(self, side: str) -> tuple[System, np.ndarray]:
        """The plane in which to work on the "source" or "target" side, and the points in it, in metres."""
        system, positions = getattr(self, side), self.column(side)
        if system.is_true_to_scale:
            return system, positions * system.unit
        lon = system.to_geographic(*positions.T)[0]
        plane = plane_near(system.geodetic_datum, float(np.nanmedian(lon)))
        return plane, np.column_stack(exact_route(system, plane).move(*positions.T))
