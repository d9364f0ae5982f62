"""korean-datum systems"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ...core.errors import KoreanDatumError
from ...core.files.reports.document import Grid
from ...core.files.reports.text import grid_text
from ...core.geodesy.catalogue import search
from ...core.language import tr
from .console import Console


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", metavar="WORD", help=tr("only systems with these words in their id or names")
    )


def run(options: Namespace, console: Console) -> None:
    found = search(" ".join(options.words))
    if not found:
        raise KoreanDatumError(tr("No system has these words. Run it without any to see them all."))
    systems = [
        {
            "id": system.id,
            "name": system.name_en,
            "name_ko": system.name_ko,
            "datum": system.datum.name if system.datum else None,
            "projection": system.projection.proj_terms() if system.projection else None,
        }
        for system in found
    ]
    rows = [[system.id, system.name_en, system.name_ko] for system in found]
    console.result({"systems": systems}, grid_text(Grid((), rows, text_columns=3)))
