"""korean-datum identify"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.files.reports.document import Grid
from ...core.files.reports.text import grid_text
from ...core.jobs.identifying.identify import Evidence, identify_file, parse_known_point, read_reference
from ...core.language import tr
from . import options as shared
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=tr("a layer, a table or a raster"))
    parser.add_argument(
        "--reference", type=Path, metavar="LAYER", help=tr("the same features in a system that is certain")
    )
    parser.add_argument("--reference-crs", metavar="CRS", help=tr("the reference's system, if it names none"))
    parser.add_argument(
        "--known-point", metavar="E,N,LON,LAT", help=tr("a point as in the data, and its true place in WGS 84")
    )
    shared.add_layer_and_columns(parser)


def run(options: Namespace, console: Console) -> None:
    reference = read_reference(options.reference, options.reference_crs) if options.reference else None
    evidence = Evidence(reference, parse_known_point(options.known_point))
    found = identify_file(options.input, evidence, options.layer, shared.table_options(options), console.progress)
    rows = [[each.system.label, each.reason] for each in found.readings]
    console.result(
        found.data, "\n".join([found.verdict, grid_text(Grid((), rows, text_columns=2)), *found.notes]), found.warnings
    )
