"""GDAL's fields and values as the plain ones that a block holds."""

from __future__ import annotations

import json
from typing import Any

from ..encodings import decode
from ..gdal_access import Session
from .source import Field, Kind

# By OGR's names of a type or a subtype. Lists, and whatever else it may come to have, are carried as JSON.
KINDS = {
    "Boolean": Kind.BOOLEAN,
    "Int16": Kind.INT16,
    "Integer": Kind.INT32,
    "Integer64": Kind.INT64,
    "Float32": Kind.FLOAT32,
    "Real": Kind.REAL,
    "String": Kind.TEXT,
    "JSON": Kind.JSON,
    "Binary": Kind.BINARY,
    "Date": Kind.DATE,
    "Time": Kind.TIME,
    "DateTime": Kind.DATETIME,
}


def field_of(session: Session, definition: Any) -> Field:
    kind = KINDS.get(session.ogr.GetFieldTypeName(definition.GetType()))
    kind = KINDS.get(session.ogr.GetFieldSubTypeName(definition.GetSubType()), kind) if kind else Kind.JSON
    return Field(text_of(definition.GetName()), kind, definition.GetWidth() if kind is Kind.TEXT else 0)


def value_of(feature: Any, index: int, kind: Kind) -> Any:
    if kind is Kind.TEXT:
        return text_of(feature.GetFieldAsString(index))
    if kind in (Kind.REAL, Kind.FLOAT32):
        return feature.GetFieldAsDouble(index)
    if kind is Kind.BINARY:
        return bytes(feature.GetFieldAsBinary(index))
    if kind is Kind.JSON:
        value = feature.GetField(index)
        return json.dumps(value, ensure_ascii=False, default=text_of) if isinstance(value, list) else text_of(value)
    if kind in (Kind.DATE, Kind.TIME, Kind.DATETIME):
        return _iso_moment(kind, *feature.GetFieldAsDateTime(index))
    return feature.GetFieldAsInteger64(index)


def _iso_moment(kind: Kind, year: int, month: int, day: int, hour: int, minute: int, second: float, zone: int) -> str:
    date, time = f"{year:04d}-{month:02d}-{day:02d}", f"{hour:02d}:{minute:02d}:{second:06.3f}"
    if kind is not Kind.DATETIME:
        return date if kind is Kind.DATE else time.removesuffix(".000")
    # OGR's zone is 0 or 1 where unknown, and else 100 plus the quarters of an hour from UTC.
    hours, quarters = divmod(abs(zone - 100), 4)
    offset = "Z" if zone == 100 else f"{'+' if zone > 100 else '-'}{hours:02d}:{15 * quarters:02d}"
    return f"{date}T{time}{offset if zone > 1 else ''}"


def text_of(value: str | bytes) -> str:
    """GDAL passes text that is not UTF-8 on as it is, such as CP949 in a MapInfo table."""
    if isinstance(value, bytes):
        return decode(value)
    try:
        value.encode()
    except UnicodeEncodeError:
        return decode(value.encode(errors="surrogateescape"))
    return value
