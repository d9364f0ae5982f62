"""A QGIS layer as the core's kind of layer, safe to read from a background task."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsProviderRegistry, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QVariant

from ...core.arrays import spread
from ...core.errors import KoreanDatumError
from ...core.files.outputs import sibling
from ...core.files.vectors.dbf import Dbf
from ...core.files.vectors.layer import Layer, read_prj
from ...core.files.vectors.wkb import Geometries
from ...core.geodesy.definitions import read_system
from ...core.geodesy.rings import Rings
from ...core.language import tr
from .crs import definition_of

_OWN_READERS = (".shp", ".gpkg", ".geojson", ".dxf")
_SAMPLED_AMONG = 20_000  # features; reading the ids of more would make a dialog wait


class Snapshot(Layer):
    """Make it in the main thread. `ids` restricts it to some features."""

    def __init__(self, layer: QgsVectorLayer, ids: Sequence[int] | None = None) -> None:
        provider = layer.dataProvider()
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        self.name, self.fields, self.wkb_type = layer.name(), layer.fields(), layer.wkbType()
        self.path = Path(parts["path"]) if parts.get("path") and Path(parts["path"]).is_file() else None
        self.name_in_file: str | None = parts.get("layerName") or None
        self._ids = None if ids is None else sorted(ids)
        self.count = max(layer.featureCount(), 0) if ids is None else len(ids)
        own_file = self.path and layer.providerType() == "ogr" and self.path.suffix.lower() in _OWN_READERS
        filtered = ids is not None or layer.subsetString() or parts.get("geometryType") or parts.get("layerId")
        # Only then can the file itself be converted, which is much faster and keeps its bytes.
        self.is_whole_file = bool(
            own_file and not filtered and not layer.isModified() and len(self.fields) == len(provider.fields())
        )
        self._read_system(layer)
        readable = self._decoded_copy(layer) or layer
        self.fields, self._source = readable.fields(), QgsVectorLayerFeatureSource(readable)

    def features(self, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
        request = request or QgsFeatureRequest()
        if self._ids is not None:
            request.setFilterFids(self._ids).addOrderBy("$id")
        return self._source.getFeatures(request)

    def shapes(self, most: int | None = None) -> Rings:
        request = QgsFeatureRequest().setNoAttributes()
        if most is None or self.count <= most:
            features = list(islice(self.features(request), most))
        else:
            bare = QgsFeatureRequest().setNoAttributes().setFlags(QgsFeatureRequest.Flag.NoGeometry)
            ids = self._ids or [feature.id() for feature in islice(self.features(bare), max(most, _SAMPLED_AMONG))]
            # Most providers number their features in a row, so these reach the rest of a large layer.
            ids = [*spread(ids, most // 2), *([] if self._ids else spread(range(self.count), most // 2))]
            features = list(self._source.getFeatures(request.setFilterFids(ids)))
        return geometries_of(features).rings()

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        features = self.features(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry))
        return self.fields.names(), (
            [None if isinstance(value, QVariant) else value for value in each.attributes()] for each in features
        )

    def _read_system(self, layer: QgsVectorLayer) -> None:
        """The `.prj` counts, since QGIS misreads or cannot read many, unless the user has set another CRS."""
        self.crs_text = definition_of(layer.crs())
        self.is_overridden = layer.crs().isValid() and layer.crs() != layer.dataProvider().crs()
        written = read_prj(self.path) if self.path and self.path.suffix.lower() in (".shp", ".dxf") else None
        if written and not self.is_overridden:
            self.crs_text = written
        elif written and self.crs_text:
            with suppress(KoreanDatumError):
                if (own := read_system(written)) != read_system(self.crs_text):
                    self.crs_notes = [
                        tr(
                            "The layer's CRS in this project is used, but its .prj says {system}. Check which is "
                            "right.",
                            system=own.label,
                        )
                    ]

    def _decoded_copy(self, layer: QgsVectorLayer) -> QgsVectorLayer | None:
        """QGIS garbles a shapefile whose encoding is unmarked. The user's layer is left as it is."""
        dbf = sibling(self.path, ".dbf") if self.path and self.path.suffix.lower() == ".shp" else None
        table = Dbf(dbf) if dbf else None
        if table is None or not table.is_mislabelled:
            return None
        current = layer.dataProvider().encoding().upper()
        if current in ((table.encoding.upper(),) if table.encoding != "cp949" else ("CP949", "EUC-KR", "WINDOWS-949")):
            return None
        if layer.isModified():
            raise KoreanDatumError(
                tr(
                    "{name}: Its text is being read in the wrong encoding. Save or discard its edits first.",
                    name=self.name,
                )
            )
        copy = layer.clone()
        copy.setProviderEncoding("CP949" if table.encoding == "cp949" else "UTF-8")
        self.text_notes = [
            tr(
                "The text is read as {encoding}, which its bytes show, though it is not marked so.",
                encoding=table.encoding.upper(),
            ),
        ]
        return copy


def geometries_of(features: Sequence[QgsFeature]) -> Geometries:
    return Geometries([feature.geometry().asWkb().data() for feature in features], _Ids(features))


class _Ids(Sequence[int]):
    """Looked up only for an error message."""

    def __init__(self, features: Sequence[QgsFeature]) -> None:
        self._features = features

    def __len__(self) -> int:
        return len(self._features)

    def __getitem__(self, index: Any) -> Any:
        return self._features[index].id()
