"""korean-datum fit"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.files.reports.text import to_text
from ...core.jobs.cadastre.options import applied_rule_title
from ...core.jobs.fitting.districts import fit_model
from ...core.jobs.fitting.fit import with_suggestions
from ...core.jobs.fitting.fit_files import FitFiles, fit_writers
from ...core.jobs.fitting.report import fit_data, fit_document
from ...core.language import tr
from . import options as shared
from .console import Console
from .control_options import add_control, add_fit, add_rule, control_of, fit_of
from .filing import add_filing, filing_of


def add_arguments(parser: ArgumentParser) -> None:
    add_control(parser)
    shared.add_systems(parser, tr("the source system"), tr("the target system"), required=True)
    parser.add_argument("-o", "--output", type=Path, metavar="MODEL", help=tr("write the model"))
    shared.add_report(parser)
    add_filing(parser)
    add_fit(parser)
    add_rule(parser)
    group = parser.add_argument_group(tr("where to survey next"))
    group.add_argument("--suggest", type=int, metavar="N", help=tr("list the N places most worth surveying"))
    group.add_argument(
        "--candidates",
        "--parcels",
        type=Path,
        metavar="FILE",
        help=tr("choose among these points, or these parcels' corners (default: the control's area)"),
    )
    group.add_argument("--suggestions", type=Path, metavar="FILE", help=tr("write the places as a table or a layer"))
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> None:
    outputs = FitFiles(
        shared.paths(*options.points, options.baselines, options.candidates, options.districts),
        options.overwrite,
        model=options.output,
        report=options.report,
        residuals=options.residuals,
        uncertainty=options.uncertainty,
        adjusted=options.adjusted,
        suggestions=options.suggestions,
        workbook=options.workbook,
        filing=filing_of(options, applied_rule_title(options.rule, options.tolerance)),
    ).check()
    control = control_of(options, options.source, options.target, console.progress)
    result = fit_model(control, fit_of(options), options.districts, options.district_field, console.progress)
    if options.suggest is not None or options.candidates or options.suggestions:
        result = with_suggestions(result, options.suggest, options.candidates, console.progress)
    document = fit_document(result)
    outputs.write(document, fit_writers(result))
    text = "\n".join([to_text(document), "", *result.control.notes, *outputs.lines])
    warnings = [*result.warnings, *outputs.warnings]
    console.result({**fit_data(result), "warnings": warnings}, text, warnings)
