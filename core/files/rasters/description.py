"""All that a raster holds besides its pixels and its place: carrying it over, and naming what is not."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.definitions import read_system
from ...language import listing, tr
from ..families import other_reader, sibling
from ..vectors.layer import read_prj
from .formats import RASTER_SIDE_FILES
from .raster import Raster, text_of
from .recognising import world_file_of

# These tell of the old file's storage or of its old pixels' places.
_STALE_DOMAINS = ("IMAGE_STRUCTURE", "DERIVED_SUBDATASETS", "SUBDATASETS", "RPC", "GEOLOCATION", "GEOPACKAGE")
_STALE_KEYS = ("STATISTICS_", "NODATA_VALUES=", "ZOOM_LEVEL=")
_UNREAD_SIDE_FILES = (".qml", ".sld", ".xml", ".clr", ".lyr", ".tab")


def carry_description(raster: Raster, dataset: Any) -> None:
    _carry_metadata(raster.dataset, dataset)
    for number, old in enumerate(raster.bands, 1):
        new = dataset.GetRasterBand(number)
        _carry_metadata(old, new)
        if old.GetColorTable() and (dataset.GetDriver().ShortName != "GTiff" or _tiff_holds_palette(raster, number)):
            new.SetColorTable(old.GetColorTable())
        elif not old.GetColorTable() and old.GetColorInterpretation() not in (0, new.GetColorInterpretation()):
            new.SetColorInterpretation(old.GetColorInterpretation())
        for read, write in ((old.GetDescription, new.SetDescription), (old.GetUnitType, new.SetUnitType)):
            if text := read():
                write(text_of(text))
        if (old.GetScale() or 1, old.GetOffset() or 0) != (1, 0):
            new.SetScale(old.GetScale() or 1)
            new.SetOffset(old.GetOffset() or 0)
        if names := old.GetCategoryNames():
            new.SetCategoryNames([text_of(name) for name in names])
        if (table := old.GetDefaultRAT()) and table.GetRowCount():
            new.SetDefaultRAT(table)


def palette_warnings(raster: Raster, written: Any) -> list[str]:
    before, after = raster.palette, written.GetRasterBand(1).GetColorTable()
    if before is None:
        return []
    marks = raster.no_data, written.GetRasterBand(1).GetNoDataValue()  # GDAL shows their entries as transparent
    entries = [index for index in range(min(before.GetCount(), 2 ** (raster.bits or 16))) if index not in marks]
    if after and all(i < after.GetCount() and before.GetColorEntry(i) == after.GetColorEntry(i) for i in entries):
        return []
    return [tr("This format does not hold the palette, or its transparency. The pixels keep their values.")]


def left_behind(raster: Raster, carried: tuple[str, ...] = ()) -> list[str]:
    """A warning of side files that neither GDAL reads nor are `carried`, by their endings."""
    suffix = raster.path.suffix.lower()
    endings = [
        *_UNREAD_SIDE_FILES,
        *(suffix + ending for ending in (".xml", *RASTER_SIDE_FILES) if ending not in carried),
    ]
    read = {path.name.lower() for path in raster.files}
    found = (sibling(raster.path, ending) for ending in endings)
    names = [path.name for path in found if path and path.name.lower() not in read]
    return [tr("These files beside it are not carried over: {names}.", names=listing(names))] if names else []


def overruled_world_file(raster: Raster) -> list[str]:
    """QGIS prefers a raster's own placement, and some other programs the world file."""
    world_file = world_file_of(raster.path)
    try:
        terms = [float(word) for word in world_file.read_bytes().split()[:6]] if world_file else []
    except (OSError, ValueError):
        return []
    if world_file is None or len(terms) < 6:
        return []
    column, row = raster.grid.pixel(*np.array(terms[4:]))
    if max(abs(column - 0.5), abs(row - 0.5)) < 1:
        return []
    return [
        tr(
            "{name} puts it elsewhere than its own georeferencing does, and is not used. Check which is right.",
            name=world_file.name,
        )
    ]


def overruled_prj(raster: Raster) -> list[str]:
    """A `.prj` put beside a raster to correct its system has no effect where the raster has one of its own."""
    prj, declared = sibling(raster.path, ".prj"), raster.crs_text
    if prj is None or declared is None or other_reader(prj, raster.path):
        return []
    try:
        own, beside = read_system(declared), read_system(read_prj(raster.path) or declared)
    except (KoreanDatumError, OSError):
        return []
    text = tr(
        "{name} says {other}, but the raster itself says {own}, which is used. If that is wrong, name the source "
        "(--from)."
    )
    return [] if own == beside else [text.format(name=prj.name, other=beside.label, own=own.label)]


def further_pages(raster: Raster) -> list[str]:
    """A scanner may put several sheets into one TIFF."""
    count = len(raster.dataset.GetMetadata_List("SUBDATASETS") or []) // 2  # a name and a description for each
    text = tr("It has {count} pages, and only the first is converted. Save each of the others as a file of its own.")
    return [text.format(count=count)] if raster.driver == "GTiff" and count > 1 else []


def _tiff_holds_palette(raster: Raster, band: int) -> bool:
    return band == 1 and len(raster.bands) <= 2 and raster.type_name in ("Byte", "UInt16")


def _carry_metadata(old: Any, new: Any) -> None:
    for domain in dict.fromkeys(["", *(old.GetMetadataDomainList() or [])]):
        items = [] if domain in _STALE_DOMAINS else map(text_of, old.GetMetadata_List(domain) or [])
        if kept := [item for item in items if not item.startswith(_STALE_KEYS)]:
            new.SetMetadata(kept, domain)
