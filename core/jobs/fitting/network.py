"""A network adjustment on its own, what is found in it, and its verdict."""

from __future__ import annotations

import numpy as np

from ...cadastre.baselines import RADIUS
from ...cadastre.network import Network, NetworkOptions, adjust_network
from ...cadastre.scale import EGM96, GIVEN, TYPICAL
from ...errors import concerning
from ...files.reports.document import number
from ...fitting.checks import system_findings
from ...fitting.clusters import clusters
from ...fitting.control import ControlSet
from ...fitting.coverage import Evidence
from ...fitting.verdict import BOUNDARY_TOLERANCE, DOUBTFUL, GOOD, Verdict, combined
from ...geodesy.planar import lengths, rms
from ...language import deferred, listing, tr
from ...progress import SILENT, Progress

_GEOID_TEXTS = {
    GIVEN: deferred("Distances are reduced to sea level with the given geoid height, {height:g} m."),
    EGM96: deferred("Distances are reduced to sea level with the geoid height of EGM96, {height:.1f} m."),
    TYPICAL: deferred(
        "Nothing places this network on the Earth, so a geoid height of {height:g} m is assumed. Give it if you know "
        "it (--geoid-height)."
    ),
}


def run_adjustment(
    control: ControlSet, options: NetworkOptions, progress: Progress = SILENT
) -> tuple[Network, Verdict, list[str]]:
    """The network, its verdict, and warnings."""
    with concerning(control.name):
        findings = system_findings(control.only(control.complete)) if control.complete.any() else []
        network = adjust_network(control, options, progress)
    opening = tr(
        "{points} points adjusted on {distances:,} distances. The registered values are off by {error} m RMS.",
        points=len(network.control),
        distances=len(network.distances.lengths),
        error=number(rms(lengths(network.corrections))),
    )
    verdict = combined(opening, [*findings, *_outlier_findings(network), *fit_findings(network), _support(network)])
    return network, verdict, [*control.warnings, *(finding.text for finding in findings), *network_warnings(network)]


def network_warnings(network: Network) -> list[str]:
    assumed = [geoid_text(network)] if network.geoid and network.geoid.source == TYPICAL else []
    return [*network.warnings, *(each.text for each in (*_outlier_findings(network), *fit_findings(network))), *assumed]


def fit_findings(network: Network) -> list[Verdict]:
    """What speaks against the adjusted coordinates, and so against a fit to them."""
    return [Verdict(DOUBTFUL, text) for text in (*_misfits(network), *_scale_faults(network))]


def geoid_text(network: Network) -> str:
    if network.geoid is None:
        return tr("The distances are at sea level or on the grid already, so no geoid height is needed.")
    return tr(_GEOID_TEXTS[network.geoid.source], height=network.geoid.height)


def _outlier_findings(network: Network) -> list[Verdict]:
    if not network.outliers.any():
        return []
    text = tr(
        "These registered values are more than {limit:.2f} m out of line, and take no part in the datum: {names}.",
        limit=network.outlier_limit,
        names=listing(network.control.names(network.outliers)),
    )
    return [Verdict(DOUBTFUL, text)]


def _misfits(network: Network) -> list[str]:
    if network.misfits.any():
        worst = np.argsort(-np.nan_to_num(np.abs(network.standardised)))[: int(network.misfits.sum())]
        text = tr("These distances do not fit, the worst first: {names}. Check them and any fixed points.")
        return [text.format(names=listing(network.line_names(worst), 5))]
    if network.exceeds_sigmas:
        text = tr(
            "The distances agree less well than their sigmas say: the variance factor is {factor:.2f}. Check the "
            "sigmas and any fixed points."
        )
        return [text.format(factor=network.variance_factor)]
    return []


def _scale_faults(network: Network) -> list[str]:
    faults, geoid, scale = [], network.geoid, network.scale
    if geoid and geoid.disagrees:
        text = tr("The given geoid height, {height:g} m, is not that of this place. In Korea it is about 20 to 30 m.")
        faults.append(text.format(height=geoid.height))
    if scale and scale.disagrees:
        text = tr(
            "The scale of the registered coordinates differs from that of the distances by {ppm:+,.1f} ± {sigma:,.1f} "
            "ppm. Check the units, the kind of the distances, and the systems; if they are right, the old network is "
            "distorted.",
            ppm=scale.excess * 1e6,
            sigma=scale.sigma * 1e6,
        )
        if geoid:
            implied = geoid.height + scale.excess * RADIUS
            text += " " + tr("It would take a geoid height of {height:,.0f} m to explain it.", height=implied)
        faults.append(text)
    return faults


def _support(network: Network) -> Verdict:
    """Whether anything independent shows the adjusted coordinates to be within the tolerance."""
    tolerance = BOUNDARY_TOLERANCE
    if not network.measured:
        unweighted = np.full(len(network.control), np.nan)
        if Evidence.of(lengths(network.corrections), unweighted, clusters(network.result.positions)).shows(tolerance):
            return Verdict(GOOD, tr("They confirm the world coordinates within {tolerance:g} m.", tolerance=tolerance))
        text = tr("The distances come from the world coordinates, so nothing checks them. Measured baselines would.")
        return Verdict(DOUBTFUL, text)
    if network.unchecked.any():
        text = tr("No other distance checks these: {names}. Measure more, at least three to each point.")
        return Verdict(DOUBTFUL, text.format(names=listing(network.line_names(np.flatnonzero(network.unchecked)), 5)))
    if (vague := network.radii > tolerance).any():
        text = tr("The distances do not fix these points within {tolerance:g} m: {names}. Measure more to them.")
        return Verdict(DOUBTFUL, text.format(tolerance=tolerance, names=listing(network.control.names(vague), 5)))
    text = tr("Every distance is checked by others, and they fix each point within {tolerance:g} m.")
    return Verdict(GOOD, text.format(tolerance=tolerance))
