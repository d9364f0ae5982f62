"""A report as an A4 PDF, painted by Qt. Lengths are in points. Any thread may write one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo, QFontMetricsF, QPageSize, QPainter, QPdfWriter
from qgis.PyQt.QtSvg import QSvgRenderer

from ...core.files.reports.document import MOST_PRINTED_ROWS, Document, Figure, Grid, Part, TitleBlock, verdict_text

_DOTS = 10  # of the device in a point, since fonts are sized in whole dots
_LEFT, _TOP, _WIDTH, _BOTTOM, _FOOT = (_DOTS * each for each in (45, 45, 505, 790, 805))
_PAD, _GAP = 3 * _DOTS, 5 * _DOTS
_BODY, _TABLE, _SMALLEST = 9.0, 8.0, 5.0
_INK, _RULE, _SHADE, _MARKED, _WARNING = "#222222", "#bbbbbb", "#efefef", "#b71c1c", "#7a4a00"
_LEVELS = {"good": "#1b6e20", "doubtful": "#8a5200", "bad": _MARKED}
_FAMILIES = ("Malgun Gothic", "Apple SD Gothic Neo", "NanumGothic", "Noto Sans CJK KR")
_ALIGN = Qt.AlignmentFlag
_WRAPPED = int(Qt.TextFlag.TextWordWrap)

Stroke = Callable[[QPainter], object]


def write_pdf(document: Document, path: Path) -> None:
    # Through memory, because Qt does not report a write that fails.
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    device = QPdfWriter(buffer)
    device.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    device.setPageMargins(QMarginsF())
    device.setResolution(72 * _DOTS)
    device.setTitle(document.title)
    layout = _Layout(device)
    layout.add_document(document)
    painter = QPainter(device)
    try:
        for number, strokes in enumerate(layout.pages, 1):
            if number > 1:
                device.newPage()
            for stroke in (*strokes, *layout.footer(document, number)):
                stroke(painter)
    finally:
        painter.end()
    path.write_bytes(bytes(buffer.data()))


class _Layout:
    """Deals the report into pages first, so that each can say how many there are."""

    def __init__(self, device: QPdfWriter) -> None:
        self.pages: list[list[Stroke]] = [[]]
        self._device, self._down = device, float(_TOP)
        self._heading: str | None = None  # waits for what follows, to stay on its page
        self._family = QFontInfo(self._font(_BODY)).family()

    def add_document(self, document: Document) -> None:
        self._paragraph(document.title, 17, bold=True)
        if document.title_block:
            self._title_block(document.title_block)
        for verdict in document.verdicts:
            self._paragraph(verdict_text(verdict), _BODY + 0.5, _LEVELS[verdict.level], bold=True)
        for warning in document.warnings:
            self._paragraph(f"• {warning}", colour=_WARNING)
        for number, section in enumerate(document.whole(MOST_PRINTED_ROWS), 1):
            self._heading = f"{number}. {section.heading}"
            for part in section.parts:
                self._part(part)

    def footer(self, document: Document, number: int) -> list[Stroke]:
        box, font = QRectF(_LEFT, _FOOT, _WIDTH, 12 * _DOTS), self._font(_TABLE)
        name = self._metrics(font).elidedText(document.running_title, Qt.TextElideMode.ElideRight, 0.8 * _WIDTH)
        texts = ((name, _ALIGN.AlignLeft), (f"{number} / {len(self.pages)}", _ALIGN.AlignRight))
        return [partial(_text, box, int(side), text, font, _INK) for text, side in texts]

    def _part(self, part: Part) -> None:
        if isinstance(part, Grid):
            self._table(part)
        elif isinstance(part, Figure):
            self._figure(part)
        else:
            self._paragraph(part)

    def _paragraph(self, text: str, size: float = _BODY, colour: str = _INK, bold: bool = False) -> None:
        font = self._font(size, bold)
        height = self._height(text, font, _WIDTH)
        self._make_room(height + (8 * _GAP if self._heading else 0))
        self.pages[-1].append(partial(_text, QRectF(_LEFT, self._down, _WIDTH, height), _WRAPPED, text, font, colour))
        self._down += height + _GAP

    def _figure(self, figure: Figure) -> None:
        size, font = QSvgRenderer(figure.svg.encode()).defaultSize(), self._font(_TABLE)
        height = _WIDTH * size.height() / size.width()
        self._make_room(height + self._height(figure.caption, font, _WIDTH) + 2 * _GAP)
        self.pages[-1].append(partial(_picture, QRectF(_LEFT, self._down, _WIDTH, height), figure.svg, self._family))
        self._down += height + _GAP
        self._paragraph(figure.caption, _TABLE)

    def _title_block(self, block: TitleBlock) -> None:
        font, widths = self._font(_BODY), [_WIDTH * share for share in (0.2, 0.8)]
        for cells in block.rows:
            height = max(self._row_height(cells, font, widths), 20.0 * _DOTS)  # room to sign
            self.pages[-1].append(partial(_shade, QRectF(_LEFT, self._down, widths[0], height)))
            self._row(cells, font, widths, height, len(cells))
        self._down += 2 * _GAP

    def _table(self, grid: Grid) -> None:
        font, widths = self._columns(grid)
        head_height = self._row_height(grid.titles, font, widths) if grid.titles else 0
        headed_page = 0
        for index, cells in enumerate(grid.rows):
            height = self._row_height(cells[: grid.text_columns], font, widths)
            self._make_room(height + (head_height + 2 * height if index == 0 else 0))
            if grid.titles and headed_page != len(self.pages):
                headed_page = len(self.pages)
                self.pages[-1].append(partial(_shade, QRectF(_LEFT, self._down, sum(widths), head_height)))
                self._row(grid.titles, font, widths, head_height, grid.text_columns)
            self._row(cells, font, widths, height, grid.text_columns, _MARKED if index in grid.marked else _INK)
        self._down += _GAP

    def _columns(self, grid: Grid) -> tuple[QFont, list[float]]:
        """Figures are never cut: titles wrap first, then long texts, and then the type shrinks."""
        for size in (_TABLE - 0.5 * step for step in range(int(2 * (_TABLE - _SMALLEST)) + 1)):
            font = self._font(size)
            measure = self._metrics(font).horizontalAdvance
            cells = [max(map(measure, sorted(set(column), key=len)[-40:])) for column in zip(*grid.rows)]
            titles = grid.titles or [""] * len(cells)
            whole = [max(width, measure(title)) + 2.2 * _PAD for width, title in zip(cells, titles)]
            words = (max(map(measure, title.split()), default=0) for title in titles)
            tight = [max(width, word) + 2.2 * _PAD for width, word in zip(cells, words)]
            least = [
                min(width, _WIDTH / 4) if column < grid.text_columns else width for column, width in enumerate(tight)
            ]
            if sum(least) <= _WIDTH:
                break
        if sum(whole) <= _WIDTH:
            return font, [width * (_WIDTH / sum(whole) if sum(whole) > 0.6 * _WIDTH else 1.1) for width in whole]
        low, high = (tight, whole) if sum(tight) <= _WIDTH else (least, tight)
        share = max(_WIDTH - sum(low), 0) / max(sum(high) - sum(low), 1)
        return font, [narrow + share * (wide - narrow) for narrow, wide in zip(low, high)]

    def _row(
        self, cells: Sequence[str], font: QFont, widths: Sequence[float], height: float, texts: int, colour: str = _INK
    ) -> None:
        left = float(_LEFT)
        for column, (cell, width) in enumerate(zip(cells, widths)):
            flags = int((_ALIGN.AlignLeft if column < texts else _ALIGN.AlignRight) | _ALIGN.AlignVCenter)
            box = QRectF(left + _PAD, self._down, width - 2 * _PAD, height)
            self.pages[-1].append(
                partial(_text, box, flags | self._wrapping(cell, font, box.width()), cell, font, colour)
            )
            left += width
        self._down += height
        self.pages[-1].append(partial(_rule, self._down, left - _LEFT, _RULE))

    def _row_height(self, cells: Sequence[str], font: QFont, widths: Sequence[float]) -> float:
        return max(self._height(cell or " ", font, width - 2 * _PAD) for cell, width in zip(cells, widths)) + _PAD

    def _make_room(self, height: float) -> None:
        heading, self._heading = self._heading, None
        if self._down + height + (7 * _GAP if heading else 0) > _BOTTOM and self._down > _TOP:
            self.pages.append([])
            self._down = _TOP
        if heading:
            self._down += 2 * _GAP if self._down > _TOP else 0
            self._paragraph(heading, 11, bold=True)
            self.pages[-1].append(partial(_rule, self._down - _PAD, _WIDTH, _INK))

    def _wrapping(self, text: str, font: QFont, width: float) -> int:
        """Between words, unless one is longer than the line, as a checksum can be."""
        longest = max(text.split(), key=len, default="")
        is_too_long = len(longest) > 14 and self._metrics(font).horizontalAdvance(longest) > width
        return int(Qt.TextFlag.TextWrapAnywhere) if is_too_long else _WRAPPED

    def _height(self, text: str, font: QFont, width: float) -> float:
        box = self._metrics(font).boundingRect(QRectF(0, 0, width, _BOTTOM), self._wrapping(text, font, width), text)
        return float(box.height())

    def _font(self, size: float, bold: bool = False) -> QFont:
        font = QFont(_FAMILIES[0])
        font.setFamilies(list(_FAMILIES))
        font.setPixelSize(round(size * _DOTS))
        font.setBold(bold)
        return font

    def _metrics(self, font: QFont) -> QFontMetricsF:
        return QFontMetricsF(font, self._device)


def _text(box: QRectF, flags: int, text: str, font: QFont, colour: str, painter: QPainter) -> None:
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(box, flags | int(Qt.TextFlag.TextDontClip), text)


def _rule(down: float, width: float, colour: str, painter: QPainter) -> None:
    painter.fillRect(QRectF(_LEFT, down, width, 0.4 * _DOTS), QColor(colour))


def _shade(box: QRectF, painter: QPainter) -> None:
    painter.fillRect(box, QColor(_SHADE))


def _picture(box: QRectF, svg: str, family: str, painter: QPainter) -> None:
    painter.save()
    painter.setFont(QFont(family))
    QSvgRenderer(svg.replace("<svg ", f'<svg font-family="{family}" ', 1).encode()).render(painter, box)
    painter.restore()
