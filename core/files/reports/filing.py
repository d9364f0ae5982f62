"""What makes a report fit to file: its title block, the checksums of what it was made from, and its format."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...about import version
from ...language import tr
from ..model_file import is_model_file, stored_checksum
from ..outputs import file_errors
from .document import Document, Grid, Part, Section, TitleBlock, facts
from .html import write_html
from .workbook import write_report_workbook

Writer = Callable[[Document, Path], object]
_BLOCK = 1 << 20


@dataclass(frozen=True)
class Filing:
    title_block: TitleBlock = field(default_factory=TitleBlock)
    rule: str = ""  # its title, for a fit, which itself knows only the tolerance
    notes: Sequence[str] = ()  # on inputs that a checksum does not cover
    write_pdf: Writer | None = None  # only QGIS has one

    def writer(self, path: Path) -> Writer:
        """By the extension; any other is HTML."""
        writers = {".pdf": self.write_pdf, ".xlsx": write_report_workbook}
        return writers.get(path.suffix.lower()) or write_html

    def name_warnings(self, path: Path) -> list[str]:
        """No refusal and no other name: scripts for release 0.1.0, which always wrote HTML, count on the file."""
        if self.writer(path) is not write_html or path.suffix.lower() in ("", ".html", ".htm"):
            return []
        text = tr("{path}: This file is HTML, whatever its name says. Rename it to end in .html.", path=path)
        remedy = tr("For a PDF, print it from a browser, or make the report in QGIS.")
        return [f"{text} {remedy}" if path.suffix.lower() == ".pdf" else text]

    def completed(self, document: Document, inputs: Sequence[Path]) -> Document:
        files = [path for path in dict.fromkeys(inputs) if path.is_file()]
        stored = map(stored_checksum, filter(is_model_file, files))
        checksum = document.model_checksum() if document.model_checksum else next(stored, "")
        parts: list[Part] = [
            facts(
                (tr("Program"), f"Korean Datum {version()}"),
                (tr("Rule"), self.rule),
                *document.basis,
                (tr("Checksum of the model"), checksum),
            )
        ]
        if files:
            parts.append(Grid([tr("Input file"), "SHA-256"], [[path.name, _sha256(path)] for path in files], (), 2))
        record = Section(tr("For repeating this work"), [*parts, *self.notes])
        return replace(document, title_block=self.title_block, sections=[*document.sections, record])


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with file_errors(path), path.open("rb") as stream:
        while block := stream.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()
