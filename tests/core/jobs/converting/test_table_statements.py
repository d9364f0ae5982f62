"""What a table says of its datum, belt or notation is followed or named."""

import numpy as np
import pytest
from pyproj import Transformer

from support import gap, read_rows

ADDRESSES = ["서울특별시 중구 태평로1가 31", "부산광역시 연제구 연산동 1000", "대전광역시 서구 둔산동 1420"]
SECONDS = np.array([[457120.69, 135239.54], [464670.07, 126647.35], [458585.39, 130861.51]])
TRUTH = SECONDS / 3600
BESSEL_TITLE = "기준점 성과표 (동경측지계)"


def spelled(form):
    def spell(seconds):
        whole, hundredths = divmod(round(seconds * 100), 100)
        return form.format(d=whole // 3600, m=f"{whole // 60 % 60:02}", s=f"{whole % 60:02}", f=f"{hundredths:02}")

    return [f"{spell(lat)},{spell(lon)}" for lon, lat in SECONDS]


def plane(code, row):
    return "{1},{0}".format(*Transformer.from_crs(4737, code, always_xy=True).transform(*TRUTH[row]))


@pytest.fixture
def convert(command, tmp_path):
    def run(lines, *words, status=0):
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        output = tmp_path / "out.csv"
        return command("convert", tmp_path / "a.csv", "-o", output, "--to", 4326, "--overwrite", *words, status=status)

    return run


def error_in_degrees(folder):
    rows = read_rows(folder / "out.csv")
    return gap(np.array([[row["converted_lon"], row["converted_lat"]] for row in rows], dtype=float), TRUTH)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("위도,경도", "{d}˚{m}´{s}.{f}˝"),
        ("위도,경도", "{d}°{m}′{s}″{f}"),
        ("위도,경도", "{d}°{m}′{s}″.{f}"),
        ("위도,경도", "{d}도 {m}분 {s}초{f}"),
        ("북위(도),북위(분),북위(초),동경(도),동경(분),동경(초)", "{d},{m},{s}.{f}"),
    ],
)
def test_degrees_as_survey_records_write_them(convert, tmp_path, header, form):
    convert([header, *spelled(form)])
    assert error_in_degrees(tmp_path) < 1e-8


def test_addresses_expose_packed_angles(convert, tmp_path):
    lines = ["주소,위도,경도", *map(",".join, zip(ADDRESSES, spelled("{d}.{m}{s}{f}")))]
    assert "--notation dms" in convert(lines, status=1).error
    assert "No system puts" in " ".join(convert(lines, "--notation", "decimal").warnings)
    convert(lines, "--notation", "dms")
    assert error_in_degrees(tmp_path) < 1e-8


def test_decimals_that_merely_could_be_packed_stay_decimals(convert):
    assert convert(["주소,위도,경도", "대전광역시 서구 둔산동 1420,36.3504,127.3848"]).warnings == []


def test_degrees_said_to_be_old_are_not_taken_as_wgs_84(convert):
    rows = spelled("{d}-{m}-{s}.{f}")
    assert "EPSG:4162" in convert([BESSEL_TITLE, "위도,경도", *rows], status=1).error
    assert "EPSG:4162" in convert(["측지계,위도,경도", *(f"동경,{row}" for row in rows)], status=1).error
    assert "동경측지계" in " ".join(convert([BESSEL_TITLE, "위도,경도", *rows], "--from", 4326).warnings)
    assert "동경측지계" not in " ".join(convert([BESSEL_TITLE, "위도,경도", *rows], "--from", 4162).warnings)
    assert convert(["지역 시설 현황 (북위·동경)", "위도,경도", *rows]).warnings == []


def test_a_belts_false_northing_is_followed_or_named(convert, tmp_path):
    rows = [f"중부(60만),{plane(5186, 0)}", f"동부(50만),{plane(5183, 1)}", f"중부 500000,{plane(5181, 2)}"]
    convert(["원점,종선,횡선", *rows], "--from", 5186)
    assert error_in_degrees(tmp_path) < 1e-8
    assert "500000" in " ".join(convert(["원점,종선,횡선", rows[2]], "--from", 5186).warnings)


def in_two_belts(title, central, east):
    cells = zip((central, east, central), (5186, 5187, 5186))
    return [f"{title},종선,횡선", *(f"{said},{plane(code, row)}" for row, (said, code) in enumerate(cells))]


@pytest.mark.parametrize(
    "column", [("중앙자오선", "127", "129°E"), ("투영대", "중부", "동부"), ("구분", "중부원점", "동부원점")]
)
def test_what_can_only_be_belts_is_followed_under_any_title(convert, tmp_path, column):
    convert(in_two_belts(*column), "--from", 5186)
    assert error_in_degrees(tmp_path) < 1e-8


def test_a_stray_cell_among_belts_costs_only_its_row(convert, tmp_path):
    convert([*in_two_belts("중앙자오선", "127", "129"), f"미상,{plane(5187, 1)}"], "--from", 5186)
    _, busan, _, unknown = read_rows(tmp_path / "out.csv")
    assert (float(busan["converted_lon"]), unknown["converted_lon"]) == (pytest.approx(TRUTH[1, 0], abs=1e-8), "")
    convert([*in_two_belts("구분", "중부", "동부"), f"-,{plane(5186, 0)}"], "--from", 5186, status=1)


def test_utm_zones_are_followed(convert, tmp_path):
    rows = [f"{zone}S,{plane(32600 + zone, row)}" for row, zone in enumerate((51, 52, 52))]
    convert(["zone,northing,easting", *rows], "--from", 32652)
    assert error_in_degrees(tmp_path) < 1e-8


@pytest.mark.parametrize("column", [("구분", "중부", "동부"), ("ZONE", "Central", "East"), ("비고", "", "동부원점")])
def test_what_may_be_another_belt_stops_the_run(convert, column):
    lines = in_two_belts(*column)
    assert f"'{column[0]}' says {column[2]}," in convert(lines, "--from", 5186, status=1).error
    assert convert(lines[:2], "--from", 5186).warnings == []


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("권역", ["중부", "동부", "중부"]),
        ("구분", ["중부", "동부", "남부"]),
        ("구분", ["서부", "동부", "중부"]),  # in the west belt, Seoul's numbers lie in the Yellow Sea
        ("구분,주소", [f"동부,{address}" for address in ADDRESSES]),
    ],
)
def test_regions_called_like_belts_are_only_named(convert, tmp_path, title, cells):
    lines = [f"{title},종선,횡선", *(f"{cell},{plane(5186, row)}" for row, cell in enumerate(cells))]
    assert "동부" in " ".join(convert(lines, "--from", 5186).warnings)
    assert error_in_degrees(tmp_path) < 1e-8


@pytest.mark.parametrize(
    "top",
    [
        ["기준점 성과표(동부원점)", "측지계,종선,횡선"],
        ["좌표계: EPSG:5187", "구분,종선,횡선"],
        ["구분,종선(동부원점),횡선(동부원점)"],
        ["구분,종선,횡선", f"세계,{plane(5187, 0)}", "[동부원점],,"],
    ],
)
def test_another_belt_in_a_heading_or_a_subtitle_stops_the_run(convert, top):
    lines = [*top, f"세계,{plane(5187, 1)}"]
    assert "EPSG:5187" in convert(lines, "--from", 5186, status=1).error
    assert "says" not in " ".join(convert(lines, "--from", 5187).warnings)


def test_a_code_in_a_title_row_declares_the_system(convert):
    lines = ["종선,횡선", *(plane(5183, row) for row in range(3))]
    assert convert(["좌표계: EPSG:5183", *lines]).layers[0]["source"] == "EPSG:5183"
    convert(["EPSG:5181 변환 대상", *lines], status=1)


def test_a_belt_in_merged_cells_stops_the_run(convert, tmp_path):
    rows = [f"중부,{plane(5186, 0)}", f",{plane(5186, 2)}", f"동부,{plane(5187, 1)}", f",{plane(5187, 1)}"]
    assert "merged cells" in convert(["원점,종선,횡선", *rows], "--from", 5186, status=1).error
    convert(["원점,종선,횡선", f",{plane(5186, 0)}", rows[2], rows[1]], "--from", 5186)
    assert error_in_degrees(tmp_path) < 1e-8


@pytest.mark.parametrize("header", ["위도,경도", "경도,위도"])
def test_metres_under_the_titles_of_degrees_are_ordered_by_evidence(convert, tmp_path, header):
    rows = [f"{address},{plane(5181, row)}" for row, address in enumerate(ADDRESSES)]
    convert([f"주소,{header}", *rows], "--from", 5181)
    assert error_in_degrees(tmp_path) < 1e-8
    in_gwangju_either_way = [header, "183500,187200"]
    assert "--east-column" in convert(in_gwangju_either_way, "--from", 5174, status=1).error


def test_metres_at_sea_keep_their_titles_where_the_other_order_is_no_better(convert):
    result = convert(["위도,경도", "1800000,800000"], "--from", 5179)
    assert "'경도' is read as east" in " ".join(result.layers[0]["notes"])


def test_a_few_rows_of_unmarked_packed_angles_are_doubted_and_more_stop_the_run(convert):
    assert "may be decimal degrees" in " ".join(convert(["위도,경도", *spelled("{d}.{m}{s}{f}")]).warnings)
    more = ["36.4817,127.5243", "35.5109,128.3551", "37.4432,127.2156"]
    assert "--notation" in convert(["위도,경도", *spelled("{d}.{m}{s}{f}"), *more], status=1).error
    assert convert(["위도,경도", *more], "--notation", "decimal").warnings == []


def test_addresses_clear_decimals_that_look_packed(convert):
    rows = ["서울 강남구,37.5112,127.0431", "대전 서구,36.3504,127.3848", "부산 연제구,35.1756,129.0822"]
    assert convert(["비고,위도,경도", *(f"a,{row.partition(',')[2]}" for row in rows)]).warnings
    assert convert(["주소,위도,경도", *rows]).warnings == []


@pytest.mark.parametrize(("title", "cell"), [("타원체", "Bessel"), ("비고", "동경측지계")])
def test_a_cell_that_names_the_old_datum_keeps_degrees_from_wgs_84(convert, title, cell):
    lines = [f"{title},위도,경도", *(f"{cell},{row}" for row in spelled("{d}-{m}-{s}.{f}"))]
    assert "EPSG:4162" in convert(lines, status=1).error
    assert cell in " ".join(convert(lines, "--from", 4326).warnings)
    assert convert(lines, "--from", 4162).warnings == []


@pytest.mark.parametrize("header", ["좌표정보y(epsg5181),좌표정보x(epsg5181)", "X_5181,Y_5181"])
def test_a_code_in_the_titles_declares_the_system(convert, tmp_path, header):
    lines = [header, *(plane(5181, row) for row in range(3))]
    columns = "--north-column", 1, "--east-column", 2
    convert(lines, *columns)
    assert error_in_degrees(tmp_path) < 1e-8
    assert "says that it is EPSG:5181" in " ".join(convert(lines, *columns, "--from", 5174).warnings)


@pytest.mark.parametrize(
    ("top", "said", "wrong", "right"),
    [
        (["지역측지계 성과", "종선,횡선"], "지역측지계", 5181, 5174),
        (["종선(베셀),횡선(베셀)"], "베셀", 5181, 5174),
        (["지역측지계 변환 성과", "종선(GRS80),횡선(GRS80)"], "GRS80", 5174, 5181),
        (["중부원점(가산 N 500000)", "종선,횡선"], "중부원점(가산 N 500000)", 5186, 5181),
    ],
)
def test_a_heading_that_contradicts_the_source_is_named(convert, top, said, wrong, right):
    lines = [*top, plane(5181, 0), plane(5181, 2)]
    assert f"The table says {said}," in " ".join(convert(lines, "--from", wrong).warnings)
    assert "The table says" not in " ".join(convert(lines, "--from", right).warnings)


@pytest.mark.parametrize("header", ["X(N),Y(E)", "N(X),E(Y)", "X좌표(N),Y좌표(E)"])
def test_a_compass_letter_settles_x_and_y(convert, header):
    result = convert([header, "183500,187200"], "--from", 5174)  # in Gwangju either way round
    assert f"'{header.split(',')[1]}' is read as east" in " ".join(result.layers[0]["notes"])
