"""The files that lie beside an input under its name: each is carried to the output, or named."""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection
from pathlib import Path

from ...language import listing, tr
from ..rasters.formats import RASTERS
from ..suffixes import LAYERS, TABLES
from .layer import Dataset

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_STYLES = (".qml", ".sld")
# Indexes, and descriptions that state a system or an extent: beside converted data they would mislead.
_STALE_SHAPEFILE_ENDINGS = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".qpj", ".shp.xml")
_STALE_ENDINGS = (*_STALE_SHAPEFILE_ENDINGS, ".qmd")
_WHOLE_DATASETS = {*LAYERS, *TABLES, *RASTERS, ".qgs", ".qgz", ".dwg", ".kmz", ".tab", ".mif", ".sqlite"}
_PARTS_OF_OTHERS = {
    ".shp": (*SHAPEFILE_PARTS, *_STALE_SHAPEFILE_ENDINGS, ".cst", ".fix"),
    ".gml": (".xsd", ".gfs"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".dxf": (".prj",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
}


def carry_side_files(dataset: Dataset, output: Path) -> list[str]:
    """Styles follow a file that keeps its format. Returns a warning that names any other file beside the input."""
    suffix, left = output.suffix.lower(), []
    # A GeoPackage may become one layer of another, which a style named after the file would not fit.
    keeps_styles = suffix == dataset.path.suffix.lower() != ".gpkg" and output.exists()
    for path in _side_files(dataset):
        if keeps_styles and path.suffix.lower() in _STYLES and path.stem == dataset.path.stem:
            shutil.copyfile(path, output.with_suffix(path.suffix))
        else:
            left.append(path.name)
    return not_carried_warnings(left)


def not_carried_warnings(names: Collection[object]) -> list[str]:
    if not names:
        return []
    return [
        tr(
            "These files of the input are not carried over: {names}. Rebuild an index, load a style again, and check "
            "any other for the old coordinates before you copy it.",
            names=listing(names),
        )
    ]


def stale_members(members: Collection[Path], shapefiles: Collection[Path]) -> set[Path]:
    stale = {f"{main.with_suffix('')}{ending}".lower() for main in shapefiles for ending in _STALE_ENDINGS}
    return {member for member in members if str(member).lower() in stale}


def _side_files(dataset: Dataset) -> list[Path]:
    """Files named after the input that are neither read with it nor another dataset's."""
    path, read = dataset.path, {part.name.lower() for part in dataset.parts()}
    try:
        endings = {name: ending for name in os.listdir(path.parent) if (ending := _ending(name, path.stem))}
    except OSError:  # a folder may be closed to listing, yet let its files be read
        return []
    suffix = path.suffix.lower()
    others = {*_WHOLE_DATASETS}
    for main in set(endings.values()) - {suffix}:
        others.update(_PARTS_OF_OTHERS.get(main, ()))
    others -= set(_PARTS_OF_OTHERS.get(suffix, ()))
    return [
        path.with_name(name)
        for name, ending in sorted(endings.items())
        if name.lower() not in read
        and ending not in others
        and (ending.count(".") == 1 or ending.startswith(suffix + ".") or ending.endswith(".atx"))
        and path.with_name(name).is_file()
    ]


def _ending(name: str, stem: str) -> str:
    """What follows the stem, in lower case: ".qml" or ".shp.xml". Empty for another name."""
    return name[len(stem) :].lower() if name.lower().startswith(stem.lower() + ".") else ""
