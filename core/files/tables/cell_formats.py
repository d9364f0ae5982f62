"""A workbook's number as text: in full precision, but with a date as a date and a code with its zeros."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from decimal import Decimal

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
# The built-in formats of ECMA-376 part 1, 18.8.30, with those of Korean Excel.
_BUILT_IN = {
    **dict.fromkeys((*range(14, 18), 22, *range(27, 37), *range(50, 59)), "date"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47), "time"),
    46: "duration",
}
_LAST_DATE = 2_900_000
# Excel takes a typed 126:58:19 for five days and some hours. Up to 360 hours, a time can be such an angle.
_LONGEST_ANGLE = 15


def format_kind(number: int, pattern: str) -> str:
    """ "date", "time", "duration", a run of zeros to pad to, or empty where the format changes nothing."""
    if not pattern:
        return _BUILT_IN.get(number, "")
    if re.search(r"\[(h+|m+|s+)\]", pattern, re.IGNORECASE):
        return "duration"
    symbols = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|g/표준', "", pattern.lower())
    if re.search("[ymdhs]", symbols):
        return "time" if re.search("[hs]", symbols) else "date"
    zeros = re.fullmatch(r"(00+)\s*", symbols.split(";")[0])
    return zeros[1] if zeros else ""


def number_text(number: float, kind: str, epoch: datetime) -> str:
    if (kind == "duration" and abs(number) < _LAST_DATE) or (kind == "time" and 0 <= number < _LONGEST_ANGLE):
        return _duration(number)
    if kind in ("date", "time") and 0 <= number < _LAST_DATE:
        moment = epoch + timedelta(milliseconds=round(number * 86_400_000))
        return moment.isoformat(" ", "milliseconds").removesuffix(".000").removesuffix(" 00:00:00")
    text = f"{number:.15g}"
    if 1e15 <= abs(number) < 1e21:  # a code such as a PNU
        return format(Decimal(text), "f")
    return text.zfill(len(kind)) if kind.startswith("0") else text


def _duration(days: float) -> str:
    ticks = 100_000  # in a second; as an angle, one is 0.3 mm
    minutes, rest = divmod(round(abs(days) * 86_400 * ticks), 60 * ticks)
    seconds = f"{rest / ticks:08.5f}".rstrip("0").rstrip(".")
    return f"{'-' if days < 0 else ''}{minutes // 60:02d}:{minutes % 60:02d}:{seconds}"
