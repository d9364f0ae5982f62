"""Reading a system from a PROJ string."""

from __future__ import annotations

import re

from ..language import listing, tr
from . import catalogue, wkt
from .ellipsoids import ELLIPSOIDS, WGS84
from .projections import PROJECTIONS, Projection, TransverseMercator
from .recognising import Definition, datum_on, grid_note, recognise, unsupported, with_vertical
from .shifts import POSITION_VECTOR, parse_numbers, shift_from_numbers

_PROJ_TERMS = {"proj", "lat_0", "lon_0", "k", "k_0", "x_0", "y_0", "ellps", "datum", "a", "b", "rf", "R", "zone"}
_PROJ_TERMS |= {"units", "to_meter", "towgs84", "nadgrids", "no_defs", "type", "wktext", "vunits", "geoidgrids"}


def proj_terms(text: str) -> dict[str, str]:
    return dict(term.lstrip("+").partition("=")[::2] for term in re.sub(r"\s*([=,])\s*", r"\1", text).split())


def is_proj_web_mercator(terms: dict[str, str]) -> bool:
    numbers = {
        key: re.sub(r"\.0*$", "", value) for key, value in terms.items() if key not in ("no_defs", "wktext", "type")
    }
    usual = {"lat_ts": "0", "lat_0": "0", "lon_0": "0", "x_0": "0", "y_0": "0", "k": "1", "units": "m"}
    unusual = {key: value for key, value in numbers.items() if usual.get(key) != value}
    return unusual in (
        {"proj": "merc", "a": "6378137", "b": "6378137", "nadgrids": "@null"},
        {"proj": "webmerc", "datum": "WGS84"},
        {"proj": "webmerc", "ellps": "WGS84"},
        {"proj": "webmerc", "a": "6378137", "rf": repr(WGS84.inverse_flattening)},
    )


def read_proj(text: str) -> Definition:
    terms = proj_terms(text)
    if is_proj_web_mercator(terms):
        return Definition(catalogue.WEB_MERCATOR)

    def number(key: str, default: float = 0.0) -> float:
        return wkt.Node(f"+{key}", [terms[key]]).number(0) if key in terms else default

    if strange := set(terms) - _PROJ_TERMS:
        raise unsupported(listing(f"+{term}" for term in sorted(strange)))
    if "a" in terms or "R" in terms:
        major = number("a", number("R"))
        minor = number("b", major)
        datum = datum_on(major, number("rf", major / (major - minor) if major != minor else 0))
    elif ellipsoid := ELLIPSOIDS.get(terms.get("ellps", terms.get("datum", "")).lower()):
        datum = datum_on(ellipsoid.semi_major, ellipsoid.inverse_flattening)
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
        raise unsupported(f"+proj={kind}")
    if terms.get("units", "m") != "m":
        raise unsupported(f"+units={terms['units']}")
    shift = shift_from_numbers(parse_numbers(terms["towgs84"]), POSITION_VECTOR) if "towgs84" in terms else None
    notes = [grid_note()] if "nadgrids" in terms else []
    definition = recognise(datum, projection, number("to_meter", 1.0), shift, notes)
    return with_vertical(definition, terms.get("geoidgrids", ""))
