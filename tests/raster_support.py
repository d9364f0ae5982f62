"""Small rasters, written and read back by GDAL alone."""

from types import SimpleNamespace

import numpy as np

from korean_datum.core import fit
from support import by_proj

CORNER = (198_000.0, 451_000.0)
_TYPES = {"uint8": "Byte", "uint16": "UInt16", "int16": "Int16", "int32": "Int32", "float32": "Float32"}
_DRIVERS = {".tif": "GTiff", ".img": "HFA", ".asc": "AAIGrid", ".png": "PNG", ".jpg": "JPEG", ".gpkg": "GPKG"}
_TYPES["float64"] = "Float64"


def write_raster(path, values, size=1.0, corner=CORNER, epsg=5174, placement=None, edit=None, options=()):
    from osgeo import gdal, osr

    values = np.ascontiguousarray(values).reshape(-1, *np.shape(values)[-2:])
    bands, rows, columns = values.shape
    made = gdal.GetDriverByName("MEM").Create(
        "", columns, rows, bands, gdal.GetDataTypeByName(_TYPES[values.dtype.name])
    )
    made.WriteRaster(0, 0, columns, rows, values.tobytes())
    made.SetGeoTransform(placement or (corner[0], size, 0, corner[1], 0, -size))
    if epsg:
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(epsg)
        made.SetSpatialRef(reference)
    if edit:
        edit(made)
    gdal.GetDriverByName(_DRIVERS[path.suffix]).CreateCopy(str(path), made, options=list(options))
    return path


def read_raster(path):
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    band, shape = dataset.GetRasterBand(1), (-1, dataset.RasterYSize, dataset.RasterXSize)
    kind = next(name for name, known in _TYPES.items() if known == gdal.GetDataTypeName(band.DataType))
    return SimpleNamespace(
        dataset=dataset,
        band=band,
        values=np.frombuffer(dataset.ReadRaster(), kind).reshape(shape),
        valid=np.frombuffer(band.GetMaskBand().ReadRaster(buf_type=gdal.GDT_Byte), np.uint8).reshape(shape)[0] > 0,
        placement=dataset.GetGeoTransform(),
    )


def positions(placement, columns, rows):
    return np.column_stack([np.ones(len(rows)), columns, rows]) @ np.reshape(placement, (2, 3)).T


def centres(raster):
    """Of the valid pixels."""
    rows, columns = np.nonzero(raster.valid)
    return positions(raster.placement, columns + 0.5, rows + 0.5)


def ramps(rows, columns):
    """Each pixel holds its own column and row, so after bilinear resampling it tells where it came from."""
    return np.mgrid[:rows, :columns][::-1] + 0.5


def noise(*shape, kind="uint8"):
    return np.random.default_rng(1).integers(0, 256, shape).astype(kind)


def with_palette(colours):
    def edit(dataset):
        from osgeo import gdal

        table = gdal.ColorTable()
        for index, colour in enumerate(colours):
            table.SetColorEntry(index, colour)
        dataset.GetRasterBand(1).SetColorTable(table)

    return edit


def control_columns(source, target):
    names = ("source_easting", "source_northing", "target_easting", "target_northing")
    return dict(zip(names, np.hstack([source, target]).T))


def wavy_model(corner=CORNER, side=300, size=0.4):
    """Kriged, with distortion that no affine transformation follows."""
    source = corner + np.random.default_rng(2).uniform(-0.1, 1.1, (80, 2)) * [side, -side]
    target = by_proj(source) + size * np.sin((source - corner)[:, ::-1] * 8 / side)
    return fit(control_columns(source, target), 5174, 5186, "helmert", kriging=True)
