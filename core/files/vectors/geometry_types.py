"""ISO WKB's type codes: a base type, plus 1000 with Z and 2000 with M. Each function takes a code or an array."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

ANY, POINT, LINE, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON, COLLECTION = range(8)
TO_MULTI = MULTIPOINT - POINT
# As GeoPackage spells them, by base type.
NAMES = (
    *("GEOMETRY", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON"),
    *("GEOMETRYCOLLECTION", "CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE"),
    *("CURVE", "SURFACE", "POLYHEDRALSURFACE", "TIN", "TRIANGLE"),
)
# What stands in for a curved or faceted type in a format that has none.
STRAIGHTENED = {8: LINE, 9: LINE, 10: POLYGON, 11: MULTILINE, 12: MULTIPOLYGON, 13: LINE, 14: POLYGON}
STRAIGHTENED |= {15: MULTIPOLYGON, 16: MULTIPOLYGON, 17: POLYGON}


def base(code: Any) -> Any:
    return code % 1000


def has_z(code: Any) -> Any:
    return code // 1000 & 1 > 0


def has_m(code: Any) -> Any:
    return code // 1000 & 2 > 0


def code_of(base_type: Any, z: Any, m: Any) -> Any:
    return base_type + 1000 * z + 2000 * m


def from_flags(code: Any) -> Any:
    """From a code that marks Z and M by its top bits, as PostGIS and GDAL's older types do."""
    plain = code & 0x1FFFFFFF
    return code_of(base(plain), has_z(plain) | (code >> 31 & 1 > 0), has_m(plain) | (code >> 30 & 1 > 0))


def common_type(codes: Collection[int], declared: int) -> int:
    """The type of a layer that holds these. One of single and multi geometries is a layer of multi."""
    if not codes:
        return declared
    bases = set(map(base, codes))
    is_pair = min(bases) <= POLYGON and bases == {min(bases), min(bases) + TO_MULTI}
    shared = max(bases) if len(bases) == 1 or is_pair else ANY
    return int(code_of(shared, any(map(has_z, codes)), any(map(has_m, codes))))
