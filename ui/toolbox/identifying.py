"""The algorithm that identifies a system."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString

from ...core.errors import KoreanDatumError
from ...core.language import deferred, tr
from ..assets import data_files
from . import parameters
from .algorithm import Algorithm

if TYPE_CHECKING:
    from .run import Run


class Identify(Algorithm):
    identifier, section, picture, page = "identify", "convert", "identify", "which-system"
    title = deferred("Identify a coordinate system")
    summary = deferred(
        "Finds the Korean system that a layer or table is in, from its addresses, district codes, sheet numbers and "
        "position.\n"
        "Several systems lie only about 300 m apart. Where the data cannot part them, a reference layer or one known "
        "point decides by measurement."
    )

    def define(self) -> None:
        self.add_layer("INPUT", tr("Layer"), optional=True)
        self.add_file("FILE", tr("…or a file"), data_files())
        self.add_layer("REFERENCE", tr("Reference layer"), optional=True)
        self.add_system("REFERENCE", tr("Reference's system"))
        self.add_text("KNOWN_POINT", tr("Known point: E, N, lon, lat"))
        parameters.add_columns(self)
        self.addOutput(QgsProcessingOutputString("SYSTEM", tr("System, where the evidence decides")))
        self.addOutput(QgsProcessingOutputString("CANDIDATES", tr("Candidates, best first")))

    def work(self, run: Run) -> dict[str, Any]:
        from ...core.jobs.identifying.identify import Evidence, Known, identify_file, identify_layer, parse_known_point
        from .options import table_of

        reference = Known.of(run.layers["REFERENCE"], run.system("REFERENCE")) if "REFERENCE" in run.layers else None
        evidence, layer = Evidence(reference, parse_known_point(run.text("KNOWN_POINT"))), run.layers.get("INPUT")
        if path := run.path("FILE"):
            found = identify_file(path, evidence, None, table_of(run), run.progress)
        elif layer:
            found = identify_layer(layer, layer.path.name if layer.path else "", evidence, run.progress)
        else:
            raise KoreanDatumError(tr("Choose a layer or a file."))
        run.tell(
            [found.verdict, *(f"{each.system.label}: {each.reason}" for each in found.readings), *found.notes],
            found.warnings,
        )
        return {
            "SYSTEM": found.system or "",
            "CANDIDATES": ",".join(each.system.id for each in found.readings),
        }
