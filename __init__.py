"""Korean Datum: the QGIS entry point. The library is `korean_datum.core`."""

from __future__ import annotations

import sys
from typing import Any

# This file runs again only after a reload or an upgrade, when any module under it is of the old code.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:
    # Imported here so that the library and the command load without QGIS.
    from .plugin import KoreanDatumPlugin

    return KoreanDatumPlugin(iface)
