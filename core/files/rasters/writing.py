"""Writing a raster from its windows, without loss and in flat memory."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from ...geodesy.systems import System
from ...progress import Progress
from ..gdal_access import Session, gdal_session
from ..outputs import Stage
from .description import carry_description, palette_warnings
from .georeferencing import finish_georeferencing, place_dataset
from .grid import Grid, Window
from .layout import Layout
from .raster import Pixels, Raster, open_raster
from .recognising import world_file_of
from .warping import THREADS

_WRITTEN_IN_PLACE = ("GTiff", "HFA")  # the others can only be copied from a finished raster


def writing_session(stage: Stage) -> AbstractContextManager[Session]:
    """Its errors name the output."""
    return gdal_session(stage.output, GDAL_TIFF_INTERNAL_MASK="YES", GDAL_PAM_ENABLED="YES")


def write_raster(
    raster: Raster,
    windows: Iterable[tuple[Window, Pixels]],
    grid: Grid,
    layout: Layout,
    system: System,
    stage: Stage,
    progress: Progress,
) -> list[str]:
    """`raster` is the input, whose description the output takes. Returns warnings."""
    is_direct = layout.driver in _WRITTEN_IN_PLACE
    path, share = (stage.path, 1.0) if is_direct else (stage.scratch / "whole.tif", 0.5)
    with writing_session(stage) as session:
        dataset = _create(session, path, raster, grid, layout)
        place_dataset(session, dataset, grid, system)
        session.forget()
        for window, pixels in windows:
            progress.reach(share * (window.row + window.rows * window.column / grid.columns) / grid.rows)
            _write_window(session, dataset, window, pixels, layout)
        if not is_direct:
            _copy(session, dataset, stage.path, layout, progress.part(share, 1))
        session.close_datasets()
        session.check()
    if layout.driver == "AAIGrid":  # GDAL's own may be in another case than ours
        stage.path.with_suffix(".prj").unlink(missing_ok=True)
    finish_georeferencing(stage.path, grid, system, world_file_of(raster.path) is not None)
    with open_raster(stage.path) as written:
        return palette_warnings(raster, written.dataset)


def _create(session: Session, path: Path, raster: Raster, grid: Grid, layout: Layout) -> Any:
    gdal, is_imagine = session.gdal, layout.driver == "HFA"
    options = ["COMPRESSED=YES"] if is_imagine else _tiff_options(raster)
    if raster.bits and layout.data_type == raster.data_type and (not is_imagine or raster.bits in (1, 2, 4)):
        options.append(f"NBITS={raster.bits}")
    if raster.is_signed_byte:
        options.append("PIXELTYPE=SIGNEDBYTE")
    driver = gdal.GetDriverByName("HFA" if is_imagine else "GTiff")
    dataset = session.keep(
        driver.Create(str(path), grid.columns, grid.rows, len(raster.bands), layout.data_type, options)
    )
    if layout.driver != "AAIGrid" or not raster.palette:
        carry_description(raster, dataset)
    for number in range(len(raster.bands) if layout.no_data is not None else 0):
        dataset.GetRasterBand(number + 1).SetNoDataValue(layout.no_data)
    if layout.has_mask:
        session.forget()
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        session.check()
    return dataset


def _tiff_options(raster: Raster) -> list[str]:
    # With a predictor, the lowest level is nearly as small as the usual one, and several times faster.
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER", f"NUM_THREADS={THREADS}"]
    gdal, kind = raster.session.gdal, raster.number_type
    if not (raster.palette or raster.bits) and (kind.kind == "f" or kind.itemsize <= 4):
        options.append(f"PREDICTOR={3 if kind.kind == 'f' else 2}")
    colours = [band.GetColorInterpretation() for band in raster.bands]
    is_rgb = colours[:3] == [gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand]
    if not raster.palette:  # or GDAL would take any fourth band of bytes for alpha
        options.append("PHOTOMETRIC=RGB" if is_rgb else "PHOTOMETRIC=MINISBLACK")
    return options + ["ALPHA=YES"] * (raster.has_alpha and len(colours) == (4 if is_rgb else 2))


def _write_window(session: Session, dataset: Any, window: Window, pixels: Pixels, layout: Layout) -> None:
    dataset.WriteRaster(*window, pixels.values, buf_type=layout.data_type)
    dataset.FlushCache()
    if layout.has_mask:
        mask = dataset.GetRasterBand(1).GetMaskBand()
        mask.WriteRaster(*window, pixels.mask)
        mask.FlushCache()
    session.check()


def _copy(session: Session, whole: Any, path: Path, layout: Layout, progress: Progress) -> None:
    gdal, first = session.gdal, whole.GetRasterBand(1)
    options = ["-of", layout.driver]
    if layout.driver == "AAIGrid" and layout.data_type == gdal.GDT_Float32:
        options += ["-co", "SIGNIFICANT_DIGITS=9"]  # as many as give every such number back
    is_plain = not (first.GetColorTable() or first.GetMetadataItem("NBITS", "IMAGE_STRUCTURE"))
    if layout.has_mask and is_plain and whole.RasterCount in (1, 3) and layout.data_type == gdal.GDT_Byte:
        bands = [*range(1, whole.RasterCount + 1), "mask"]  # a PNG's way to be transparent
        options += ["-mask", "none", *(word for band in bands for word in ("-b", str(band)))]

    def report(fraction: float, *_: object) -> bool:
        progress.report(fraction)
        return not progress.cancelled()

    try:
        session.keep(gdal.Translate(str(path), whole, options=options, callback=report))
    finally:
        progress.check()  # GDAL calls a cancel a failure
