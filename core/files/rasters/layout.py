"""How the new raster's pixels are stored, and how those without data are marked."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...errors import KoreanDatumError
from ...language import listing, tr
from ...progress import Progress
from .content import spare_value
from .formats import RASTER_DRIVERS
from .raster import Raster

_ASCII_LIMITS = -(2**31) + 1, 2**31 - 1


@dataclass(frozen=True)
class Layout:
    driver: str
    data_type: int
    no_data: float | None
    has_mask: bool  # beside the bands, which keeps their number


def driver_for(raster: Raster, suffix: str, allow_loss: bool) -> str:
    """Refuses a format that cannot hold the raster."""
    driver = RASTER_DRIVERS.get(suffix.lower())
    if driver is None:
        raise KoreanDatumError(
            tr(
                "This raster cannot be written as '{suffix}'. Choose a format that loses nothing: {known}.",
                suffix=suffix,
                known=listing(RASTER_DRIVERS),
            )
        )
    if driver == "PNG":  # which takes any second or fourth band, such as infrared, for transparency
        fits = raster.number_type in (np.uint8, np.uint16) and len(raster.bands) - raster.has_alpha in (1, 3)
    elif driver == "AAIGrid":
        fits = len(raster.bands) == 1 and raster.number_type.kind != "c" and not raster.is_signed_byte
        fits = fits and (allow_loss or not raster.palette)
    else:
        fits = True
    if not fits:
        raise KoreanDatumError(
            tr("'{suffix}' cannot hold this raster's bands, data type or palette. Choose .tif.", suffix=suffix)
        )
    return driver


def choose_layout(raster: Raster, driver: str, has_corners: bool, progress: Progress) -> Layout:
    """Corners take the raster's own mark for no data; failing that a value that no pixel has; failing that a mask."""
    no_data, limits = raster.no_data, raster.whole_range
    if driver == "AAIGrid":
        return _ascii_layout(raster, progress)
    needs_mark = has_corners and no_data is None and not (raster.has_alpha or raster.has_mask)
    if needs_mark and raster.number_type.kind == "f":
        no_data = math.nan
    elif needs_mark and limits and len(raster.bands) == 1 and raster.bits != 1 and not raster.is_signed_byte:
        no_data = spare_value(raster, limits, progress)
    return Layout(driver, raster.data_type, no_data, raster.has_mask or (needs_mark and no_data is None))


def blank_value(raster: Raster, layout: Layout) -> float:
    """What a pixel without data holds. In a picture that is white, for programs that ignore the mask."""
    if layout.no_data is not None:
        return layout.no_data
    if raster.palette:
        count = min(raster.palette.GetCount(), 2 ** (raster.bits or 16))
        return max(range(count), key=lambda index: sum(raster.palette.GetColorEntry(index)[:3]))
    return raster.whole_range[1] if raster.whole_range and raster.number_type == np.uint8 else 0


def _ascii_layout(raster: Raster, progress: Progress) -> Layout:
    """Text has no mask and no NaN, but no narrow types either, so there is always a number to spare."""
    no_data = raster.no_data
    if no_data is None or math.isnan(no_data):
        no_data = spare_value(raster, _ASCII_LIMITS, progress) or float(np.finfo(np.float32).min)
    is_narrow = raster.whole_range is not None and raster.number_type.itemsize < 4
    return Layout("AAIGrid", raster.session.gdal.GDT_Int32 if is_narrow else raster.data_type, no_data, False)
