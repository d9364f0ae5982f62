"""Which files belong to a main file, and which of those another file of the same name reads too."""

from __future__ import annotations

import glob
import html
import os
import re
from collections.abc import Iterable
from pathlib import Path

from .rasters.formats import RASTER_COMPANIONS
from .suffixes import FILE_GEODATABASE

_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".ind", ".idm", ".fix")
# Files that belong to a main file and would mislead if they outlived it.
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".cst", ".shp.xml", *_SHAPEFILE_INDEXES),
    ".dxf": (".prj",),
    ".gml": (".xsd", ".gfs"),
    **RASTER_COMPANIONS,
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
}
_DRAWN_BY_QGIS = (".shp", ".dxf", ".gpkg", ".geojson", ".fgb", ".gml", ".kml", ".tab", ".tif")
# Side files that are found by the stem alone, and the main files that look for them.
_READERS = {
    ".prj": (".shp", ".dxf", ".dwg", ".asc", ".bil", ".bip", ".bsq", ".flt"),
    ".ind": (".shp", ".tab"),
    ".qml": _DRAWN_BY_QGIS,
    ".sld": _DRAWN_BY_QGIS,
}
_VRT_SOURCE = re.compile(r"<(?:SrcDataSource|SourceFilename)[^>]*>([^<]+)<")


def sibling(path: Path, suffix: str) -> Path | None:
    """The existing file of the same stem, whatever the case of its extension."""
    return next(iter(_spellings(path, suffix)), None)


def family(path: Path) -> list[Path]:
    """A file and its companions, as far as they exist."""
    suffix = path.suffix.lower()
    if is_geodatabase(path):
        return sorted(each for each in path.iterdir() if each.suffix != ".lock")
    members = [path] if path.exists() else []
    for candidate in (each for ending in (suffix, *_COMPANIONS.get(suffix, ())) for each in _spellings(path, ending)):
        # Where the file system ignores case, every spelling finds the one file.
        if not any(candidate.name.lower() == each.name.lower() and same_file(candidate, each) for each in members):
            members.append(candidate)
    return members


def is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == FILE_GEODATABASE and path.is_dir()


def is_folder(path: Path) -> bool:
    """Of files that are each a dataset of their own."""
    return path.is_dir() and not is_geodatabase(path)


def attribute_indexes(path: Path) -> list[Path]:
    """ArcGIS's, one for each field. Apart from `family` because finding them takes a search of the folder."""
    if path.suffix.lower() != ".shp":
        return []
    found = path.parent.glob(f"{glob.escape(path.stem)}.*.atx")
    return [each for each in found if "." not in each.stem[len(path.stem) + 1 :]]


def other_reader(side_file: Path, main: Path) -> Path | None:
    """Another existing file that takes `side_file` for its own."""
    endings = (ending for ending in _READERS.get(side_file.suffix.lower(), ()) if ending != main.suffix.lower())
    return next(filter(None, (sibling(side_file, ending) for ending in endings)), None)


def files_read(path: Path) -> list[Path]:
    """Its family, and for a virtual file the families of those it points to."""
    if path.suffix.lower() != ".vrt" or not path.is_file():
        return family(path)
    names = [html.unescape(name.strip()) for name in _VRT_SOURCE.findall(path.read_text("utf-8", "replace"))]
    return [path, *(member for name in names for member in family(path.parent / name))]


def same_file(first: Path, second: Path) -> bool:
    """By identity, so links and spellings do not matter."""
    try:
        one, other = first.stat(), second.stat()
    except OSError:
        return False
    if one.st_ino:
        return os.path.samestat(one, other)
    return os.path.normcase(first.resolve()) == os.path.normcase(second.resolve())  # some network drives number none


def _spellings(path: Path, suffix: str) -> Iterable[Path]:
    names = dict.fromkeys(path.stem + spelling for spelling in (suffix, suffix.upper(), suffix.title()))
    return [path.parent / name for name in names if (path.parent / name).is_file()]
