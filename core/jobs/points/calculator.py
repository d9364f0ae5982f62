"""The point calculator: one position in every usual system, its heights, and the distance to a second one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...files.geoid_grid import load_geoid, uncovered
from ...fitting.area import Area
from ...geodesy.catalogue import CATALOGUE, WORLD_GEOGRAPHIC, ZONES_2010, zone_2010
from ...geodesy.conversions import Conversion
from ...geodesy.ellipsoids import GRS80, local_axes
from ...geodesy.heights import slope_to_surface
from ...geodesy.routes import exact_route
from ...geodesy.sheets import Sheet
from ...geodesy.systems import System
from ...language import length_text, tr
from ..converting.plan import make_plan
from ..converting.plan_text import accuracy_lines, model_warnings
from ..converting.request import Request

_BELTS = ((5173, 2098, 5180), (5174, 2097, 5181), (5176, 2096, 5183), (5177, 5167, 5184))
_JEJU_BELTS = (5175, 5168, 5182)
_Known = dict[str, tuple[System, np.ndarray]]  # by frame: a system, and the points in it


@dataclass(frozen=True)
class Heights:
    """Metres, on GRS80. A geoid height or grid, or failing those EGM96, turns one kind into the other."""

    ellipsoidal: float | None = None
    orthometric: float | None = None
    geoid: float | None = None
    geoid_grid: Path | None = None


@dataclass(frozen=True)
class TypedPoint:
    position: tuple[float, float]
    system: System
    notes: Sequence[str] = ()  # on how it was read
    sheet: Sheet | None = None  # whose middle it is


@dataclass(frozen=True)
class Position:
    system: System
    east: float
    north: float
    scale: float | None
    convergence: float | None  # degrees from true north to grid north, clockwise


@dataclass(frozen=True)
class Distance:
    system: System
    grid: float
    ellipsoid: float
    ground: float | None  # horizontal, at the first point's ellipsoidal height


@dataclass(frozen=True)
class PointResult:
    positions: list[Position]
    lon: float  # on the world datum
    lat: float
    geocentric: tuple[float, ...]
    geocentric_latitude: float
    heights: Heights
    distance: Distance | None
    notes: list[str]
    warnings: list[str]
    sheet: Sheet | None


def calculate(
    typed: TypedPoint,
    request: Request,
    heights: Heights = Heights(),
    second: tuple[float, float] | None = None,
    measured: tuple[str, float] | None = None,
) -> PointResult:
    """`request` may give a model, a shift, and a source and a target to show it in. `second` is in the source.

    `measured` is a "grid", "ellipsoid" or "ground" length along the line to `second`, to give in all three kinds.
    """
    source, notes = typed.system, list(typed.notes)
    if second and request.source and request.resolve(request.source)[0].system != source:
        raise KoreanDatumError(tr("Give both points as coordinates in {system}.", system=request.source))
    points = np.array([typed.position, second or typed.position])
    warnings: list[str] = []
    if source.is_geographic and points[0, 1] > 90:
        points = points[:, ::-1].copy()
        notes.append(tr("The first number is read as the latitude, since the second cannot be one."))

    warnings += make_plan(Request(source=source.id, target=source.id), None, points[:1]).warnings
    known = _in_every_frame(source, points, request, notes, warnings)
    lon, lat = (world := _moved(known, WORLD_GEOGRAPHIC))[0].tolist()
    systems = _systems(source, lon, lat, request)
    moved = {system.id: _moved(known, system) for system in systems}
    heights = _complete(heights, lon, lat, warnings)
    if heights.ellipsoidal is None:
        notes.append(tr("Without an ellipsoidal height, the geocentric coordinates are those on the ellipsoid."))
    plane = source if source.projection and source.is_true_to_scale else zone_2010(lon)
    geocentric = GRS80.to_geocentric(lon, lat, heights.ellipsoidal or 0.0)
    return PointResult(
        [_position(system, *moved[system.id][0].tolist()) for system in systems],
        lon,
        lat,
        tuple(map(float, geocentric)),
        math.degrees(math.atan2(geocentric[2], math.hypot(geocentric[0], geocentric[1]))),
        heights,
        _scaled(_distance(plane, moved[plane.id], world, heights.ellipsoidal), measured)
        if second or measured
        else None,
        list(dict.fromkeys(notes)),
        list(dict.fromkeys(warnings)),
        typed.sheet,
    )


def _scaled(distance: Distance, measured: tuple[str, float] | None) -> Distance:
    if measured is None:
        return distance
    on_line = getattr(distance, measured[0])
    if not on_line:
        raise KoreanDatumError(
            tr("To convert that distance, give two different points, and for the ground an ellipsoidal height.")
        )
    factor = measured[1] / on_line
    return Distance(
        distance.system,
        distance.grid * factor,
        distance.ellipsoid * factor,
        distance.ground and distance.ground * factor,
    )


def _in_every_frame(
    source: System, points: np.ndarray, request: Request, notes: list[str], warnings: list[str]
) -> _Known:
    """The model crosses between its own two frames; the datum shift reaches whichever of the datums is left."""
    known: _Known = {source.frame: (source, points)}
    model = request.model
    crossings: list[tuple[Conversion, Area | None]] = (
        [(model, model.area), (model.reversed(), model.area)] if model else []
    )
    national = exact_route(CATALOGUE["EPSG:4162"], WORLD_GEOGRAPHIC, request.shift)
    crossings += [(national, None), (national.reversed(), None)]
    while open_ := [each for each in crossings if each[0].source.frame in known and each[0].target.frame not in known]:
        crossing, area = open_[0]
        known[crossing.target.frame] = (
            crossing.target,
            np.column_stack(crossing.forward(*_moved(known, crossing.source).T)),
        )
        by_model = model is not None and crossings.index(open_[0]) < 2
        notes += [*crossing.steps(), *accuracy_lines(crossing.accuracy, model if by_model else None)]
        warnings += model_warnings(model) if model and by_model else []
        if area and (distance := area.outside(*_moved(known, area.system).T)[1]) > 1:
            warnings.append(
                tr(
                    "The point lies {distance} outside the area of the model's control points.",
                    distance=length_text(distance),
                )
            )
    return known


def _moved(known: _Known, system: System) -> np.ndarray:
    # Without its frame, the route from the first system raises the error that says why.
    start, points = known.get(system.frame) or next(iter(known.values()))
    return np.column_stack(exact_route(start, system).forward(*points.T))


def _systems(source: System, lon: float, lat: float, request: Request) -> list[System]:
    zone = zone_2010(lon)
    modified, plain, world = _JEJU_BELTS if 126 <= lon < 127.1 and lat < 33.7 else _BELTS[ZONES_2010.index(zone)]
    codes = [
        zone.epsg,
        world,
        modified,
        plain,
        5179,
        "KATEC",
        32651 if lon < 126 else 32652,
        4737,
        4162,
        3857,
        "WCONGNAMUL",
    ]
    systems = [CATALOGUE[code if isinstance(code, str) else f"EPSG:{code}"] for code in codes]
    extra = [source, *(request.resolve(name)[0].system for name in (request.source, request.target) if name)]
    extra += (
        [system for system in (request.model.source, request.model.target) if system.is_local] if request.model else []
    )
    return list({system.id: system for system in [*systems, *extra] if not system.foreign}.values())


def _position(system: System, east: float, north: float) -> Position:
    if system.projection is None:
        return Position(system, east, north, None, None)
    scale, convergence = system.scale_and_convergence(*system.to_geographic(east, north))
    return Position(system, east, north, float(scale), float(convergence))


def _complete(heights: Heights, lon: float, lat: float, warnings: list[str]) -> Heights:
    geoid = heights.geoid
    if heights.geoid_grid or (geoid is None and (heights.ellipsoidal, heights.orthometric) != (None, None)):
        grid = load_geoid(heights.geoid_grid)
        geoid = float(grid.height(lon, lat))
        if math.isnan(geoid):
            raise uncovered(grid)
        warnings += filter(None, [grid.caution])
    if geoid is not None and heights.ellipsoidal is not None:
        return Heights(heights.ellipsoidal, heights.ellipsoidal - geoid, geoid)
    if geoid is not None and heights.orthometric is not None:
        return Heights(heights.orthometric + geoid, heights.orthometric, geoid)
    return Heights(heights.ellipsoidal, heights.orthometric, geoid)


def _distance(plane: System, on_grid: np.ndarray, world: np.ndarray, height: float | None) -> Distance:
    """The arc from the chord, with the radius in the line's own direction: within 1 mm of the geodesic to 200 km."""
    chord = np.diff(GRS80.to_geocentric(*world.T), axis=1)[:, 0]
    lon, lat = world.mean(axis=0)
    east, north, _ = local_axes(lon, lat) @ chord
    bearing = math.atan2(east, north)
    radius = 1 / float(
        math.cos(bearing) ** 2 / GRS80.meridian_radius(lat) + math.sin(bearing) ** 2 / GRS80.normal_radius(lat)
    )
    arc = float(slope_to_surface(float(np.linalg.norm(chord)), 0.0, 0.0, radius))
    grid = math.dist(*on_grid.tolist()) * plane.unit
    return Distance(plane, grid, arc, None if height is None else arc * (1 + height / radius))
