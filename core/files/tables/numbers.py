"""Numbers and angles in cells, however they were typed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ...geodesy.angles import parse_angle

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([, '])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_COMMA_DECIMAL = re.compile(r"[+-]?(\d+|\d{1,3}([. ]\d{3})+),\d+", re.ASCII)
_WRAPPING = re.compile(r"""^=?["'](.*?)"?$""")
_LONGEST = 64


def _cleaned(text: str) -> str:
    text = _WRAPPING.sub(r"\1", text.strip(" \t\u00a0\u3000\u200b\ufeff")).replace("\N{MINUS SIGN}", "-")
    return re.sub(r"(?<=\d) ?m$", "", unicodedata.normalize("NFKC", text).strip())


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """NaN unless the whole cell is one finite number or one angle."""
    if not text or len(text) > _LONGEST:
        return math.nan
    clean = _cleaned(text)
    if decimal_comma and _COMMA_DECIMAL.fullmatch(clean):
        clean = re.sub("[. ]", "", clean).replace(",", ".")
    elif _GROUPED.fullmatch(clean):
        clean = re.sub("[, ']", "", clean)
    if _PLAIN.fullmatch(clean):
        return float(clean) if math.isfinite(float(clean)) else math.nan
    angle = parse_angle(text.replace(",", ".") if decimal_comma else text)
    return math.nan if angle is None else angle


def uses_decimal_comma(cells: Iterable[str]) -> bool | None:
    """By cells such as 198000,5 that can be read in no other way. None where all are like 309,341."""
    cleaned = [_cleaned(cell) for cell in cells if len(cell) <= _LONGEST and ("," in cell or "." in cell)]
    commas = sum(bool(_COMMA_DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell) for cell in cleaned)
    points = sum("." in cell and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell)) for cell in cleaned)
    commas += sum(bool(re.search(r"\d[ '′-] ?\d\d?,\d", cell)) for cell in cleaned)  # in the seconds of an angle
    return commas > points if commas or points or not any("," in cell for cell in cleaned) else None


def parse_column(cells: Sequence[str], decimal_comma: bool = False) -> np.ndarray:
    if not decimal_comma and "_" not in "".join(cells):  # Python would read 1_0 as ten
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            values = np.fromiter(map(_quickly, cells), float, len(cells))
        return np.where(np.isfinite(values), values, np.nan)
    return np.array([parse_number(cell, decimal_comma) for cell in cells], dtype=float)


def is_number(cell: str) -> bool:
    return not (math.isnan(parse_number(cell)) and math.isnan(parse_number(cell, decimal_comma=True)))


def _quickly(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return parse_number(cell)
