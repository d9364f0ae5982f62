"""Numbers, lengths and angles in cells, however they were typed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.angles import parse_angle
from ...language import tr
from .words import METRES_IN

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([, '])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_COMMA_DECIMAL = re.compile(r"[+-]?(\d+|\d{1,3}([. ]\d{3})+),\d+", re.ASCII)
_WRAPPING = re.compile(r"""^=?["'](.*?)"?$""")
# X=450449.31 or N 450449.31. Without the sign only long numbers count, since N1 and E102 are names.
_LABEL = re.compile(
    r"^(?:[XYZNEHxyzneh] ?[=:] ?|[XYNE] ?(?=\d{4,}\.|\d{6})|± ?)"
    r"|(?:(?<=\d{4})|(?<=\d{4}\.\d)|(?<=\d{4}\.\d\d)|(?<=\.\d\d\d)) ?[NE]$"
)
_UNIT = re.compile(rf"(?<=\d) ?({'|'.join(METRES_IN)})$", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_LONGEST = 64


def _cleaned(text: str) -> tuple[str, float | None]:
    """The bare number, and the metres in the unit that followed it."""
    text = _WRAPPING.sub(r"\1", text.strip(" \t\u00a0\u3000\u200b\ufeff")).replace("\N{MINUS SIGN}", "-")
    text = _LABEL.sub("", unicodedata.normalize("NFKC", text).strip())
    unit = _UNIT.search(text)
    return (text[: unit.start()], METRES_IN.get(unit[1].lower(), math.nan)) if unit else (text, None)


def parse_quantity(text: str, decimal_comma: bool = False) -> tuple[float, float | None]:
    """A plain number or NaN, and the metres in its unit if the cell gives one."""
    if len(text) > _LONGEST or not _DIGIT.search(text):
        return math.nan, None
    clean, unit = _cleaned(text)
    if decimal_comma and _COMMA_DECIMAL.fullmatch(clean):
        clean = re.sub("[. ]", "", clean).replace(",", ".")
    elif _GROUPED.fullmatch(clean):
        clean = re.sub("[, ']", "", clean)
    return (float(clean), unit) if _PLAIN.fullmatch(clean) and math.isfinite(float(clean)) else (math.nan, None)


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """NaN unless the whole cell is one finite number or one angle. A length with its unit comes in metres."""
    value, unit = parse_quantity(text, decimal_comma)
    if not math.isnan(value):
        return value * (unit or 1.0)
    if len(text) > _LONGEST or not _DIGIT.search(text):
        return math.nan
    angle = parse_angle(text.replace(",", ".") if decimal_comma else text)
    return math.nan if angle is None else angle


def typed_number(text: str) -> float | None:
    """From a field that may be left blank."""
    if not text.strip():
        return None
    if math.isnan(number := parse_number(text)):
        raise KoreanDatumError(tr("'{text}' is not a number. Correct it, or leave it blank.", text=text))
    return number


def uses_decimal_comma(cells: Iterable[str]) -> bool | None:
    """By cells such as 198000,5 that can be read in no other way. None where all are like 309,341."""
    short = [cell for cell in cells if len(cell) <= _LONGEST and ("," in cell or "." in cell)]
    if not any("," in cell for cell in short):
        return False
    cleaned = [_cleaned(cell)[0] for cell in short]
    commas = sum(bool(_COMMA_DECIMAL.fullmatch(cell)) and not _GROUPED.fullmatch(cell) for cell in cleaned)
    points = sum("." in cell and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell)) for cell in cleaned)
    commas += sum(bool(re.search(r"\d[ '′-] ?\d\d?,\d", cell)) for cell in cleaned)  # in the seconds of an angle
    return commas > points if commas or points else None


def parse_column(cells: Sequence[str], decimal_comma: bool = False) -> np.ndarray:
    return _completed(_bare_numbers(cells), cells, lambda cell: parse_number(cell, decimal_comma))


def parse_lengths(cells: Sequence[str], decimal_comma: bool, unit: float | None, wanted: float = 1.0) -> np.ndarray:
    """In units of `wanted` metres. `unit` is that of cells that give none; without it they are taken as they are."""

    def parse(cell: str) -> float:
        value, cell_unit = parse_quantity(cell, decimal_comma)
        return value * ((cell_unit or unit or wanted) / wanted)

    return _completed(_bare_numbers(cells) * ((unit or wanted) / wanted), cells, parse)


def _bare_numbers(cells: Sequence[str]) -> np.ndarray:
    """Quickly, the cells that Python itself reads; NaN for the rest."""
    if "_" in "".join(cells):  # Python would read 1_0 as ten
        cells = ["" if "_" in cell else cell for cell in cells]
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        values = np.fromiter(map(_float_or_nan, cells), float, len(cells))
    return np.where(np.isfinite(values), values, np.nan)


def is_number(cell: str) -> bool:
    return not (math.isnan(parse_number(cell)) and math.isnan(parse_number(cell, decimal_comma=True)))


def _completed(values: np.ndarray, cells: Sequence[str], parse: Callable[[str], float]) -> np.ndarray:
    for row in np.flatnonzero(np.isnan(values)):
        values[row] = parse(cells[row])
    return values


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
