"""korean-datum model"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ...core.files.model_file import load_model, model_content, save_model
from ...core.files.reports.text import grid_text
from ...core.fitting.methods import PARAMETER_ORDER
from ...core.fitting.published import compose, typed_model
from ...core.geodesy.definitions import read_system
from ...core.geodesy.shifts import parse_numbers
from ...core.jobs.fitting.report import parameter_grid
from ...core.language import listing, tr
from . import options as shared
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="*",
        metavar="MODEL",
        help=tr("a model or preset to show, or several plane models to compose in order"),
    )
    parser.add_argument(
        "--method",
        choices=PARAMETER_ORDER,
        metavar="METHOD",
        help="; ".join(f"{name}: {listing(order)}" for name, order in PARAMETER_ORDER.items()),
    )
    parser.add_argument("--parameters", metavar="NUMBERS", help=tr("in metres, arcseconds and ppm; X is north"))
    shared.add_convention(parser)
    shared.add_systems(parser, tr("the source system"), tr("the target system"))
    parser.add_argument("--title", help=tr("a name for the model"))
    parser.add_argument("-o", "--output", type=Path, metavar="MODEL", help=tr("write the model"))
    shared.add_overwrite(parser)
    parser.set_defaults(refuse=parser.error)


def run(options: Namespace, console: Console) -> None:
    typed = [options.method, options.parameters, options.source, options.target]
    if any(typed) if options.models else not all(typed):
        options.refuse(tr("give either models, or all of --method, --parameters, --from and --to"))
    if options.models:
        model, *following = map(load_model, options.models)
        for second in following:
            model = compose(model, second)
    else:
        ends = read_system(options.source), read_system(options.target)
        model = typed_model(options.method, *ends, parse_numbers(options.parameters), options.convention)
    model = replace(model, title=options.title or model.title)
    lines = [model.describe(), grid_text(parameter_grid(model))]
    if options.output:
        save_model(model, options.output, shared.paths(*options.models), options.overwrite)
        lines.append(tr("Wrote {path}.", path=options.output))
    console.result(model_content(model), "\n".join(lines), model.cautions)
