"""Reading a system from parsed WKT."""

from __future__ import annotations

import math

from ..language import listing, tr
from . import catalogue, wkt
from .ellipsoids import Ellipsoid
from .proj_reader import is_proj_web_mercator, proj_terms
from .projections import GaussSchreiber, Projection, TransverseMercator
from .recognising import Definition, datum_on, grid_note, recognise, unsupported
from .shifts import POSITION_VECTOR, DatumShift, shift_from_numbers
from .systems import KOREAN_1985, TOKYO_1892, WGS_84, Datum, System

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


def read_wkt(root: wkt.Node) -> Definition:
    if root.keyword in ("LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"):
        return Definition(_wkt_local_plane(root))
    if root.find("DERIVINGCONVERSION", "GEOCCS") or (root.keyword == "GEODCRS" and "Cartesian" in str(root)):
        raise unsupported(root.keyword)
    source = root.child("SOURCECRS") or root
    plane = source.find("PROJCS", "PROJCRS", "PROJECTEDCRS")
    base = source.find("GEOGCS", "BASEGEOGCRS", "BASEGEODCRS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS")
    if base is None:
        raise wkt.damaged(tr("it has no ellipsoid"))
    datum = _wkt_datum(base)
    _require_degrees_from_greenwich(base)
    if plane and datum == WGS_84 and _is_wkt_web_mercator(plane):
        return Definition(catalogue.WEB_MERCATOR)
    projection, unit = _wkt_projection(plane, datum.ellipsoid) if plane else (None, 1.0)
    shift, datum_node = _wkt_shift(root), _wkt_datum_node(base)
    notes = [_misnamed_note(datum_node)] if datum == KOREAN_1985 and not (shift or "korea" in datum_node.name) else []
    if datum == KOREAN_1985 and "tokyo" in datum_node.name:
        shift = shift or _TOKYO_IN_KOREA
    if any("GRID" in node.name.upper() for node in root.walk("EXTENSION")) or root.find("PARAMETERFILE"):
        notes.append(grid_note())
    return recognise(datum, projection, unit, shift, notes)


def _wkt_local_plane(root: wkt.Node) -> System:
    local = catalogue.find(root.values[0]) if root.values else None
    if local is None or not local.is_local:
        raise wkt.damaged(tr("it names no place on the Earth"))
    return local


def _wkt_datum_node(base: wkt.Node) -> wkt.Node:
    return base.find("DATUM", "ENSEMBLE") or wkt.Node("DATUM")


def _wkt_datum(base: wkt.Node) -> Datum:
    spheroid = base.find("SPHEROID", "ELLIPSOID")
    if spheroid is None:
        raise wkt.damaged(tr("it has no ellipsoid"))
    datum = datum_on(spheroid.number(1) * _unit_of(spheroid, 1.0), spheroid.number(2))
    return TOKYO_1892 if datum == KOREAN_1985 and "1892" in _wkt_datum_node(base).name + base.name else datum


def _require_degrees_from_greenwich(base: wkt.Node) -> None:
    """The unit of the coordinates stands on the system or on its axes; the prime meridian's is its own."""
    axes = [axis for axis in base.children if axis.keyword == "AXIS" and axis.values[-1:] != ["up"]]
    units = [unit for node in (base, *axes) if (unit := node.child("UNIT", "ANGLEUNIT"))]
    meridian = base.find("PRIMEM")
    if not all(_is_degree(unit.number(1)) for unit in units) or (meridian and meridian.number(1)):
        raise unsupported(base.values[0] if base.values else base.keyword)


def _is_degree(radians: float) -> bool:
    return abs(math.degrees(radians) - 1) <= 1e-6


def _unit_of(node: wkt.Node, default: float) -> float:
    """Metres, radians or a ratio in one unit of a WKT 2 value."""
    unit = node.child("LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT", "UNIT")
    return unit.number(1) if unit else default


def _misnamed_note(datum: wkt.Node) -> str:
    return tr(
        "The definition calls its datum '{name}'. On the Bessel ellipsoid in Korea that is Korean 1985, and it "
        "is read so; other programs may apply another datum shift, or none (about 360 m).",
        name=datum.values[0] if datum.values else "",
    )


def _is_wkt_web_mercator(plane: wkt.Node) -> bool:
    method = plane.find("PROJECTION", "METHOD") or wkt.Node("")
    if method.name == "mercator1sp":
        return any(is_proj_web_mercator(proj_terms(node.values[-1])) for node in plane.walk("EXTENSION") if node.values)
    from_origin = all(each.number(1) == ("scale" in each.name) for each in plane.walk("PARAMETER"))
    named = method.name in ("mercatorauxiliarysphere", "popularvisualisationpseudomercator")
    return named and from_origin and _plane_unit(plane) == 1


def _plane_unit(plane: wkt.Node) -> float:
    return _unit_of(plane, _unit_of(plane.child("AXIS") or wkt.Node(""), 1.0))


def _wkt_parameter(parameter: wkt.Node, key: str, plane_unit: float) -> float:
    """In degrees, metres or as a ratio."""
    if key in ("central_meridian", "origin_latitude"):
        radians = _unit_of(parameter, math.radians(1))
        return parameter.number(1) if _is_degree(radians) else math.degrees(parameter.number(1) * radians)
    return parameter.number(1) * _unit_of(parameter, 1.0 if key == "scale_factor" else plane_unit)


def _wkt_projection(plane: wkt.Node, ellipsoid: Ellipsoid) -> tuple[Projection, float]:
    method = plane.find("PROJECTION", "METHOD")
    if method is None or not method.values:
        raise wkt.damaged(tr("it has no projection"))
    directions = {axis.values[-1].lower() for axis in plane.children if axis.keyword == "AXIS" and axis.values}
    if method.name not in _WKT_METHODS or directions & {"south", "west"}:
        raise unsupported(method.values[0])
    unit, numbers = _plane_unit(plane), {}
    for parameter in plane.walk("PARAMETER"):
        key = next((key for key, names in _WKT_PARAMETERS.items() if parameter.name in names), None)
        if key is None:
            raise wkt.damaged(tr("it has the unknown parameter '{name}'", name=parameter.name))
        numbers[key] = _wkt_parameter(parameter, key, unit)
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
