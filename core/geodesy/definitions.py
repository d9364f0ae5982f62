"""Reading a system from a name, WKT or a PROJ string.

Definitions are read by their numbers, because Korean files often carry wrong names and codes. The one name that
counts is "Tokyo 1892", whose numbers are those of Korean 1985 although its longitudes differ by 10.405″.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from ..errors import KoreanDatumError, UnsupportedSystemError
from ..language import listing, tr
from . import catalogue, wkt
from .ellipsoids import BESSEL, ELLIPSOIDS, GRS80, WGS84, Ellipsoid
from .projections import PROJECTIONS, GaussSchreiber, Projection, TransverseMercator
from .shifts import POSITION_VECTOR, DatumShift, parse_numbers, shift_from_numbers
from .systems import KOREA_2000, KOREAN_1985, TOKYO_1892, WGS_84, Datum, System

LONGEST_DEFINITION = 100_000
_SAME = 0.001  # metres between two definitions that differ only in rounding
_SUSPICIOUSLY_NEAR = 50.0
_METRES_PER_DEGREE = 111_000
_TOKYO_IN_KOREA = shift_from_numbers((-147, 506, 687), None)  # EPSG:1305, which PROJ takes for that name
_WKT_METHODS: dict[str, type[Projection]] = {
    "transversemercator": TransverseMercator,
    "gausskruger": TransverseMercator,
    "gaussschreibertransversemercator": GaussSchreiber,
}
_WKT_PARAMETERS = {
    "central_meridian": ("centralmeridian", "longitudeofnaturalorigin", "longitudeoforigin"),
    "origin_latitude": ("latitudeoforigin", "latitudeofnaturalorigin"),
    "scale_factor": ("scalefactor", "scalefactoratnaturalorigin"),
    "false_easting": ("falseeasting",),
    "false_northing": ("falsenorthing",),
}
_PROJ_TERMS = {"proj", "lat_0", "lon_0", "k", "k_0", "x_0", "y_0", "ellps", "datum", "a", "b", "rf", "R", "zone"}
_PROJ_TERMS |= {"units", "to_meter", "towgs84", "nadgrids", "no_defs", "type", "wktext", "vunits", "geoidgrids"}


@dataclass(frozen=True)
class Definition:
    """A system, and what else its definition said."""

    system: System
    declared_shift: DatumShift | None = None
    notes: tuple[str, ...] = ()


def read_definition(text: str) -> Definition:
    text = text.strip("\ufeff\0 \t\r\n")
    if len(text) > LONGEST_DEFINITION:
        raise wkt.damaged(tr("it is far too long"))
    code = re.fullmatch(r"(?:\+init=epsg:|urn:ogc:def:crs:epsg:[\d.]*:|.*/def/crs/epsg/\d+/)(\d+)", text, re.I)
    name = f"EPSG:{code[1]}" if code else "EPSG:4326" if text.upper().endswith(":CRS84") else text
    if system := catalogue.find(name):
        return Definition(system)
    if "proj=" in text and "[" not in text:
        return _read_proj(text)
    if "[" in text or re.match(r'[A-Z]+\s*\(\s*"', text):
        return _read_wkt(wkt.parse(text))
    if re.fullmatch(r"([A-Za-z]+:)?\d+", name):
        raise _unsupported(name)
    if alike := catalogue.search(text):
        raise KoreanDatumError(
            tr(
                "'{text}' is not the full name of one system. Choose from: {systems}.",
                text=text,
                systems=listing(system.label for system in alike),
            )
        )
    raise KoreanDatumError(
        tr(
            "'{text}' is not a known coordinate system. Give an EPSG code, a name from `korean-datum systems`, WKT or "
            "a PROJ string.",
            text=text[:80],
        )
    )


def read_system(system: System | str | int) -> System:
    return system if isinstance(system, System) else read_definition(str(system)).system


def _unsupported(what: str) -> UnsupportedSystemError:
    return UnsupportedSystemError(
        tr(
            "{what} is outside Korean Datum's catalogue. Convert it inside QGIS, which computes that leg, or choose "
            "a system from `korean-datum systems`.",
            what=what,
        )
    )


def _read_wkt(root: wkt.Node) -> Definition:
    if root.keyword in ("LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"):
        local = catalogue.find(root.values[0]) if root.values else None
        if local is None or not local.is_local:
            raise wkt.damaged(tr("it names no place on the Earth"))
        return Definition(local)
    if root.find("DERIVINGCONVERSION", "GEOCCS") or (root.keyword == "GEODCRS" and "Cartesian" in str(root)):
        raise _unsupported(root.keyword)
    source = root.child("SOURCECRS") or root
    plane = source.find("PROJCS", "PROJCRS", "PROJECTEDCRS")
    base = source.find("GEOGCS", "BASEGEOGCRS", "BASEGEODCRS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS")
    spheroid = base.find("SPHEROID", "ELLIPSOID") if base else None
    if base is None or spheroid is None:
        raise wkt.damaged(tr("it has no ellipsoid"))
    degrees = base.child("UNIT") or base.find("ANGLEUNIT")
    meridian = base.find("PRIMEM")
    if (degrees and abs(math.degrees(degrees.number(1)) - 1) > 1e-6) or (meridian and meridian.number(1)):
        raise _unsupported(base.values[0] if base.values else base.keyword)
    datum_node = base.find("DATUM", "ENSEMBLE")
    datum_name = datum_node.name if datum_node else ""
    datum = _datum(spheroid.number(1), spheroid.number(2))
    if datum == KOREAN_1985 and "1892" in datum_name + base.name:
        datum = TOKYO_1892
    projection, unit = _wkt_projection(plane, datum.ellipsoid) if plane else (None, 1.0)
    shift = _wkt_shift(root)
    notes = []
    if datum == KOREAN_1985 and "korea" not in datum_name and shift is None:
        notes.append(
            tr(
                "The definition calls its datum '{name}'. On the Bessel ellipsoid in Korea that is Korean 1985, and it "
                "is read so; other programs may apply another datum shift, or none (about 360 m).",
                name=datum_node.values[0] if datum_node and datum_node.values else "",
            )
        )
    if datum == KOREAN_1985 and "tokyo" in datum_name:
        shift = shift or _TOKYO_IN_KOREA
    if any("GRID" in node.name.upper() for node in root.walk("EXTENSION")) or root.find("PARAMETERFILE"):
        notes.append(_grid_note())
    return _recognise(datum, projection, unit, shift, notes)


def _wkt_projection(plane: wkt.Node, ellipsoid: Ellipsoid) -> tuple[Projection, float]:
    method = plane.find("PROJECTION", "METHOD")
    if method is None or not method.values:
        raise wkt.damaged(tr("it has no projection"))
    directions = {axis.values[-1].lower() for axis in plane.children if axis.keyword == "AXIS" and axis.values}
    if method.name not in _WKT_METHODS or directions & {"south", "west"}:
        raise _unsupported(method.values[0])
    unit_node = plane.child("UNIT", "LENGTHUNIT") or (plane.child("AXIS") or wkt.Node("")).child("LENGTHUNIT", "UNIT")
    unit = unit_node.number(1) if unit_node else 1.0
    numbers = {}
    for parameter in plane.walk("PARAMETER"):
        key = next((key for key, names in _WKT_PARAMETERS.items() if parameter.name in names), None)
        if key is None:
            raise wkt.damaged(tr("it has the unknown parameter '{name}'", name=parameter.name))
        own_unit = parameter.child("LENGTHUNIT")
        factor = own_unit.number(1) if own_unit else unit if key.startswith("false") else 1.0
        numbers[key] = parameter.number(1) * factor
    if missing := sorted(set(_WKT_PARAMETERS) - set(numbers)):
        raise wkt.damaged(tr("{keyword} lacks a number", keyword=listing(missing)))
    return _WKT_METHODS[method.name](ellipsoid, **numbers), unit


def _wkt_shift(root: wkt.Node) -> DatumShift | None:
    if node := root.find("TOWGS84"):
        return shift_from_numbers([node.number(index) for index in range(len(node.values))], POSITION_VECTOR)
    node = root.find("ABRIDGEDTRANSFORMATION")
    numbers = [parameter.number(1) for parameter in node.walk("PARAMETER")] if node else []
    if node is None or len(numbers) not in (3, 7, 10):
        return None
    if len(numbers) > 3:
        numbers[6] = (numbers[6] - 1) * 1e6  # the abridged form holds the scale as a ratio
    frame = any("coordinateframe" in method.name or "cf" in method.name for method in node.walk("METHOD"))
    return shift_from_numbers(numbers, "coordinate-frame" if frame else POSITION_VECTOR)


def _read_proj(text: str) -> Definition:
    terms = dict(term.lstrip("+").partition("=")[::2] for term in re.sub(r"\s*([=,])\s*", r"\1", text).split())

    def number(key: str, default: float = 0.0) -> float:
        return wkt.Node(f"+{key}", [terms[key]]).number(0) if key in terms else default

    if strange := set(terms) - _PROJ_TERMS:
        raise _unsupported(listing(f"+{term}" for term in sorted(strange)))
    if "a" in terms or "R" in terms:
        major = number("a", number("R"))
        minor = number("b", major)
        datum = _datum(major, number("rf", major / (major - minor) if major != minor else 0))
    elif ellipsoid := ELLIPSOIDS.get(terms.get("ellps", terms.get("datum", "")).lower()):
        datum = _datum(ellipsoid.semi_major, ellipsoid.inverse_flattening)
    else:
        raise wkt.damaged(tr("it has no ellipsoid"))
    kind = terms.get("proj", "").replace("etmerc", "tmerc")
    method = next((method for method in PROJECTIONS if method.proj_name == kind), None)
    projection: Projection | None = None
    if method:
        scale = number("k_0", number("k", 1.0))
        projection = method(datum.ellipsoid, number("lon_0"), number("lat_0"), scale, number("x_0"), number("y_0"))
    elif kind == "utm" and "zone" in terms:
        projection = TransverseMercator(datum.ellipsoid, number("zone") * 6 - 183, 0.0, 0.9996, 500e3, 0.0)
    elif kind not in ("longlat", "latlong", "lonlat"):
        raise _unsupported(f"+proj={kind}")
    if terms.get("units", "m") != "m":
        raise _unsupported(f"+units={terms['units']}")
    shift = shift_from_numbers(parse_numbers(terms["towgs84"]), POSITION_VECTOR) if "towgs84" in terms else None
    return _recognise(datum, projection, number("to_meter", 1.0), shift, [_grid_note()] if "nadgrids" in terms else [])


def _grid_note() -> str:
    return tr("The definition names a shift grid, which is not used. Convert with the model that the grid came from.")


def _datum(semi_major: float, inverse_flattening: float) -> Datum:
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


def _recognise(
    datum: Datum, projection: Projection | None, unit: float, shift: DatumShift | None, notes: list[str]
) -> Definition:
    if projection is None:
        geographic = (system for system in catalogue.CATALOGUE.values() if system.is_geographic)
        system = next((system for system in geographic if system.datum == datum), catalogue.custom(datum, None))
        return Definition(system, shift, tuple(notes))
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
    return Definition(system, shift, tuple(notes))


def _gap(given: System, known: System) -> float:
    """Roughly how many metres the two definitions differ by within a belt."""
    first, second = given.projection, known.projection
    if first is None or second is None or type(first) is not type(second) or abs(given.unit - 1) > 1e-12:
        return math.inf
    if given.geodetic_datum.frame != known.geodetic_datum.frame:
        return math.inf
    second = replace(second, central_meridian=second.central_meridian + known.geodetic_datum.longitude_correction)
    return (
        abs(first.central_meridian - second.central_meridian) * _METRES_PER_DEGREE * 0.8
        + abs(first.origin_latitude - second.origin_latitude) * _METRES_PER_DEGREE
        + abs(first.scale_factor - second.scale_factor) * 300_000
        + math.hypot(first.false_easting - second.false_easting, first.false_northing - second.false_northing)
    )
