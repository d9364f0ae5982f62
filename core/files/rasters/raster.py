"""Opening a raster: where it lies, which system it declares, and what its bands are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError, concerning
from ...geodesy import catalogue
from ...language import listing, tr
from ..gdal_access import Session, gdal_session, has_gdal
from ..outputs import file_errors
from ..vectors.layer import read_prj
from ..vectors.unreadable import real_cause
from .grid import Grid, Window
from .recognising import package_rasters

_SAMPLE_A_SIDE = 7
_MOST_CACHED = 64 * 2**20  # bytes
_UNPLACED = (0, 1, 0, 0, 0, 1)


class Pixels(NamedTuple):
    """Of one window, band after band."""

    values: bytes
    mask: bytes | None


class Raster:
    def __init__(self, session: Session, dataset: Any, layer: str | None) -> None:
        self.session, self.dataset, self.path = session, dataset, session.path
        self.name, self.driver = layer or self.path.stem, str(dataset.GetDriver().ShortName)
        self.grid = _grid_of(dataset)
        self.bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        gdal, first = session.gdal, self.bands[0]
        self.data_type, self.palette = first.DataType, first.GetColorTable()
        self.type_name = str(gdal.GetDataTypeName(self.data_type))
        self.is_signed_byte = first.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"  # before GDAL 3.7
        self.bits = int(first.GetMetadataItem("NBITS", "IMAGE_STRUCTURE") or 0)  # 0: all that the type has
        self.has_alpha = len(self.bands) > 1 and self.bands[-1].GetColorInterpretation() == gdal.GCI_AlphaBand
        self.has_mask = bool(first.GetMaskFlags() & gdal.GMF_PER_DATASET) and not self.has_alpha
        self.files = [Path(name) for name in dataset.GetFileList() or []]
        self.assumed_no_data: float | None = None  # stands in where the file declares none
        self._cached_before = gdal.GetCacheUsed()
        session.forget()

    @property
    def crs_text(self) -> str | None:
        """A `.prj` as it is written, where that is what GDAL read or where GDAL found nothing."""
        declared, beside = text_of(self.dataset.GetProjection() or ""), read_prj(self.path)
        self.session.forget()
        if declared.startswith(("LOCAL_CS", "ENGCRS")) and not catalogue.find(declared.split('"')[1]):
            declared = ""  # GDAL's spelling of a system that is not known
        if self.driver == "HFA":  # which has no other way to state no shift
            declared = declared.replace(",TOWGS84[0,0,0,0,0,0,0]", "")
        was_read = any(path.suffix.lower() == ".prj" for path in self.files)
        return beside if not declared or (was_read and beside and "[" in beside) else declared

    @property
    def sample(self) -> np.ndarray:
        return np.column_stack(self.grid.position(*self.grid.lattice(_SAMPLE_A_SIDE)))

    @property
    def number_type(self) -> np.dtype:
        """Complex numbers all count as the widest kind."""
        names = {"Byte": "int8" if self.is_signed_byte else "uint8"}
        return np.dtype(complex if self.type_name[0] == "C" else names.get(self.type_name, self.type_name.lower()))

    @property
    def whole_range(self) -> tuple[int, int] | None:
        """What a pixel can hold, if that is whole numbers."""
        if self.number_type.kind not in "iu":
            return None
        limits = np.iinfo(self.number_type)
        return (0, 2**self.bits - 1) if self.bits else (int(limits.min), int(limits.max))

    @property
    def no_data(self) -> float | None:
        if self.has_mask and self.bands[0].GetMaskFlags() & self.session.gdal.GMF_NODATA:
            return None  # a colour, for which the mask stands
        values = [band.GetNoDataValue() for band in self.bands[: -1 if self.has_alpha else None]]
        if len(set(map(repr, values))) > 1 or len({band.DataType for band in self.bands}) > 1:
            raise KoreanDatumError(
                tr("Its bands differ in data type or no-data value. Save each band as a file, and convert those.")
            )
        value, limits = values[0], self.whole_range
        return self.assumed_no_data if value is None or (limits and not limits[0] <= value <= limits[1]) else value

    def read(self, window: Window) -> Pixels:
        self._limit_cache(window)
        try:
            values = self.session.check(self.dataset.ReadRaster(*window))
            mask = self.session.check(self.bands[0].GetMaskBand().ReadRaster(*window)) if self.has_mask else None
        except RuntimeError as error:  # here, or it would be blamed on the output
            raise self.session.error(error) from None
        return Pixels(values, mask)

    def _limit_cache(self, window: Window) -> None:
        """GDAL would keep blocks up to a twentieth of the machine's memory, and that limit is QGIS's to set.

        Emptying the cache makes a PNG or a JPEG start again from its top, so it waits for a new row of windows.
        """
        gdal = self.session.gdal
        if gdal.GetCacheUsed() - self._cached_before > _MOST_CACHED * (1 if window.column == 0 else 8):
            self.dataset.FlushCache()
            if self.has_mask:
                self.bands[0].GetMaskBand().FlushCache()
            self._cached_before = gdal.GetCacheUsed()


@contextmanager
def open_raster(path: Path, layer: str | None = None) -> Iterator[Raster]:
    """`layer` names one of a GeoPackage's rasters."""
    with file_errors(path):
        path.stat()
    if not has_gdal():
        raise KoreanDatumError(
            tr("{path}: A raster needs GDAL, which this Python does not have. Use QGIS, or install GDAL.", path=path)
        )
    with gdal_session(path) as session:
        with concerning(path), file_errors(path):
            layer = _choose_table(path, layer) if path.suffix.lower() == ".gpkg" else None
            raster = Raster(session, _open(session, layer), layer)
        yield raster


def text_of(text: str | bytes) -> str:
    """GDAL hands over text that is not UTF-8 undecoded. From Korean programs that is CP949."""
    data = text if isinstance(text, bytes) else text.encode(errors="surrogateescape")
    try:
        return data.decode()
    except UnicodeError:
        return data.decode("cp949", errors="replace")


def _choose_table(path: Path, layer: str | None) -> str | None:
    names = package_rasters(path)[0]
    if layer in names or (layer is None and len(names) < 2):
        return layer or next(iter(names), None)
    raise KoreanDatumError(tr("It holds these rasters: {names}. Name one (--layer).", names=listing(names)))


def _open(session: Session, table: str | None) -> Any:
    options = [f"TABLE={table}"] if table else []
    try:
        dataset = session.gdal.OpenEx(
            str(session.path), session.gdal.OF_RASTER | session.gdal.OF_VERBOSE_ERROR, open_options=options
        )
        session.keep(dataset)
    except (RuntimeError, KoreanDatumError) as error:
        cause = error if isinstance(error, KoreanDatumError) else session.error(error)
        raise real_cause(session.path) or cause from None
    if not dataset.RasterCount:
        raise KoreanDatumError(tr("It is a collection of rasters. Save the one that you need as a GeoTIFF first."))
    return dataset


def _grid_of(dataset: Any) -> Grid:
    placement = tuple(dataset.GetGeoTransform(can_return_null=True) or _UNPLACED)
    grid = Grid(dataset.RasterXSize, dataset.RasterYSize, placement)
    if placement != _UNPLACED and math.isfinite(sum(placement)) and grid.pixel_area:
        return grid
    if dataset.GetGCPCount():
        raise KoreanDatumError(
            tr("This raster has only control points, not yet applied. Run QGIS's Georeferencer on it first.")
        )
    raise NoCoordinatesError(tr("This raster has no coordinates. Georeference it first."))
