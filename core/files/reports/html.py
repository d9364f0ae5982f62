"""A report as one printable HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from html import escape
from pathlib import Path

from ...about import RESOURCES, version
from ...language import language, tr
from .document import MOST_PRINTED_ROWS, Document, Figure, Grid, Part, verdict_text


def write_html(document: Document, path: Path) -> None:
    path.write_text(to_html(document), encoding="utf-8", errors="replace")


def to_html(document: Document) -> str:
    body = [f"<h1>{escape(document.title)}</h1>"]
    if document.title_block:
        rows = (f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in document.title_block.rows)
        body.append(f'<table class="title-block">{"".join(rows)}</table>')
    body += [f'<p class="verdict {verdict.level}">{escape(verdict_text(verdict))}</p>' for verdict in document.verdicts]
    if document.warnings:
        body.append(
            '<ul class="warnings">' + "".join(f"<li>{escape(text)}</li>" for text in document.warnings) + "</ul>"
        )
    for number, section in enumerate(document.whole(MOST_PRINTED_ROWS), 1):
        body += [f"<h2>{number}. {escape(section.heading)}</h2>", *map(_part, section.parts)]
    made = tr(
        "Made by Korean Datum {version} on {date}.", version=version(), date=datetime.now().strftime("%Y-%m-%d %H:%M")
    )
    style = (RESOURCES / "report.css").read_text(encoding="utf-8")
    # Each character by its code, so that no text of the user's can end the string or the style.
    running = "".join(f"\\{ord(letter):06x}" for letter in document.running_title[:80])
    style += f'@page {{ @bottom-left {{ content: "{running}"; font-size: 8pt; }} }}\n'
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
