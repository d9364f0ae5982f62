"""Angles written as one number: packed degrees, minutes and seconds, NMEA, or degrees times a power of ten."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import KoreanDatumError
from ...language import tr
from .numbers import parse_column, parse_lengths

_PACKED_DIGITS = {"dms": 4, "dm": 2}  # between the degrees and the decimals
_PER_DEGREE = {"days": 1 / 24, "seconds": 3600.0, "radians": math.pi / 180}
_NAVER_POWER = 7
_NEARLY_ALL = 0.8
# Limits on the chance that true decimals look as packed as a table's do.
_SUSPICIOUS, _TELLING = 0.05, 0.001


class NotationError(KoreanDatumError):
    """The numbers can be read in more than one way, or not in the way that their title says."""


@dataclass(frozen=True)
class AngleForm:
    kind: str = "decimal"  # or a key of _PACKED_DIGITS or _PER_DEGREE
    power: int = 0  # how many digits lie between the whole degrees and the decimal point

    @property
    def name(self) -> str:
        """Empty for plain degrees."""
        return {
            "decimal": tr("degrees × 10^{power}", power=self.power) if self.power else "",
            "dms": tr("degrees, minutes and seconds packed into one number"),
            "dm": tr("degrees and minutes packed into one number (NMEA)"),
            "days": tr("Excel times, with hours for degrees"),
            "seconds": tr("seconds of arc"),
            "radians": tr("radians"),
        }[self.kind]

    def read(self, cells: Sequence[str], decimal_comma: bool) -> np.ndarray:
        """Degrees. A cell that spells its angle out, such as 37-33-18.8, is read as it stands."""
        written = parse_column(cells, decimal_comma)
        if self == AngleForm():
            return written
        return np.where(np.isnan(parse_lengths(cells, decimal_comma, None)), written, self.degrees(written))

    def degrees(self, values: np.ndarray) -> np.ndarray:
        """NaN where minutes or seconds reach 60."""
        if self.kind in _PER_DEGREE:
            return values / _PER_DEGREE[self.kind]
        if self.kind == "decimal":
            return values / 10.0**self.power
        # Rounded, or 37.33 would be parted into 32′ 99.999″.
        packed = np.round(np.abs(values) * 10.0 ** (_PACKED_DIGITS[self.kind] - self.power), 8)
        rest, seconds = np.divmod(packed, 100) if self.kind == "dms" else (packed, np.zeros_like(packed))
        whole, minutes = np.divmod(rest, 100)
        return np.where(
            (minutes < 60) & (seconds < 60), np.sign(values) * (whole + minutes / 60 + seconds / 3600), np.nan
        )

    def fits(self, values: np.ndarray) -> float:
        """The share of rows that can be in this form."""
        return float(np.isfinite(self.degrees(values)).all(axis=1).mean())


def are_korean_degrees(first: float, second: float) -> bool:
    """In either order."""
    return 30 < min(first, second) < 45 and 120 < max(first, second) < 135


def power_of(first: float, second: float) -> int | None:
    """The power of ten by which the two exceed Korean degrees, if there is one."""
    return next((power for power in range(11) if are_korean_degrees(first / 10**power, second / 10**power)), None)


def choose_form(values: np.ndarray, said: str, named_as_angles: bool) -> tuple[AngleForm | None, list[str]]:
    """The form of rows of two plain numbers, or None if they are no angles; and warnings.

    `said` is the kind that the user or the titles give.
    """
    middle = np.median(values, axis=0)
    if said in _PER_DEGREE or (named_as_angles and not said):
        form = AngleForm(said or "days")
        if are_korean_degrees(*form.degrees(middle)):
            return form, []
    power = power_of(*middle)
    if power is None:
        return (AngleForm(said), []) if said in _PACKED_DIGITS and np.abs(middle).max() <= 180 else (None, [])
    if said == "decimal":
        return AngleForm(said, power), []
    if said in _PACKED_DIGITS:
        return _checked(AngleForm(said, power), values), []
    if power in (2, 4):
        form = AngleForm("dm" if power == 2 else "dms", power)
        return (_checked(form, values), []) if named_as_angles or form.fits(values) >= _NEARLY_ALL else (None, [])
    return _decimal_form(values, power) if named_as_angles or power == 0 or power > 4 else (None, [])


def _checked(form: AngleForm, values: np.ndarray) -> AngleForm:
    if form.fits(values) >= _NEARLY_ALL:
        return form
    wrong = values[~np.isfinite(form.degrees(values))][0]
    raise NotationError(
        tr(
            "The angles seem to be {form}, but {value} has 60 or more minutes or seconds. Correct them, or say how "
            "they are written (--notation).",
            form=form.name,
            value=f"{wrong:.12g}",
        )
    )


def looks_packed(degrees: np.ndarray) -> bool:
    """Whether plain degrees stay below 60 minutes and seconds too steadily for decimals."""
    return _chance_as_decimals(degrees) < _TELLING


def packing_doubt(values: np.ndarray) -> str:
    return tr(
        "Numbers such as {value} may be decimal degrees or packed degrees, minutes and seconds: none has 60 or more "
        "in those places. Say how they are written (--notation).",
        value=f"{values[0].min():.12g}",
    )


def _decimal_form(values: np.ndarray, power: int) -> tuple[AngleForm, list[str]]:
    """Unless the digits could as well be minutes and seconds."""
    form, degrees = AngleForm("decimal", power), values / 10.0**power
    if AngleForm("dms", power).fits(values) < 1 or (power == 0 and _chance_as_decimals(degrees) > _SUSPICIOUS):
        return form, []
    if power == 0 or (power == _NAVER_POWER and not looks_packed(degrees)):
        return form, [packing_doubt(values) + " " + tr("They are read as decimal degrees.")]
    raise NotationError(packing_doubt(values))


def _chance_as_decimals(degrees: np.ndarray) -> float:
    """Roughly the chance that decimals, spread as these are, have under 60 in the places of minutes and seconds."""
    chance = 1.0
    for digits in (np.abs(degrees) * 1e4 + 1e-6).astype(int).T:
        precise = digits[digits % 10 > 0]  # round numbers are typed or gridded, and show nothing
        chance *= _chance_below_sixty(precise) * _chance_below_sixty(precise // 100)
    return chance


def _chance_below_sixty(numbers: np.ndarray) -> float:
    """Of the last two digits. Those within one hundred may pass together, merely because the site is small."""
    hundreds, endings = np.divmod(numbers, 100)
    runs = {frozenset(endings[hundreds == hundred].tolist()) for hundred in set(hundreds.tolist())}
    return math.prod(max(0.6 ** len(run), (60 - max(run) + min(run)) / 100) for run in runs)
