"""Runs the cases, and prints a Markdown table."""

from __future__ import annotations

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

import numpy as np

import checkout


def main() -> None:
    checkout.register()
    from osgeo import gdal
    from pyproj import proj_version_str
    from qgis.core import Qgis

    from korean_datum.scripts.benchmarks import accuracy, data, inside_qgis, measuring, outside_qgis

    outside, inside = outside_qgis, inside_qgis
    known = [
        outside.arrays,
        outside.shapefile,
        inside.toolbox,
        inside.geopackage,
        inside.memory,
        outside.kriged,
        outside.table,
    ]
    known += [outside.batch, outside.tenfold, outside.large_fit, outside.responsiveness, inside.start]
    cases = {case.__name__: case for case in known}
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help=f"default: all of {', '.join(cases)}; or accuracy, with --control"
    )
    parser.add_argument("--parcels", type=int, default=300_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--control", type=Path, help="real control points, EPSG:5174 to 5186, in place of the generated ones"
    )
    options = parser.parse_args()
    if options.cases == ["accuracy"] and options.control:
        accuracy.report(options.control, options.repeats)
        return
    if unknown := set(options.cases) - set(cases):
        parser.error(f"not a case: {', '.join(unknown)}")
    versions = f"numpy {np.__version__}, PROJ {proj_version_str}, GDAL {gdal.__version__}, QGIS {Qgis.QGIS_VERSION}"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")
    print("| Work | Peer | Ours | Peer's | Ratio | Agreement and peak memory |\n|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data.write_parcels(folder / "parcels.shp", options.parcels, options.seed)
        if not options.cases or {"geopackage", "memory", "responsiveness"} & set(options.cases):
            measuring.run("ogr2ogr", folder / "parcels.gpkg", folder / "parcels.shp")
        for case in options.cases or cases:
            cases[case](folder, options)
    sys.stdout.flush()
    os._exit(0)  # QGIS's objects crash when Python destroys them in its own order


main()
