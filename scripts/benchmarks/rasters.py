"""A large orthophoto against gdalwarp."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal, osr

from korean_datum.scripts.benchmarks import data
from korean_datum.scripts.benchmarks.measuring import COMMAND, race, run, show
from korean_datum.scripts.benchmarks.outside_qgis import kriged_model

_PIXEL = 0.25  # metres
_STRIP = 250  # rows
# The same lattice, resampling, transparent corners and compression as ours.
_GDALWARP = (
    f"gdalwarp -q -t_srs EPSG:5186 -r bilinear -tap -tr {_PIXEL} {_PIXEL} -dstalpha -co TILED=YES -co BIGTIFF=IF_SAFER "
    "-co COMPRESS=DEFLATE -co PREDICTOR=2 -co ZLEVEL=1"
)


def write_photo(path: Path, side: int, seed: int) -> None:
    """Smooth shapes with some grain, in strips, among the control points."""
    photo = gdal.GetDriverByName("GTiff").Create(str(path), side, side, 3, gdal.GDT_Byte)
    photo.SetGeoTransform((data.ORIGIN[0] + 1000, _PIXEL, 0, data.ORIGIN[1] + data.SIZE - 1000, 0, -_PIXEL))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(5174)
    photo.SetSpatialRef(reference)
    shapes = 120 + 100 * np.sin(np.arange(side) / 40) * np.sin(np.arange(_STRIP) * 2 * np.pi / _STRIP)[:, None]
    strip = shapes.astype(np.uint8) + np.random.default_rng(seed).integers(0, 8, (3, _STRIP, side), np.uint8)
    for row in range(0, side, _STRIP):
        photo.WriteRaster(0, row, side, _STRIP, np.roll(strip, row, axis=2).tobytes())
        photo.FlushCache()


def raster(folder: Path, options: Namespace, side: int = 20_000) -> None:
    write_photo(source := folder / "photo.tif", side, options.seed)
    ours = partial(run, *COMMAND, "convert", source, "--to", 5186, "-o")
    rivals = (
        partial(ours, folder / "out.tif"),
        partial(ours, folder / "out-kriged.tif", "--model", kriged_model(folder, options)),
        partial(run, *_GDALWARP.split(), source, folder / "out-peer.tif"),
    )
    times, peaks = race(1, folder, *rivals)  # each takes about a minute
    converted, theirs = (
        np.frombuffer(gdal.Open(str(folder / name)).ReadRaster(side // 2, side // 2, 999, 999, band_list=[1]), np.uint8)
        for name in ("out.tif", "out-peer.tif")
    )
    if (gap := np.abs(converted.astype(int) - theirs).max()) > 1:
        raise SystemExit(f"The outputs differ by {gap} levels.")
    work, memory = f"Orthophoto of {side:,} × {side:,}", f"MB against {peaks[2]:.0f}"
    show(work, "`gdalwarp`", times[0], times[2], f"within {gap} of 255 levels; {peaks[0]:.0f} {memory}")
    show(f"{work} through a kriged model", "`gdalwarp`, no model", times[1], times[2], f"{peaks[1]:.0f} {memory}")
