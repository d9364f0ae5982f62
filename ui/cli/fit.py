"""korean-datum fit"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.files.reports.text import to_text
from ...core.jobs.fitting.fit import run_fit
from ...core.jobs.fitting.fit_files import FitFiles, fit_writers
from ...core.jobs.fitting.report import fit_data, fit_document
from ...core.language import tr
from . import options as shared
from .console import Console
from .control_options import add_control, add_fit, add_rule, control_of, fit_of


def add_arguments(parser: ArgumentParser) -> None:
    add_control(parser)
    shared.add_systems(parser, tr("the source system"), tr("the target system"), required=True)
    parser.add_argument("-o", "--output", type=Path, metavar="MODEL", help=tr("write the model"))
    shared.add_report(parser)
    add_fit(parser)
    add_rule(parser)
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> None:
    outputs = FitFiles(
        shared.paths(*options.points, options.baselines),
        options.overwrite,
        model=options.output,
        report=options.report,
        residuals=options.residuals,
        uncertainty=options.uncertainty,
        adjusted=options.adjusted,
    ).check()
    result = run_fit(
        control_of(options, options.source, options.target, console.progress), fit_of(options), console.progress
    )
    document = fit_document(result)
    outputs.write(document, fit_writers(result))
    console.result(
        fit_data(result), "\n".join([to_text(document), "", *result.control.notes, *outputs.lines]), result.warnings
    )
