"""The tolerances of Korean cadastral rules. Editions change, so each is named, dated and open to override."""

from __future__ import annotations

from typing import NamedTuple

from ..language import deferred

_SHEET_ERROR = 0.0003  # metres on the paper


class Rule(NamedTuple):
    title: str
    control: float | None = None  # metres
    boundary: float | None = None
    on_sheet: float | None = None  # metres on the paper, where the tolerance follows the map's scale

    def tolerance(self, kind: str, scale: int | None) -> float | None:
        """None where it takes a scale and there is none."""
        if self.on_sheet:
            return self.on_sheet * scale if scale else None
        return self.control if kind == "control" else self.boundary


RULES = {
    "resurvey-2020": Rule(
        deferred("Resurvey: 지적재조사에 관한 특별법 시행규칙, article 7 (2020 edition)"), control=0.03, boundary=0.07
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
        deferred("Check points, numeric cadastre: 지적측량 시행규칙, article 27 (2024 edition)"), 0.10, 0.10
    ),
    "check-graphic-2024": Rule(
        deferred("Check points, graphic cadastre: 지적측량 시행규칙, article 27 (2024 edition)"), on_sheet=_SHEET_ERROR
    ),
    "check-electronic-2024": Rule(
        deferred("Check points, electronic plane table: 지적측량 시행규칙, article 27 (2024 edition)"), on_sheet=0.0002
    ),
}
DEFAULT_RULE = "resurvey-2020"
AREA_RULE = deferred("0.026² × M × √F: 공간정보관리법 시행령, article 19 (written for partitions; a yardstick here)")
FEWEST_CHECK_AREAS = 5  # 변환규정, article 17


def sheet_tolerance(scale: int) -> float:
    """Yang's limit on a sheet's RMS error."""
    return _SHEET_ERROR * scale


def area_tolerance(area: float, scale: int) -> float:
    return 0.026**2 * (6000 if scale == 3000 else scale) * area**0.5


def area_unit(scale: int) -> float:
    """Square metres to which areas are registered. The numeric cadastre is drawn at 1:500."""
    return 0.1 if scale <= 600 else 1.0
