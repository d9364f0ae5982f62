"""The tolerances of Korean cadastral rules. Editions change, so each is named, dated and open to override."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..errors import KoreanDatumError
from ..fitting.verdict import BOUNDARY_TOLERANCE
from ..language import deferred, listing, tr

_SHEET_ERROR = 0.0003  # metres on the paper
_CHECK_AREAS = 5  # 변환규정, article 17


class Rule(NamedTuple):
    title: str
    control: float = 0.0  # metres
    boundary: float = 0.0
    on_sheet: float | None = None  # metres on the paper, where the tolerance follows the map's scale
    fewest_areas: int = 0  # in which it wants check points

    def tolerance(self, kind: str, scale: int | None) -> float:
        if not self.on_sheet:
            return self.control if kind == "control" else self.boundary
        if not scale:
            raise KoreanDatumError(
                tr("This rule's tolerance follows the map scale. Give its denominator, such as 1200.")
            )
        return self.on_sheet * scale


RULES = {
    "resurvey-2020": Rule(
        deferred("Resurvey: 지적재조사에 관한 특별법 시행규칙, article 7 (2020 edition)"),
        control=0.03,
        boundary=BOUNDARY_TOLERANCE,
    ),
    "common-numeric-2016": Rule(
        deferred("Common points, numeric cadastre: 지적공부 세계측지계 변환규정, article 12 (2016, since replaced)"),
        0.10,
        0.10,
    ),
    "common-graphic-2016": Rule(
        deferred("Common points, graphic cadastre: 지적공부 세계측지계 변환규정, article 12 (2016, since replaced)"),
        0.25,
        0.25,
    ),
    "check-numeric-2024": Rule(
        deferred("Check points, numeric cadastre: 지적측량 시행규칙, article 27 (2024 edition)"),
        0.10,
        0.10,
        fewest_areas=_CHECK_AREAS,
    ),
    "check-graphic-2024": Rule(
        deferred("Check points, graphic cadastre: 지적측량 시행규칙, article 27 (2024 edition)"),
        on_sheet=_SHEET_ERROR,
        fewest_areas=_CHECK_AREAS,
    ),
    "check-electronic-2024": Rule(
        deferred("Check points, electronic plane table: 지적측량 시행규칙, article 27 (2024 edition)"),
        on_sheet=0.0002,
        fewest_areas=_CHECK_AREAS,
    ),
}
DEFAULT_RULE = "resurvey-2020"
AREA_RULE = deferred("0.026² × M × √F: 공간정보관리법 시행령, article 19 (written for partitions; a yardstick here)")


def chosen_rule(name: str, tolerance: float | None, scale: int | None) -> Rule:
    """`tolerance`, in metres, takes the place of the rule's."""
    if name not in RULES or not all(value is None or 0 < value < float("inf") for value in (scale, tolerance)):
        text = tr("The scale and the tolerance must be above zero, and the rule one of these: {rules}.")
        raise KoreanDatumError(text.format(rules=listing(RULES)))
    return RULES[name]._replace(control=tolerance, boundary=tolerance, on_sheet=None) if tolerance else RULES[name]


def sheet_tolerance(scale: int) -> float:
    """Yang's limit on a sheet's RMS error."""
    return _SHEET_ERROR * scale


def area_tolerance(area: Any, scale: int) -> Any:
    """Square metres, of a number or an array."""
    return 0.026**2 * (6000 if scale == 3000 else scale) * area**0.5


def area_unit(scale: int) -> float:
    """Square metres to which areas are registered. The numeric cadastre is drawn at 1:500."""
    return 0.1 if scale <= 600 else 1.0
