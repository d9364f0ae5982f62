"""Geoid heights from a grid that the user supplies: GTX with numpy alone, other rasters through GDAL."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..errors import KoreanDatumError
from ..language import tr
from .gdal_access import gdal_session
from .outputs import file_errors

_GTX_NO_DATA = -88.8888


def geoid_height(path: Path, lon: float, lat: float) -> float:
    """Bilinear, at a world-datum position."""
    with file_errors(path):
        path.stat()
        corners, east, north = (_from_gtx if path.suffix.lower() == ".gtx" else _from_raster)(path, lon, lat)
    height = float(np.array([1 - north, north]) @ corners @ np.array([1 - east, east]))
    if not abs(height) < 200:
        raise _uncovered(path)
    return height


def _uncovered(path: Path) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "{path}: This is not a geoid grid in degrees that covers the point. Choose another, or type the geoid "
            "height.",
            path=path,
        )
    )


def _cell(path: Path, position: float, count: int) -> tuple[int, float]:
    if count < 2 or not 0 <= position <= count - 1:
        raise _uncovered(path)
    index = min(int(position), count - 2)
    return index, position - index


def _from_gtx(path: Path, lon: float, lat: float) -> tuple[np.ndarray, float, float]:
    with path.open("rb") as stream:
        south, west, lat_step, lon_step, rows, columns = struct.unpack(">4d2i", stream.read(40).ljust(40, b"\0"))
        if not (lat_step > 0 and lon_step > 0) or path.stat().st_size < 40 + 4 * rows * columns:
            raise _uncovered(path)
        (column, east), (row, north) = (
            _cell(path, (lon - west) % 360 / lon_step, columns),
            _cell(path, (lat - south) / lat_step, rows),
        )
        stream.seek(40 + 4 * (row * columns + column))
        values = np.frombuffer(stream.read(4 * (columns + 2)), ">f4")[[0, 1, columns, columns + 1]].reshape(2, 2)
    return np.where(np.isclose(values, _GTX_NO_DATA), np.nan, values), east, north


def _from_raster(path: Path, lon: float, lat: float) -> tuple[np.ndarray, float, float]:
    with gdal_session(path) as session:
        raster = session.check(session.gdal.Open(str(path)))
        left, width, _, top, _, height = raster.GetGeoTransform()
        column, east = _cell(path, (lon - left) % 360 / width - 0.5, raster.RasterXSize)
        row, down = _cell(path, (lat - top) / height - 0.5, raster.RasterYSize)
        band = raster.GetRasterBand(1)
        stored = np.frombuffer(band.ReadRaster(column, row, 2, 2, buf_type=session.gdal.GDT_Float64)).reshape(2, 2)
        values = np.where(stored == band.GetNoDataValue(), np.nan, stored)
        return values * (band.GetScale() or 1) + (band.GetOffset() or 0), east, down
