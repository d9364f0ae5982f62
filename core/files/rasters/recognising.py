"""Telling rasters from layers and from photographs, without GDAL."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from ...errors import KoreanDatumError
from ..families import sibling
from ..vectors.geopackage.contents import raster_names
from ..vectors.geopackage.database import connect_to_read, sqlite_errors
from .formats import PICTURES, RASTER_OUTPUTS, RASTERS, WORLD_FILES


def is_raster(path: Path, layer: str | None = None, output_suffix: str = "") -> bool:
    """A GeoPackage is, if it holds rasters alone, or if one of them or a raster format is asked for."""
    if path.suffix.lower() != ".gpkg":
        return path.suffix.lower() in RASTERS
    names, has_layers = package_rasters(path)
    return bool(names) and (layer in names or not has_layers or output_suffix.lower() in RASTER_OUTPUTS)


def is_map(path: Path) -> bool:
    """Whether a file found in a folder is a raster to convert."""
    suffix = path.suffix.lower()
    if suffix in PICTURES:
        return bool(world_file_of(path) or sibling(path, f"{suffix}.aux.xml") or sibling(path, ".tab"))
    return suffix in RASTERS


def world_file_of(path: Path) -> Path | None:
    endings = (*WORLD_FILES.get(path.suffix.lower(), ()), ".wld")
    return next(filter(None, (sibling(path, ending) for ending in endings)), None)


def placing_files(path: Path) -> list[Path]:
    """Those beside a raster that may give its place or system, whether or not GDAL looks at them."""
    return list(filter(None, (world_file_of(path), sibling(path, ".prj"))))


def package_rasters(path: Path) -> tuple[list[str], bool]:
    """Their names, and whether it has vector layers too."""
    try:
        with sqlite_errors(), closing(connect_to_read(path)) as database:
            layers = database.execute("SELECT 1 FROM gpkg_contents WHERE data_type = 'features'").fetchall()
            return raster_names(database), bool(layers)
    except (KoreanDatumError, OSError):
        return [], True  # the reader of layers says what is wrong with it
