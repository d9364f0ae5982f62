"""Runs the cases, and prints a Markdown table."""

from __future__ import annotations

import argparse
import os
import platform
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

import checkout

_STUDIES = ("accuracy", "verdict")  # each prints tables of its own
Case = Callable[[Path, argparse.Namespace], None]


def _module(name: str) -> ModuleType:
    return import_module(f"korean_datum.scripts.benchmarks.{name}")


def _cases() -> dict[str, Case]:
    outside, inside, routes = map(_module, ("outside_qgis", "inside_qgis", "routes"))
    others = [
        *(
            outside.kriged,
            outside.arrays,
            inside.toolbox,
            inside.memory,
            outside.table,
            _module("workbooks").workbook,
            _module("drawings").drawing,
            _module("rasters").raster,
        ),
        *(_module("auditing").audit, outside.batch, routes.tenfold, outside.large_fit, routes.responsiveness),
        inside.start,
    ]
    return routes.ROUTES | {case.__name__: case for case in others}


def _options(cases: dict[str, Case]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    known = f"default: all of {', '.join(cases)}; or one of {', '.join(_STUDIES)}"
    parser.add_argument("cases", nargs="*", metavar="CASE", help=known)
    parser.add_argument("--parcels", type=int, default=300_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cpu", action="store_true", help="count processor time, which a busy machine disturbs less")
    parser.add_argument(
        "--control", type=Path, help="real control points, EPSG:5174 to 5186, in place of the generated ones"
    )
    parser.add_argument("--shapes", type=Path, help="real parcels, copied as often as need be, for their shapes")
    options = parser.parse_args()
    if (unknown := set(options.cases) - set(cases)) and options.cases not in [[study] for study in _STUDIES]:
        parser.error(f"not a case: {', '.join(unknown)}")
    return options


def _measure(chosen: list[Case], options: argparse.Namespace) -> None:
    from osgeo import gdal
    from pyproj import proj_version_str
    from qgis.core import Qgis

    measuring = _module("measuring")
    if options.cpu:
        measuring.clock = measuring.cpu_time
    _module("data").real_shapes = options.shapes
    versions = f"numpy {np.__version__}, PROJ {proj_version_str}, GDAL {gdal.__version__}, QGIS {Qgis.QGIS_VERSION}"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")
    print("| Work | Peer | Ours | Peer's | Ratio | Agreement and peak memory |\n|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        _module("data").write_parcels(Path(name, "parcels.shp"), options.parcels, options.seed)
        for case in chosen:
            case(Path(name), options)


def _common_points(control: Path | None) -> list[Path]:
    samples = os.environ.get("KOREAN_DATUM_SAMPLES")
    if control or not samples:
        return [control] if control else []
    return [Path(samples, "tables", "bucheon-common-points.csv"), *sorted(Path(samples).glob("common-points/*.csv"))]


def main() -> None:
    checkout.register()
    cases = _cases()
    options = _options(cases)
    if options.cases == ["accuracy"]:
        _module("accuracy").report(options.control, options.repeats, options.seed)
    elif options.cases == ["verdict"]:
        _module("verdict").report(_common_points(options.control), 300, options.seed)
    else:
        _measure([cases[name] for name in options.cases or cases], options)
    sys.stdout.flush()
    os._exit(0)  # QGIS's objects crash when Python destroys them in its own order


main()
