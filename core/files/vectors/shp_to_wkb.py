"""A block of shapefile records as WKB, typed and grouped as GDAL reads them."""

from __future__ import annotations

import numpy as np

from ...geodesy.rings import Rings
from .geometry_types import LINE, POINT, POLYGON, TO_MULTI, code_of
from .ring_grouping import outer_rings
from .runs import Runs, at_any_byte, ranges, starts_of
from .shp_records import SHAPE_LINE, SHAPE_MULTIPOINT, SHAPE_POINT, SHAPE_POLYGON, Records
from .wkb import Geometries

_PART_TYPES = np.zeros(10, dtype=np.int64)
_PART_TYPES[[SHAPE_POINT, SHAPE_MULTIPOINT, SHAPE_LINE, SHAPE_POLYGON]] = POINT, POINT, LINE, POLYGON
_TYPE_BYTES, _COUNT_BYTES = 5, 4  # the byte order with a type code; a number of parts, rings or points


def base_types(records: Records) -> np.ndarray:
    """Of each record; 0 for a null."""
    if (records.parts > 1).any():
        paths = records.paths()
        parts = np.bincount(
            paths.owners[_outers(records, paths) == np.arange(len(paths.owners))], None, len(records.rows)
        )
    else:
        parts = np.minimum(records.counts, 1)
    return (_PART_TYPES[records.kinds % 10] + TO_MULTI * _is_multi(records, parts)) * (parts > 0)


def to_geometries(records: Records, with_m: bool) -> Geometries:
    paths = records.paths()
    outers = _outers(records, paths)
    is_hole = outers != np.arange(len(outers))
    order = np.lexsort((is_hole, outers))  # each outer ring, then its holes
    opens_part, counts, owners = ~is_hole[order], np.diff(paths.bounds)[order], paths.owners
    parts = np.bincount(owners[opens_part], minlength=len(records.rows))
    opens_multi = _is_multi(records, parts)[owners] & (np.diff(owners, prepend=-1) > 0)
    part_types, with_z = _PART_TYPES[records.kinds % 10][owners], records.with_z[owners]
    codes, strides = code_of(part_types, with_z, with_m), 16 + 8 * with_z + 8 * with_m
    opens_polygon, is_counted = opens_part & (part_types == POLYGON), part_types != POINT

    multi_bytes = opens_multi * (_TYPE_BYTES + _COUNT_BYTES)
    heads = multi_bytes + opens_part * _TYPE_BYTES + opens_polygon * _COUNT_BYTES + is_counted * _COUNT_BYTES
    sizes = heads + counts * strides
    begins, buffer = starts_of(sizes), bytearray(int(sizes.sum()))
    part_begins, words = begins + multi_bytes, at_any_byte(buffer, "<u4")
    _put_types(buffer, begins[opens_multi], codes[opens_multi] + TO_MULTI)
    words[begins[opens_multi] + _TYPE_BYTES] = parts[owners[opens_multi]]
    _put_types(buffer, part_begins[opens_part], codes[opens_part])
    words[part_begins[opens_polygon] + _TYPE_BYTES] = np.bincount(outers)[order[opens_polygon]]
    words[(begins + heads)[is_counted] - _COUNT_BYTES] = counts[is_counted]

    vertices = ranges(paths.bounds[order], counts) if is_hole.any() else slice(None)
    runs = Runs(buffer, begins + heads, counts, 16 if (strides == 16).all() else strides)
    runs.put(paths.points[vertices])
    if with_m or with_z.any():
        z, m = (np.nan_to_num(values[vertices], posinf=np.inf, neginf=-np.inf) for values in records.z_and_m())
        numbers, has_z = at_any_byte(buffer, "<f8"), np.repeat(with_z, counts)
        numbers[runs.offsets[has_z] + 16] = z[has_z]
        if with_m:
            numbers[runs.offsets + 16 + 8 * has_z] = m
    return Geometries([buffer], records.rows + 1, sizes=np.bincount(owners, sizes, len(records.rows)).astype(np.int64))


def _outers(records: Records, paths: Rings) -> np.ndarray:
    is_polygon = (records.kinds % 10 == SHAPE_POLYGON)[paths.owners]
    themselves = np.arange(len(paths.owners))
    return np.where(is_polygon, outer_rings(paths), themselves) if is_polygon.any() else themselves


def _is_multi(records: Records, parts: np.ndarray) -> np.ndarray:
    return (parts > 1) | (records.kinds % 10 == SHAPE_MULTIPOINT)


def _put_types(buffer: bytearray, offsets: np.ndarray, codes: np.ndarray) -> None:
    at_any_byte(buffer, "u1")[offsets] = 1  # little-endian
    at_any_byte(buffer, "<u4")[offsets + 1] = codes
