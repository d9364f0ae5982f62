"""Builders and oracles for the tests of layer formats. They share no code with the product."""

import json
import sqlite3
import struct
from contextlib import closing

import numpy as np

from support import by_proj, gap, vertices, write_layer

# OGR's field types.
INTEGER, REAL, TEXT, DATE, DATE_TIME, INTEGER64 = 0, 2, 4, 9, 11, 12
CRS_5174 = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::5174"}}
POINTS = [(198000.0 + 100 * step, 451000.0 + 70 * step) for step in range(4)]


def clockwise(west, south, side):
    west, south = 198000.0 + west, 451000.0 + south
    return [(west, south), (west, south + side), (west + side, south + side), (west + side, south), (west, south)]


def write_dbf(path, fields, rows, deleted=()):
    """`fields` are a name, a type letter, a width and decimals; `rows` hold bytes."""
    head = struct.pack("<4BIHH20x", 3, 126, 1, 1, len(rows), 33 + 32 * len(fields), 1 + sum(each[2] for each in fields))
    head += b"".join(
        struct.pack("<11sc4xBB14x", name.encode(), letter.encode(), *size) for name, letter, *size in fields
    )
    records = (
        (b"*" if number in deleted else b" ")
        + b"".join((cell.ljust if each[1] == "C" else cell.rjust)(each[2]) for each, cell in zip(fields, row))
        for number, row in enumerate(rows)
    )
    path.with_suffix(".dbf").write_bytes(head + b"\r" + b"".join(records))


def write_points(path, script="", **options):
    """A layer of `POINTS`; a GeoPackage is then changed by the SQL `script`."""
    write_layer(path, [f"POINT ({east} {north})" for east, north in POINTS], kind=1, **options)
    if script:
        with closing(connect(path)) as database:
            database.executescript(script)
    return path


def connect(path):
    """With the functions that GDAL's triggers call, for plain points."""
    database = sqlite3.connect(path)
    database.create_function("ST_IsEmpty", 1, lambda blob: 0, deterministic=True)
    for name, offset in (("MinX", 13), ("MaxX", 13), ("MinY", 21), ("MaxY", 21)):
        database.create_function(
            f"ST_{name}", 1, lambda blob, at=offset: struct.unpack_from("<d", blob, at)[0], deterministic=True
        )
    return database


def query(path, statement, *values):
    with closing(connect(path)) as database:
        return database.execute(statement, values).fetchall()


def assert_points_moved(path, table="layer", column="geom"):
    blobs = query(path, f'SELECT "{column}" FROM "{table}"')
    assert gap([struct.unpack_from("<2d", blob, 13) for (blob,) in blobs], by_proj(POINTS)) < 1e-6


def assert_valid_geopackage(path):
    from osgeo_utils.samples.validate_gpkg import check

    findings = check(str(path), abort_at_first_error=False, extra_checks=True)
    # Older versions of the validator look for the flag of an empty geometry in the wrong bit.
    assert [text for _, text in findings if "empty_flag" not in text] == []
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    for table, column in query(path, "SELECT table_name, column_name FROM gpkg_geometry_columns"):
        assert query(path, "SELECT rtreecheck(?)", f"rtree_{table}_{column}") == [("ok",)]


def write_geojson(path, features, encoding="utf-8", **members):
    """`features` are whole ones, or geometries."""
    whole = [
        each if "geometry" in each else {"type": "Feature", "properties": {}, "geometry": each} for each in features
    ]
    root = {"type": "FeatureCollection", "crs": CRS_5174, **members, "features": whole}
    path.write_text(
        json.dumps({key: value for key, value in root.items() if value is not None}, ensure_ascii=False), encoding
    )
    return path


def point(index=0, **more):
    return {"type": "Point", "coordinates": list(POINTS[index]), **more}


def described(path):
    """Through GDAL: the layer's type, its fields, and each feature's WKB and values."""
    from osgeo import gdal

    gdal.SetConfigOption("SHAPE_ENCODING", None)
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layer = dataset.GetLayer()
    fields = [(each.GetName(), each.GetTypeName(), each.GetSubType(), each.GetWidth()) for each in layer.schema]
    features = [(each.geometry().ExportToIsoWkt() if each.geometry() else None, each.items()) for each in layer]
    return layer.GetGeomType(), fields, features


def by_gdal(source, output, *words, encoding=None):
    from osgeo import gdal

    gdal.SetConfigOption("SHAPE_ENCODING", None)
    opened = gdal.OpenEx(str(source), gdal.OF_VECTOR, open_options=[f"ENCODING={encoding}"] if encoding else [])
    gdal.VectorTranslate(str(output), opened, options=list(words))
    return output


def all_vertices(layer):
    """Of a result of `read_layer`."""
    return np.vstack([vertices(geometry) for geometry, _ in layer])[:, :2]
