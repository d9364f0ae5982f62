"""File types by extension. No numpy here: the toolbox lists these while QGIS starts."""

from ..language import deferred

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".dat", ".xyz")
TABLE_OUTPUTS = (".csv", ".tsv", ".txt", ".xlsx")
GDAL_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".dxf": "DXF",
    ".fgb": "FlatGeobuf",
    ".gml": "GML",
    ".kml": "KML",
}
LAYERS = (*GDAL_DRIVERS, ".zip")
FILE_GEODATABASE = ".gdb"  # a folder, but one dataset
LAYERS_ONLY_READ = (".tab", ".mif", ".kmz", FILE_GEODATABASE)
EXPORT_TITLES = {
    "proj": deferred("PROJ pipeline"),
    "towgs84": deferred("PROJ string with +towgs84"),
    "wkt": deferred("WKT with TOWGS84"),
    "ntv2": deferred("NTv2 grid"),
}
BATCH_FORMATS = {
    "": deferred("As each input"),
    ".gpkg": deferred("GeoPackage"),
    ".shp": deferred("Shapefile"),
    ".geojson": deferred("GeoJSON"),
}
