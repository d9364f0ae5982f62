"""Datums and coordinate systems."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..errors import KoreanDatumError
from ..language import language, tr
from .ellipsoids import BESSEL, GRS80, WGS84, Ellipsoid, Pair, Values
from .projections import Projection, WebMercator

# The Tokyo origin's longitude was corrected by this much in 1918; Korea's belts kept the old meridians.
TOKYO_CORRECTION = 10.405 / 3600
KAN = 20 / 11  # metres in one 간


@dataclass(frozen=True)
class Datum:
    name: str
    ellipsoid: Ellipsoid
    frame: str  # datums of one frame need no shift between them
    longitude_correction: float = 0.0  # added to this datum's longitudes to give its frame's

    @property
    def is_world(self) -> bool:
        return self.frame == "world"


KOREAN_1985 = Datum("Korean 1985", BESSEL, "old")
TOKYO_1892 = Datum("Tokyo 1892", BESSEL, "old", TOKYO_CORRECTION)
KOREA_2000 = Datum("Korea 2000", GRS80, "world")
WGS_84 = Datum("WGS 84", WGS84, "world")


@dataclass(frozen=True)
class Box:
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, east: np.ndarray, north: np.ndarray) -> Box:
        return cls(float(east.min()), float(north.min()), float(east.max()), float(north.max()))

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    def holds(self, east: Values, north: Values) -> np.ndarray:
        return np.logical_and((east >= self.west) & (east <= self.east), (north >= self.south) & (north <= self.north))

    def covers(self, other: Box) -> bool:
        """False where `other` has a NaN side."""
        sideways = self.west <= other.west and other.east <= self.east
        return sideways and self.south <= other.south and other.north <= self.north

    def grown(self, margin: float) -> Box:
        return Box(self.west - margin, self.south - margin, self.east + margin, self.north + margin)

    def lattice(self, count: int) -> Pair:
        east, north = np.meshgrid(np.linspace(self.west, self.east, count), np.linspace(self.south, self.north, count))
        return east.ravel(), north.ravel()


SOUTH_KOREA = Box(124.4, 33.0, 132.0, 38.7)  # from Baengnyeongdo to Dokdo, and Marado to the armistice line
AROUND_KOREA = Box(122.0, 31.0, 134.0, 44.0)  # the peninsula and its seas


def look_like_degrees(east: np.ndarray, north: np.ndarray) -> bool:
    """Whether every point is a Korean longitude and latitude, in either order."""
    if not east.size or not abs(east[0]) < 180:
        return False
    return bool(AROUND_KOREA.holds(east, north).all() or AROUND_KOREA.holds(north, east).all())


@dataclass(frozen=True, repr=False)
class System:
    """A coordinate system. Two are equal when their coordinates mean the same, whatever their names.

    Without a datum it is a local plane, which only a model can tie to the Earth, or a system outside the
    catalogue that QGIS computes (`foreign`).
    """

    id: str = field(compare=False)
    name_en: str = field(compare=False)
    name_ko: str = field(compare=False)
    datum: Datum | None
    projection: Projection | None = None
    unit: float = 1.0  # metres in one unit of a plane
    zone: Box = field(default=AROUND_KOREA, compare=False)  # where it is meant to be used
    origin: str = ""  # tells local planes apart
    foreign: str = ""  # its WKT
    foreign_esri: str = field(default="", compare=False)

    def __repr__(self) -> str:
        return f"<System {self.id}>"

    @property
    def name(self) -> str:
        return self.name_ko if language() == "ko" else self.name_en

    @property
    def label(self) -> str:
        return self.name if self.id.startswith("+") or self.id == self.name else f"{self.id} ({self.name})"

    @property
    def epsg(self) -> int | None:
        return int(self.id[5:]) if self.id.startswith("EPSG:") else None

    @property
    def is_geographic(self) -> bool:
        return self.datum is not None and self.projection is None

    @property
    def is_true_to_scale(self) -> bool:
        """Whether `unit` turns its lengths into those on the ground. Web Mercator's are a quarter too long here."""
        return not (self.is_geographic or isinstance(self.projection, WebMercator))

    @property
    def is_local(self) -> bool:
        return self.datum is None and not self.foreign

    @property
    def frame(self) -> str:
        """Systems of one frame convert by formula alone."""
        return self.datum.frame if self.datum else self.origin or self.foreign

    @property
    def is_registered_north_first(self) -> bool:
        """In the EPSG registry, where only UTM and Web Mercator among ours have easting first."""
        return self.epsg is not None and self.epsg < 32_000 and not isinstance(self.projection, WebMercator)

    @property
    def axes(self) -> tuple[str, str]:
        return ("lon", "lat") if self.is_geographic else ("easting", "northing")

    @property
    def geodetic_datum(self) -> Datum:
        if self.datum is None:
            raise KoreanDatumError(
                tr(
                    "{system} is not tied to the Earth by any formula. Fit a plane model to control points, or use "
                    "a preset model, and convert with that.",
                    system=self.label,
                )
            )
        return self.datum

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.geodetic_datum.ellipsoid

    def to_geographic(self, east: Values, north: Values) -> Pair:
        """Longitude and latitude in the datum's frame. The only place, with its inverse, that adds the 10.405″."""
        east, north = np.asarray(east), np.asarray(north)
        if self.projection:
            east, north = self.projection.unproject(east * self.unit, north * self.unit)
        return east + self.geodetic_datum.longitude_correction, np.where(np.abs(north) <= 90, north, np.nan)

    def from_geographic(self, lon: Values, lat: Values) -> Pair:
        lon = np.asarray(lon) - self.geodetic_datum.longitude_correction
        if self.projection is None:
            return lon, np.asarray(lat)
        east, north = self.projection.project(lon, lat)
        return east / self.unit, north / self.unit

    def scale_and_convergence(self, lon: Values, lat: Values) -> Pair:
        if self.projection is None:
            raise KoreanDatumError(tr("{system} is not a map projection. Choose a plane system.", system=self.label))
        return self.projection.scale_and_convergence(lon - self.geodetic_datum.longitude_correction, lat)

    def metres_per_unit(self, north: Values) -> Pair:
        """The length of one unit eastward and northward."""
        if isinstance(self.projection, WebMercator):
            eastward, northward = self.projection.scales(self.projection.unproject(0.0, north)[1])
            return 1 / eastward, 1 / northward
        if not self.is_geographic:
            return np.full_like(north, self.unit, dtype=float), np.full_like(north, self.unit, dtype=float)
        along_parallel = self.ellipsoid.normal_radius(north) * np.cos(np.radians(north))
        return np.radians(along_parallel), np.radians(self.ellipsoid.meridian_radius(north))

    def offsets(self, start: Pair, end: Pair) -> Pair:
        """Metres east and north from `start` to the nearby `end`."""
        per_east, per_north = self.metres_per_unit(start[1])
        return (end[0] - start[0]) * per_east, (end[1] - start[1]) * per_north

    def proj_steps(self) -> list[str]:
        """PROJ steps from the frame's longitude and latitude, in radians, to this system."""
        correction = self.geodetic_datum.longitude_correction
        steps = [f"+proj=geogoffset +dlon={-correction * 3600!r}"] if correction else []
        if self.projection is None:
            return [*steps, "+proj=unitconvert +xy_in=rad +xy_out=deg"]
        return [*steps, self.projection.proj_terms() + (f" +to_meter={self.unit!r}" if self.unit != 1 else "")]
