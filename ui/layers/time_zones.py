"""Older releases of QGIS drop the time zone of a date and time as they read or write a file."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from qgis.core import QgsFeature, QgsJsonUtils
from qgis.PyQt.QtCore import QDateTime, Qt

from ...core.files.gdal_access import GdalError
from ...core.files.vectors.gdal_reader import open_with_gdal
from ...core.files.vectors.layer import GdalInput
from ...core.language import listing, tr
from ...core.progress import Progress
from .snapshot import Snapshot

_WITH_A_ZONE = '{"type": "Feature", "geometry": null, "properties": {"at": "2020-01-01T00:00:00Z"}}'
_LAST_UNKNOWN_ZONE = 1  # of OGR's flags


class LostZones:
    """Finds the fields that lose theirs. A sink that is not a file holds whatever it is given."""

    def __init__(self, layer: Snapshot, into_file: bool, progress: Progress) -> None:
        fields = {field.name(): index for index, field in enumerate(layer.fields) if field.isDateOrTime()}
        if fields and qgis_keeps_zones():
            fields = {}
        self._names = _zoned_in_file(layer, progress) if fields else []
        self._watched = fields if into_file else {}

    def see(self, features: Sequence[QgsFeature]) -> None:
        for name, index in self._watched.items():
            if name not in self._names and any(_has_zone(feature[index]) for feature in features):
                self._names.append(name)

    def warnings(self) -> list[str]:
        if not self._names:
            return []
        return [
            tr(
                "This QGIS drops the time zones in these fields, and keeps only the clock time: {names}. "
                "To keep them, convert a whole saved file, with no filter or selection, to a file.",
                names=listing(self._names),
            )
        ]


@cache
def qgis_keeps_zones() -> bool:
    return _has_zone(QgsJsonUtils.stringToFeatureList(_WITH_A_ZONE, QgsJsonUtils.stringToFields(_WITH_A_ZONE))[0][0])


def _has_zone(value: object) -> bool:
    return isinstance(value, QDateTime) and value.timeSpec() != Qt.TimeSpec.LocalTime


def _zoned_in_file(layer: Snapshot, progress: Progress) -> list[str]:
    """QGIS's values no longer show it, so GDAL is asked. Where it cannot tell, every such field may have one."""
    names = [field.name() for field in layer.fields if field.typeName() == "DateTime"]
    if not (names and layer.path and layer.suffix):
        return []
    with suppress(GdalError), open_with_gdal(GdalInput(layer.path)) as (session, opened):
        table = session.check(opened.GetLayer(layer.name_in_file or 0))
        names = [name for name in names if table.GetLayerDefn().GetFieldIndex(name) >= 0]
        without = names
        while without and (feature := table.GetNextFeature()) is not None:
            progress.check()
            without = [name for name in without if not _has_ogr_zone(feature, name)]
        return [name for name in names if name not in without]
    return names


def _has_ogr_zone(feature: Any, name: str) -> bool:
    return bool(feature.IsFieldSetAndNotNull(name) and feature.GetFieldAsDateTime(name)[-1] > _LAST_UNKNOWN_ZONE)
