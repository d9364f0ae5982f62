"""A GeoDataFrame or a GeoSeries as a layer, for the jobs that only read one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..errors import KoreanDatumError
from ..files.vectors.layer import Layer
from ..geodesy.rings import Rings
from ..language import tr


def has_geometry(given: object) -> bool:
    return str(getattr(getattr(given, "geometry", None), "dtype", "")) == "geometry"


class FrameLayer(Layer):
    def __init__(self, frame: Any) -> None:
        if not has_geometry(frame):
            raise KoreanDatumError(tr("The frame has no geometry column. Make it a GeoDataFrame first."))
        self._frame, self.name, self.count = frame, type(frame).__name__, len(frame)
        self.crs_text = frame.crs.to_wkt() if frame.crs else None

    def shapes(self, most: int | None = None) -> Rings:
        import shapely

        features = np.asarray(self._frame.geometry.array)[:: max(1, self.count // most) if most else 1]
        paths = features
        owners: np.ndarray = np.arange(len(features))
        while (shapely.get_type_id(paths) >= shapely.GeometryType.MULTIPOINT).any():
            paths, wholes = shapely.get_parts(paths, return_index=True)
            owners = owners[wholes]
        is_polygon = shapely.get_type_id(paths) == shapely.GeometryType.POLYGON
        is_other = ~is_polygon & (shapely.get_num_coordinates(paths) > 0)
        rings, polygons = shapely.get_rings(paths[is_polygon], return_index=True)
        holes = np.append(np.diff(polygons, prepend=-1) == 0, np.zeros(is_other.sum(), dtype=bool))
        owners = np.append(owners[is_polygon][polygons], owners[is_other])
        order = np.argsort(owners, kind="stable")
        paths = np.append(rings, paths[is_other])[order]
        bounds = np.append(0, np.cumsum(shapely.get_num_coordinates(paths)))
        return Rings(shapely.get_coordinates(paths), bounds, owners[order], holes[order], len(features))

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        """A named index is a field too."""
        table = self._frame.to_frame() if self._frame.ndim == 1 else self._frame
        columns = {name: values for name, values in table.items() if str(values.dtype) != "geometry"}
        if table.index.name is not None:
            columns.setdefault(table.index.name, table.index)
        rows = zip(*(values.tolist() for values in columns.values())) if columns else iter([()] * self.count)
        return list(map(str, columns)), rows
