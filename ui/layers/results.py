"""The core's results as QGIS layers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPointXY,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ...core.files.vectors.features import Features
from ...core.geodesy.systems import System
from .crs import crs_of
from .styles import apply_style

_KINDS = {
    "Point": (QgsWkbTypes.Type.Point, QgsGeometry.fromPointXY),
    "LineString": (QgsWkbTypes.Type.LineString, QgsGeometry.fromPolylineXY),
    "Polygon": (QgsWkbTypes.Type.Polygon, QgsGeometry.fromPolygonXY),
    "MultiPolygon": (QgsWkbTypes.Type.MultiPolygon, QgsGeometry.fromMultiPolygonXY),
}


def fields_of(features: Features) -> QgsFields:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {str: QMetaType.Type.QString, float: QMetaType.Type.Double, bool: QMetaType.Type.Bool}
    else:
        types = {str: QVariant.Type.String, float: QVariant.Type.Double, bool: QVariant.Type.Bool}  # Qt5 only
    fields = QgsFields()
    for name, kind in features.fields.items():
        fields.append(QgsField(name, types[kind]))
    return fields


def wkb_type_of(features: Features) -> Any:
    return _KINDS[features.kind][0]


def qgis_features(features: Features) -> Iterator[QgsFeature]:
    for coordinates, values in features.rows:
        feature = QgsFeature()
        feature.setAttributes(list(values))
        if coordinates is not None:
            feature.setGeometry(_KINDS[features.kind][1](_points(coordinates)))
        yield feature


def empty_layer(name: str, fields: QgsFields, wkb_type: Any, system: System) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, wkb_type, crs_of(system))
    layer.setCrs(crs_of(system))
    return layer


def styled_layer(features: Features) -> QgsVectorLayer:
    layer = empty_layer(features.name, fields_of(features), wkb_type_of(features), features.system)
    layer.dataProvider().addFeatures(list(qgis_features(features)))
    layer.updateExtents()
    apply_style(layer, features.style)
    return layer


def written_layers(paths: list[Path]) -> list[QgsVectorLayer]:
    layers = (QgsVectorLayer(str(path), path.stem, "ogr") for path in paths)
    return [layer for layer in layers if layer.isValid()]


def _points(coordinates: Any) -> Any:
    return [_points(part) for part in coordinates] if isinstance(coordinates[0], list) else QgsPointXY(*coordinates)
