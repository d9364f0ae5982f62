"""korean-datum export"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ...core.files.model_file import load_model
from ...core.files.suffixes import EXPORT_TITLES
from ...core.jobs.fitting.export import export_model
from ...core.language import tr
from . import options as shared
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help=tr("a saved model, or a preset: yang-seoul, yang-gari, yang-gyeyang")
    )
    parser.add_argument("--format", choices=EXPORT_TITLES, help=tr("default: ntv2 for a .gsb output, else proj"))
    parser.add_argument("-o", "--output", type=Path, help=tr("the file to write; a grid needs one"))
    parser.add_argument(
        "--spacing",
        type=shared.number,
        metavar="ARCSECONDS",
        help=tr("a uniform grid (default: refined until it is within 5 mm)"),
    )
    parser.add_argument(
        "--north-first", action="store_true", help=tr("a pipeline in the EPSG axis order, for GDAL's -ct")
    )
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> None:
    result = export_model(
        load_model(options.model),
        options.format,
        options.output,
        inputs=shared.paths(options.model),
        overwrite=options.overwrite,
        spacing=options.spacing,
        north_first=options.north_first,
        progress=console.progress,
    )
    # Text is printed alone, so that a shell can pass it on; a grid's measured error is part of its result.
    for note in [] if result.grid else result.notes:
        console.say(note)
    console.result(asdict(result), "\n".join([*(result.notes if result.grid else []), result.text]), result.warnings)
