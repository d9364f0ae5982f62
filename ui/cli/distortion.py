"""korean-datum distortion"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import astuple
from pathlib import Path

from ...core.files.outputs import family, staged
from ...core.files.reports.text import grid_text
from ...core.files.vectors.features import write_features
from ...core.geodesy.systems import SOUTH_KOREA
from ...core.jobs.points.distortion import area_of, compare_systems, error_cells, parse_area
from ...core.language import tr
from . import options as shared
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "systems", nargs="*", metavar="CRS", help=tr("default: the belts, UTM, UTM-K, KATEC and PENINSULA-1992")
    )
    area = parser.add_mutually_exclusive_group()
    area.add_argument("--extent", metavar="W,S,E,N", help=tr("the area in degrees (default: South Korea)"))
    area.add_argument("--extent-of", type=Path, metavar="LAYER", help=tr("the area of this layer"))
    parser.add_argument("--from", dest="source", metavar="CRS", help=tr("that layer's system, if it names none"))
    parser.add_argument("--design", action="store_true", help=tr("design one zone for the area"))
    parser.add_argument("--bessel", action="store_true", help=tr("design it on the old datum"))
    parser.add_argument(
        "--decimals",
        type=int,
        choices=range(4, 10),
        default=6,
        metavar="N",
        help=tr("decimals of its scale factor (default: 6)"),
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="LAYER",
        help=tr("write a map of the designed zone's error, or else the best system's"),
    )
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> None:
    area = (
        area_of(options.extent_of, options.source)
        if options.extent_of
        else parse_area(options.extent)
        if options.extent
        else SOUTH_KOREA
    )
    result = compare_systems(
        area, options.systems, design=options.design, bessel=options.bessel, decimals=options.decimals
    )
    lines, warnings = [grid_text(result.grid), *result.lines], []
    if options.output:
        with staged(options.output, family(options.extent_of) if options.extent_of else (), options.overwrite) as stage:
            warnings = write_features(error_cells(result.featured, area), stage.path)
        lines.append(tr("Wrote {path}.", path=options.output))
    systems = [{**vars(each), "system": each.system.id, "worst_ppm": each.worst_ppm} for each in result.errors]
    data = {"extent": astuple(area), "systems": systems, "designed": result.designed.id if result.designed else None}
    console.result(data, "\n".join(lines), warnings)
