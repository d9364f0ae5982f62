"""korean-datum convert"""

from __future__ import annotations

import glob
import os
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...core.files.families import is_folder
from ...core.files.rasters.formats import RASTER_DRIVERS
from ...core.files.rasters.options import AUTOMATIC, RESAMPLINGS, RasterOptions
from ...core.files.suffixes import LAYERS, TABLE_OUTPUTS
from ...core.jobs.converting.file import check_destination, convert_file
from ...core.jobs.converting.request import Request
from ...core.jobs.converting.results import FileResult
from ...core.language import tr
from . import options as shared
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=tr("layers, tables, rasters or folders"))
    parser.add_argument("-o", "--output", required=True, help=tr("a file, or a folder for several inputs"))
    shared.add_systems(
        parser,
        tr("the source (default: what the data says)"),
        tr("the target, or auto for the 2010 zone (default: the model's, else auto)"),
    )
    parser.add_argument("--assume", metavar="CRS", help=tr("the source of only those inputs that name none"))
    shared.add_transformation(parser)
    shared.add_rounding(parser)
    shared.add_layer_and_columns(parser)
    parser.add_argument(
        "--height-column", metavar="COLUMN", help=tr("a table's ellipsoidal heights, to convert in three dimensions")
    )
    parser.add_argument(
        "--add", metavar="NAMES", help=tr("more columns for a table: national-point-number, mgrs, sheet")
    )
    parser.add_argument(
        "--geoid-grid", metavar="GEOID", help=tr("add a table's orthometric heights, by KNGeoid's file or by EGM96")
    )
    pixels = parser.add_mutually_exclusive_group()
    pixels.add_argument("--keep-pixels", action="store_true", help=tr("rewrite only a raster's georeferencing"))
    pixels.add_argument(
        "--resampling",
        choices=list(RESAMPLINGS),
        default=AUTOMATIC,
        help=tr("of a raster (default: nearest for classes, else bilinear)"),
    )
    formats = [suffix[1:] for suffix in (*LAYERS, *TABLE_OUTPUTS, *RASTER_DRIVERS)]
    parser.add_argument(
        "--format",
        choices=formats,
        metavar="FORMAT",
        help=tr("the format of a folder's outputs, such as gpkg (default: each input's)"),
    )
    parser.add_argument(
        "--output-layer", metavar="NAME", help=tr("the layer to add to a GeoPackage, whose other layers stay")
    )
    parser.add_argument("--error-bound", action="store_true", help=tr("add each feature's error bound as a field"))
    parser.add_argument("--allow-loss", action="store_true", help=tr("write even if the format cannot hold everything"))
    parser.add_argument("--dry-run", action="store_true", help=tr("say what would be done, and write nothing"))
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> int:
    request = Request(
        source=options.source,
        target=options.target,
        model=shared.model_of(options),
        reverse=options.reverse,
        shift=shared.shift_of(options),
        assume=options.assume,
        district=options.district,
        round_to=options.round,
        layer=options.layer,
        table=shared.table_options(options),
        allow_loss=options.allow_loss,
        overwrite=options.overwrite,
        output_layer=options.output_layer,
        raster=RasterOptions(options.keep_pixels, options.resampling),
        error_bound=options.error_bound,
        also_read=tuple(shared.paths(options.model)),
    )
    inputs, output = [path for given in options.inputs for path in _expanded(given)], Path(options.output)
    into_folder = output.is_dir() or options.output.endswith(("/", os.sep)) or not output.suffix
    if len(inputs) > 1 or is_folder(inputs[0]) or into_folder:
        return _run_batch(inputs, output, request, options, console)
    if options.dry_run:
        check_destination(inputs[0], output, request)
    result = convert_file(inputs[0], None if options.dry_run else output, request, console.progress)
    console.result(_data(result), "\n".join(result.lines), result.warnings)
    return 0


def _expanded(given: str) -> list[Path]:
    """Windows leaves wildcards to the program."""
    return [Path(match) for match in ([] if os.path.exists(given) else sorted(glob.glob(given))) or [given]]


def _data(result: FileResult) -> dict[str, Any]:
    layers = [asdict(layer) for layer in result.layers]
    alike = {
        key: layers[0][key]
        for key in ("source", "target", "operation")
        if all(each[key] == layers[0][key] for each in layers)
    }
    features = sum(layer.features for layer in result.layers)
    return {
        "input": result.input,
        "outputs": result.outputs,
        "output_layer": result.output_layer,
        **alike,
        "features": features,
        "layers": layers,
        "warnings": result.warnings,
    }


def _run_batch(inputs: list[Path], folder: Path, request: Request, options: Namespace, console: Console) -> int:
    from ...core.jobs.converting.batch import Batch, run_batch
    from ...core.jobs.converting.batch_log import FAILED

    batch = Batch(inputs, folder, f".{options.format}" if options.format else None, options.dry_run)
    result = run_batch(batch, request, console.progress, lambda entry: console.say(entry.line))
    files = [
        {
            "input": entry.input,
            "status": entry.status,
            "message": entry.message,
            **(_data(entry.result) if entry.result else {}),
        }
        for entry in result.entries
    ]
    log = [tr("The log is {path}.", path=result.log)] if result.log else []
    data = {"files": files, "counts": dict(result.counts), "log": result.log, "warnings": result.warnings}
    console.result(data, " ".join([result.summary, *log]), result.warnings)
    return 1 if result.counts[FAILED] else 0
