"""A QGIS layer as the core's kind of layer, safe to read from a background task."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerFeatureSource, QgsWkbTypes
from qgis.PyQt.QtCore import QVariant

from ...core.arrays import spread
from ...core.errors import KoreanDatumError
from ...core.files.suffixes import LAYERS
from ...core.files.vectors.layer import Layer
from ...core.files.vectors.wkb import Geometries
from ...core.geodesy.definitions import read_system
from ...core.geodesy.rings import Rings
from ...core.language import tr
from .crs import definition_of
from .file_facts import Facts, loose_facts, package_facts, zipped_facts
from .labels import Placements
from .origins import address_of, source_parts

_NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry
_SAMPLED_AMONG = 20_000  # features; reading the ids of more would make a dialog wait


class Snapshot(Layer):
    """Make it in the main thread. `ids` restricts it to some features."""

    def __init__(self, layer: QgsVectorLayer, ids: Sequence[int] | None = None) -> None:
        parts = source_parts(layer)
        self.name, self.uri, self.wkb_type = layer.name(), layer.source(), layer.wkbType()
        self.address = address_of(layer)
        self.joined = [address_of(join.joinLayer()) for join in layer.vectorJoins() if join.joinLayer()]
        self.path = self.address.path if self.address else None
        self.suffix = self.path.suffix.lower() if self.path and layer.providerType() == "ogr" else ""
        facts = self._facts(parts)
        self.name_in_file = facts.member or (self.address.layer if self.address else None)
        self._ids = None if ids is None else sorted(ids)
        self.count = max(layer.featureCount(), 0) if ids is None else len(ids)
        self.placements = Placements(layer)
        readable_by_core = facts.member if self.suffix == ".zip" else self.suffix in LAYERS
        filtered = ids is not None or layer.subsetString() or parts.get("openOptions")
        altered = layer.isModified() or len(layer.fields()) != len(layer.dataProvider().fields())
        as_saved = bool(readable_by_core and not (filtered or altered or self.placements.pairs))
        # Only then can the file itself be converted, which is much faster and keeps its bytes.
        self.is_whole_file = as_saved and not parts.get("geometryType")
        # QGIS adds a drawing as a layer for each kind of geometry.
        self.is_part_of_drawing = as_saved and self.suffix == ".dxf" and not self.is_whole_file
        self._read_system(layer, facts)
        readable = self._decoded_copy(layer, facts.unmarked_encoding) or layer
        self.fields, self._source = readable.fields(), QgsVectorLayerFeatureSource(readable)

    def features(self, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
        request = request or QgsFeatureRequest()
        if self._ids is not None:
            request.setFilterFids(self._ids).addOrderBy("$id")
        return self._source.getFeatures(request)

    def shapes(self, most: int | None = None) -> Rings:
        return geometries_of(self._spread(most, QgsFeatureRequest().setNoAttributes())).rings()

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        features = self.features(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry))
        return self.fields.names(), map(_values, features)

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        features = self._spread(most, QgsFeatureRequest())
        return geometries_of(features).rings(), self.fields.names(), [_values(feature) for feature in features]

    def _spread(self, most: int | None, request: QgsFeatureRequest) -> list[QgsFeature]:
        if most is None or self.count <= most:
            return list(islice(self.features(request), most))
        bare = QgsFeatureRequest().setNoAttributes().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        ids = self._ids or [feature.id() for feature in islice(self.features(bare), max(most, _SAMPLED_AMONG))]
        if len(ids) < self.count:  # most providers number their features in a row, so these reach the rest
            ids = [*spread(ids, most // 2), *spread(range(self.count), most // 2)]
        return list(self._source.getFeatures(request.setFilterFids(list(spread(ids, most)))))

    def _facts(self, parts: dict[str, Any]) -> Facts:
        if self.path and self.suffix == ".zip":
            return zipped_facts(self.path, parts.get("vsiSuffix") or "", parts.get("layerName") or "")
        if self.address and self.address.layer and self.suffix == ".gpkg" and self.wkb_type != _NO_GEOMETRY:
            return package_facts(self.address.path, self.address.layer)
        return loose_facts(self.path) if self.path and self.suffix in (".shp", ".dxf") else Facts()

    def _read_system(self, layer: QgsVectorLayer, facts: Facts) -> None:
        """The file's definition counts, since QGIS misreads many, unless the user has set another CRS."""
        self.crs_text = definition_of(layer.crs())
        self.is_overridden = layer.crs().isValid() and layer.crs() != layer.dataProvider().crs()
        written = facts.definition
        if written and not self.is_overridden:
            self.crs_text, self.crs_notes = written, facts.notes
        elif written and self.crs_text and self.suffix != ".gpkg":
            with suppress(KoreanDatumError):
                if (declared := read_system(written)) != read_system(self.crs_text):
                    self.crs_notes = [
                        tr(
                            "The layer's CRS in this project is used, but its .prj says {system}. Check which is "
                            "right.",
                            system=declared.label,
                        )
                    ]

    def _decoded_copy(self, layer: QgsVectorLayer, encoding: str | None) -> QgsVectorLayer | None:
        """QGIS garbles a shapefile whose encoding is unmarked. The user's layer is left as it is."""
        if encoding is None:
            return None
        current = layer.dataProvider().encoding().upper()
        if current in ((encoding.upper(),) if encoding != "cp949" else ("CP949", "EUC-KR", "WINDOWS-949")):
            return None
        if layer.isModified():
            raise KoreanDatumError(
                tr(
                    "{name}: Its text is being read in the wrong encoding. Save or discard its edits first.",
                    name=self.name,
                )
            )
        copy = layer.clone()
        copy.setProviderEncoding("CP949" if encoding == "cp949" else "UTF-8")
        self.text_notes = [
            tr(
                "The text is read as {encoding}, which its bytes show, though it is not marked so.",
                encoding=encoding.upper(),
            ),
        ]
        return copy


def _values(feature: QgsFeature) -> Sequence[Any]:
    return [None if isinstance(value, QVariant) else value for value in feature.attributes()]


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
