"""korean-datum cadastre"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from ...core.files.reports.text import to_text
from ...core.files.vectors.formats import choose_layer, open_dataset
from ...core.jobs.cadastre.audit_report import audit_data
from ...core.jobs.cadastre.cadastre_files import CadastreFiles
from ...core.jobs.cadastre.process import run_cadastre
from ...core.jobs.converting.file import convert_file
from ...core.jobs.converting.request import Request
from ...core.jobs.fitting.report import fit_data
from ...core.language import tr
from . import options as shared
from .console import Console
from .control_options import add_audit, add_control, add_fit, audit_of, control_of, fit_of
from .filing import add_filing, filing_of


def add_arguments(parser: ArgumentParser) -> None:
    add_control(parser)
    shared.add_systems(parser, tr("the source system"), tr("the target system"), required=True)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="LAYER", help=tr("write the converted parcels")
    )
    parser.add_argument("--save-model", type=Path, metavar="MODEL", help=tr("write the model"))
    shared.add_report(parser)
    add_filing(parser)
    add_fit(parser)
    add_audit(parser, parcels_required=True)
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> int:
    named = {
        name: getattr(options, name)
        for name in (
            "report",
            "workbook",
            "residuals",
            "uncertainty",
            "adjusted",
            "point_errors",
            "areas",
            "failing",
            "field_check",
        )
    }
    inputs = shared.paths(*options.points, options.baselines, options.parcels, options.districts)
    outputs = CadastreFiles(
        inputs, options.overwrite, model=options.save_model, parcels=options.output, filing=filing_of(options), **named
    )
    control = control_of(options, options.source, options.target, console.progress)
    request = Request(layer=options.layer, round_to=options.round)
    with open_dataset(options.parcels) as dataset:
        parcels, convert = choose_layer(dataset, options.layer), partial(convert_file, options.parcels)
        result = run_cadastre(
            control,
            parcels,
            convert,
            fit_of(options),
            audit_of(options),
            request,
            outputs,
            console.progress,
            options.districts,
            options.district_field,
        )
    warnings = [*result.document.warnings, *outputs.warnings]
    data: dict[str, Any] = {"passed": result.audit.passed, "warnings": warnings}
    if console.as_json:  # a record for every parcel is costly
        data.update(fit=fit_data(result.fit), audit=audit_data(result.audit))
    if result.refusal:
        data["error"] = result.refusal
    console.result(data, "\n".join([to_text(result.document), *result.written.lines]), warnings)
    return 1 if result.refusal else 0
