"""A report's tables as a workbook: a summary, and a sheet for each table. Text stays text, and figures are numbers."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator, Sequence
from html import escape
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...language import tr
from ..tables.xlsx_parts import column_letters
from ..tables.xlsx_writer import DECLARATION, FAST_COMPRESSION, LINKS, MAIN, SCHEMAS, TYPES, escaped
from .document import Document, Grid, Section, verdict_text
from .text import text_width

MOST_ROWS = 1_000_000  # of a list that could be endless; Excel ends a little later
_FIGURE = re.compile(r"-?\d{1,15}(?:\.(\d{1,9}))?", re.ASCII)
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_BOLD, _FIRST_NUMBER_STYLE = 1, 2  # then a style for each count of decimals
_FORMATS = ["0", *(f"0.{'0' * decimals}" for decimals in range(1, 10))]
_STYLES = (
    f'<styleSheet {MAIN}><numFmts count="{len(_FORMATS)}">'
    + "".join(f'<numFmt numFmtId="{164 + index}" formatCode="{code}"/>' for index, code in enumerate(_FORMATS))
    + '</numFmts><fonts count="2"><font><sz val="10"/></font><font><b/><sz val="10"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    f'<cellXfs count="{_FIRST_NUMBER_STYLE + len(_FORMATS)}"><xf/><xf fontId="1" applyFont="1"/>'
    + "".join(f'<xf numFmtId="{164 + index}" applyNumberFormat="1"/>' for index in range(len(_FORMATS)))
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


class _Sheet(NamedTuple):
    name: str
    grid: Grid
    notes: Sequence[str] = ()  # under the table


def write_report_workbook(document: Document, path: Path) -> None:
    sections = document.whole(MOST_ROWS)
    sheets = [_summary(document, sections)]
    for section in sections:
        notes = [part for part in section.parts if isinstance(part, str)]
        sheets += [_Sheet(section.heading, table, notes) for table in _tables(section)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=FAST_COMPRESSION) as book:
        for name, content in _skeleton(_distinct([sheet.name for sheet in sheets])).items():
            book.writestr(name, DECLARATION + content)
        for number, sheet in enumerate(sheets, 1):
            with book.open(f"xl/worksheets/sheet{number}.xml", "w") as stream:
                pieces = _sheet_xml(sheet)
                while text := "".join(islice(pieces, 1000)):
                    stream.write(text.encode(errors="replace"))


def _tables(section: Section) -> list[Grid]:
    return [part for part in section.parts if isinstance(part, Grid) and part.titles]


def _summary(document: Document, sections: Sequence[Section]) -> _Sheet:
    """All that is no table of its own. Its marked rows are headings."""
    rows: list[Sequence[str]] = [[document.title], *(document.title_block.rows if document.title_block else ())]
    rows += [[tr("Verdict"), verdict_text(verdict)] for verdict in document.verdicts]
    rows += [[tr("Warning: {message}", message=text)] for text in document.warnings]
    headings = {0}
    for section in sections:
        has_table = bool(_tables(section))
        lines = [row for part in section.parts if isinstance(part, Grid) and not part.titles for row in part.rows]
        lines += [[part] for part in section.parts if isinstance(part, str) and not has_table]
        if lines:
            headings.add(len(rows) + 1)
            rows += [[], [section.heading], *lines]
    return _Sheet(tr("Summary"), Grid((), rows, headings, text_columns=2))


def _sheet_xml(sheet: _Sheet) -> Iterator[str]:
    grid = sheet.grid
    sample = [row for row in (grid.titles, *islice(grid.rows, 200)) if len(row) > 1]
    widths = [min(max(map(text_width, column)) + 3, 90) for column in zip(*sample)]
    frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>' if grid.titles else ""
    yield f'{DECLARATION}<worksheet {MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
    yield f'<sheetViews><sheetView workbookViewId="0">{frozen}</sheetView></sheetViews><cols>'
    for column, width in enumerate(widths or [60], 1):
        yield f'<col min="{column}" max="{column}" width="{width}" customWidth="1"/>'
    yield "</cols><sheetData>"
    if grid.titles:
        yield _row(1, grid.titles, len(grid.titles), _BOLD)
    first = 2 if grid.titles else 1
    for index, cells in enumerate(grid.rows):
        yield _row(first + index, cells, grid.text_columns, _BOLD if index in grid.marked else 0)
    for number, note in enumerate(sheet.notes, first + len(grid.rows) + 1):
        yield _row(number, [note], 1, 0)
    yield '</sheetData><pageSetup paperSize="9" fitToHeight="0"/>'
    yield "<headerFooter><oddFooter>&amp;L&amp;A&amp;C&amp;P / &amp;N</oddFooter></headerFooter></worksheet>"


def _row(number: int, cells: Sequence[str], text_columns: int, style: int) -> str:
    spelled = []
    for column, cell in enumerate(cells):
        start = f'<c r="{column_letters(column)}{number}"'
        if column >= text_columns and (figure := _FIGURE.fullmatch(cell)):
            spelled.append(f'{start} s="{_FIRST_NUMBER_STYLE + len(figure[1] or "")}"><v>{cell}</v></c>')
        elif cell and (column < text_columns or cell != "-"):
            text = escaped([cell], number)[0]
            spelled.append(f'{start} s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>')
    return f'<row r="{number}">{"".join(spelled)}</row>'


def _distinct(headings: Sequence[str]) -> list[str]:
    """Excel allows 31 characters, and no name twice."""
    names = [_NOT_IN_A_NAME.sub(" ", heading)[:28].strip() for heading in headings]
    return [f"{name} {count + 1}" if (count := names[:index].count(name)) else name for index, name in enumerate(names)]


def _skeleton(names: Sequence[str]) -> dict[str, str]:
    parts = {f"worksheets/sheet{number}.xml": "worksheet" for number in range(1, len(names) + 1)}
    parts["styles.xml"] = "styles"
    kinds = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{TYPES}-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    sheets = "".join(
        f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>' for number, name in enumerate(names, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{TYPES}-package.relationships+xml"/>{kinds}</Types>',
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _links(parts),
        "xl/workbook.xml": f'<workbook {MAIN} xmlns:r="{LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }


def _links(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{LINKS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>'
