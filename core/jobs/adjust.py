"""A network adjustment on its own, and its evidence as a report, as data and as a table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import indices
from ..cadastre.network import Network, NetworkOptions, adjust_network
from ..errors import concerning
from ..files.plain import plain
from ..files.reports.charts import arrow_map
from ..files.reports.document import DOUBTFUL, GOOD, Document, Figure, Grid, Part, Section, Verdict, facts, number
from ..files.tables.writer import write_records
from ..fitting.checks import check_systems
from ..fitting.control import ControlSet
from ..geodesy.planar import lengths, rms
from ..language import listing, tr
from ..progress import SILENT, Progress

_SUSPECT = 3.29  # sigmas: one in a thousand
_LISTED_DISTANCES = 200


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
    if (sizes > _SUSPECT).any():
        worst = np.argsort(-sizes)[: int((sizes > _SUSPECT).sum())]
        pairs = (f"{names[network.distances.first[row]]}-{names[network.distances.second[row]]}" for row in worst)
        warnings.append(
            tr(
                "These distances do not fit, the worst first: {names}. Check them and any fixed points.",
                names=listing(pairs, 5),
            )
        )
    if network.geoid_sigma is not None:
        warnings.append(
            _geoid_text(network) + " " + tr("In Korea it is about 20 to 30 m; give it if you know it (--geoid-height).")
        )
    return warnings


def network_data(network: Network) -> dict[str, Any]:
    names, distances = network.control.column("name"), network.distances
    columns = zip(
        names[distances.first].tolist(),
        names[distances.second].tolist(),
        distances.lengths,
        network.result.residuals,
        network.standardised,
    )
    return {
        "system": network.control.source.id,
        "geoid_height": network.geoid_height,
        "geoid_estimated": network.geoid_sigma is not None,
        "geoid_sigma": network.geoid_sigma,
        "variance_factor": network.variance_factor,
        "outlier_limit": network.outlier_limit,
        "points": _point_records(network),
        "distances": [dict(zip(("from", "to", "grid_length", "residual", "standardised"), row)) for row in columns],
    }


def write_adjusted(network: Network, output: Path) -> None:
    """A control table, ready for a fit: the adjusted coordinates are its source."""
    write_records(output, plain(_point_records(network)))


def network_document(network: Network, warnings: list[str]) -> Document:
    text = tr(
        "{points} points adjusted on {distances:,} distances. The registered values are off by {error} m RMS.",
        points=len(network.control),
        distances=len(network.distances.lengths),
        error=number(rms(lengths(network.corrections))),
    )
    doubtful = network.outliers.any() or (np.nan_to_num(np.abs(network.standardised)) > _SUSPECT).any()
    control = network.control
    inputs = Section(
        tr("Inputs and method"),
        [facts((tr("Control points"), control.name), (tr("Source"), control.source.label)), *control.notes],
    )
    return Document(
        tr("Network adjustment report"),
        [Verdict(DOUBTFUL if doubtful else GOOD, text)],
        warnings,
        [*network_sections(network), inputs],
    )


def network_sections(network: Network) -> list[Section]:
    names = network.control.column("name").tolist()
    summary: list[Part] = [
        facts(
            (
                tr("Datum"),
                tr("fixed: {names}", names=listing(network.control.names(network.fixed)))
                if network.fixed.any()
                else tr("free, on the registered points"),
            ),
            (
                tr("Distances"),
                tr("measured baselines") if network.measured else tr("from the points' world coordinates"),
            ),
            (tr("Distance residual, RMS"), f"{number(rms(network.result.residuals), 4)} m"),
            (tr("Variance factor"), "" if network.variance_factor is None else number(network.variance_factor)),
        ),
        _geoid_text(network),
    ]
    if network.variance_factor is None:
        summary.append(
            tr("Nothing checks these distances, so the sigmas only show the geometry, at an assumed 5 mm + 1 ppm.")
        )
    svg = arrow_map(network.result.positions, network.corrections, names, network.outliers, network.fixed)
    titles = [tr("Point"), tr("X (north)"), tr("Y (east)"), tr("Correction north (m)"), tr("Correction east (m)")]
    titles += [tr("Sigma north (m)"), tr("Sigma east (m)"), tr("Ellipse a, b (m)"), tr("Bearing (°)")]
    rows = [
        [
            each["name"],
            *(
                number(each[key])
                for key in ("source_northing", "source_easting", "correction_north", "correction_east")
            ),
            *(number(each[key], 4) for key in ("sigma_north", "sigma_east")),
            f"{number(each['ellipse_major'], 4)}, {number(each['ellipse_minor'], 4)}",
            number(each["ellipse_bearing"], 0),
        ]
        for each in _point_records(network)
    ]
    figure = Figure(svg, tr("Adjusted less registered. Red is out of line, and grey is fixed."))
    points = Grid(titles, rows, set(indices(network.outliers)))
    return [
        Section(tr("Network adjustment"), summary, essential=True),
        Section(tr("Adjusted coordinates"), [figure, points]),
        _distances(network, names),
    ]


def _distances(network: Network, names: list[str]) -> Section:
    distances, residuals, standardised = network.distances, network.result.residuals, network.standardised
    worst = np.argsort(-np.abs(residuals))[: _LISTED_DISTANCES if network.measured else 10]
    rows = [
        [
            f"{names[distances.first[row]]} - {names[distances.second[row]]}",
            number(distances.lengths[row]),
            number(residuals[row], 4),
            number(standardised[row], 2),
        ]
        for row in worst
    ]
    marked = {place for place, row in enumerate(worst) if abs(standardised[row]) > _SUSPECT}
    grid = Grid([tr("Line"), tr("Grid length (m)"), tr("Residual (m)"), tr("Standardised")], rows, marked)
    return Section(
        tr("Distance residuals"), [tr("The largest {count} of {total:,}.", count=len(rows), total=len(residuals)), grid]
    )


def _geoid_text(network: Network) -> str:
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


def _point_records(network: Network) -> list[dict[str, Any]]:
    sigmas = np.sqrt(np.maximum(np.diagonal(network.covariances, axis1=1, axis2=2), 0))
    keys = ["source_easting", "source_northing", *(f"target_{axis}" for axis in network.control.target.axes)]
    keys += [
        "correction_east",
        "correction_north",
        "sigma_east",
        "sigma_north",
        "ellipse_major",
        "ellipse_minor",
        "ellipse_bearing",
    ]
    values = np.hstack(
        [
            network.adjusted.round(4),
            network.control.column("target"),
            np.hstack([network.corrections, sigmas, network.ellipses]).round(5),
        ]
    )
    return [
        {"name": point.name, "district": point.district, **dict(zip(keys, row)), "fixed": fixed, "flagged": flagged}
        for point, row, fixed, flagged in zip(
            network.control.points, values.tolist(), network.fixed.tolist(), network.outliers.tolist()
        )
    ]
