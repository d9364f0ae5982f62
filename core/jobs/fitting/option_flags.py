"""What a fit was asked for, as the command's flags, so that another office can ask for the same."""

from __future__ import annotations

import shlex
from typing import Any

from ...fitting.control import CHECK, OFF
from ...fitting.districts import DistrictFits
from ...fitting.model import Model

_AMONG_THE_INPUTS = "FILE"
_AMONG_THE_POINTS, _MOST_NAMES = "NAMES", 50
_KRIGING = {"family": "variogram", "range": "range", "nugget": "nugget", "edge_weight": "edge-weight", "cap": "cap"}
_NETWORK = {"fixed": "fixed", "geoid_height": "geoid-height", "outlier_limit": "outlier-limit"}


def option_flags(model: Model) -> str:
    if not (options := model.options):
        return ""
    flags: dict[str, Any] = {"from": model.source.id, "to": model.target.id}
    flags.update({name.replace("_", "-"): options[name] for name in ("method", "pivot", "tolerance", "mean_deviation")})
    for step, switch, names in (("network", "adjust-network", _NETWORK), ("kriging", "kriging", _KRIGING)):
        if options[step]:
            flags.update({switch: True, **{flag: options[step][name] for name, flag in names.items()}})
    if isinstance(model.field, DistrictFits):
        flags["districts"] = _AMONG_THE_INPUTS
    if options["network"] and options["network"]["baselines"]:
        flags["baselines"] = _AMONG_THE_INPUTS
    flags.update({role: _names_with(role, model) for role in (CHECK, OFF)})  # the table need not have these roles
    return " ".join(
        _spelled(flag, value) for flag, value in flags.items() if value is not False and value not in (None, [])
    )


def _names_with(role: str, model: Model) -> list[str] | str:
    """A flag takes every point of a name, so it cannot tell namesakes apart."""
    names = [point["name"] for point in model.points if point["role"] == role]
    others = {point["name"] for point in model.points if point["role"] != role}
    return names if len(names) <= _MOST_NAMES and others.isdisjoint(names) else _AMONG_THE_POINTS


def _spelled(flag: str, value: Any) -> str:
    if value is True:
        return f"--{flag}"
    text = shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
    return f"--{flag}={text}" if text.startswith("-") else f"--{flag} {text}"
