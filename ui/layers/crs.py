"""QGIS's CRSs as the core's systems, and back."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsMapLayer,
)

from ...core.errors import KoreanDatumError
from ...core.files.vectors.layer import read_prj
from ...core.geodesy.catalogue import CATALOGUE
from ...core.geodesy.conversions import Conversion
from ...core.geodesy.definitions import read_system
from ...core.geodesy.ellipsoids import Pair
from ...core.geodesy.systems import System
from ...core.geodesy.wkt_writer import to_wkt
from ...core.language import tr
from .origins import file_of

_WORLD_ELLIPSOIDS = ("EPSG:7030", "EPSG:7019", "WGS84", "GRS80")


def crs_of(system: System) -> QgsCoordinateReferenceSystem:
    """Invalid for a local plane, which QGIS then draws as it is."""
    if system.is_local:
        return QgsCoordinateReferenceSystem()
    return (
        QgsCoordinateReferenceSystem(system.id) if system.epsg else QgsCoordinateReferenceSystem.fromWkt(to_wkt(system))
    )


def assign_written_crs(layer: QgsMapLayer) -> None:
    """QGIS does not look for a drawing's `.prj`."""
    path = file_of(layer)
    if path and path.suffix.lower() == ".dxf" and (text := read_prj(path)):
        try:
            layer.setCrs(crs_of(read_system(text)))
        except KoreanDatumError:
            layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(text))


def definition_of(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    return (
        crs.authid() if crs.authid() in CATALOGUE else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    )


def foreign_legs(context: QgsCoordinateTransformContext) -> Callable[[str], Conversion]:
    """For `Request.foreign`."""
    return lambda text: QgisLeg(text, context)


class QgisLeg(Conversion):
    """From a CRS outside the catalogue to WGS 84, computed by QGIS."""

    def __init__(self, text: str, context: QgsCoordinateTransformContext) -> None:
        crs = QgsCoordinateReferenceSystem()
        if not (crs.createFromUserInput(f"EPSG:{text}" if text.isdigit() else text) and crs.isValid()):
            raise KoreanDatumError(
                tr("QGIS does not know the coordinate system '{text}' either. Choose another.", text=text[:80])
            )
        name, wkt = (
            crs.description() or tr("Other system"),
            crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED),
        )
        esri = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT1_ESRI)
        self.source = System(crs.authid() or name, name, name, None, foreign=wkt, foreign_esri=esri)
        self.target = CATALOGUE["EPSG:4326"]
        world = crs_of(self.target)
        self._there, self._back = (
            QgsCoordinateTransform(crs, world, context),
            QgsCoordinateTransform(world, crs, context),
        )
        if not self._there.isValid():
            raise KoreanDatumError(tr("QGIS has no way from {system} to WGS 84. Choose another system.", system=name))
        self._same_datum = crs.ellipsoidAcronym() in _WORLD_ELLIPSOIDS

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return transformed(self._there, east, north)

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return transformed(self._back, east, north)

    def steps(self) -> list[str]:
        return [tr("QGIS converts between {system} and WGS 84.", system=self.source.label)]

    @property
    def accuracy(self) -> float | None:
        return 0.0 if self._same_datum else None


def transformed(transform: QgsCoordinateTransform, east: np.ndarray, north: np.ndarray) -> Pair:
    # A line is the one way to hand QGIS many points in one call.
    points, finite = np.full((len(east), 2), np.nan), np.flatnonzero(np.isfinite(east + north))
    line = QgsLineString(east[finite].tolist(), north[finite].tolist())
    try:
        line.transform(transform)
        points[finite] = np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2)
    except QgsCsException:
        if len(finite) > 1:  # find which, by halves
            for half in np.array_split(finite, 2):
                points[half] = np.column_stack(transformed(transform, east[half], north[half]))
    return points[:, 0].copy(), points[:, 1].copy()
