"""A network adjustment on its own, and what to warn of."""

from __future__ import annotations

import numpy as np

from ...cadastre.network import Network, NetworkOptions, adjust_network
from ...errors import concerning
from ...files.reports.document import number
from ...fitting.checks import check_systems
from ...fitting.control import ControlSet
from ...language import listing, tr
from ...progress import SILENT, Progress

SUSPECT = 3.29  # sigmas: one in a thousand


def run_adjustment(
    control: ControlSet, options: NetworkOptions, progress: Progress = SILENT
) -> tuple[Network, list[str]]:
    with concerning(control.name):
        comparable = control.registered_here & np.isfinite(control.column("target")).all(axis=-1)
        warnings = check_systems(control.only(comparable)) if comparable.any() else []
        network = adjust_network(control, options, progress)
    return network, [*control.warnings, *warnings, *network_warnings(network)]


def network_warnings(network: Network) -> list[str]:
    warnings, names = [], network.control.column("name")
    if network.outliers.any():
        warnings.append(
            tr(
                "These registered values are more than {limit:.2f} m out of line, and take no part in the datum: "
                "{names}.",
                limit=network.outlier_limit,
                names=listing(names[network.outliers]),
            )
        )
    sizes = np.nan_to_num(np.abs(network.standardised))
    if (sizes > SUSPECT).any():
        worst = np.argsort(-sizes)[: int((sizes > SUSPECT).sum())]
        pairs = (f"{names[network.distances.first[row]]}-{names[network.distances.second[row]]}" for row in worst)
        warnings.append(
            tr(
                "These distances do not fit, the worst first: {names}. Check them and any fixed points.",
                names=listing(pairs, 5),
            )
        )
    if network.geoid_sigma is not None:
        warnings.append(
            geoid_text(network) + " " + tr("In Korea it is about 20 to 30 m; give it if you know it (--geoid-height).")
        )
    return warnings


def geoid_text(network: Network) -> str:
    if network.geoid_height is None:
        return tr("The distances are at sea level or on the grid already, so no geoid height is needed.")
    if network.geoid_sigma is None:
        return tr(
            "Distances are reduced to sea level with the given geoid height, {height:g} m.", height=network.geoid_height
        )
    return tr(
        "The geoid height is estimated from the network's scale: {height:.1f} ± {sigma} m.",
        height=network.geoid_height,
        sigma=number(network.geoid_sigma, 1),
    )
