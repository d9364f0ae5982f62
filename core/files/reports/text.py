"""A report's essentials as plain text, for a console or a log."""

from __future__ import annotations

import unicodedata

from .document import Document, Grid, Section


def to_text(document: Document) -> str:
    paragraphs = [verdict.text for verdict in document.verdicts]
    for section in (each for each in document.sections if isinstance(each, Section)):
        parts = [
            grid_text(part) if isinstance(part, Grid) else part
            for part in section.parts
            if isinstance(part, (Grid, str))
        ]
        paragraphs += ["\n".join([section.heading, *parts])] if section.essential else []
    return "\n\n".join(paragraphs)


def grid_text(grid: Grid) -> str:
    rows = [grid.titles, *grid.rows] if grid.titles else grid.rows
    widths = [max(map(text_width, column)) for column in zip(*rows)]

    def aligned(column: int, cell: str) -> str:
        padding = " " * (widths[column] - text_width(cell))
        return cell + padding if column < grid.text_columns else padding + cell

    return "\n".join(("  " + "  ".join(aligned(*each) for each in enumerate(row))).rstrip() for row in rows)


def text_width(text: str) -> int:
    """Hangul takes two columns."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
