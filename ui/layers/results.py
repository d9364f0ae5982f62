"""The core's results as QGIS layers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPointXY,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import KoreanDatumError
from ...core.files.addresses import Address
from ...core.files.suffixes import LAYERS
from ...core.files.vectors.features import Features
from ...core.geodesy.systems import System
from ...core.jobs.converting.results import FileResult
from ...core.language import tr
from .crs import assign_written_crs, crs_of
from .loaded import loaded_from
from .styles import apply_style, copy_style

_KINDS = {
    "Point": (QgsWkbTypes.Type.Point, QgsGeometry.fromPointXY),
    "LineString": (QgsWkbTypes.Type.LineString, QgsGeometry.fromPolylineXY),
    "Polygon": (QgsWkbTypes.Type.Polygon, QgsGeometry.fromPolygonXY),
    "MultiPolygon": (QgsWkbTypes.Type.MultiPolygon, QgsGeometry.fromMultiPolygonXY),
}


def qgis_field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {
            str: QMetaType.Type.QString,
            int: QMetaType.Type.Int,
            float: QMetaType.Type.Double,
            bool: QMetaType.Type.Bool,
        }
    else:
        types = {
            str: QVariant.Type.String,
            int: QVariant.Type.Int,
            float: QVariant.Type.Double,
            bool: QVariant.Type.Bool,
        }  # Qt5 only
    return QgsField(name, types[kind])


def fields_of(features: Features) -> QgsFields:
    fields = QgsFields()
    for name, kind in features.fields.items():
        fields.append(qgis_field(name, kind))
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


def written_places(result: FileResult) -> list[Address]:
    return [Address(path, result.output_layer) for path in result.outputs if path.suffix.lower() in LAYERS]


def names_by_uri(place: Address) -> dict[str, str]:
    """QGIS draws one kind of geometry in a layer, so a drawing or a mixed layer makes several."""
    name, ogr = place.layer or place.path.stem, QgsProviderRegistry.instance().providerMetadata("ogr")
    found = ogr.querySublayers(place.uri, Qgis.SublayerQueryFlag.ResolveGeometryType)
    found = [each for each in found if each.wkbType() != QgsWkbTypes.Type.NoGeometry]
    if len(found) < 2:
        return {place.uri: name}
    return {each.uri(): f"{name} ({QgsWkbTypes.displayString(each.wkbType())})" for each in found}


def dress_converted(layer: QgsVectorLayer, style: QDomDocument | None) -> None:
    assign_written_crs(layer)
    if style:
        copy_style(style, layer)


def add_written(result: FileResult, style: QDomDocument | None = None) -> None:
    """Add the outputs to the project, but for those that are in it already and have been read again."""
    for place in (place for place in written_places(result) if not loaded_from(place)):
        for uri, name in names_by_uri(place).items():
            options = QgsVectorLayer.LayerOptions()
            options.skipCrsValidation = True  # or QGIS would ask for a drawing's system before it is set
            layer = QgsVectorLayer(uri, name, "ogr", options)
            if not layer.isValid():
                raise KoreanDatumError(tr("{path}: It is written, but QGIS cannot open it.", path=uri))
            dress_converted(layer, style)
            QgsProject.instance().addMapLayer(layer)


def _points(coordinates: Any) -> Any:
    return [_points(part) for part in coordinates] if isinstance(coordinates[0], list) else QgsPointXY(*coordinates)
