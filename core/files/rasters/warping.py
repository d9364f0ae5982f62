"""Resampling by GDAL's warper, a window at a time.

PROJ has no formula for a kriged model or a local origin. So each new window carries a mesh of the old pixels that it
comes from, as GDAL's "geolocation arrays". On the destination those need only be interpolated, and GDAL
never sees a coordinate system, so it cannot apply a shift of its own to positions or heights.
"""

from __future__ import annotations

import math
import os
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from ...geodesy.conversions import Conversion
from ..gdal_access import Session, gdal_session
from .grid import Grid, Window
from .layout import Layout, blank_value
from .mesh import Mesh, mesh_over
from .raster import Pixels, Raster

THREADS = min(os.cpu_count() or 1, 4)
_OPAQUE = 255
_HALF_OPAQUE_COUNTS = bytes(_OPAQUE * (value > _OPAQUE // 2) for value in range(256))


class Warper:
    def __init__(self, raster: Raster, grid: Grid, conversion: Conversion, layout: Layout, resampling: str) -> None:
        self.error = 0.0  # pixels; the worst of the meshes so far
        self._raster, self._grid, self._conversion, self._layout = raster, grid, conversion, layout
        # Worked out here, since the other threads must not touch the raster's dataset.
        self._blank, self._options = blank_value(raster, layout), _options(raster, layout, resampling)

    def windows(self) -> Generator[tuple[Window, Pixels], None, None]:
        """In order. This thread reads, and a few others warp copies in memory."""
        waiting: deque[tuple[Window, Future[Pixels]]] = deque()
        with ThreadPoolExecutor(THREADS) as pool:
            for window in self._grid.windows():
                mesh = mesh_over(window, self._raster.grid, self._grid, self._conversion)
                self.error = max(self.error, mesh.error)
                part = mesh.reads(self._raster.grid)
                old = (part, self._raster.read(part)) if part else None
                waiting.append((window, pool.submit(self._warp, window, mesh, old)))
                if len(waiting) > THREADS:
                    done, pixels = waiting.popleft()
                    yield done, pixels.result()
            for done, pixels in waiting:
                yield done, pixels.result()

    def _warp(self, window: Window, mesh: Mesh, old: tuple[Window, Pixels] | None) -> Pixels:
        raster, layout, count = self._raster, self._layout, len(self._raster.bands)
        with gdal_session(raster.path, GDAL_GEOLOC_INVERSE_METHOD="QUADTREE") as session:
            new = _in_memory(session, window, count, layout.data_type, layout.has_mask)
            if old is None:
                for number in range(count - raster.has_alpha):
                    new.GetRasterBand(number + 1).Fill(self._blank % 256 if raster.is_signed_byte else self._blank)
            else:
                # Within one cell a row of pixels is a straight line, so GDAL's shortcut along rows is exact.
                options = [*self._options, "-et", "0.001" if mesh.is_one_cell else "0"]
                with _geolocation(session, mesh, old[0]) as metadata:
                    new.SetMetadata(metadata, "GEOLOCATION")
                    session.check(session.gdal.Warp(new, self._copy(session, *old), options=options) or None)
            values = session.check(new.ReadRaster(band_list=list(range(1, count + 1))))
            mask = session.check(new.GetRasterBand(count + 1).ReadRaster()) if layout.has_mask else None
        return Pixels(values, mask.translate(_HALF_OPAQUE_COUNTS) if mask and raster.has_mask else mask)

    def _copy(self, session: Session, part: Window, pixels: Pixels) -> Any:
        count, whole = len(self._raster.bands), (0, 0, part.columns, part.rows)
        copy = _in_memory(session, part, count, self._raster.data_type, pixels.mask is not None)
        copy.WriteRaster(*whole, pixels.values, band_list=list(range(1, count + 1)))
        if pixels.mask is not None:
            copy.GetRasterBand(count + 1).WriteRaster(*whole, pixels.mask)
        return copy


def _options(raster: Raster, layout: Layout, resampling: str) -> list[str]:
    def spelled(value: float) -> str:
        return repr(value % 256 if raster.is_signed_byte else value)

    options = ["-r", "near" if resampling == "nearest" else resampling, "-wm", "1000"]
    options += ["-to", "SRC_METHOD=NO_GEOTRANSFORM", "-to", "DST_METHOD=GEOLOC_ARRAY"]
    # GDAL would guess the scale from each window's shape, and blur a turned one.
    settings = {"XSCALE": 1, "YSCALE": 1, "UNIFIED_SRC_NODATA": "PARTIAL", "NUM_THREADS": 1}
    settings["INIT_DEST"] = spelled(blank_value(raster, layout))
    no_data = raster.no_data
    if no_data is None and raster.whole_range is None and layout.driver == "AAIGrid":
        no_data = math.nan
    if no_data is not None:
        options += ["-srcnodata", spelled(no_data)]
    if layout.no_data is not None and (no_data is not None or resampling == "cubic"):  # which can overshoot to it
        options += ["-dstnodata", spelled(layout.no_data)]
    opaque = min(raster.whole_range[1], 65535) if raster.has_alpha and raster.whole_range else _OPAQUE
    if raster.has_alpha or raster.has_mask:
        options.append("-srcalpha")
        settings["SRC_ALPHA_MAX"] = opaque
    if raster.has_alpha or layout.has_mask:
        options.append("-dstalpha")
        settings["DST_ALPHA_MAX"] = opaque
    return options + [word for key, value in settings.items() for word in ("-wo", f"{key}={value}")]


def _in_memory(session: Session, window: Window, bands: int, data_type: int, with_mask: bool) -> Any:
    """The mask is one more band, which the warper takes for alpha."""
    dataset = session.keep(
        session.gdal.GetDriverByName("MEM").Create("", window.columns, window.rows, bands, data_type)
    )
    if with_mask:
        dataset.AddBand(session.gdal.GDT_Byte)
    return dataset


@contextmanager
def _geolocation(session: Session, mesh: Mesh, part: Window) -> Iterator[dict[str, str]]:
    gdal, name = session.gdal, f"/vsimem/korean-datum-{uuid.uuid4().hex}.tif"
    # GDAL 3.10 takes old pixels that it cannot find in the mesh for the edge of the world, and fills no-data there.
    nodes, (first_column, first_row) = mesh.extended_over(part)
    _, rows, columns = nodes.shape
    try:
        arrays = session.check(gdal.GetDriverByName("GTiff").Create(name, columns, rows, 2, gdal.GDT_Float64))
        arrays.WriteRaster(0, 0, columns, rows, nodes.tobytes())
        del arrays  # closes it
        yield {
            "X_DATASET": name,
            "X_BAND": "1",
            "Y_DATASET": name,
            "Y_BAND": "2",
            "PIXEL_OFFSET": str(first_column),
            "LINE_OFFSET": str(first_row),
            "PIXEL_STEP": str(mesh.steps[0]),
            "LINE_STEP": str(mesh.steps[1]),
            "GEOREFERENCING_CONVENTION": "TOP_LEFT_CORNER",
        }
    finally:
        gdal.Unlink(name)
