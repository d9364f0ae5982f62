import datetime
import re
import struct
import sys
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from korean_datum.core.errors import CancelledError
from korean_datum.core.files.tables import xlsx_parts, xlsx_writer
from korean_datum.core.files.tables.reader import read_table
from korean_datum.core.progress import Progress
from support import by_proj, gap, scattered
from tables_support import ANGLES, DEGREES, POINTS, between, convert, saved, stored, text, workbook


@pytest.fixture
def extended(command, tmp_path):
    def run(book, edit=None):
        result = command(
            "convert", stored(book, tmp_path, edit), "-o", tmp_path / "out.xlsx", "--from", 5174, "--to", 5186
        )
        return openpyxl.load_workbook(tmp_path / "out.xlsx").active, result.stderr

    return run


def test_a_filter_takes_in_the_new_columns(extended, tmp_path):
    book = workbook()
    book.active.auto_filter.ref = "A1:C4"
    assert extended(book)[0].auto_filter.ref == "A1:F4"
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b"$A$1:$F$4" in archive.read("xl/workbook.xml")


def test_a_table_takes_in_the_new_columns_even_past_styled_cells(extended):
    book = workbook()
    book.active.add_table(Table(displayName="T", ref="A1:C4"))
    book.active["E2"].font = Font(bold=True)
    sheet, warnings = extended(book)
    table = sheet.tables["T"]
    assert (table.ref, table.autoFilter.ref, warnings) == ("A1:F4", "A1:F4", "")
    assert [column.name for column in table.tableColumns] == [cell.value for cell in sheet[1]]
    assert gap([[cell.value for cell in row] for row in sheet["D2:E4"]], by_proj(POINTS)) < 1e-4


def test_a_table_that_cannot_reach_them_is_named_and_a_formula_is_not_written_over(extended):
    book = workbook()
    book.active.add_table(Table(displayName="T", ref="A1:C4"))
    book.active["E2"] = "=B2"
    sheet, warnings = extended(book)
    assert (sheet.tables["T"].ref, sheet["E2"].value, sheet["F1"].value) == ("A1:C4", "=B2", "converted_easting")
    assert "Excel table" in warnings


def test_the_new_columns_show_and_the_hidden_ones_stay_hidden(extended):
    book = workbook()
    book.active.column_dimensions.group("C", "XFD", hidden=True)
    book.active["XFD2"].font = Font(bold=True)
    sheet, _ = extended(book)
    assert [(each.min, each.max, each.hidden) for each in sheet.column_dimensions.values()] == [
        (3, 3, True),
        (4, 6, False),
        (7, 16384, True),
    ]
    assert sheet["D1"].value == "converted_easting"


SPELLINGS = {
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "unnumbered": lambda xml: re.sub(r' r="\w+"', "", xml),
    "indented": lambda xml: re.sub("(?=</?(?:c|row)[ >])", "\n  ", xml),
    "spans": lambda xml: re.sub(r'(<row r="\d+")', r'\1 spans="1:3"', xml),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_sheet_of_many_pieces_however_its_xml_is_spelled(extended, monkeypatch, spelling):
    monkeypatch.setattr(xlsx_parts, "_READ_AT_ONCE", 300)
    points = scattered(40).tolist()
    rows = [["name", "easting", "northing"], *([f"<도근&{n}>", *point] for n, point in enumerate(points))]
    sheet, _ = extended(workbook(rows), SPELLINGS[spelling])
    assert [list(row[:3]) for row in sheet.values] == rows
    assert gap([row[3:5] for row in list(sheet.values)[1:]], by_proj(points)) < 1e-4


@pytest.mark.parametrize("last", ["<t>끝</t>", "<r><t>끝</t></r><rPh><t>kkeut</t></rPh>"])
def test_shared_texts_gaps_and_blank_rows_at_the_end(tmp_path, last):
    sheet = (
        '<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row><row r="2"/>'
        '<row r="4"><c r="A4"><v>198000.49999999997</v></c><c r="B4"><f>1/0</f><v>4.51E5</v></c>'
        '<c r="D4" t="s"><v>2</v></c><c r="E4" t="s"><v>3</v></c></row>'
        '<row r="9"><c r="A9" s="0"/></row></sheetData></worksheet>'
    )
    link = '<Relationship Id="s" Type="x/sharedStrings" Target="texts.xml"/></Relationships>'
    with zipfile.ZipFile(stored(workbook(), tmp_path)) as book, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as copy:
        copy.writestr("xl/workbook.xml", book.read("xl/workbook.xml"))
        links = book.read("xl/_rels/workbook.xml.rels").decode().replace("sharedStrings", "unused")
        copy.writestr("xl/_rels/workbook.xml.rels", links.replace("</Relationships>", link))
        copy.writestr(
            "xl/texts.xml", f"<sst><si><t>x</t></si><si><t>y</t></si><si><t>&lt;a_x000D_</t></si><si>{last}</si></sst>"
        )
        copy.writestr("xl/worksheets/sheet1.xml", sheet)
    assert read_table(tmp_path / "a.xlsx").sample == [[""] * 5, [""] * 5, ["198000.5", "451000", "", "<a\r", "끝"]]


def test_cells_as_text(command, tmp_path):
    values = [
        datetime.timedelta(hours=30, minutes=15),
        datetime.time(6, 5),
        datetime.date(2020, 1, 2),
        1,
        0.1 + 0.2,
        "a&b\n",
    ]
    book = workbook([["x", "y", *"abcdfg"], [*POINTS[0], *values]])
    book.active["F2"].number_format = "000"
    row = convert(command, stored(book, tmp_path)).rows[0]
    assert [row[title] for title in "abcdfg"] == ["30:15:00", "06:05:00", "2020-01-02", "001", "0.3", "a&b\n"]


def test_an_empty_style_is_no_damage(command, tmp_path):
    path = stored(workbook(), tmp_path, lambda xml: xml.replace(' t="n"', ' s=""'))
    assert gap(convert(command, path).points, by_proj(POINTS)) < 1e-4


def test_a_text_stored_twice_is_read_once(tmp_path):
    doubled = '<c r="A2" t="inlineStr"><v>P1</v><is><t>P1</t></is></c>'
    path = stored(workbook(), tmp_path, lambda xml: re.sub('<c r="A2".*?</c>', doubled, xml))
    assert read_table(path).sample[0][0] == "P1"


@pytest.mark.parametrize("pattern", ["[h]:mm:ss.0", "h:mm:ss", "yyyy-mm-dd h:mm:ss"])
def test_angles_that_excel_took_for_times(command, tmp_path, pattern):
    book = workbook([["위도", "경도"], *([(d + m / 60 + s / 3600) / 24 for d, m, s in pair] for pair in ANGLES)])
    for row in book.active["A2:B4"]:
        row[0].number_format = row[1].number_format = pattern
    assert gap(convert(command, stored(book, tmp_path), source=4326).points, between(4326, 5186, DEGREES)) < 1e-4


def test_a_sheet_with_titled_coordinates_wins_over_one_of_mere_numbers(command, tmp_path):
    book = workbook()
    summary = book.create_sheet("집계", 0)
    for row in [["구분", "전기", "당기"], ["대", 45210.5, 230000.5]]:
        summary.append(row)
    result = convert(command, stored(book, tmp_path))
    assert gap(result.points, by_proj(POINTS)) < 1e-4
    assert "집계" in result.stderr


def test_formulas_without_results_are_named(command, tmp_path):
    assert (
        "formulas"
        in convert(command, stored(workbook([["점명", "X", "Y"], ["P", "=1+0", "=2"]]), tmp_path), status=1).error
    )


def test_a_cut_sheet_is_damaged(command, tmp_path):
    path = stored(workbook(), tmp_path, lambda xml: xml[: xml.index('<row r="4"')])
    assert "damaged" in convert(command, path, status=1).error


@pytest.mark.slow
@pytest.mark.parametrize(("width", "status"), [(16_381, 0), (16_382, 1)])
def test_excels_last_column_is_exact(command, tmp_path, width, status):
    path = saved(tmp_path, text("easting,northing" + ",a" * (width - 2), "{east},{north}" + ",b" * (width - 2)))
    result = command("convert", path, "-o", tmp_path / "out.xlsx", "--from", 5174, status=status)
    assert "16,384" in result.error if status else openpyxl.load_workbook(tmp_path / "out.xlsx").active["XFD1"].value


def test_excels_last_row_is_exact(command, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx_writer, "MOST_ROWS", 4)
    command("convert", saved(tmp_path, text()), "-o", tmp_path / "a.xlsx", "--from", 5174)
    refused = command(
        "convert", saved(tmp_path, text(top="title\n")), "-o", tmp_path / "b.xlsx", "--from", 5174, status=1
    )
    assert "5 rows" in refused.error


def test_reading_can_be_cancelled(tmp_path):
    with pytest.raises(CancelledError):
        read_table(stored(workbook(), tmp_path), progress=Progress(cancelled=lambda: True))


def old_workbook():
    """BIFF8 records in a compound file, with the first column formatted as 000."""

    def record(kind, content=b""):
        return struct.pack("<HH", kind, len(content)) + content

    def string(value):
        return struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")

    def start(kind):
        return record(0x809, struct.pack("<4H2I", 0x600, kind, 0, 1997, 0, 6))

    styles = b"".join(record(0xE0, struct.pack("<3H14x", 0, number, 0)) for number in [0] * 16 + [164])
    head = (
        start(5)
        + record(0x42, struct.pack("<H", 1200))
        + record(0x41E, struct.pack("<H", 164) + string("000"))
        + styles
    )
    head += record(0x85, struct.pack("<IHBB", len(head) + 17, 0, 1, 0) + b"S") + record(0xA)
    cells = [
        record(0x204, struct.pack("<3H", 0, n, 15) + string(title)) for n, title in enumerate(["번호", "횡선", "종선"])
    ]
    for row, point in enumerate(POINTS, 1):
        cells += [
            record(0x203, struct.pack("<3Hd", row, n, 15 + (n == 0), value)) for n, value in enumerate([row, *point])
        ]
    extent = record(0x200, struct.pack("<2I3H", 0, 4, 0, 3, 0))
    stream = (head + start(0x10) + extent + b"".join(cells) + record(0xA)).ljust(4096, b"\0")

    def entry(name, kind, child, first, size):
        fields = struct.pack("<HBB3i36xiI4x", 2 * len(name) + 2, kind, 1, -1, -1, child, first, size)
        return name.encode("utf-16-le").ljust(64, b"\0") + fields

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


def test_an_old_workbook_keeps_its_leading_zeros(command, tmp_path):
    result = convert(command, saved(tmp_path, old_workbook(), "in.xls"))
    assert [row["번호"] for row in result.rows] == ["001", "002", "003"]
    assert gap(result.points, by_proj(POINTS)) < 1e-4


@pytest.mark.gdal
def test_without_xlrd_gdal_reads_it_and_the_loss_is_named(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    result = convert(command, saved(tmp_path, old_workbook(), "in.xls"))
    assert gap(result.points, by_proj(POINTS)) < 1e-4
    assert "001 becomes 1" in result.stderr


PAGE = (
    text(
        "<html><style>td {}</style><table><tr><td>머리말</table>"
        "<table><tr><th rowspan=2>점명<th colspan=2>좌표<tr><th>X<th>Y",
        "<tr><td><b>도근</b>&nbsp;{n}</td><td>{north:,}</td><td>{east:,}</td></tr>",
    )
    + "</table>"
)
SPREADSHEET = (
    text(
        '<?xml version="1.0" encoding="euc-kr"?><Workbook xmlns:ss="s"><Worksheet ss:Name="a"><Table><Row>'
        '<Cell ss:MergeAcross="1"><Data>점명</Data></Cell><Cell><Data>X</Data></Cell><Cell><Data>Y</Data></Cell></Row>',
        '<Row><Cell><Data>도근 {n}</Data><Comment><Data>메모</Data></Comment></Cell><Cell ss:Index="3">'
        '<Data ss:Type="Number">{north}</Data></Cell><Cell><Data ss:Type="Number">{east}</Data></Cell></Row>',
    )
    + "</Table></Worksheet></Workbook>"
)
ARCHIVE = (
    f"MIME-Version: 1.0\nContent-Type: multipart/related; boundary=b\n\n--b\nContent-Type: text/html\n\n{PAGE}\n--b--"
)


@pytest.mark.parametrize("encoding", ["utf-8", "cp949"])
@pytest.mark.parametrize("content", [PAGE, SPREADSHEET, ARCHIVE], ids=["html", "xml", "mhtml"])
def test_markup_saved_as_xls(command, tmp_path, content, encoding):
    result = convert(command, saved(tmp_path, content.encode(encoding), "in.xls"))
    assert gap(result.points, by_proj(POINTS)) < 1e-4
    assert "도근 1" in result.rows[1].values()


@pytest.mark.parametrize("content", [PAGE, SPREADSHEET], ids=["html", "xml"])
def test_cut_markup_is_damaged(command, tmp_path, content):
    assert "damaged" in convert(command, saved(tmp_path, content[:-40], "in.xls"), status=1).error
