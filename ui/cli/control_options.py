"""Flags for control points, networks, fits and audits, which several commands combine."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.cadastre.network import NetworkOptions
from ...core.cadastre.tolerances import DEFAULT_RULE, RULES
from ...core.files.tables.baseline_table import read_baselines
from ...core.files.tables.control_table import ControlOptions
from ...core.files.tables.reader import read_table
from ...core.fitting.control import ControlSet
from ...core.fitting.kriging_fit import KrigingOptions, parse_nugget
from ...core.fitting.methods import AUTO, DISTANCE_TITLES, METHOD_TITLES, VARIOGRAM_TITLES
from ...core.jobs.cadastre.options import AuditOptions
from ...core.jobs.fitting.control_files import load_control, with_roles
from ...core.jobs.fitting.fit import FitOptions, parse_pivot
from ...core.language import split_names, tr
from ...core.progress import Progress
from .options import add_rounding, add_sheet, number


def add_control(parser: ArgumentParser, count: str = "+") -> None:
    parser.add_argument(
        "points",
        nargs=count,
        type=Path,
        metavar="POINTS",
        help=tr("a table or layer with both sides, or the source's and the target's, matched by name"),
    )
    group = parser.add_argument_group(tr("control points"))
    group.add_argument(
        "--source-columns",
        type=split_names,
        default=[],
        metavar="E,N[,H]",
        help=tr("the source's east, north and height columns"),
    )
    group.add_argument(
        "--target-columns",
        type=split_names,
        default=[],
        metavar="E,N[,H]",
        help=tr("the target's east, north and height columns"),
    )
    group.add_argument("--name-column", metavar="COLUMN", help=tr("the column of point names"))
    geoid = tr("makes that side's heights orthometric: a column, a constant, a grid file, EGM96, or kwon for Bessel")
    group.add_argument("--source-geoid", metavar="GEOID", help=geoid)
    group.add_argument("--target-geoid", metavar="GEOID", help=geoid)
    group.add_argument("--no-heights", action="store_true", help=tr("ignore all heights"))
    group.add_argument(
        "--check",
        type=split_names,
        action="extend",
        default=[],
        metavar="NAMES",
        help=tr("points to keep as an independent check"),
    )
    group.add_argument(
        "--off", type=split_names, action="extend", default=[], metavar="NAMES", help=tr("points to leave out")
    )
    add_sheet(parser)


def control_of(options: Namespace, source: str, target: str | None, progress: Progress) -> ControlSet:
    columns = ControlOptions(
        options.source_columns,
        options.target_columns,
        options.name_column,
        options.source_geoid,
        options.target_geoid,
        not options.no_heights,
        notation=options.notation,
    )
    control = load_control(
        options.points, source, target, columns, sheet=options.sheet, encoding=options.encoding, progress=progress
    )
    return with_roles(control, options.check, options.off)


def add_network(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(tr("network adjustment"))
    group.add_argument(
        "--baselines", type=Path, metavar="TABLE", help=tr("measured distances (default: from the world coordinates)")
    )
    group.add_argument(
        "--distances", choices=DISTANCE_TITLES, default="slope", help=tr("what the baselines are (default: slope)")
    )
    group.add_argument(
        "--fixed",
        type=split_names,
        action="extend",
        default=[],
        metavar="NAMES",
        help=tr("points to hold (default: a free network)"),
    )
    group.add_argument(
        "--geoid-height",
        type=number,
        metavar="METRES",
        help=tr("the geoid above GRS80 (default: that of EGM96)"),
    )
    group.add_argument(
        "--outlier-limit",
        type=number,
        metavar="METRES",
        help=tr("the correction beyond which a registered value is out of line"),
    )


def network_of(options: Namespace) -> NetworkOptions:
    baselines = read_baselines(read_table(options.baselines), options.distances) if options.baselines else ()
    return NetworkOptions(baselines, options.fixed, options.geoid_height, options.outlier_limit)


def add_fit(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(tr("model"))
    group.add_argument("--method", choices=METHOD_TITLES, default=AUTO, metavar="METHOD", help=", ".join(METHOD_TITLES))
    group.add_argument(
        "--pivot", metavar="PIVOT", help=tr("a point's name, or geocentric X,Y,Z (default: the centroid)")
    )
    group.add_argument(
        "--drop-flagged", action="store_true", help=tr("leave out the points flagged as blunders, and fit again")
    )
    group.add_argument("--title", default="", help=tr("a name for the model"))
    group.add_argument("--adjust-network", action="store_true", help=tr("adjust the source coordinates before the fit"))
    group.add_argument("--kriging", action="store_true", help=tr("model and remove the remaining distortion"))
    group.add_argument("--mean-deviation", action="store_true", help=tr("add each district's mean residual instead"))
    group.add_argument("--districts", type=Path, metavar="LAYER", help=tr("fit each of these polygons on its own"))
    group.add_argument("--district-field", metavar="FIELD", help=tr("the field that names a district"))
    add_network(parser)
    group = parser.add_argument_group(tr("kriging (default: chosen by cross-validation)"))
    group.add_argument("--variogram", choices=VARIOGRAM_TITLES, help=tr("the variogram's shape"))
    group.add_argument("--range", type=number, metavar="METRES", help=tr("the variogram's range"))
    group.add_argument(
        "--nugget",
        default="0",
        metavar="SHARE",
        help=tr("the share of the sill that is noise, or auto (default: 0, exact at the points)"),
    )
    group.add_argument(
        "--edge-weight",
        type=number,
        metavar="WEIGHT",
        help=tr("how much the edges of blocks count; 0 is plain kriging"),
    )
    group.add_argument("--cap", type=number, metavar="METRES", help=tr("the largest correction"))
    parser.add_argument("--residuals", type=Path, metavar="LAYER", help=tr("write the residual arrows"))
    parser.add_argument("--uncertainty", type=Path, metavar="LAYER", help=tr("write the map of uncertainty"))
    parser.add_argument("--adjusted", type=Path, metavar="TABLE", help=tr("write the adjusted coordinates"))


def fit_of(options: Namespace) -> FitOptions:
    """A setting of the network or the kriging switches that step on, rather than being ignored."""
    network, kriging = (
        network_of(options),
        KrigingOptions(
            options.variogram, options.range, parse_nugget(options.nugget), options.edge_weight, options.cap
        ),
    )
    adjusts = options.adjust_network or network != NetworkOptions(fixed=[])
    kriges = options.kriging or kriging != KrigingOptions()
    steps = network if adjusts else None, kriging if kriges else None
    tolerance = AuditOptions(options.rule, options.tolerance, options.scale).boundary_tolerance
    return FitOptions(
        options.method,
        parse_pivot(options.pivot),
        options.drop_flagged,
        *steps,
        options.mean_deviation,
        options.title,
        tolerance,
    )


def add_rule(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(tr("tolerance"))
    group.add_argument("--scale", type=int, metavar="M", help=tr("the map scale's denominator, such as 1200"))
    group.add_argument("--rule", choices=RULES, default=DEFAULT_RULE, metavar="RULE", help=", ".join(RULES))
    group.add_argument("--tolerance", type=number, metavar="METRES", help=tr("in place of the rule's tolerance"))


def add_audit(parser: ArgumentParser, parcels_required: bool) -> None:
    add_rule(parser)
    group = parser.add_argument_group(tr("audit"))
    group.add_argument(
        "--parcels", type=Path, required=parcels_required, metavar="LAYER", help=tr("the parcels, before conversion")
    )
    group.add_argument("--layer", metavar="NAME", help=tr("one layer of a file that has several"))
    group.add_argument("--id-field", metavar="FIELD", help=tr("the field that names a parcel"))
    group.add_argument("--area-field", metavar="FIELD", help=tr("the field with the registered area"))
    group.add_argument("--areas", type=Path, metavar="TABLE", help=tr("write every parcel's areas"))
    group.add_argument("--failing", type=Path, metavar="LAYER", help=tr("write the failing parcels"))
    group.add_argument(
        "--field-check", type=Path, metavar="LAYER", help=tr("write the parcels that need a field check")
    )
    group.add_argument("--point-errors", type=Path, metavar="LAYER", help=tr("write the points' error arrows"))
    add_rounding(parser)


def audit_of(options: Namespace) -> AuditOptions:
    return AuditOptions(options.rule, options.tolerance, options.scale, options.id_field, options.area_field)
