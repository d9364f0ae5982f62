"""GDAL, where it is installed, without changing its settings for the rest of QGIS."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import KoreanDatumError
from ..language import tr


class Session:
    def __init__(self, path: Path) -> None:
        try:
            from osgeo import gdal, ogr, osr
        except ImportError:
            raise KoreanDatumError(
                tr(
                    "{path}: This needs GDAL, which is not installed for this Python. Use QGIS, or keep to one of "
                    "shapefile, GeoPackage, GeoJSON, DXF, CSV and XLSX on both sides.",
                    path=path,
                )
            ) from None
        self.path, self.gdal, self.ogr, self.osr = path, gdal, ogr, osr

    def check(self, result: Any = True) -> Any:
        """`result`, unless it is None or GDAL has reported a failure since `forget`."""
        if result is None or self.gdal.GetLastErrorType() >= self.gdal.CE_Failure:
            raise self.error(self.gdal.GetLastErrorMsg() or tr("unknown format"))
        return result

    def forget(self) -> None:
        self.gdal.ErrorReset()

    def error(self, cause: object) -> KoreanDatumError:
        return KoreanDatumError(
            tr(
                "{path}: GDAL reports '{cause}'. Check that the file is whole, that the disk has room, and that the "
                "format can hold the data.",
                path=self.path,
                cause=cause,
            )
        )


@contextmanager
def gdal_session(path: Path, **settings: str) -> Iterator[Session]:
    """Works whether or not the host has turned GDAL's exceptions on. Handlers and settings are this thread's."""
    session = Session(path)
    warnings.filterwarnings("ignore", "Neither .*UseExceptions", FutureWarning)
    session.gdal.PushErrorHandler("CPLQuietErrorHandler")
    session.forget()
    for key, value in settings.items():
        session.gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield session
    except RuntimeError as error:
        raise session.error(error) from None
    finally:
        for key in settings:
            session.gdal.SetThreadLocalConfigOption(key, None)
        session.gdal.PopErrorHandler()
