"""Algorithms that audit."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingParameterVectorDestination

from ...core.errors import KoreanDatumError
from ...core.language import deferred, tr
from ..assets import each_of
from . import parameters
from .algorithm import Algorithm

if TYPE_CHECKING:
    from .run import Run


class Audit(Algorithm):
    identifier, section, picture, page = "audit", "cadastre", "audit", "cadastre"
    title = deferred("Audit points and parcels")
    summary = deferred(
        "Checks a conversion against the cadastral tolerances.\n"
        "Each check point and boundary point passes or fails, and each sheet or district is found convertible or in "
        "need of a resurvey. Each parcel's area is compared before and after, and geometry made invalid is found. "
        "Give points, parcels, or both."
    )

    def define(self) -> None:
        parameters.add_control(self, tr("Check points"))
        parameters.add_audit(self, parcels_optional=True)
        parameters.add_transformation(self, tr("Source (blank: the model's)"))
        self.add_overwrite()
        parameters.add_report(self)
        _add_results(self)

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.reports.text import to_text
        from ...core.jobs.cadastre.audit import audited_systems, run_audit
        from ...core.jobs.cadastre.audit_report import audit_document
        from ...core.jobs.cadastre.cadastre_files import audit_writers
        from ...core.jobs.cadastre.schedule import Schedule
        from .options import audit_of, control_of, files_of, has_control, publish_audit, request_of

        outputs, request = files_of(run, report="REPORT", areas="AREAS"), request_of(run)
        control = control_of(run, *audited_systems(request)) if has_control(run) else None
        audit = run_audit(control, run.layers.get("PARCELS"), request, audit_of(run), run.progress)
        parcels = run.layers.get("PARCELS")
        schedule = Schedule(parcels, request, run.text("ID_FIELD"), run.progress) if parcels else None
        document = audit_document(audit, schedule)
        outputs.write(document, audit_writers(audit))
        publish_audit(run, audit)
        run.tell([to_text(document)], audit.warnings)
        return {**run.results, "PASSED": audit.passed}


class Cadastre(Algorithm):
    identifier, section, picture, page = "cadastre", "cadastre", "audit", "cadastre"
    title = deferred("Run the whole cadastral process")
    summary = deferred(
        "Goes from control points and parcels to converted parcels and one report to file: network adjustment, fit, "
        "distortion, conversion and audit.\n"
        "For the process of Yang 2014, adjust the network, choose the affine method, and krige. Points marked as check "
        "points stay out of the fit and are audited."
    )

    def define(self) -> None:
        parameters.add_control(self, tr("Control points"))
        parameters.add_systems(self)
        parameters.add_fit(self)
        self.add_flag("AUTO_NUGGET", tr("Choose the nugget automatically (predicts best)"))
        parameters.add_audit(self, parcels_optional=False)
        parameters.add_rounding(self)
        self.add_overwrite()
        self.add(QgsProcessingParameterVectorDestination("OUTPUT", tr("Converted parcels")))
        self.add_destination("SAVED_MODEL", tr("Model"), each_of([".json"]))
        parameters.add_report(self)
        parameters.add_fit_layers(self)
        _add_results(self)
        parameters.add_districts(self)

    def work(self, run: Run) -> dict[str, Any]:
        from dataclasses import replace

        from ...core.files.reports.text import to_text
        from ...core.jobs.cadastre.process import run_cadastre
        from ...core.jobs.converting.request import Request
        from ..layers.converting import convert_to_file
        from .options import audit_of, control_of, files_of, fit_of, publish_audit, publish_fit

        run.results["OUTPUT"] = self.parameterAsOutputLayer(run.parameters, "OUTPUT", run.context)
        outputs = replace(
            files_of(run, model="SAVED_MODEL", report="REPORT", areas="AREAS"),
            parcels=Path(run.results["OUTPUT"]),
        )
        control, parcels = (
            control_of(run, run.system("SOURCE", True), run.system("TARGET", True)),
            run.layers["PARCELS"],
        )
        request = Request(round_to=run.number("ROUND") or None)
        result = run_cadastre(
            control,
            parcels,
            partial(convert_to_file, parcels),
            fit_of(run),
            audit_of(run),
            request,
            outputs,
            run.progress,
            run.layers.get("DISTRICTS"),
            run.text("DISTRICT_FIELD"),
        )
        publish_fit(run, result.fit)
        publish_audit(run, result.audit)
        run.tell([to_text(result.document)], result.document.warnings)
        if result.refusal:
            raise KoreanDatumError(result.refusal)
        return {**run.results, "PASSED": result.audit.passed}


def _add_results(algorithm: Algorithm) -> None:
    parameters.add_audit_outputs(algorithm)
    algorithm.add_sink("FIELD_CHECK", tr("Parcels that need a field check"), wanted=False)
    algorithm.addOutput(QgsProcessingOutputBoolean("PASSED", tr("Passed")))
