"""Giving a raster a new place while every pixel stays as it is."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...geodesy.systems import System
from ...progress import Progress
from ..families import sibling
from ..outputs import Stage
from ..vectors.layer import copy_file
from .georeferencing import finish_georeferencing, notes_file, place_dataset, without_place
from .grid import Grid, Window
from .layout import Layout
from .raster import Pixels, Raster
from .recognising import world_file_of
from .writing import writing_session

COPIED_SIDE_FILES = (".ovr", ".msk", ".vat.dbf", ".vat.cpg")  # they follow the pixels, not the place
# Formats of one file, whose place can be changed without decoding it.
_SUFFIXES = {
    "GTiff": (".tif", ".tiff"),
    "AAIGrid": (".asc",),
    "JPEG": (".jpg", ".jpeg"),
    "PNG": (".png",),
    "BMP": (".bmp",),
    "GIF": (".gif",),
}
_ASCII_CORNER = re.compile(rb"(?i)([xy])ll(?:corner|center)(\s+)\S+")
_ASCII_HEADER = 1000  # bytes, at most


def can_be_copied(raster: Raster, suffix: str) -> bool:
    return suffix.lower() in _SUFFIXES.get(raster.driver, ())


def copy_with_place(raster: Raster, grid: Grid, system: System, stage: Stage, progress: Progress) -> None:
    """The file itself is copied, so even a JPEG loses nothing."""
    raster.read(Window(grid.columns - 1, grid.rows - 1, 1, 1))  # refuses a file that is cut short
    if raster.driver == "AAIGrid":
        _copy_ascii(raster.path, stage.path, grid)
    else:
        copy_file(raster.path, stage.path, progress)
    if raster.driver == "GTiff":
        with writing_session(stage) as session:
            flags, options = session.gdal.OF_RASTER | session.gdal.OF_UPDATE, ["IGNORE_COG_LAYOUT_BREAK=YES"]
            dataset = session.keep(session.gdal.OpenEx(str(stage.path), flags, open_options=options))
            place_dataset(session, dataset, grid, system)
            session.close_datasets()
            session.check()
    for ending in COPIED_SIDE_FILES:
        if side_file := sibling(raster.path, raster.path.suffix.lower() + ending):
            copy_file(side_file, stage.path.with_name(stage.path.name + ending), progress)
    if notes := sibling(raster.path, f"{raster.path.suffix.lower()}.aux.xml"):
        notes_file(stage.path).write_bytes(without_place(notes.read_bytes()))
    finish_georeferencing(stage.path, grid, system, world_file_of(raster.path) is not None)


def unchanged_windows(raster: Raster, layout: Layout) -> Iterator[tuple[Window, Pixels]]:
    for window in raster.grid.windows():
        pixels = raster.read(window)
        yield window, _for_ascii(raster, pixels, layout) if layout.driver == "AAIGrid" else pixels


def _for_ascii(raster: Raster, pixels: Pixels, layout: Layout) -> Pixels:
    """That format's one mark for no data is a number."""
    values = np.frombuffer(pixels.values, raster.number_type)
    values = values.astype(values.dtype if layout.data_type == raster.data_type else np.int32)
    values[np.isnan(values)] = layout.no_data
    if pixels.mask is not None:
        values[np.frombuffer(pixels.mask, np.uint8) == 0] = layout.no_data
    return Pixels(values.tobytes(), None)


def _copy_ascii(path: Path, output: Path, grid: Grid) -> None:
    corner = dict(zip((b"x", b"y"), grid.position(0, grid.rows)))

    def moved(line: re.Match[bytes]) -> bytes:
        return b"%sllcorner%s%a" % (line[1].lower(), line[2], float(corner[line[1].lower()]))

    with path.open("rb") as source, output.open("wb") as target:
        target.write(_ASCII_CORNER.sub(moved, source.read(_ASCII_HEADER)))
        shutil.copyfileobj(source, target)
