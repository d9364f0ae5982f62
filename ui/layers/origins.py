"""Which file, and which layer in it, a QGIS layer reads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProviderRegistry

from ...core.files.addresses import Address

_OF_SEVERAL_LAYERS = (".gpkg", ".sqlite", ".gml", ".kml", ".json")


def source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = source_parts(layer)
    path = Path(parts.get("path") or "")
    if parts.get("path") and path.is_dir() and parts.get("layerName"):  # a folder opened as a set of shapefiles
        path /= f"{parts['layerName']}.shp"
    return path if path.is_file() else None


def address_of(layer: QgsMapLayer) -> Address | None:
    """The layer is named where the file holds several, even if QGIS knows it only by its position."""
    path, parts = file_of(layer), source_parts(layer)
    if path is None:
        return None
    if path.suffix.lower() not in _OF_SEVERAL_LAYERS:
        return Address(path)
    if layer.providerType() != "ogr" or (parts.get("layerName") and path.suffix.lower() == ".gpkg"):
        return Address(path, parts.get("layerName") or None)
    found = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    names = {each.layerNumber(): each.name() for each in found}
    if len(names) < 2 and path.suffix.lower() != ".gpkg":
        return Address(path)
    return Address(path, parts.get("layerName") or names.get(int(parts.get("layerId") or 0)))
