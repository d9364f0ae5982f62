"""The benchmark's data, made from a seed: parcels of 20 vertices, a table, and control points with blocks."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np
from osgeo import ogr, osr
from pyproj import CRS

from korean_datum.core import conversion

ORIGIN, SIZE, VERTICES = np.array([176_000.0, 441_000.0]), 9000.0, 20
_RECORD = np.dtype(
    [
        ("number", ">i4"),
        ("length", ">i4"),
        ("kind", "<i4"),
        ("box", "<f8", 4),
        ("counts", "<i4", 3),
        ("points", "<f8", (VERTICES, 2)),
    ]
)
_FIELDS = (("PNU", "C", 19), ("JIBUN", "C", 15), ("AREA", "N", 9))


real_shapes: Path | None = None  # a polygon layer whose shapes stand in for the generated ones


def write_parcels(path: Path, count: int, seed: int) -> None:
    _write_generated(path, count, seed)
    if real_shapes:
        _replace_shapes(path, count, real_shapes)


def _replace_shapes(path: Path, count: int, source: Path) -> None:
    """With copies of the layer, each a little beside the last, over the same area as the generated parcels."""
    given, scratch = ogr.Open(str(source)), path.with_name("copies.shp")
    west, _, south, _ = given.GetLayer().GetExtent()
    shapes = [feature.GetGeometryRef().Clone() for feature in given.GetLayer() if feature.GetGeometryRef()]
    copies = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(scratch))
    layer = copies.CreateLayer("copies", geom_type=ogr.wkbPolygon)
    for copy, first in enumerate(range(0, count, len(shapes))):
        east, north = ORIGIN - (west, south) + 3.7 * copy
        options = osr.CoordinateTransformationOptions()
        options.SetOperation(f"+proj=affine +xoff={east} +yoff={north}")
        shift = osr.CoordinateTransformation(None, None, options)
        for shape in shapes[: count - first]:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(shape)
            feature.GetGeometryRef().Transform(shift)
            layer.CreateFeature(feature)
    del feature, layer, copies
    for suffix in (".shp", ".shx"):
        scratch.with_suffix(suffix).replace(path.with_suffix(suffix))
    scratch.with_suffix(".dbf").unlink()


def _write_generated(path: Path, count: int, seed: int) -> None:
    """Rows of parcels over the same area whatever their number, with three attributes."""
    random, across = np.random.default_rng(seed), int(np.ceil(count**0.5))
    angles = -np.linspace(0, 2 * np.pi, VERTICES)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    index = np.column_stack(
        [50 + np.arange(count) * (_RECORD.itemsize // 2), np.full(count, _RECORD.itemsize // 2 - 4)]
    )
    width = 1 + sum(field[2] for field in _FIELDS)
    with path.open("wb") as shp, path.with_suffix(".dbf").open("wb") as dbf:
        shp.write(_header(count * _RECORD.itemsize))
        dbf.write(struct.pack("<4BIHH20x", 3, 126, 1, 1, count, 33 + 32 * len(_FIELDS), width))
        dbf.write(
            b"".join(struct.pack("<11sc4xB15x", name.encode(), kind.encode(), size) for name, kind, size in _FIELDS)
            + b"\r"
        )
        for numbers in np.array_split(np.arange(count), -(-count // 100_000)):
            centres = ORIGIN + (np.column_stack(np.divmod(numbers, across))[:, ::-1] + 0.5) * SIZE / across
            points = centres[:, None] + circle * random.uniform(0.35, 0.5, (len(numbers), VERTICES, 1)) * SIZE / across
            points[:, -1] = points[:, 0]
            records = np.zeros(len(numbers), _RECORD)
            records["number"], records["length"], records["kind"] = numbers + 1, index[0, 1], 5
            records["box"] = np.hstack([points.min(axis=1), points.max(axis=1)])
            records["counts"], records["points"] = (1, VERTICES, 0), points
            shp.write(records.tobytes())
            dbf.write(
                "".join(
                    f" {number:019d}{f'{number % 999} 대':<14}{number % 500:9d}" for number in numbers.tolist()
                ).encode("cp949")
            )
    path.with_suffix(".shx").write_bytes(_header(8 * count) + index.astype(">i4").tobytes())
    path.with_suffix(".prj").write_text(CRS(5174).to_wkt("WKT1_ESRI"))
    path.with_suffix(".cpg").write_text("CP949")


def scattered(count: int, seed: int) -> np.ndarray:
    return ORIGIN + np.random.default_rng(seed).uniform(0, SIZE, (count, 2))


def write_table(path: Path, count: int, seed: int) -> None:
    with path.open("w", encoding="utf-8") as stream:
        stream.write("code,name,easting,northing\n")
        stream.writelines(
            f"{row:08d},도근{row},{east:.3f},{north:.3f}\n"
            for row, (east, north) in enumerate(scattered(count, seed).tolist())
        )


def write_control(path: Path, count: int, seed: int) -> None:
    """Twelve blocks that differ by decimetres, as in real cadastral control, on a warp, with noise of 1 cm."""
    random, source = np.random.default_rng(seed), scattered(count, seed + 1).round(2)
    block = np.linalg.norm(source[:, None] - scattered(12, seed + 2), axis=2).argmin(axis=1)
    distortion = 1 + random.normal(0, 0.15, (12, 2))[block] + 0.1 * np.sin(source[:, ::-1] / 900)
    target = (
        np.column_stack(conversion(5174, 5186).forward(*source.T)) + distortion + random.normal(0, 0.01, source.shape)
    )
    header = "name,source_easting,source_northing,target_easting,target_northing"
    np.savetxt(
        path, np.column_stack([np.arange(count), source, target]), "%d,%.2f,%.2f,%.3f,%.3f", header=header, comments=""
    )


def _header(length: int) -> bytes:
    return struct.pack(">7i", 9994, 0, 0, 0, 0, 0, 50 + length // 2) + struct.pack(
        "<2i8d", 1000, 5, *ORIGIN, *(ORIGIN + SIZE), 0, 0, 0, 0
    )
