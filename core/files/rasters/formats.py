"""Raster formats by extension, and their side files. No numpy here: the toolbox lists these while QGIS starts."""

RASTER_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".img": "HFA", ".asc": "AAIGrid", ".png": "PNG"}  # lossless
PICTURES = (".jpg", ".jpeg", ".png", ".bmp", ".gif")  # maps only with a side file, and else photographs
RASTER_OUTPUTS = tuple(dict.fromkeys([*RASTER_DRIVERS, *PICTURES]))
RASTERS = (*RASTER_OUTPUTS, ".dem", ".hgt", ".bil", ".jp2", ".ecw", ".sid")
GEOID_SUFFIXES = (".dat", ".gri", ".gtx", ".tif", ".tiff")
WORLD_FILES = {
    ".tif": (".tfw", ".tifw"),
    ".tiff": (".tfw", ".tiffw"),
    ".jpg": (".jgw", ".jpgw"),
    ".jpeg": (".jgw", ".jpegw"),
    ".png": (".pgw", ".pngw"),
    ".bmp": (".bpw", ".bmpw"),
    ".gif": (".gfw", ".gifw"),
}
RASTER_SIDE_FILES = (".aux.xml", ".ovr", ".msk", ".vat.dbf", ".vat.cpg")  # after the whole name
_OWN_SIDE_FILES = {**WORLD_FILES, ".asc": (".prj",), ".img": (".ige", ".rrd", ".rde")}
RASTER_COMPANIONS = {
    suffix: (*_OWN_SIDE_FILES[suffix], *(suffix + ending for ending in RASTER_SIDE_FILES)) for suffix in RASTER_OUTPUTS
}
