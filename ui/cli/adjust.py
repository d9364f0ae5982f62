"""korean-datum adjust"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.files.reports.text import to_text
from ...core.jobs.fitting.fit_files import FitFiles, network_writers
from ...core.jobs.fitting.network import run_adjustment
from ...core.jobs.fitting.network_report import network_data, network_document
from ...core.language import tr
from . import options as shared
from .console import Console
from .control_options import add_control, add_network, control_of, network_of
from .filing import add_filing, filing_of


def add_arguments(parser: ArgumentParser) -> None:
    add_control(parser)
    parser.add_argument(
        "--from", dest="source", metavar="CRS", required=True, help=tr("the plane of the registered coordinates")
    )
    parser.add_argument(
        "--to", dest="target", metavar="CRS", help=tr("the system of the world coordinates, if there are any")
    )
    parser.add_argument("-o", "--output", type=Path, metavar="TABLE", help=tr("write the adjusted coordinates"))
    shared.add_report(parser)
    add_filing(parser)
    add_network(parser)
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> None:
    inputs = shared.paths(*options.points, options.baselines)
    outputs = FitFiles(
        inputs,
        options.overwrite,
        adjusted=options.output,
        report=options.report,
        workbook=options.workbook,
        filing=filing_of(options),
    ).check()
    control = control_of(options, options.source, options.target, console.progress)
    network, verdict, warnings = run_adjustment(control, network_of(options), console.progress)
    document = network_document(network, verdict, warnings)
    outputs.write(document, network_writers(network))
    warnings = [*warnings, *outputs.warnings]
    console.result(
        {**network_data(network), "verdict": verdict._asdict(), "warnings": warnings},
        "\n".join([to_text(document), *outputs.lines]),
        warnings,
    )
