"""Algorithms on control points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from ...core.cadastre.tolerances import RULES
from ...core.language import deferred, tr
from ..assets import each_of
from . import parameters
from .algorithm import Algorithm

if TYPE_CHECKING:
    from .run import Run


class Fit(Algorithm):
    identifier, section, picture, page = "fit", "models", "fit", "fitting"
    title = deferred("Fit a model to control points")
    summary = deferred(
        "Fits a plane, 7-parameter or 10-parameter transformation to points known in both systems, and reports its "
        "parameters, residuals and likely blunders.\n"
        "For cadastral accuracy, adjust the network first and krige the remaining distortion. The table's columns are "
        "name, source_easting, source_northing, target_easting and target_northing, or their usual Korean titles."
    )

    def define(self) -> None:
        parameters.add_control(self, tr("Control points"))
        parameters.add_systems(self)
        parameters.add_fit(self)
        self.add_flag("AUTO_NUGGET", tr("Choose the nugget automatically (predicts best)"))
        self.add_choice("RULE", tr("Rule"), (rule.title for rule in RULES.values()), advanced=True)
        self.add_number("TOLERANCE", tr("Tolerance, in place of the rule's (m)"), advanced=True)
        self.add_number("SCALE", tr("Map scale denominator, such as 1200"), whole=True, advanced=True)
        self.add_number("SUGGEST", tr("Number of places to survey next"), whole=True, advanced=True)
        self.add_layer("CANDIDATES", tr("Candidate points or parcels"), optional=True, tables=True, advanced=True)
        self.add_overwrite()
        self.add_destination("OUTPUT", tr("Model"), each_of([".json"]), optional=False)
        parameters.add_report(self)
        parameters.add_fit_layers(self)
        self.add_sink("SUGGESTIONS", tr("Where to survey next"), wanted=False)
        parameters.add_districts(self)
        self.addOutput(QgsProcessingOutputNumber("EXPECTED_ERROR", tr("Expected error (m)")))
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict")))

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.reports.text import to_text
        from ...core.jobs.fitting.districts import fit_model
        from ...core.jobs.fitting.fit import with_suggestions
        from ...core.jobs.fitting.fit_files import fit_writers
        from ...core.jobs.fitting.report import fit_document
        from ...core.jobs.fitting.suggestions import suggestion_layer
        from .options import control_of, files_of, fit_of, publish_fit, rule_title_of

        outputs = files_of(run, rule_title_of(run), model="OUTPUT", report="REPORT")
        control = control_of(run, run.system("SOURCE", True), run.system("TARGET", True))
        result = fit_model(control, fit_of(run), run.layers.get("DISTRICTS"), run.text("DISTRICT_FIELD"), run.progress)
        if any(map(run.given, ("SUGGEST", "CANDIDATES", "SUGGESTIONS"))):
            count = int(run.number("SUGGEST") or 0) or None
            result = with_suggestions(result, count, run.layers.get("CANDIDATES"), run.progress)
        document = fit_document(result)
        outputs.write(document, fit_writers(result))
        publish_fit(run, result)
        if suggestions := result.suggestions:
            run.publish("SUGGESTIONS", lambda: suggestion_layer(suggestions))
        run.tell([to_text(document), *result.control.notes], result.warnings)
        return {**run.results, "EXPECTED_ERROR": result.model.expected_error, "VERDICT": result.model.verdict.level}


class AdjustNetwork(Algorithm):
    identifier, section, picture, page = "adjustnetwork", "cadastre", "fit", "cadastre"
    title = deferred("Adjust a control network")
    summary = deferred(
        "Adjusts registered control points in their old plane by trilateration, on measured baselines or on the "
        "distances between their world coordinates.\n"
        "It gives corrections, sigmas, error ellipses and distance residuals, and finds registered values that are out "
        "of line. The adjusted table is ready for a fit."
    )

    def define(self) -> None:
        parameters.add_control(self, tr("Control points"))
        parameters.add_systems(self)
        parameters.add_network(self, advanced=False)
        self.add_overwrite()
        self.add_destination("OUTPUT", tr("Adjusted coordinates"), each_of([".csv", ".xlsx"]), optional=False)
        parameters.add_report(self)
        self.add_sink("CORRECTIONS", tr("Corrections"))
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict")))

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.files.reports.text import to_text
        from ...core.jobs.fitting.fit_files import network_writers
        from ...core.jobs.fitting.layers import correction_arrows
        from ...core.jobs.fitting.network import run_adjustment
        from ...core.jobs.fitting.network_report import network_document
        from .options import control_of, files_of, network_of

        outputs = files_of(run, adjusted="OUTPUT", report="REPORT")
        network, verdict, warnings = run_adjustment(
            control_of(run, run.system("SOURCE", True), run.system("TARGET")), network_of(run), run.progress
        )
        document = network_document(network, verdict, warnings)
        outputs.write(document, network_writers(network))
        run.publish("CORRECTIONS", lambda: correction_arrows(network))
        run.tell([to_text(document)], warnings)
        return {**run.results, "VERDICT": verdict.level}
