"""Excel 97-2003 workbooks: through xlrd where it is installed, and otherwise through GDAL."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from ...errors import KoreanDatumError
from ...language import tr
from ...progress import Progress
from ..gdal_access import gdal_session
from .cell_formats import EPOCH_1900, EPOCH_1904, format_kind, number_text

Sheets = dict[str, list[list[str]]]
_NUMBER, _DATE, _BOOLEAN, _ERROR = 2, 3, 4, 5  # xlrd's cell types


def read_xls(path: Path, progress: Progress) -> tuple[Sheets, list[str]]:
    """The rows of each sheet, and warnings."""
    try:
        import xlrd
    except ImportError:
        unformatted = tr(
            "Cell formats of this old workbook are not read, so a code shown as 001 becomes 1. To keep them, save it "
            "as XLSX, or install xlrd."
        )
        return _through_gdal(path), [unformatted]
    content = path.read_bytes()
    try:
        # Without a code page, which only Excel 95 files need, xlrd would take Korean text for Latin.
        options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
        book = xlrd.open_workbook(file_contents=content, **options)
        if book.biff_version < 80 and book.codepage is None:
            book = xlrd.open_workbook(file_contents=content, encoding_override="cp949", **options)
        formats = _formats(book)
    except Exception:  # xlrd lets errors of every type through on a file that it cannot read
        raise KoreanDatumError(
            tr("This old or password-protected workbook cannot be opened here. Save it as XLSX, without a password.")
        ) from None
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900

    def text(cell: Any) -> str:
        if cell.ctype in (_NUMBER, _DATE):
            return number_text(cell.value, formats.get(cell.xf_index, ""), epoch)
        if cell.ctype == _BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        return xlrd.error_text_from_code.get(cell.value, "#N/A") if cell.ctype == _ERROR else cell.value

    sheets: Sheets = {}
    for sheet in book.sheets():
        rows = sheets[sheet.name] = []
        for number in range(sheet.nrows):
            progress.check()
            rows.append([text(cell) for cell in sheet.row(number)])
    return sheets, []


def _formats(book: Any) -> dict[int, str]:
    patterns = {number: each.format_str or "" for number, each in book.format_map.items()}
    return {
        index: format_kind(style.format_key, patterns.get(style.format_key, ""))
        for index, style in enumerate(book.xf_list)
    }


def _through_gdal(path: Path) -> Sheets:
    try:
        with gdal_session(path, OGR_XLS_HEADERS="DISABLE", OGR_XLS_FIELD_TYPES="STRING") as session:
            book = session.check(session.ogr.Open(str(path)))
            return {
                sheet.GetName(): [
                    [row.GetFieldAsString(index) for index in range(row.GetFieldCount())] for row in sheet
                ]
                for sheet in book
            }
    except KoreanDatumError:
        raise KoreanDatumError(
            tr("This old workbook needs xlrd (pip install xlrd), or has a password. Or save it as XLSX, without one.")
        ) from None
