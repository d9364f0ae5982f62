"""How result layers are drawn, and carrying a layer's style over to its converted copy."""

from __future__ import annotations

import math

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsCategorizedSymbolRenderer,
    QgsFields,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsReadWriteContext,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...core.files.reports.charts import round_length
from ...core.language import tr

COLOURS = {"used": "#1d6fd0", "unused": "#8a8a8a", "flagged": "#e02d1f"}
_STYLE = QgsMapLayer.StyleCategory
# Not the custom properties, which may tie a layer to its own source.
_LOOKS = _STYLE.Symbology | _STYLE.Symbology3D | _STYLE.Labeling | _STYLE.Diagrams | _STYLE.Rendering
_FORMS = _STYLE.Fields | _STYLE.Forms | _STYLE.AttributeTable | _STYLE.Actions | _STYLE.MapTips


def style_of(layer: QgsVectorLayer) -> QDomDocument:
    document = QDomDocument()
    layer.exportNamedStyle(document, QgsReadWriteContext(), _LOOKS | _FORMS)
    root = document.documentElement()
    root.removeChild(root.firstChildElement("expressionfields"))  # in the copy they are real fields
    return document


def copy_style(style: QDomDocument, layer: QgsVectorLayer) -> None:
    if not layer.importNamedStyle(style, _LOOKS | _FORMS)[0]:  # it is for another kind of geometry
        layer.importNamedStyle(style, _FORMS)


def has_field_settings(fields: QgsFields) -> bool:
    plain = ("", "TextEdit", "Range", "DateTime", "CheckBox")
    return any(field.alias() or field.editorWidgetSetup().type() not in plain for field in fields)


def apply_style(layer: QgsVectorLayer, style: str) -> None:
    if style == "arrows":
        labels = {"used": tr("sound"), "unused": tr("not in the fit"), "flagged": tr("flagged")}
        categories = [QgsRendererCategory(status, _arrow(colour), labels[status]) for status, colour in COLOURS.items()]
        layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories))
    elif style == "failing":
        look = {"color": "224,45,31,90", "outline_color": COLOURS["flagged"], "outline_width": "0.5"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))
    elif style == "suggestions":
        look = {"name": "circle", "color": "#f28c00", "size": "4", "outline_color": "white"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
        ranks = QgsPalLayerSettings()
        ranks.fieldName, ranks.dist = "rank", 2
        layer.setLabeling(QgsVectorLayerSimpleLabeling(ranks))
        layer.setLabelsEnabled(True)
    elif style in ("uncertainty", "scale-error"):
        _graduate(layer)


def _arrow(colour: str) -> QgsLineSymbol:
    arrow = QgsArrowSymbolLayer()
    arrow.setArrowStartWidth(0.4)
    arrow.setArrowWidth(0.4)
    arrow.setHeadLength(1.8)
    arrow.setHeadThickness(0.9)
    arrow.setSubSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, arrow)  # the constructor would not take ownership, and QGIS 3.22 would crash
    return symbol


def _graduate(layer: QgsVectorLayer) -> None:
    """Round classes of the last field: white at zero, red above it and blue below."""
    index = len(layer.fields()) - 1
    values = [value for feature in layer.getFeatures() if isinstance(value := feature[index], float)]
    if not values:
        return
    largest = max(max(map(abs, values)), 1e-6)
    step, ranges = round_length(max(max(values) - min(values), largest / 10) / 5), []
    first = math.floor(min(values) / step)
    for number in range(first, max(math.ceil(max(values) / step), first + 1)):
        low, high = number * step, (number + 1) * step
        ramp = QgsGradientColorRamp(QColor("#fffdf5"), QColor("#b2182b" if high > 0 else "#2166ac"))
        colour = ramp.color(min(abs(low + high) / 2 / largest, 1))
        symbol = QgsFillSymbol.createSimple({"color": colour.name(), "outline_style": "no"})
        ranges.append(QgsRendererRange(low, high, symbol, f"{low:.6g} ~ {high:.6g}"))
    layer.setRenderer(QgsGraduatedSymbolRenderer(layer.fields().at(index).name(), ranges))
    layer.setOpacity(0.75)
