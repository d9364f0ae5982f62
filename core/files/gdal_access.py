"""GDAL, where it is installed, without changing its settings for the rest of QGIS."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import KoreanDatumError
from ..language import tr

_LARGEST_OLD_TYPE = 7  # up to the geometry collection, OGR marks Z by a flag and not by ISO's 1000


class GdalError(KoreanDatumError):
    """A failure inside GDAL. `cause` is in GDAL's own words."""

    cause = ""


def has_gdal() -> bool:
    try:
        from osgeo import gdal  # noqa: F401
    except ImportError:
        return False
    return True


class Session:
    def __init__(self, path: Path) -> None:
        try:
            from osgeo import gdal, ogr, osr
        except ImportError:
            raise KoreanDatumError(
                tr(
                    "{path}: This needs GDAL, which is not installed for this Python. Use QGIS, or keep to shapefile, "
                    "GeoPackage, GeoJSON, CSV and XLSX, or to DXF as the output.",
                    path=path,
                )
            ) from None
        self.path, self.gdal, self.ogr, self.osr = path, gdal, ogr, osr
        self._datasets: list[Any] = []

    def check(self, result: Any = True) -> Any:
        """`result`, unless it is None or GDAL has reported a failure since `forget`."""
        if result is None or self.gdal.GetLastErrorType() >= self.gdal.CE_Failure:
            raise self.error(self.last_message() or tr("unknown format"))
        return result

    def keep(self, dataset: Any) -> Any:
        """A dataset that has just been opened. It is closed with the session, though a traceback may refer to it."""
        if dataset is None:
            self.check(None)
        self._datasets.append(dataset)
        return dataset

    def close_datasets(self) -> None:
        """Their layers must not be used afterwards."""
        while self._datasets:
            dataset = self._datasets.pop()
            if hasattr(dataset, "Close"):  # from GDAL 3.8
                dataset.Close()
            else:
                type(dataset).__swig_destroy__(dataset)

    def forget(self) -> None:
        self.gdal.ErrorReset()

    def last_message(self) -> str:
        message = self.gdal.GetLastErrorMsg()
        data = message if isinstance(message, bytes) else message.encode(errors="replace")
        return str(data.decode(errors="replace").strip())

    def error(self, cause: object) -> GdalError:
        error = GdalError(
            tr(
                "{path}: GDAL reports '{cause}'. Check whether QGIS opens the file, or try another format.",
                path=self.path,
                cause=cause,
            )
        )
        error.cause = str(cause)
        return error

    def type_of(self, iso_code: int) -> int:
        """OGR's code for a geometry type."""
        dimensions, base = divmod(iso_code, 1000)
        return int(self.ogr.GT_SetZ(base)) if dimensions == 1 and base <= _LARGEST_OLD_TYPE else iso_code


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
        try:
            yield session
        finally:
            session.close_datasets()
    except RuntimeError as error:
        raise session.error(error) from None
    finally:
        for key in settings:
            session.gdal.SetThreadLocalConfigOption(key, None)
        session.gdal.PopErrorHandler()
