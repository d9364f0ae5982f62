"""korean-datum audit"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from ...core.files.reports.text import to_text
from ...core.files.vectors.formats import choose_layer, open_dataset
from ...core.jobs.cadastre.audit import audited_systems, run_audit
from ...core.jobs.cadastre.audit_report import audit_data, audit_document
from ...core.jobs.cadastre.cadastre_files import CadastreFiles, audit_writers
from ...core.jobs.cadastre.schedule import Schedule
from ...core.jobs.converting.request import Request
from ...core.language import tr
from . import options as shared
from .console import Console
from .control_options import add_audit, add_control, audit_of, control_of
from .filing import add_filing, filing_of


def add_arguments(parser: ArgumentParser) -> None:
    add_control(parser, count="*")
    shared.add_systems(parser, tr("the source (default: the model's)"), tr("the target (default: the model's)"))
    shared.add_transformation(parser)
    add_audit(parser, parcels_required=False)
    shared.add_report(parser)
    add_filing(parser)
    shared.add_overwrite(parser)


def run(options: Namespace, console: Console) -> None:
    inputs = shared.paths(*options.points, options.parcels, options.model)
    outputs = CadastreFiles(
        inputs,
        options.overwrite,
        report=options.report,
        point_errors=options.point_errors,
        areas=options.areas,
        failing=options.failing,
        field_check=options.field_check,
        workbook=options.workbook,
        filing=filing_of(options),
    ).check()
    model, shift = shared.model_of(options), shared.shift_of(options)
    request = Request(
        options.source, options.target, model, options.reverse, shift, district=options.district, round_to=options.round
    )
    control = control_of(options, *audited_systems(request), console.progress) if options.points else None
    with ExitStack() as stack:
        parcels = (
            choose_layer(stack.enter_context(open_dataset(options.parcels)), options.layer) if options.parcels else None
        )
        audit = run_audit(control, parcels, request, audit_of(options), console.progress)
        document = audit_document(audit, Schedule(parcels, request, options.id_field) if parcels else None)
        outputs.write(document, audit_writers(audit))
    data = audit_data(audit) if console.as_json else {}  # a record for every parcel is costly
    warnings = [*audit.warnings, *outputs.warnings]
    console.result({**data, "warnings": warnings}, "\n".join([to_text(document), *outputs.lines]), warnings)
