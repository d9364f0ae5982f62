"""Korean Datum: the QGIS entry point. The library is `korean_datum.core`."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    # Imported here so that the library and the command load without QGIS.
    from .plugin import KoreanDatumPlugin

    return KoreanDatumPlugin(iface)
