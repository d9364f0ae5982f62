"""How a fit looks on the map. Positions here are pixels."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from ...core.language import tr
from ..layers.styles import COLOURS

FULL_ARROW = 40  # pixels, for the usual residual
_SURE, _UNSURE, _FAR_OFF = (46, 160, 67, 75), (250, 200, 20, 75), (224, 45, 31, 45)  # with their opacity
_FAR_OFF_RATIO = 2  # times the tolerance
_SUGGESTED, _SELECTED, _TEXT = "#7b2fbe", "#ffe100", "#202020"


def draw_sureness(painter: QPainter, corners: Sequence[complex], bounds: np.ndarray, tolerance: float) -> None:
    classes = 2 - (bounds <= _FAR_OFF_RATIO * tolerance) - (bounds <= tolerance)
    pixels = np.array([_SURE, _UNSURE, _FAR_OFF], dtype=np.uint8)[classes].tobytes()
    height, width = bounds.shape
    image, placing = QImage(pixels, width, height, QImage.Format.Format_RGBA8888), QTransform()
    outline = _polygon([0, width, complex(width, height), complex(0, height)])
    if QTransform.quadToQuad(outline, _polygon(corners), placing):
        painter.save()
        painter.setTransform(placing, True)
        painter.drawImage(0, 0, image)
        painter.restore()


def draw_point(painter: QPainter, place: complex, arrow: complex, status: str) -> None:
    colour = QColor(COLOURS[status])
    painter.setPen(QPen(colour, 2 if status == "flagged" else 1.1))
    painter.setBrush(QColor("white") if status == "unused" else colour)
    if cmath.isfinite(arrow) and abs(arrow) > 3:
        tip, back = place + arrow, -arrow / abs(arrow) * min(7, abs(arrow) / 2)
        painter.drawLine(_at(place), _at(tip))
        painter.drawPolyline(_polygon([tip + back * (1 + 0.4j), tip, tip + back * (1 - 0.4j)]))
    painter.drawEllipse(_at(place), 2, 2)


def draw_selection(painter: QPainter, place: complex) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, width in ((_TEXT, 5), (_SELECTED, 3)):
        painter.setPen(QPen(QColor(colour), width))
        painter.drawEllipse(_at(place), 10, 10)


def draw_suggestion(painter: QPainter, place: complex, rank: str) -> None:
    radius = max(9, painter.fontMetrics().horizontalAdvance(rank) / 2 + 3)
    box = QRectF(place.real - radius, place.imag - radius, 2 * radius, 2 * radius)
    painter.setPen(QPen(QColor("white"), 1.5))
    painter.setBrush(QColor(_SUGGESTED))
    painter.drawEllipse(box)
    painter.drawText(box, int(Qt.AlignmentFlag.AlignCenter), rank)


def draw_names(painter: QPainter, places: Sequence[complex], names: Sequence[str]) -> None:
    """In their order, leaving out any that would crowd an earlier one."""
    metrics, taken = painter.fontMetrics(), set[tuple[int, int]]()
    size = metrics.height() // 2
    for place, name in zip(places, names):
        column, line, width = int(place.real // size), int(place.imag // size), metrics.horizontalAdvance(name) // size
        covered = {(column + across, line + down) for across in range(width + 2) for down in range(3)}
        if covered & taken:
            continue
        taken |= covered
        painter.setPen(QColor("white"))
        for halo in (1, -1, 1j, -1j):
            painter.drawText(_at(place + 6 - 6j + halo), name)
        painter.setPen(QColor(_TEXT))
        painter.drawText(_at(place + 6 - 6j), name)


def draw_legend(
    painter: QPainter, corner: complex, arrow: tuple[float, float], tolerance: float | None, has_suggestions: bool
) -> None:
    """`corner` is its bottom left, and `arrow` a length in metres and in pixels."""
    shades = _shades(tolerance) if tolerance else {}
    texts = [tr("Residual of {length:g} m", length=arrow[0]), *shades]
    texts += [tr("Where to survey next")] if has_suggestions else []
    step, indent = painter.fontMetrics().height() + 6, FULL_ARROW + 20
    width, height = indent + max(map(painter.fontMetrics().horizontalAdvance, texts)) + 8, step * len(texts) + 8
    painter.setPen(QColor("#9a9a9a"))
    painter.setBrush(QColor(255, 255, 255, 235))
    painter.drawRect(QRectF(corner.real, corner.imag - height, width, height))
    starts = [corner + complex(10, 4 - height + step * (line + 0.5)) for line in range(len(texts))]
    draw_point(painter, starts[0], arrow[1], "used")
    for start, shade in zip(starts[1:], shades.values()):
        painter.fillRect(QRectF(start.real, start.imag - 7, FULL_ARROW, 14), QColor(*shade))
    if has_suggestions:
        draw_suggestion(painter, starts[-1] + FULL_ARROW / 2, "1")
    painter.setPen(QColor(_TEXT))
    for start, text in zip(starts, texts):
        line = QRectF(corner.real + indent, start.imag - step / 2, width - indent, step)
        painter.drawText(line, int(Qt.AlignmentFlag.AlignVCenter), text)


def _shades(tolerance: float) -> dict[str, tuple[int, ...]]:
    return {
        tr("Sure to {length:g} m", length=tolerance): _SURE,
        tr("May be off by over {length:g} m", length=tolerance): _UNSURE,
        tr("May be off by over {length:g} m", length=_FAR_OFF_RATIO * tolerance): _FAR_OFF,
    }


def _at(place: complex) -> QPointF:
    return QPointF(place.real, place.imag)


def _polygon(places: Sequence[complex]) -> QPolygonF:
    return QPolygonF([_at(complex(place)) for place in places])
