"""Reading a system from a name, WKT or a PROJ string.

Definitions are read by their numbers, because Korean files often carry wrong names and codes. The one name that
counts is "Tokyo 1892", whose numbers are those of Korean 1985 although its longitudes differ by 10.405″.
"""

from __future__ import annotations

import re

from ..errors import KoreanDatumError
from ..language import listing, tr
from . import catalogue, wkt
from .proj_reader import read_proj
from .recognising import Definition, unsupported, with_vertical
from .systems import System
from .wkt_reader import read_wkt

LONGEST_DEFINITION = 100_000


def read_definition(text: str) -> Definition:
    text = text.strip("\ufeff\0 \t\r\n")
    if len(text) > LONGEST_DEFINITION:
        raise wkt.damaged(tr("it is far too long"))
    code = re.fullmatch(r"(?:\+init=epsg:|urn:ogc:def:crs:epsg:[\d.]*:|.*/def/crs/epsg/\d+/)(\d+)", text, re.I)
    name = f"EPSG:{code[1]}" if code else "EPSG:4326" if text.upper().endswith(":CRS84") else text
    if system := catalogue.find(name):
        return Definition(system)
    if "proj=" in text and "[" not in text:
        return read_proj(text)
    if "[" in text or re.match(r'[A-Z]+\s*\(\s*"', text):
        return with_vertical(read_wkt(wkt.parse(text)), _vertical_name(text))
    if (compound := re.fullmatch(r"(EPSG:\d+)\s*\+\s*((?:EPSG:)?\d+)", name, re.I)) and catalogue.find(compound[1]):
        return with_vertical(read_definition(compound[1]), compound[2])
    if name.upper() in ("CONGNAMUL", "콩나물"):
        raise KoreanDatumError(
            tr(
                "Kakao's older CONGNAMUL shifts some islands by a rule that is not published, so it is not converted. "
                "Ask Kakao's service for WCONGNAMUL or WGS 84 instead."
            )
        )
    if re.fullmatch(r"([A-Za-z]+:)?\d+", name):
        raise unsupported(name)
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


def _vertical_name(text: str) -> str:
    # From the text, since Esri's vertical system stands outside the brackets that `wkt.parse` reads.
    found = re.search(r'\bVERT(?:_?CS|CRS|ICALCRS)\s*[\[(]\s*"([^"]*)"', text, re.I)
    return (found[1] or "?") if found else ""
