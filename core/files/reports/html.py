"""A report as one printable HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from html import escape
from pathlib import Path

from ...about import RESOURCES, version
from ...language import language, tr
from .document import Document, Figure, Grid, Part


def write_html(document: Document, path: Path) -> None:
    path.write_text(to_html(document), encoding="utf-8", errors="replace")


def to_html(document: Document) -> str:
    body = [f"<h1>{escape(document.title)}</h1>"]
    body += [f'<p class="verdict {verdict.level}">{escape(verdict.text)}</p>' for verdict in document.verdicts]
    if document.warnings:
        body.append(
            '<ul class="warnings">' + "".join(f"<li>{escape(text)}</li>" for text in document.warnings) + "</ul>"
        )
    for section in document.sections:
        body += [f"<h2>{escape(section.heading)}</h2>", *map(_part, section.parts)]
    made = tr(
        "Made by Korean Datum {version} on {date}.", version=version(), date=datetime.now().strftime("%Y-%m-%d %H:%M")
    )
    style = (RESOURCES / "report.css").read_text(encoding="utf-8")
    head = f'<meta charset="utf-8">\n<title>{escape(document.title)}</title>\n<style>\n{style}</style>'
    content = "\n".join([*body, f"<footer>{escape(made)}</footer>"])
    return (
        f'<!DOCTYPE html>\n<html lang="{language()}">\n<head>\n{head}\n</head>\n<body>\n{content}\n</body>\n</html>\n'
    )


def _part(part: Part) -> str:
    if isinstance(part, Figure):
        return f"<figure>{part.svg}<figcaption>{escape(part.caption)}</figcaption></figure>"
    return _table(part) if isinstance(part, Grid) else f"<p>{escape(part)}</p>"


def _table(grid: Grid) -> str:
    def row(cells: Sequence[str], tag: str, marked: bool = False) -> str:
        classes = ["" if column < grid.text_columns else ' class="number"' for column in range(len(cells))]
        inner = "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for cell, kind in zip(cells, classes))
        return f'<tr class="marked">{inner}</tr>' if marked else f"<tr>{inner}</tr>"

    head = f"<thead>{row(grid.titles, 'th')}</thead>" if grid.titles else ""
    rows = "\n".join(row(cells, "td", index in grid.marked) for index, cells in enumerate(grid.rows))
    return f"<table>{head}<tbody>\n{rows}\n</tbody></table>"
