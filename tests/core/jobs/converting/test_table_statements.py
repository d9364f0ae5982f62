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


@pytest.mark.parametrize(("title", "central", "east"), [("구분", "중부", "동부"), ("중앙자오선", "127", "129")])
def test_belts_under_another_title_are_named(convert, title, central, east):
    lines = [f"{title},종선,횡선", f"{central},{plane(5186, 0)}", f"{east},{plane(5187, 1)}"]
    assert f"'{title}' says {east}," in " ".join(convert(lines, "--from", 5186).warnings)
    assert convert(lines[:2], "--from", 5186).warnings == []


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
