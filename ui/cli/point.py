"""korean-datum point"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.files.reports.document import Grid, facts
from ...core.files.reports.text import grid_text
from ...core.jobs.converting.request import Request
from ...core.jobs.points.calculator import Heights, calculate
from ...core.jobs.points.reading import parse_position, read_point
from ...core.jobs.points.report import point_data, point_facts, point_rows, point_titles
from ...core.language import tr
from . import options as shared
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "east",
        metavar="EAST",
        help=tr("Y (east), or longitude; or alone, a whole position, a national point number, MGRS or a sheet number"),
    )
    parser.add_argument("north", nargs="?", default="", metavar="NORTH", help=tr("X (north), or latitude"))
    parser.add_argument("--from", dest="source", metavar="CRS", help=tr("the source system"))
    parser.add_argument("--to", dest="target", metavar="CRS", help=tr("one more system to show it in"))
    shared.add_transformation(parser, reversible=False)
    height, geoid = parser.add_mutually_exclusive_group(), parser.add_mutually_exclusive_group()
    height.add_argument("--height", type=shared.number, metavar="METRES", help=tr("the ellipsoidal height, on GRS80"))
    height.add_argument(
        "--orthometric-height", type=shared.number, metavar="METRES", help=tr("the height above sea level")
    )
    geoid.add_argument("--geoid-height", type=shared.number, metavar="METRES", help=tr("the geoid above GRS80"))
    geoid.add_argument(
        "--geoid-grid",
        type=Path,
        metavar="FILE",
        help=tr("a geoid grid: KNGeoid's .dat or .gri, GTX, or a raster (default: EGM96)"),
    )
    parser.add_argument("--second", nargs=2, metavar=("EAST", "NORTH"), help=tr("a second point, for the distance"))
    measured = parser.add_mutually_exclusive_group()
    for kind in ("grid", "ellipsoid", "ground"):
        measured.add_argument(
            f"--{kind}-distance",
            type=shared.number,
            metavar="METRES",
            help=tr("a length along that line, to give in all three kinds"),
        )


def run(options: Namespace, console: Console) -> None:
    request = Request(options.source, options.target, shared.model_of(options), shift=shared.shift_of(options))
    heights = Heights(options.height, options.orthometric_height, options.geoid_height, options.geoid_grid)
    given = {kind: getattr(options, f"{kind}_distance") for kind in ("grid", "ellipsoid", "ground")}
    measured = next(((kind, length) for kind, length in given.items() if length is not None), None)
    second = parse_position(*options.second) if options.second else None
    system = request.resolve(options.source)[0].system if options.source else None
    result = calculate(read_point(options.east, options.north, system), request, heights, second, measured)
    tables = [Grid(point_titles(), point_rows(result)), facts(*point_facts(result))]
    console.result(point_data(result), "\n\n".join([*map(grid_text, tables), "\n".join(result.notes)]), result.warnings)
