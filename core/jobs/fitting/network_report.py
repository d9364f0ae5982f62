"""A network adjustment's evidence: as a report, as data and as a table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import indices
from ...cadastre.network import ASSUMED_WORLD_SIGMA, Network
from ...files.plain import plain
from ...files.reports.charts import arrow_map
from ...files.reports.document import Document, Figure, Grid, Part, Section, facts, number
from ...files.tables.writer import write_records
from ...fitting.verdict import Verdict
from ...geodesy.planar import rms
from ...language import listing, tr
from .network import geoid_text

_LISTED_DISTANCES = 200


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
        "geoid_height": network.geoid.height if network.geoid else None,
        "geoid_source": network.geoid.source if network.geoid else None,
        "geoid_estimated": False,  # released keys; the height is never taken from the scale
        "geoid_sigma": None,
        "scale_ppm": network.scale.excess * 1e6 if network.scale else None,
        "scale_sigma_ppm": network.scale.sigma * 1e6 if network.scale else None,
        "variance_factor": network.variance_factor,
        "outlier_limit": network.outlier_limit,
        "points": _point_records(network),
        "distances": [dict(zip(("from", "to", "grid_length", "residual", "standardised"), row)) for row in columns],
    }


def write_adjusted(network: Network, output: Path) -> None:
    """A control table, ready for a fit: the adjusted coordinates are its source."""
    write_records(output, plain(_point_records(network)))


def network_document(network: Network, verdict: Verdict, warnings: list[str]) -> Document:
    control = network.control
    inputs = Section(
        tr("Inputs and method"),
        [facts((tr("Control points"), control.name), (tr("Source"), control.source.label)), *control.notes],
    )
    return Document(
        tr("Network adjustment report"),
        [verdict],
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
            (
                tr("Scale of the registered values"),
                f"{scale.excess * 1e6:+.1f} ± {scale.sigma * 1e6:.1f} ppm" if (scale := network.scale) else "",
            ),
        ),
        geoid_text(network),
    ]
    if not network.measured:
        text = tr("The sigmas are those of the world coordinates: the table's, or else an assumed {sigma:g} m.")
        summary.append(text.format(sigma=ASSUMED_WORLD_SIGMA))
    elif network.variance_factor is None:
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
    marked = set(indices(network.misfits[worst]))
    grid = Grid([tr("Line"), tr("Grid length (m)"), tr("Residual (m)"), tr("Standardised")], rows, marked)
    return Section(
        tr("Distance residuals"), [tr("The largest {count} of {total:,}.", count=len(rows), total=len(residuals)), grid]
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
