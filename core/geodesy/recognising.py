"""From a definition's numbers to the catalogue's system that has them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..errors import UnsupportedSystemError
from ..language import tr
from . import catalogue, wkt
from .ellipsoids import BESSEL, ELLIPSOIDS, GRS80, METRES_PER_DEGREE, WGS84, Ellipsoid
from .projections import Projection
from .shifts import DatumShift
from .systems import KOREA_2000, KOREAN_1985, TOKYO_CORRECTION, WGS_84, Datum, System

_SAME = 0.001  # metres between two definitions that differ only in rounding
_SUSPICIOUSLY_NEAR = 50.0


@dataclass(frozen=True)
class Definition:
    """A system, and what else its definition said."""

    system: System
    declared_shift: DatumShift | None = None
    notes: tuple[str, ...] = ()
    vertical_note: str = ""  # among the notes too; it still holds where the user overrules the system


def unsupported(what: str) -> UnsupportedSystemError:
    return UnsupportedSystemError(
        tr(
            "{what} is outside Korean Datum's catalogue. Convert it inside QGIS, which computes that leg, or choose "
            "a system from `korean-datum systems`.",
            what=what,
        )
    )


def with_vertical(definition: Definition, name: str) -> Definition:
    if not name:
        return definition
    note = tr(
        "The vertical system '{name}' is not written to the result. Heights keep their values, and are still in it.",
        name=name,
    )
    return replace(definition, notes=(*definition.notes, note), vertical_note=note)


def grid_note() -> str:
    return tr("The definition names a shift grid, which is not used. Convert with the model that the grid came from.")


def datum_on(semi_major: float, inverse_flattening: float) -> Datum:
    inverse_flattening = inverse_flattening or math.inf
    if not 6e6 < semi_major < 7e6 or inverse_flattening < 100:
        raise wkt.damaged(tr("its ellipsoid is not the Earth's"))
    known = [
        ellipsoid
        for ellipsoid in ELLIPSOIDS.values()
        if abs(ellipsoid.semi_major - semi_major) < 0.2 and abs(ellipsoid.flattening - 1 / inverse_flattening) < 5e-8
    ]
    other = Ellipsoid(f"a={semi_major:.10g}", semi_major, inverse_flattening)
    ellipsoid = min(known, key=lambda match: abs(match.flattening - other.flattening), default=other)
    korean = {BESSEL: KOREAN_1985, GRS80: KOREA_2000, WGS84: WGS_84}
    return korean.get(ellipsoid) or Datum(ellipsoid.name, ellipsoid, ellipsoid.name)


def recognise(
    datum: Datum, projection: Projection | None, unit: float, shift: DatumShift | None, notes: list[str]
) -> Definition:
    if projection is None:
        geographic = (system for system in catalogue.CATALOGUE.values() if system.is_geographic)
        system = next((system for system in geographic if system.datum == datum), catalogue.custom(datum, None))
        return Definition(system, shift, tuple(notes))
    if (stretch := projection.scale_factor) == 1 / catalogue.CATALOGUE["WCONGNAMUL"].unit:
        # Kakao's unit is usually written as a scale factor.
        origin = projection.false_easting / stretch, projection.false_northing / stretch
        projection = replace(projection, scale_factor=1.0, false_easting=origin[0], false_northing=origin[1])
        unit /= stretch
    sound = 0.5 < projection.scale_factor < 2 and abs(projection.origin_latitude) < 90 and 1e-6 < unit < 1e6
    if not sound or abs(projection.central_meridian) > 360:
        raise wkt.damaged(tr("its origin, scale or unit is impossible"))
    system = catalogue.custom(datum, projection, unit)
    # Sorting on the datum second keeps EPSG:5170 apart from EPSG:5174, which has the same coordinates.
    gap, _, nearest = min(
        (max(_gap(system, known), _SAME), known.datum != datum, known.id) for known in catalogue.CATALOGUE.values()
    )
    if gap <= _SAME:
        system = catalogue.CATALOGUE[nearest]
    elif gap < _SUSPICIOUSLY_NEAR:
        notes.append(
            tr(
                "The definition's numbers are about {gap:.3f} m from those of {system}, and are used as they stand. If "
                "they are only rounded, name {system} yourself.",
                gap=gap,
                system=nearest,
            )
        )
    if datum.is_world and _has_old_meridian(projection):
        notes.append(
            tr(
                "The definition has the old cadastral meridian (10.405″) on a world datum, as no Korean system does. "
                "If its datum was lost on export, the result is about 300 m off. Name the source (--from), such as "
                "EPSG:5174."
            )
        )
    return Definition(system, shift, tuple(notes))


def _has_old_meridian(projection: Projection) -> bool:
    """MapInfo files, for one, get WGS 84 in place of a datum that the writer does not know."""
    beyond_degree = projection.central_meridian % 1
    return abs(beyond_degree - TOKYO_CORRECTION) * METRES_PER_DEGREE[0] < _SUSPICIOUSLY_NEAR


def _gap(given: System, known: System) -> float:
    """Roughly how many metres the two definitions differ by within a belt."""
    first, second = given.projection, known.projection
    if first is None or second is None or type(first) is not type(second) or abs(given.unit - known.unit) > 1e-12:
        return math.inf
    if given.geodetic_datum.frame != known.geodetic_datum.frame:
        return math.inf
    second = replace(second, central_meridian=second.central_meridian + known.geodetic_datum.longitude_correction)
    return (
        abs(first.central_meridian - second.central_meridian) * METRES_PER_DEGREE[0]
        + abs(first.origin_latitude - second.origin_latitude) * METRES_PER_DEGREE[1]
        + abs(first.scale_factor - second.scale_factor) * 300_000
        + math.hypot(first.false_easting - second.false_easting, first.false_northing - second.false_northing)
    )
