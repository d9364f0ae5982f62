"""What an audit is asked to hold a conversion to."""

from __future__ import annotations

from dataclasses import dataclass

from ...cadastre.tolerances import DEFAULT_RULE, RULES, Rule, chosen_rule
from ...language import tr


@dataclass(frozen=True)
class AuditOptions:
    rule: str = DEFAULT_RULE
    tolerance: float | None = None  # metres, in place of the rule's
    scale: int | None = None  # the map scale's denominator
    id_field: str | None = None
    area_field: str | None = None  # the registered area in square metres

    @property
    def applied_rule(self) -> Rule:
        return chosen_rule(self.rule, self.tolerance, self.scale)

    @property
    def boundary_tolerance(self) -> float:
        return self.applied_rule.tolerance("boundary", self.scale)


def applied_rule_title(rule: str, tolerance: float | None) -> str:
    """For the report of a fit, where a typed tolerance leaves nothing of the rule."""
    return tr(RULES[rule].title) if tolerance is None else tr("None: the tolerance was typed in")
