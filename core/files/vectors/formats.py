"""Which reader opens a file, and which formats can be written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...errors import CancelledError, KoreanDatumError, concerning
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..gdal_access import GdalError
from ..outputs import file_errors
from .layer import Dataset, GdalInput, Layer
from .unreadable import raster_error, raster_format, real_cause, unknown_format

_TELLING_BYTES = 100_000
_JSON_DRIVERS = {
    "TopoJSON": rb'"type"\s*:\s*"Topology"',
    "ESRIJSON": rb'"esriGeometry|"spatialReference"\s*:|"attributes"\s*:[^\n]*"geometry"',
    "GeoJSONSeq": rb'"Feature"[^\n]*\}\s*\n\x1e?\{',
}


@contextmanager
def open_dataset(path: Path, progress: Progress = SILENT) -> Iterator[Dataset]:
    """Errors raised while it is open name the file."""
    with concerning(path), file_errors(path):
        path.stat()
        with closing(_open(path, progress)) as dataset:
            yield dataset


def _open(path: Path, progress: Progress) -> Dataset:
    try:
        return _reader(path, progress)
    except CancelledError:
        raise
    except KoreanDatumError as error:
        raise real_cause(path) or error from None


def _reader(path: Path, progress: Progress) -> Dataset:
    # Imported by need: each reader costs start-up time, which counts in a conversion of half a second.
    suffix = path.suffix.lower()
    if suffix in (".shp", ".zip"):
        from .shapefile import Shapefiles

        return Shapefiles(path, progress)
    if suffix == ".gpkg":
        from .geopackage.dataset import GeoPackage

        return GeoPackage(path)
    if suffix in (".geojson", ".json", ".topojson"):
        return _json_reader(path, progress)
    if suffix == ".dxf":
        from .dxf.dataset import Dxf

        return Dxf(path, progress)
    if suffix in (".dbf", ".shx", ".prj", ".cpg"):
        raise KoreanDatumError(tr("This is only a part of a shapefile. Choose its .shp file."))
    return _any_reader(path, progress)


def _json_reader(path: Path, progress: Progress) -> Dataset:
    from .geojson.dataset import GeoJson
    from .geojson.document import NotGeoJsonError, TooLargeError

    try:
        return GeoJson(path, progress)
    except (NotGeoJsonError, TooLargeError):
        driver = _json_driver(path)
        if driver is None:
            raise
    from .gdal_reader import GdalDataset

    return GdalDataset(GdalInput(path, driver=driver), progress)


def _json_driver(path: Path) -> str | None:
    """GDAL itself looks only at a file's beginning, and the telling member may come last."""
    with path.open("rb") as stream:
        head = stream.read(_TELLING_BYTES)
        stream.seek(max(stream.tell(), path.stat().st_size - _TELLING_BYTES))
        ends = head + stream.read()
    return next((driver for driver, mark in _JSON_DRIVERS.items() if re.search(mark, ends)), None)


def _any_reader(path: Path, progress: Progress) -> Dataset:
    from .gdal_reader import GdalDataset

    try:
        return GdalDataset(GdalInput(path), progress)
    except CancelledError:
        raise
    except KoreanDatumError as error:
        if name := raster_format(path):
            raise raster_error(name) from None
        if isinstance(error, GdalError) and "not recognized as" in error.cause:
            raise unknown_format() from None
        raise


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
