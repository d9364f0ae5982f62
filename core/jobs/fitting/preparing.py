"""From the points as given to the points of a fit: checked, complete, and adjusted if that is asked."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...cadastre.network import Network, NetworkOptions, adjust_network
from ...fitting.checks import incomplete_warnings, require_points, system_findings
from ...fitting.control import OFF, USED, ControlSet
from ...fitting.named_systems import computed_target_warnings
from ...fitting.verdict import Verdict
from ...progress import Progress
from .belts import in_one_belt
from .network import network_warnings


@dataclass(frozen=True)
class FitPoints:
    """The same points twice: as parcels have them, and as the base transformation is fitted to them."""

    registered: ControlSet  # a point of another origin has no such coordinates, and stands at its adjusted ones
    adjusted: ControlSet  # without a network, the same
    is_registered: np.ndarray
    network: Network | None
    system_findings: list[Verdict]
    warnings: list[str]

    @property
    def used(self) -> np.ndarray:
        return self.registered.column("role") == USED


def prepare(given: ControlSet, options: NetworkOptions | None, progress: Progress) -> FitPoints:
    given = given if options else in_one_belt(given)
    in_use = require_points(given.only(given.complete & (given.column("role") != OFF)))
    findings = system_findings(in_use)
    network = adjust_network(given, options, progress) if options else None
    adjusted = network.apply_to(given) if network else given
    kept = adjusted.complete
    points = tuple(
        point if is_registered else stand_in
        for point, stand_in, is_registered in zip(given.points, adjusted.points, given.in_source_system)
    )
    warnings = [*given.warnings, *(finding.text for finding in findings), *incomplete_warnings(adjusted)]
    warnings += computed_target_warnings(in_use)
    return FitPoints(
        registered=replace(given, points=points).only(kept),
        adjusted=adjusted.only(kept),
        is_registered=given.in_source_system[kept],
        network=network,
        system_findings=findings,
        warnings=warnings + (network_warnings(network) if network else []),
    )
