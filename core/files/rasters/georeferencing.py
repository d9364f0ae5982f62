"""Writing a raster's place and system, and reading them back as another program would."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.definitions import read_system
from ...geodesy.shifts import NATIONAL, POSITION_VECTOR, ZERO
from ...geodesy.systems import KOREAN_1985, System
from ...geodesy.wkt_writer import to_wkt
from ...language import tr
from ..gdal_access import Session
from ..vectors.layer import companion, write_prj
from .formats import WORLD_FILES
from .grid import Grid
from .raster import open_raster

_PLACE_IN_NOTES = re.compile(rb"<(SRS|GeoTransform|GCPList|GeodataXform)\b(?:[^>]*/>|.*?</\1>)", re.DOTALL)
_LARGEST_SLIP = 0.01  # pixels


def place_dataset(session: Session, dataset: Any, grid: Grid, system: System) -> None:
    reference = session.osr.SpatialReference()
    if dataset.GetDriver().ShortName == "HFA" and system.datum == KOREAN_1985:
        # An .img always states a shift. Left blank it is zero, and QGIS draws the raster 300 m off.
        shift = NATIONAL.about(ZERO)
        numbers = [*shift.translation, *shift.rotation_in(POSITION_VECTOR), shift.scale_ppm]
        reference.SetFromUserInput(to_wkt(system, towgs84=[float(number) for number in numbers]))
    else:
        reference.SetFromUserInput(system.id if system.epsg else to_wkt(system))
    dataset.SetGeoTransform(grid.placement)
    dataset.SetSpatialRef(reference)


def notes_file(path: Path) -> Path:
    """Where GDAL, QGIS and ArcGIS keep what a format has no room for."""
    return path.with_name(f"{path.name}.aux.xml")


def without_place(notes: bytes) -> bytes:
    return _PLACE_IN_NOTES.sub(b"", notes)


def finish_georeferencing(path: Path, grid: Grid, system: System, with_world_file: bool = False) -> None:
    """Adds the side files that the format needs, and refuses a file that does not read back as it was meant."""
    suffix = path.suffix.lower()
    if suffix == ".asc":
        write_prj(path, system)
    elif suffix in WORLD_FILES and (with_world_file or suffix not in (".tif", ".tiff")):
        _, east_by_column, east_by_row, _, north_by_column, north_by_row = grid.placement
        terms = east_by_column, north_by_column, east_by_row, north_by_row, *grid.position(0.5, 0.5)
        lines = (np.format_float_positional(float(term), trim="0") + "\n" for term in terms)
        companion(path, WORLD_FILES[suffix][0]).write_text("".join(lines), encoding="ascii")
    if not _reads_back(path, grid, system):
        _note_place(path, grid, system)
        if not _reads_back(path, grid, system):
            raise KoreanDatumError(
                tr("'{suffix}' cannot hold this raster's place or system. Choose .tif.", suffix=path.suffix)
            )


def _reads_back(path: Path, grid: Grid, system: System) -> bool:
    with open_raster(path) as written:
        corners, declared = grid.lattice(2), written.crs_text
        slip = np.abs(np.subtract(written.grid.pixel(*grid.position(*corners)), corners)).max()
        if written.driver == "HFA" and system.datum and not system.datum.is_world and system.datum != KOREAN_1985:
            return False  # no shift that it could state is right
    try:
        return bool(slip < _LARGEST_SLIP and declared and (system.foreign or read_system(declared) == system))
    except KoreanDatumError:
        return False


def _note_place(path: Path, grid: Grid, system: System) -> None:
    notes, closing = notes_file(path), b"</PAMDataset>"
    text = without_place(notes.read_bytes()) if notes.exists() else b""
    opening = text.rpartition(closing)[0] or b"<PAMDataset>\n"
    place = (
        f"  <SRS>{html.escape(to_wkt(system), quote=False)}</SRS>\n"
        f"  <GeoTransform>{', '.join(map(repr, grid.placement))}</GeoTransform>\n"
    )
    notes.write_bytes(opening + place.encode() + closing + b"\n")
