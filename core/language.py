"""Messages in the user's language. The English text is the key into `resources/translations`."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable
from functools import lru_cache

from .about import RESOURCES

LANGUAGES = ("en", "ko")
_WINDOWS_KOREAN = 0x12
_chosen: str | None = None


def set_language(code: str | None) -> None:
    """Use "ko" or "en" for every message; None follows the operating system.

    >>> set_language("ko")
    >>> conversion(5174, 5186).target.name
    '세계측지계 중부원점 2010'
    """
    global _chosen
    _chosen = None if code is None else _supported(code)


def language() -> str:
    if _chosen:
        return _chosen
    for variable in ("KOREAN_DATUM_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if os.environ.get(variable):
            return _supported(os.environ[variable])
    if sys.platform == "win32":
        import ctypes

        if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0xFF == _WINDOWS_KOREAN:
            return "ko"
    return "en"


def tr(message: str, /, **values: object) -> str:
    """Translate a message and fill in its `{placeholders}`."""
    if language() == "ko":
        message = _korean().get(message, message)
    return message.format(**values) if values else message


def deferred(message: str) -> str:
    """Mark a constant for translation; `tr` is applied where it is shown."""
    return message


def listing(items: Iterable[object], most: int = 12) -> str:
    """Names for a message, cut short when there are many."""
    names = [str(item) for item in items]
    if len(names) <= most:
        return ", ".join(names)
    return tr("{names} and {count} more", names=", ".join(names[:most]), count=len(names) - most)


def split_names(text: str) -> list[str]:
    """The reverse of `listing`, for names that a user types."""
    return [name.strip() for name in text.split(",") if name.strip()]


def without_flags(message: str) -> str:
    """For a dialog or the toolbox, where the command's flags in brackets would only puzzle."""
    return re.sub(r" ?\(--[a-z, -]+\)", "", message)


def length_text(metres: float) -> str:
    """A distance in the unit that reads best."""
    if abs(metres) >= 10_000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:,.1f} m" if abs(metres) >= 10 else f"{metres:.3f} m"


def _supported(code: str) -> str:
    return "ko" if code.lower().startswith("ko") else "en"


@lru_cache(maxsize=1)
def _korean() -> dict[str, str]:
    return dict(json.loads((RESOURCES / "translations" / "ko.json").read_text(encoding="utf-8")))
