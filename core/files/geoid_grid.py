"""Geoid grids that the user supplies: KNGeoid's text files and GTX with numpy alone, other rasters through GDAL."""

from __future__ import annotations

import math
import os
import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import as_list
from ..errors import KoreanDatumError, concerning, damaged
from ..geodesy.egm96 import egm96
from ..geodesy.geoid import GeoidGrid
from ..geodesy.systems import AROUND_KOREA, SOUTH_KOREA
from ..language import tr
from .encodings import decode
from .gdal_access import gdal_session
from .outputs import file_errors
from .rasters.formats import GEOID_SUFFIXES

_GTX_NO_DATA = -88.8888
_GREATEST_HEIGHT = 200.0  # metres; 9999 and its kin mark no data
_LARGEST_TEXT = 200 * 2**20
# Published models of the geoid differ by a metre or two. More is another surface, or rows in another order.
_LIKE_THE_GEOID = 3.0
_NUMBER_FIRST = re.compile(r"\s*[-+]?\.?\d")


def load_geoid(path: Path | None) -> GeoidGrid:
    """Without a file, or by that name, the bundled EGM96."""
    if path is None or (str(path).upper() == "EGM96" and not path.exists()):
        caution = tr(
            "The geoid height is EGM96's, which is up to 0.9 m from the national geoid. For surveying, give "
            "KNGeoid's file (--geoid-grid)."
        )
        return replace(egm96(), caution=caution)
    readers = {".gtx": _from_gtx, ".gri": _from_gravsoft, **dict.fromkeys((".dat", ".txt", ".xyz", ".csv"), _from_list)}
    with concerning(path), file_errors(path):
        path.stat()
        grid = readers.get(path.suffix.lower(), _from_raster)(path)
        if min(grid.heights.shape) < 2:
            raise _not_in_korea()
    grid = replace(grid, heights=np.where(np.abs(grid.heights) < _GREATEST_HEIGHT, grid.heights, np.nan))
    # The geoid is 15 m or more in Korea, so in a grid that is otherwise like it, 0 is where it was masked.
    masked = replace(grid, heights=np.where(grid.heights == 0, np.nan, grid.heights))
    if np.isfinite(masked.heights).any() and not _unlike_the_geoid(masked):
        return masked
    return replace(grid, caution=_unlike_the_geoid(grid))


def names_a_geoid(text: str) -> bool:
    """Rather than a column."""
    return text.upper() == "EGM96" or text.lower().endswith(GEOID_SUFFIXES) or os.path.isfile(text)


def uncovered(grid: GeoidGrid) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "{path}: This is not a geoid grid in degrees that covers the point. Choose another, or type the geoid "
            "height.",
            path=grid.name,
        )
    )


def _not_in_korea() -> KoreanDatumError:
    return KoreanDatumError(tr("This is not a geoid grid in degrees that covers Korea. Choose another."))


def _unlike_the_geoid(grid: GeoidGrid) -> str:
    rows, columns = np.nonzero(np.isfinite(grid.heights))
    lon, lat = grid.west + columns * grid.lon_step, grid.south + rows * grid.lat_step
    gaps = np.abs(grid.heights[rows, columns] - egm96().height(lon, lat))[SOUTH_KOREA.holds(lon, lat)]
    if not len(gaps) or (gap := float(np.percentile(gaps, 90))) < _LIKE_THE_GEOID:
        return ""
    return tr(
        "{path}: Its heights are about {gap:.0f} m from the geoid's. Check that it holds geoid heights on GRS80, "
        "in metres.",
        path=grid.name,
        gap=gap,
    )


def _numbered_lines(path: Path) -> list[tuple[int, list[float]]]:
    """The numbers on each line, after any lines of title."""
    if path.stat().st_size > _LARGEST_TEXT:
        raise KoreanDatumError(tr("A geoid in text may be up to 200 MB. Cut it to Korea, or save it as GeoTIFF."))
    found: list[tuple[int, list[float]]] = []
    for number, line in enumerate(decode(path.read_bytes()).splitlines(), 1):
        if line.strip(" \t\x1a") and (found or _NUMBER_FIRST.match(line)):
            try:
                found.append((number, [float(word) for word in line.replace(",", " ").split()]))
            except ValueError:
                raise damaged(tr("line {number} is not all numbers", number=number)) from None
    return found


def _from_list(path: Path) -> GeoidGrid:
    """Latitude, longitude and height on each line, in any order of lines."""
    lines = _numbered_lines(path)
    if odd := next((number for number, values in lines if len(values) != 3), None):
        raise damaged(tr("line {number} is not a latitude, a longitude and a height", number=odd))
    nodes = np.array([values for _, values in lines]).reshape(-1, 3)
    # Around Korea no latitude can be taken for a longitude.
    (lat, lon), heights = np.sort(nodes[:, :2], axis=1).T, nodes[:, 2]
    if not (np.isfinite(lon + lat).all() and AROUND_KOREA.holds(lon, lat).any()):
        raise _not_in_korea()
    (columns, west, lon_step), (rows, south, lat_step) = _lattice(lon), _lattice(lat)
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    if shape[0] * shape[1] > 100 * len(nodes) or len(np.unique(rows * shape[1] + columns)) < len(nodes):
        raise _no_lattice()
    grid = np.full(shape, np.nan)
    grid[rows, columns] = heights
    return GeoidGrid(str(path), grid, west, south, lon_step, lat_step)


def _no_lattice() -> KoreanDatumError:
    return KoreanDatumError(tr("Its points do not form one regular grid. Choose the geoid's file as it was issued."))


def _lattice(degrees: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Each value's index along an axis, the first value, and the step. The values are rounded, so no gap is exact."""
    distinct = np.unique(degrees)
    gaps = np.diff(distinct)
    if not (gaps > 1e-4).any():
        raise _no_lattice()
    step = (distinct[-1] - distinct[0]) / np.round(gaps / np.median(gaps[gaps > 1e-4])).sum()
    places = (degrees - distinct[0]) / step
    if np.abs(places - places.round()).max() > 0.05:
        raise _no_lattice()
    return places.round().astype(np.int64), float(distinct[0]), float(step)


def _from_gravsoft(path: Path) -> GeoidGrid:
    """South, north, west, east and the two steps; then the heights, north row first."""
    numbers = np.array([value for _, values in _numbered_lines(path) for value in values])
    if len(numbers) < 10 or not np.isfinite(numbers[:6]).all() or not (numbers[4:6] > 1e-6).all():
        raise _not_in_korea()
    south, north, west, east, lat_step, lon_step = as_list(numbers[:6])
    rows, columns = round((north - south) / lat_step) + 1, round((east - west) / lon_step) + 1
    if min(rows, columns) < 2 or len(numbers) - 6 != rows * columns:
        raise damaged(
            tr("{count:,} heights for {rows} × {columns} nodes", count=len(numbers) - 6, rows=rows, columns=columns)
        )
    # The limits give the steps to more digits than the header does.
    steps = (east - west) / (columns - 1), (north - south) / (rows - 1)
    return GeoidGrid(str(path), numbers[6:].reshape(rows, columns)[::-1], west, south, *steps)


def _window(first: float, step: float, count: int, low: float, high: float) -> range:
    """The nodes of an axis that reach over `low` to `high`."""
    start, end = sorted((edge - first) / step for edge in (low, high))
    nodes = range(max(math.floor(start), 0), min(math.ceil(end) + 1, count))
    if len(nodes) < 2:
        raise _not_in_korea()
    return nodes


def _from_gtx(path: Path) -> GeoidGrid:
    with path.open("rb") as stream:
        south, west, lat_step, lon_step, rows, columns = struct.unpack(">4d2i", stream.read(40).ljust(40, b"\0"))
        if not (min(lat_step, lon_step) > 1e-6 and math.isfinite(south + west + lat_step + lon_step) and columns > 1):
            raise _not_in_korea()
        if path.stat().st_size < 40 + 4 * rows * columns:
            raise damaged(tr("it is shorter than its header says"))
        kept = _window(south, lat_step, rows, AROUND_KOREA.south, AROUND_KOREA.north)
        stream.seek(40 + 4 * kept.start * columns)
        heights = np.frombuffer(stream.read(4 * len(kept) * columns), ">f4").reshape(-1, columns).astype(float)
    heights[np.isclose(heights, _GTX_NO_DATA)] = np.nan
    west -= 360 * (west > AROUND_KOREA.east)
    return GeoidGrid(str(path), heights, west, south + kept.start * lat_step, lon_step, lat_step)


def _from_raster(path: Path) -> GeoidGrid:
    with gdal_session(path) as session:
        raster = session.check(session.gdal.Open(str(path)))
        left, width, skew, top, shear, height = raster.GetGeoTransform()
        if skew or shear or width <= 0 or not height or not raster.RasterCount:
            raise _not_in_korea()
        first_lon, first_lat = left + width / 2, top + height / 2
        columns = _window(first_lon, width, raster.RasterXSize, AROUND_KOREA.west, AROUND_KOREA.east)
        rows = _window(first_lat, height, raster.RasterYSize, AROUND_KOREA.south, AROUND_KOREA.north)
        band, window = raster.GetRasterBand(1), (columns.start, rows.start, len(columns), len(rows))
        stored = np.frombuffer(session.check(band.ReadRaster(*window, buf_type=session.gdal.GDT_Float64)))
        values = np.where(stored == band.GetNoDataValue(), np.nan, stored).reshape(len(rows), -1)
        values = values * (band.GetScale() or 1) + (band.GetOffset() or 0)
    south = first_lat + height * (rows[-1] if height < 0 else rows[0])
    heights = values[::-1] if height < 0 else values
    return GeoidGrid(str(path), heights, first_lon + columns.start * width, south, width, abs(height))
