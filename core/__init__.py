"""The library. The names in `__all__` are its public interface (docs/python.md); everything below is internal."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import conversion, convert_file, fit, load_model, save_model
    from .errors import KoreanDatumError, KoreanDatumWarning
    from .language import set_language

__all__ = [
    "KoreanDatumError",
    "KoreanDatumWarning",
    "conversion",
    "convert_file",
    "fit",
    "load_model",
    "save_model",
    "set_language",
]
_HOMES = {"KoreanDatumError": "errors", "KoreanDatumWarning": "errors", "set_language": "language"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the plugin does not import numpy while QGIS starts.
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module(f".{_HOMES.get(name, 'api')}", __name__), name)
