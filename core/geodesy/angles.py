"""Degrees, minutes and seconds, as people write them."""

from __future__ import annotations

import re
import unicodedata

_DMS = re.compile(
    r"(?P<before>[NSEW]|북위|남위|동경|서경)?\s*(?P<sign>[+-])?(?P<degrees>\d{1,3}(?:\.\d+)?)"
    r"(?:\s*[°˚도D:\s-]\s*(?P<minutes>\d{1,2}(?:\.\d+)?)"
    r"(?:\s*['분M:\s-]\s*(?P<seconds>\d{1,2}(?:\.\d+)?)\s*(?:''|[\"초])?|\s*['분])?|\s*[°˚도])?"
    r"\s*(?P<after>[NSEW])?",
    re.ASCII,
)
_DOTTED = re.compile(r"(?<![\d.])(\d{1,3})\.(\d\d?)\.(\d\d?(?:\.\d+)?)(?![\d.])", re.ASCII)
# Survey records put the mark in place of the decimal point: 18″80 and 18″.80 are 18.80″.
_MARKED_SECONDS = re.compile(r"(?<=['분]) ?(\d\d?)(?:''|[\"초])\.?(\d+)(?= ?[NSEW]?$)", re.ASCII)
_MARKS = str.maketrans("′’‘`´˝″”“〃º˚−–", "'''''\"\"\"\"\"°°--")


def parse_angle(text: str) -> float | None:
    """Degrees from 37-33-18.8, 37.33.18.8, 37°33′18.8″N, 37도 33분 18.8초 and the like; None if it is none."""
    text = " ".join(unicodedata.normalize("NFKC", text.translate(_MARKS)).split())
    # The small s of 37d33m18.8s means seconds, not south.
    text = re.sub(r"(m ?[\d.]+)s", r'\1"', text).upper()
    text = _MARKED_SECONDS.sub(r'\1.\2"', _DOTTED.sub(r"\1 \2 \3", text))
    match = _DMS.fullmatch(text) if len(text) < 64 else None
    if match is None:
        return None
    parts = [match[name] for name in ("degrees", "minutes", "seconds") if match[name]]
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        return None
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    negative = match["sign"] == "-" or (match["before"] or match["after"]) in ("S", "W", "남위", "서경")
    return None if degrees > 360 else -degrees if negative else degrees


def format_dms(degrees: float, decimals: int = 5) -> str:
    # Rounded as a whole, so that 59.999999″ carries into the minutes.
    ticks = round(abs(degrees) * 3600 * 10**decimals)
    minutes, ticks = divmod(ticks, 60 * 10**decimals)
    seconds = f"{ticks / 10**decimals:0{decimals + 3}.{decimals}f}"
    return f"{'-' if degrees < 0 else ''}{minutes // 60}°{minutes % 60:02d}′{seconds}″"
