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
        "Ranks the Korean systems that a layer or table could be in, by where each one puts it.\n"
        "Several lie only about 300 m apart, so position often names no winner. A reference layer of the same "
        "features, "
        "or one known point, then decides by measurement."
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
        from ...core.jobs.identifying.identify import Evidence, Known, identify, identify_file, parse_known_point
        from .options import table_of

        reference = Known.of(run.layers["REFERENCE"], run.system("REFERENCE")) if "REFERENCE" in run.layers else None
        evidence, layer = Evidence(reference, parse_known_point(run.text("KNOWN_POINT"))), run.layers.get("INPUT")
        if path := run.path("FILE"):
            found = identify_file(path, evidence, None, table_of(run), run.progress)
        elif layer:
            found = identify(layer.sample, layer.crs_text, evidence, run.progress)
        else:
            raise KoreanDatumError(tr("Choose a layer or a file."))
        run.tell(
            [found.verdict, *(f"{each.system.label}: {each.reason}" for each in found.candidates), *found.notes],
            found.warnings,
        )
        return {
            "SYSTEM": found.data["system"] or "",
            "CANDIDATES": ",".join(each.system.id for each in found.candidates),
        }
