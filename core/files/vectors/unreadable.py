"""Why a file cannot be read as a layer: what it really is, where that can be told."""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import KoreanDatumError, NoCoordinatesError
from ...language import deferred, tr
from ..gdal_access import gdal_session, has_gdal
from ..rasters.formats import RASTERS

_NGI = deferred(
    "This is the National Geographic Information Institute's NGI format (.ngi with .nda), which cannot be read here. "
    "Download the sheet as a shapefile or DXF, or export it as one."
)
_CIF = deferred(
    "This is the cadastral CIF format, which cannot be read here. Export it from the cadastral program as a shapefile "
    "or DXF."
)
_DWG = deferred("This is a DWG drawing, which cannot be read here. Save it from CAD as a text DXF.")
_ARCHIVE = deferred("This is an archive of another kind than zip. Unpack it, and convert the files in it.")
_WEB_PAGE = deferred("This is a web page, as a failed download leaves. Download the file again.")
_PROJECT = deferred("This is a QGIS project, which only refers to layers. Convert the layers' own files.")
_BY_SUFFIX = {".ngi": _NGI, ".nda": _NGI, ".cif": _CIF, ".dwg": _DWG, ".qgs": _PROJECT, ".qgz": _PROJECT}
_BY_CONTENT = {
    rb"\s*<LAYER_START>": _NGI,
    rb"AC10\d\d": _DWG,
    rb"7z\xbc\xaf|Rar!|ALZ\x01|EGGA": _ARCHIVE,
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)": _WEB_PAGE,
}


class RasterError(NoCoordinatesError):
    """A raster, where a layer or a table is expected."""


def raster_error(format_name: str) -> RasterError:
    return RasterError(
        tr(
            "This is a raster ({format}), not a vector layer or a table. Choose a layer or a table here.",
            format=format_name,
        )
    )


def unknown_format() -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "Neither Korean Datum nor GDAL knows this format. Export it from the program that made it as a shapefile, "
            "GeoPackage, DXF or CSV."
        )
    )


def real_cause(path: Path) -> KoreanDatumError | None:
    """For a file that has failed to open. None where the reader's own error says as much as is known."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        head = stream.read(200)
    if not head:
        return KoreanDatumError(tr("The file is empty. Copy or download it again."))
    by_content = (message for pattern, message in _BY_CONTENT.items() if re.match(pattern, head))
    if message := _BY_SUFFIX.get(path.suffix.lower()) or next(by_content, None):
        return KoreanDatumError(tr(message))
    return None


def raster_format(path: Path) -> str | None:
    if not has_gdal():
        return path.suffix[1:].upper() if path.suffix.lower() in RASTERS else None
    try:
        with gdal_session(path) as session:
            raster = session.keep(session.gdal.OpenEx(str(path), session.gdal.OF_RASTER))
            return str(raster.GetDriver().LongName)
    except KoreanDatumError:
        return None
