"""What a raster says of its place: its extent, its definition and its name."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...errors import NoCoordinatesError
from ...files.gdal_access import gdal_session
from ...files.vectors.layer import read_prj
from ...geodesy.systems import Box
from ...language import tr
from .clues import Clues, sample_clues

_POINTS_A_SIDE = 7


def raster_clues(path: Path) -> tuple[Clues, str | None]:
    """Its clues, and the system that it declares."""
    with gdal_session(path) as session:
        raster = session.keep(session.check(session.gdal.OpenEx(str(path), session.gdal.OF_RASTER)))
        placement, declared = raster.GetGeoTransform(can_return_null=True), raster.GetProjection()
        columns, rows = Box(0, 0, raster.RasterXSize, raster.RasterYSize).lattice(_POINTS_A_SIDE)
    if placement is None:
        raise NoCoordinatesError(tr("This raster has no coordinates. Georeference it first."))
    sample = np.column_stack([np.ones_like(rows), columns, rows]) @ np.reshape(placement, (2, 3)).T
    return sample_clues(sample, path.name), declared or read_prj(path)
