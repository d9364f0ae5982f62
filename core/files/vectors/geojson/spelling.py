"""JSON text to values and back, with numbers kept as they were written."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from ....geodesy.systems import System
from ....geodesy.wkt_writer import to_wkt


class Number(str):
    """A number as it was spelled, so that 1.50 and twenty-digit codes come out as they went in."""

    __slots__ = ()


# Not strict, since a line break left bare in a text does not stop GDAL either.
parse = json.JSONDecoder(strict=False).decode
parse_exactly = json.JSONDecoder(strict=False, parse_float=Number, parse_int=Number, parse_constant=Number).decode
_spell_plainly = json.JSONEncoder(ensure_ascii=False).encode


def spell(value: Any) -> str:
    if isinstance(value, Number):
        return value
    if isinstance(value, float):
        return float.__repr__(value) if math.isfinite(value) else "null"
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(spell, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{spell(key)}: {spell(item)}" for key, item in value.items()) + "}"
    return _spell_plainly(value)


def crs_member(system: System) -> dict[str, Any]:
    """The 2008 specification's way to name a system, which GDAL and QGIS still read."""
    if system.epsg == 4326:
        return {}
    name = f"urn:ogc:def:crs:EPSG::{system.epsg}" if system.epsg else to_wkt(system)
    return {"crs": {"type": "name", "properties": {"name": name}}}


def open_output(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n")


class Collection:
    """A FeatureCollection being written, one feature a line."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._separator = stream, "\n"
        self.closing_members: dict[str, Any] = {}  # those that are known only at the end

    def add(self, features: Iterable[str]) -> None:
        if text := ",\n".join(features):
            self._stream.write(self._separator + text)
            self._separator = ",\n"


@contextmanager
def write_collection(path: Path, system: System, members: dict[str, Any]) -> Iterator[Collection]:
    with open_output(path) as stream:
        opening = {"type": "FeatureCollection", **crs_member(system), **members}
        stream.write("{\n" + "".join(f"{spell(key)}: {spell(value)},\n" for key, value in opening.items()))
        stream.write('"features": [')
        yield (collection := Collection(stream))
        closing = "".join(f",\n{spell(key)}: {spell(value)}" for key, value in collection.closing_members.items())
        stream.write(f"\n]{closing}\n}}\n")
