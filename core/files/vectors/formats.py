"""Which reader opens a file, and which formats can be written."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...errors import KoreanDatumError, concerning
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..outputs import file_errors
from .layer import Dataset, Layer


@contextmanager
def open_dataset(path: Path, progress: Progress = SILENT) -> Iterator[Dataset]:
    """Errors raised while it is open name the file."""
    with concerning(path), file_errors(path):
        path.stat()
        with closing(_reader(path, progress)) as dataset:
            yield dataset


def _reader(path: Path, progress: Progress) -> Dataset:
    # Imported by need: each reader costs start-up time, which counts in a conversion of half a second.
    suffix = path.suffix.lower()
    if suffix in (".shp", ".zip"):
        from .shapefile import Shapefiles

        return Shapefiles(path, progress)
    if suffix == ".gpkg":
        from .geopackage import GeoPackage

        return GeoPackage(path)
    if suffix in (".geojson", ".json"):
        from .geojson import GeoJson

        return GeoJson(path)
    if suffix == ".dxf":
        from .dxf import Dxf

        return Dxf(path)
    if suffix in (".dbf", ".shx", ".prj", ".cpg"):
        raise KoreanDatumError(tr("This is only a part of a shapefile. Choose its .shp file."))
    from .gdal_reader import GdalDataset

    return GdalDataset(path)


def choose_layers(dataset: Dataset, name: str | None) -> list[Layer]:
    chosen = [layer for layer in dataset.layers if name in (None, layer.name)]
    if not chosen:
        names = listing(layer.name for layer in dataset.layers)
        raise KoreanDatumError(tr("There is no layer '{name}'. The layers are: {names}.", name=name, names=names))
    return chosen


def choose_layer(dataset: Dataset, name: str | None) -> Layer:
    chosen = choose_layers(dataset, name)
    if len(chosen) > 1:
        names = listing(layer.name for layer in chosen)
        raise KoreanDatumError(tr("It holds several layers: {names}. Name one (--layer).", names=names))
    return chosen[0]
