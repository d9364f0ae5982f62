"""Flags that several commands share, and what they become."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.files.tables.options import NOTATIONS, TableOptions
from ...core.geodesy.shifts import CONVENTIONS, DatumShift, parse_shift
from ...core.language import tr

if TYPE_CHECKING:
    from ...core.fitting.model import Model


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def paths(*given: Path | str | None) -> list[Path]:
    return [Path(path) for path in given if path]


def add_systems(parser: ArgumentParser, source: str, target: str, required: bool = False) -> None:
    parser.add_argument("--from", dest="source", metavar="CRS", required=required, help=source)
    parser.add_argument("--to", dest="target", metavar="CRS", required=required, help=target)


def add_overwrite(parser: ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help=tr("replace outputs that exist"))


def add_report(parser: ArgumentParser) -> None:
    parser.add_argument("--report", type=Path, metavar="FILE.html", help=tr("write the report"))


def add_convention(parser: ArgumentParser) -> None:
    parser.add_argument("--convention", choices=CONVENTIONS, help=tr("the convention of typed-in rotations"))


def add_transformation(parser: ArgumentParser, reversible: bool = True) -> None:
    parser.add_argument(
        "--model", metavar="FILE", help=tr("a saved model, or a preset: yang-seoul, yang-gari, yang-gyeyang")
    )
    if reversible:
        parser.add_argument("--reverse", action="store_true", help=tr("apply the model from its target to its source"))
        parser.add_argument("--district", metavar="NAME", help=tr("the district whose mean deviation to apply"))
    parser.add_argument(
        "--shift",
        metavar="SHIFT",
        help=tr("national (default), bursa-wolf, or 3, 7 or 10 numbers from the old datum to the world datum"),
    )
    add_convention(parser)


def add_rounding(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--round", type=number, metavar="METRES", help=tr("round coordinates to this unit, half to even")
    )


def add_sheet(parser: ArgumentParser) -> None:
    parser.add_argument("--sheet", metavar="NAME", help=tr("the sheet of a workbook"))
    parser.add_argument("--encoding", metavar="NAME", help=tr("the encoding of a text table (default: detected)"))
    parser.add_argument(
        "--notation",
        choices=NOTATIONS,
        help=tr("how a table's angles are written as plain numbers (default: detected)"),
    )


def add_layer_and_columns(parser: ArgumentParser) -> None:
    parser.add_argument("--layer", metavar="NAME", help=tr("one layer of a file that has several"))
    parser.add_argument(
        "--east-column", metavar="COLUMN", help=tr("a table's easting or longitude, by title or number")
    )
    parser.add_argument("--north-column", metavar="COLUMN", help=tr("a table's northing or latitude"))
    add_sheet(parser)


def table_options(options: Namespace) -> TableOptions:
    return TableOptions(
        options.east_column,
        options.north_column,
        getattr(options, "height_column", None),
        options.sheet,
        options.encoding,
        options.notation,
        getattr(options, "add", None),
        getattr(options, "geoid_grid", None),
    )


def model_of(options: Namespace) -> Model | None:
    if not options.model:
        return None
    from ...core.files.model_file import load_model

    return load_model(options.model)


def shift_of(options: Namespace) -> DatumShift | None:
    return parse_shift(options.shift, options.convention) if options.shift else None
