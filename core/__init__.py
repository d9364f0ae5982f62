"""The library. The names in `__all__` are its public interface (docs/python.md); everything below is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import (
        AuditResult,
        audit,
        conversion,
        convert_file,
        convert_geometries,
        export,
        fit,
        identify,
        load_model,
        save_model,
    )
    from .errors import KoreanDatumError, KoreanDatumWarning
    from .fitting.model import Model
    from .geodesy.conversions import Conversion
    from .jobs.fitting.export import Export
    from .jobs.identifying.result import Identification
    from .language import set_language

__all__ = [
    "AuditResult",
    "Conversion",
    "Export",
    "Identification",
    "KoreanDatumError",
    "KoreanDatumWarning",
    "Model",
    "audit",
    "conversion",
    "convert_file",
    "convert_geometries",
    "export",
    "fit",
    "identify",
    "load_model",
    "save_model",
    "set_language",
]
_HOMES = {
    "Conversion": "geodesy.conversions",
    "Export": "jobs.fitting.export",
    "Identification": "jobs.identifying.result",
    "KoreanDatumError": "errors",
    "KoreanDatumWarning": "errors",
    "Model": "fitting.model",
    "set_language": "language",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the plugin does not import numpy while QGIS starts.
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module(f".{_HOMES.get(name, 'api')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
