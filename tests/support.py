"""Oracles and file builders that share no code with the product."""

import csv
import struct
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
SAMPLES = ROOT / "resources" / "samples"
PRJ_5174 = CRS.from_epsg(5174).to_wkt("WKT1_ESRI")
SQUARE = [(198000.0, 451000.0), (198000.0, 451100.0), (198100.0, 451100.0), (198100.0, 451000.0), (198000.0, 451000.0)]
NATIONAL = (
    "+proj=molobadekas +x=-145.907 +y=505.034 +z=685.756 +rx=-1.162 +ry=2.347 +rz=1.592 +s=6.342 "
    "+px=-3159521.31 +py=4068151.32 +pz=3748113.85 +convention=coordinate_frame"
)
_OLD_TO_NEW = Transformer.from_crs(5174, 5186, always_xy=True)


def by_proj(points):
    """EPSG:5174 to EPSG:5186."""
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    return np.column_stack(_OLD_TO_NEW.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def gap(first, second):
    """The largest difference."""
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    assert first.shape == second.shape
    assert first.size
    return np.abs(first - second).max()


def read_rows(path, encoding="utf-8-sig"):
    with open(path, encoding=encoding, newline="") as stream:
        return list(csv.DictReader(stream))


def side_of(rows, side):
    return np.array([[row[f"{side}_easting"], row[f"{side}_northing"]] for row in rows], dtype=float)


def write_rows(path, rows):
    with open(path, "w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_control(path, source, target, **columns):
    titles = ("source_easting", "source_northing", "target_easting", "target_northing")
    rows = [
        {"name": f"P{index}", **dict(zip(titles, values)), **{key: column[index] for key, column in columns.items()}}
        for index, values in enumerate(np.hstack([source, target]).tolist())
    ]
    return write_rows(path, rows)


def degrees(text):
    return sum(float(part) / 60**place for place, part in enumerate(text.split()))


def scattered(count, size=3000, seed=0):
    return np.random.default_rng(seed).uniform(0, size, (count, 2)).round(2) + np.array([197_000, 450_000])


def write_shapefile(path, features, prj=PRJ_5174, names=None, encoding="cp949", cpg=None, language=0):
    """Polygons, each a list of rings or None, with one text field."""
    records, index = b"", b""
    for number, rings in enumerate(features, 1):
        content = struct.pack("<i", 0)
        if rings is not None:
            points = np.array([point for ring in rings for point in ring], dtype=float)
            starts = np.cumsum([0, *map(len, rings[:-1])])
            content = struct.pack("<i4d2i", 5, *points.min(axis=0), *points.max(axis=0), len(rings), len(points))
            content += starts.astype("<i4").tobytes() + points.tobytes()
        index += struct.pack(">2i", 50 + len(records) // 2, len(content) // 2)
        records += struct.pack(">2i", number, len(content) // 2) + content
    upper = str.upper if path.suffix.isupper() else str
    for suffix, body in ((".shp", records), (".shx", index)):
        header = struct.pack(">7i", 9994, 0, 0, 0, 0, 0, 50 + len(body) // 2) + struct.pack("<2i8d", 1000, 5, *[0] * 8)
        path.with_suffix(upper(suffix)).write_bytes(header + body)
    names = names or ["종로구"] * len(features)
    table = struct.pack("<4BIHH17xB2x", 3, 126, 1, 1, len(names), 65, 41, language)
    table += (
        "행정구역명".encode(encoding)[: 10 if encoding == "cp949" else 9].ljust(11, b"\0")
        + b"C"
        + struct.pack("<4xB15x", 40)
        + b"\r"
    )
    path.with_suffix(upper(".dbf")).write_bytes(
        table + b"".join(b" " + name.encode(encoding).ljust(40) for name in names)
    )
    for suffix, text in ((".prj", prj), (".cpg", cpg)):
        if text:
            path.with_suffix(upper(suffix)).write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def shapefile_features(path):
    """The vertices of each line or polygon, in the order of the file."""
    data, position, features = memoryview(path.read_bytes()), 100, []
    while position < len(data):
        length = struct.unpack_from(">i", data, position + 4)[0] * 2
        parts, count = struct.unpack_from("<2i", data, position + 44) if length > 4 else (0, 0)
        features.append(np.frombuffer(data[position + 52 + 4 * parts :][: 16 * count]).reshape(-1, 2))
        position += 8 + length
    return features


def shapefile_points(path):
    return np.vstack(shapefile_features(path))


def write_layer(path, wkts, name="layer", epsg=5174, kind=0, fields=None, options=()):
    """Through GDAL. `fields` maps a name to its OGR type and values."""
    from osgeo import ogr, osr

    driver = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".fgb": "FlatGeobuf"}[path.suffix]
    source = ogr.Open(str(path), 1) if path.exists() else ogr.GetDriverByName(driver).CreateDataSource(str(path))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(epsg)
    layer = source.CreateLayer(name, reference, kind, list(options))
    fields = fields or {"n": (ogr.OFTInteger, range(len(wkts)))}
    for title, (field_type, _) in fields.items():
        layer.CreateField(ogr.FieldDefn(title, field_type))
    layer.StartTransaction()
    for index, wkt in enumerate(wkts):
        feature = ogr.Feature(layer.GetLayerDefn())
        if wkt:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for column, (_, values) in enumerate(fields.values()):
            feature.SetField(column, values[index])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def read_layer(path, name=0, **settings):
    """Through GDAL: each feature's geometry and attributes."""
    from osgeo import gdal

    # Running an algorithm makes QGIS turn GDAL's recoding off for the whole process.
    gdal.SetConfigOption("SHAPE_ENCODING", None)
    source = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=[f"{key}={value}" for key, value in settings.items()])
    return [
        (feature.geometry().Clone() if feature.geometry() else None, feature.items())
        for feature in source.GetLayer(name)
    ]


def vertices(geometry):
    """Rows of east, north, Z and M from an OGR geometry."""
    if geometry is None or geometry.IsEmpty():
        return np.empty((0, 4))
    own = [
        geometry.GetPointZM(index) for index in range(0 if geometry.GetGeometryCount() else geometry.GetPointCount())
    ]
    return np.vstack(
        [
            np.reshape(own, (-1, 4)),
            *(vertices(geometry.GetGeometryRef(index)) for index in range(geometry.GetGeometryCount())),
        ]
    )


def assert_only_moved(before, after):
    """Two results of `read_layer`."""
    assert [attributes for _, attributes in after] == [attributes for _, attributes in before]
    assert [each and each.GetGeometryType() for each, _ in after] == [
        each and each.GetGeometryType() for each, _ in before
    ]
    old, new = (np.vstack([vertices(geometry) for geometry, _ in layer]) for layer in (before, after))
    assert gap(new[:, :2], by_proj(old[:, :2])) < 1e-4
    assert np.array_equal(new[:, 2:], old[:, 2:])


_RING = "(198000 451000,198000 451100,198100 451100,198100 451000,198000 451000)"
EVERY_GEOMETRY = [
    "POINT (198000 451000)",
    "POINT ZM (198000 451000 35.5 7)",
    "POINT EMPTY",
    None,
    "LINESTRING M (198000 451000 1,198050 451020 2)",
    "LINESTRING EMPTY",
    f"POLYGON ({_RING},(198010 451010,198020 451010,198020 451020,198010 451010))",
    "POLYGON ((198000 451000,198100 451100,198100 451000,198000 451100,198000 451000))",
    f"MULTIPOLYGON (({_RING}))",
    "MULTIPOINT Z ((198000 451000 1),(198001 451001 2))",
    "CIRCULARSTRING (198000 451000,198010 451030,198100 451000)",
    "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (198000 451000,198050 451050,198100 451000),(198100 451000,198000 "
    "451000)))",
    f"GEOMETRYCOLLECTION (POINT (198000 451000),GEOMETRYCOLLECTION (POLYGON ({_RING})))",
]
