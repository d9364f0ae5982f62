"""The system that a GeoJSON file names, at its root or, as some programs write it, on every geometry."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ....errors import KoreanDatumError
from ....language import tr
from .paths import Member


def system_named(member: Member) -> str | None:
    crs = member.get("crs")
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return crs if isinstance(crs, str) else None
    name = properties.get("name") or ("code" in properties and f"EPSG:{properties['code']}")
    return str(name) if name else None


def check_systems(members: Iterable[Member], layer_system: str | None) -> None:
    named = {_shortened(name) for name in map(system_named, members) if name}
    if named - {_shortened(layer_system or "")}:
        raise KoreanDatumError(tr("Its features name systems of their own. Save one file for each system."))


def _shortened(name: str) -> str:
    """A URN, a URL and a bare code may all name one system."""
    code = re.fullmatch(r"[^\[]*?(\d+)", name)
    return name if code is None else "4326" if name.upper().endswith("CRS84") else code[1]
