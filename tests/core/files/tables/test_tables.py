import csv
import datetime
import json

import numpy as np
import openpyxl
import pytest

from korean_datum.core import conversion
from support import DATA, SAMPLES, by_proj, gap, read_layer, read_rows, scattered
from tables_support import POINTS, text


def converted(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream))
    header = next(index for index, row in enumerate(rows) if "conversion_note" in row)
    return [row[-3:-1] for row in rows[header + 1 :] if row[-3]]


@pytest.fixture
def convert(command, tmp_path):
    def run(content, *words, encoding="utf-8", source=5174, output="out.csv", status=0):
        (tmp_path / "in.csv").write_bytes(content.encode(encoding))
        return command(
            "convert",
            tmp_path / "in.csv",
            "-o",
            tmp_path / output,
            "--from",
            source,
            "--to",
            5186,
            *words,
            status=status,
        )

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp949", "utf-16", "utf-16-le", "utf-16-be"])
def test_any_usual_encoding(convert, tmp_path, encoding):
    convert(text("점명,X좌표,Y좌표", "도근{n},{north},{east}"), encoding=encoding)
    assert read_rows(tmp_path / "out.csv")[1]["점명"] == "도근1"
    assert gap(converted(tmp_path / "out.csv"), by_proj(POINTS)) < 1e-4
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize(
    "content",
    [
        *(text().replace(",", separator) for separator in ("\t", ";", "|", "   ", ", ")),
        text().replace(",", ";").replace(".", ","),
        "easting;northing\n198\u00a0000,500;451\u00a0000,250\n198 250,750;451 300,500\n197 800,250;450 900,750\n",
        text(top="sep=,\r\n"),
        text(top="기준점 성과표 (2024년),,\r\n\r\n작성: 1과,단위: m,\r\n"),
        text(header=""),
        text(header="", row="{n} {north} {east} 35.2"),
        text(row='P{n},"{east:,}","{north:,}"'),
        text(row='P{n},"  {east}   "," {north}\u00a0"'),
        text("name\teasting\tnorthing", "P{n}\t{east:,}\t{north:,}"),
        text("번호,종선,횡선", "{n},{north},{east}"),
        text("ID,좌표정보(x),좌표정보(y)"),
        text("id,POINT_X,POINT_Y"),
        text("id,posX,posY"),
        text("명칭,가,나"),
        text().replace("\r\n", "\r"),
        text() + "\r\n,,\r\n합계 3점\r\n",
    ],
)
def test_a_table_saved_another_way_gives_the_same_result(convert, tmp_path, content):
    convert(content)
    assert gap(converted(tmp_path / "out.csv"), by_proj(POINTS)) < 1e-4


def test_degrees_in_any_spelling_and_either_order(convert, tmp_path):
    convert(
        "X,Y\n37-33-18.8,126-58-41.3\n37도 33분 18.8초,126도 58분 41.3초\n37°33'18.8\",126°58'41.3\"\n", source=4326
    )
    expected = conversion(4326, 5186).forward(126 + 58 / 60 + 41.3 / 3600, 37 + 33 / 60 + 18.8 / 3600)
    assert gap(converted(tmp_path / "out.csv"), [expected] * 3) < 1e-4


def test_degree_signs_alone_do_not_make_utf_8_pass_for_cp949(convert, tmp_path):
    convert("lat,lon\n37°30',127°00'\n", source=4326)
    assert read_rows(tmp_path / "out.csv")[0]["lat"] == "37°30'"


def test_heights_follow_their_tables_decimal_comma_and_a_total_is_no_point(command, tmp_path):
    content = (DATA / "kwon-points.csv").read_text() + "Total,724,2560,7000,724,2560,6000\n"
    (tmp_path / "p.csv").write_text(
        content.replace(",", ";")
        .replace(".", ",")
        .replace("1084,900", "84,900")
        .replace("1530,085", "530,085")
        .replace("1036,922", "36,922")
    )
    points = command("fit", tmp_path / "p.csv", "--from", 4326, "--to", 4162, "--method", "bursa-wolf").points
    assert (len(points), points[0]["source_height"], points[0]["source_lat"]) == (20, 309.341, pytest.approx(36.103248))


def test_where_both_readings_are_on_land_it_asks(convert, tmp_path):
    content = "X,Y\n260000,330000\n260100,330100\n"
    assert "--east-column" in convert(content, status=1).error
    convert(content, "--east-column", "y", "--north-column", "1")
    assert gap(converted(tmp_path / "out.csv")[0], by_proj([330000, 260000])[0]) < 1e-4


def test_among_several_pairs_it_asks(convert):
    assert (
        "old_x / old_y, new_x / new_y"
        in convert(text("old_x,old_y,new_x,new_y", "{east},{north},{east},{north}"), status=1).error
    )


def test_every_row_and_cell_stays_and_bad_rows_say_why(convert, tmp_path):
    good = [
        [f"{index:04d}", str(east), str(north), 'a,"b"\nc']
        for index, (east, north) in enumerate(scattered(12).tolist())
    ]
    rows = [
        ["code", "x", "y", "memo"],
        *good,
        ["1", "", "", ""],
        ["2", "n/a", "451000"],
        [],
        ["3", "0", "0", ""],
        ["4", "127.1", "37.5", ""],
        ["5", "198000", "3712093", ""],
        ["6", "198000", "551000", "", "extra"],
    ]
    with open(tmp_path / "t.csv", "w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    result = convert((tmp_path / "t.csv").read_bytes().decode())
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as stream:
        written = list(csv.reader(stream))
    assert [row[:5] for row in written] == [row + [""] * (5 - len(row)) for row in rows]
    for row, reason in zip(
        written[13:], ["blank", "not a number", "blank", "0, 0", "degrees", "outside Korea", "Far from"]
    ):
        assert reason in row[-1]
        assert bool(row[-2]) == (reason == "Far from")
    assert not any(row[-1] for row in written[1:13])
    assert "6 of 19 rows" in result.stderr


def test_an_unclosed_quote_does_not_swallow_rows_silently(convert):
    assert "never closed" in convert(text() + '"P9,1,2\r\nP10,198000,451000\r\n', status=1).error


def test_text_never_becomes_a_formula(command, convert, tmp_path):
    convert(text(row="=1+{n},{east},{north}") + "007,198000,451000\r\n", output="out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][3:]] == [("=1+2", "s"), ("007", "s")]
    assert gap([[cell.value for cell in row] for row in sheet["D2:E4"]], by_proj(POINTS)) < 1e-4
    command(
        "convert",
        tmp_path / "out.xlsx",
        "-o",
        tmp_path / "back.csv",
        "--from",
        5174,
        "--east-column",
        "easting",
        "--north-column",
        "northing",
    )
    assert read_rows(tmp_path / "back.csv")[0]["name"] == "'=1+0"


def test_a_workbook_keeps_its_types_formulas_styles_and_other_sheets(command, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["표지"])
    sheet = book.create_sheet("성과")
    sheet["A1"], sheet["H9"].number_format = "제목", "0.00"
    sheet.append([])
    for number, row in enumerate(
        [
            ["코드", "X", "Y", "날짜", "합"],
            *([7, str(north), east, datetime.datetime(2020, 1, 2), "=A4*2"] for east, north in POINTS),
        ],
        3,
    ):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column, value)
    sheet["A4"].number_format = "0000"
    book.save(tmp_path / "in.xlsx")
    for output in ("out.xlsx", "out.csv"):
        command("convert", tmp_path / "in.xlsx", "-o", tmp_path / output, "--from", 5174)
    written = openpyxl.load_workbook(tmp_path / "out.xlsx")
    rows = list(written["성과"].values)
    assert written.sheetnames == book.sheetnames
    assert [row[:8] for row in rows] == [row[:8] for row in list(sheet.values)[: len(rows)]]
    assert gap([row[8:10] for row in rows[3:6]], by_proj(POINTS)) < 1e-4
    assert "0007,451000.25,198000.5,2020-01-02" in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_an_old_workbook_that_cannot_be_opened_says_what_to_do(command, tmp_path):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert "XLSX" in command("convert", tmp_path / "a.xls", "-o", tmp_path / "b.csv", "--from", 5174, status=1).error


def test_a_table_becomes_points(command, tmp_path):
    command("convert", SAMPLES / "points.csv", "-o", tmp_path / "a.geojson", "--from", 5174)
    features = json.loads((tmp_path / "a.geojson").read_text(encoding="utf-8"))["features"]
    first = features[0]["properties"]
    assert first["번호"] == "001"
    assert gap(features[0]["geometry"]["coordinates"], by_proj([first["Y좌표"], first["X좌표"]])[0]) < 1e-4
    assert features[-1]["geometry"] is None


@pytest.mark.gdal
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_table_becomes_a_layer_through_gdal(command, tmp_path, suffix):
    command("convert", SAMPLES / "points.csv", "-o", tmp_path / f"a{suffix}", "--from", 5174)
    assert [attributes["번호"] for _, attributes in read_layer(tmp_path / f"a{suffix}")][::8] == ["001", "099"]


def test_heights_are_converted_when_their_column_is_named(convert, tmp_path):
    convert(text("easting,northing,h", "{east},{north},1500"), "--height-column", "h")
    row = read_rows(tmp_path / "out.csv")[0]
    assert (
        gap(
            [row[f"converted_{axis}"] for axis in ("easting", "northing", "height")],
            conversion(5174, 5186).forward_with_heights(*POINTS[0], 1500),
        )
        < 1e-4
    )


@pytest.mark.parametrize(
    "header",
    [
        "점명,구X,구Y,신X,신Y",
        "점명,변환전 종선,변환전 횡선,변환후 종선,변환후 횡선",
        "점명,지역측지계,,세계측지계,\n,X,Y,X,Y",
        "NAME,Bessel_N,Bessel_E,GRS80_N,GRS80_E",
        "name,x1,y1,x2,y2",
        "",
    ],
)
def test_control_points_under_many_headers(command, tmp_path, header):
    rows = [
        ",".join(value for key, value in row.items() if key != "district")
        for row in read_rows(DATA / "seoul-registered.csv")
    ]
    (tmp_path / "p.csv").write_bytes("\n".join([header, *rows]).encode("cp949"))
    result = command("fit", tmp_path / "p.csv", "--from", 5174, "--to", 5181, "--method", "affine")
    assert (result.points[0]["name"], round(result.statistics["rms"], 3)) == ("S1", 0.097)
    assert (
        command(
            "fit",
            tmp_path / "p.csv",
            "--from",
            5174,
            "--to",
            5181,
            "--source-columns",
            "3,2",
            "--target-columns",
            "5,4",
            "--method",
            "affine",
        ).parameters
        == result.parameters
    )


def test_control_points_from_two_tables_are_matched_by_name(command, tmp_path):
    source = scattered(6)
    for name, points, order in (("old", source, range(6)), ("new", by_proj(source), [5, 3, 1, 0, 2])):
        (tmp_path / f"{name}.csv").write_text(
            "점명,X,Y\n" + "".join(f"P{row},{points[row, 1]},{points[row, 0]}\n" for row in order), encoding="utf-8"
        )
    result = command(
        "fit", tmp_path / "old.csv", tmp_path / "new.csv", "--from", 5174, "--to", 5186, "--method", "helmert"
    )
    assert len(result.points) == 5
    assert result.statistics["largest"] < 0.001
    assert "only in old.csv: P4" in result.stderr


def test_a_bad_cell_in_control_points_names_its_place(command, tmp_path):
    (tmp_path / "p.csv").write_text((DATA / "seoul-registered.csv").read_text().replace("445572.48", "44557Z.48"))
    assert (
        "Row 3, column 'source_northing'"
        in command("fit", tmp_path / "p.csv", "--from", 5174, "--to", 5181, status=1).error
    )


def test_the_real_tables(command, samples, tmp_path):
    def run(name, source, target):
        command(
            "convert",
            samples / "tables" / name,
            "-o",
            tmp_path / "out.csv",
            "--from",
            source,
            "--to",
            target,
            "--overwrite",
        )
        return read_rows(tmp_path / "out.csv")

    assert [row["기준점명"] for row in run("bucheon_control_bessel.xlsx", 5174, 5186) if row["conversion_note"]] == [
        "5673"
    ]
    rows = run("bucheon_control_world_cp949.csv", 5186, 4326)
    assert (
        gap(
            [(row["converted_lon"], row["converted_lat"]) for row in rows],
            [(row["경도(X)"], row["위도(Y)"]) for row in rows],
        )
        < 2e-6
    )
    rows, original = (
        run("localdata_large_stores_cp949.csv", 5174, 5186),
        read_rows(samples / "tables" / "localdata_large_stores_cp949.csv", "cp949"),
    )
    assert all(row.items() >= before.items() for row, before in zip(rows, original))
    filled = [row for row in rows if row["converted_easting"]]
    assert len(rows) - len(filled) == 24
    assert (
        gap(
            [(row["converted_easting"], row["converted_northing"]) for row in filled],
            by_proj(np.array([(row["좌표정보(X)"], row["좌표정보(Y)"]) for row in filled], dtype=float)),
        )
        < 1e-4
    )
    assert {row["연번"] for row in run("seoul_parks_tm_and_wgs84_cp949.csv", 5181, 5186) if row["conversion_note"]} >= {
        "99",
        "129",
        "130",
    }
