"""Layers in formats that only GDAL reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import NoCoordinatesError
from ...geodesy.rings import Rings
from ...language import tr
from ..gdal_access import Session, gdal_session
from .layer import Dataset, GdalInput, Layer
from .wkb import Geometries


@contextmanager
def open_with_gdal(source: GdalInput) -> Iterator[tuple[Session, Any]]:
    no_side_file = ["WRITE_GFS=NO"] if source.path.suffix.lower() == ".gml" else []
    with gdal_session(source.path, **dict(source.settings)) as session:
        opened = session.gdal.OpenEx(
            str(source.path),
            session.gdal.OF_VECTOR | session.gdal.OF_VERBOSE_ERROR,
            open_options=[*source.options, *no_side_file],
        )
        if opened is not None:
            session.forget()  # such as a .prj that only we can read
        yield session, session.check(opened)


def wkb_of(feature: Any) -> bytes:
    geometry = feature.GetGeometryRef()
    return b"" if geometry is None else bytes(geometry.ExportToIsoWkb(1))


class GdalLayer(Layer):
    def __init__(self, path: Path, index: int, layer: Any) -> None:
        self._source, self._index = GdalInput(path), index
        self.name, self.count = layer.GetName(), layer.GetFeatureCount()
        reference = layer.GetSpatialRef()
        self.crs_text = reference.ExportToWkt(["FORMAT=WKT2_2018"]) if reference else None

    def shapes(self, most: int | None = None) -> Rings:
        with open_with_gdal(self._source) as (_, opened):
            step = max(1, self.count // most) if most else 1
            blobs = [wkb_of(feature) for feature in islice(opened.GetLayer(self._index), 0, None, step)]
        return Geometries(blobs, range(1, len(blobs) * step + 1, step)).rings()

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        with open_with_gdal(self._source) as (_, opened):
            layer = opened.GetLayer(self._index)
            names = [field.GetName() for field in layer.schema]
            return names, iter([[feature.GetField(index) for index in range(len(names))] for feature in layer])


class GdalDataset(Dataset):
    def __init__(self, path: Path) -> None:
        self.path = path
        with open_with_gdal(GdalInput(path)) as (session, opened):
            layers = [opened.GetLayer(index) for index in range(opened.GetLayerCount())]
            self.layers = [
                GdalLayer(path, index, layer)
                for index, layer in enumerate(layers)
                if layer.GetGeomType() != session.ogr.wkbNone
            ]
        if not self.layers:
            raise NoCoordinatesError(tr("It holds no vector layer. Choose another file."))
