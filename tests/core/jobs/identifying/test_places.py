import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from korean_datum.core.geodesy.gazetteer import rough_metres
from korean_datum.core.jobs.identifying.addresses import read_address
from korean_datum.core.jobs.identifying.codes import read_code, read_feature_id, read_file_name
from korean_datum.core.jobs.identifying.place_columns import place_columns, row_places
from korean_datum.core.jobs.identifying.places import FAR, INSIDE, OUTSIDE
from korean_datum.core.jobs.identifying.sign_test import chance
from places_support import LANDMARKS


@pytest.mark.parametrize(("address", "code", "lon", "lat"), LANDMARKS)
def test_landmarks_lie_in_the_place_of_their_address_and_of_their_code(address, code, lon, lat):
    place = read_address(address)
    assert place == read_code(code) == read_code(code + "100010000")
    assert place.digits >= 8
    assert place.grade(rough_metres([lon, lon], [lat, lat + 0.4])).tolist() == [INSIDE, FAR]


def test_a_point_some_hundred_metres_off_is_outside():
    assert read_address(LANDMARKS[0][0]).grade(rough_metres([126.984], [37.5663])).tolist() == [OUTSIDE]


@pytest.mark.parametrize(
    ("address", "prefixes"),
    [
        ("서울 종로구 청운동 1", "11110101"),
        ("(03047) 서울시 종로구 청운동1-2", "11110101"),
        ("서울특별시종로구청운동 산4", "11110101"),
        ("종로구 청운동", "11110101"),
        ("서울특별시 종로구 자하문로 1, 101동 (청운동, 가나아파트)", "11110101"),
        ("서울특별시 종로구 청운동길 3", "11110"),
        ("서울특별시 강남구 역삼1동 1", "11680101"),
        ("서울특별시 종로구 없는동 1", "11110"),
        ("서울특별시 없는구 1", "11"),
        ("경기 고양시 일산동구 중앙로 1", "41285"),
        ("경기도 수원시 정조로 1", "4111"),
        ("경기도 여주시 세종로 1", "41730"),
        ("경기도 광주시 행정타운로 1", "41610"),
        ("광주시 광산구 송정로 1", "29200"),
        ("광주시", "29 41610"),
        ("전남광주통합특별시 순천시 장명로 1", "46150"),
        ("인천광역시 미추홀구 숭의동 1", "28170101"),
        ("대구광역시 군위군 군위읍", "47720250"),
        ("경상북도 군위군 군위읍", "47720250"),
        ("충북 청주시 청원구 오창읍", "43710253"),
        ("충청남도 연기군 조치원읍", "36110250"),
        ("세종특별자치시 조치원읍", "36110250"),
        ("강원도 고성군", "42820"),
        ("고성군", "42820 48820"),
        ("제주시 광양9길 10", "50110"),
        ("서울대학교", None),
        ("부산 횟집", None),
        ("음성", None),
    ],
)
def test_addresses(address, prefixes):
    place = read_address(address)
    assert (" ".join(place.prefixes) if place else None) == prefixes


def test_a_renamed_town_is_found_by_its_village():
    assert read_address("경상북도 경주시 문무대왕면 봉길리 1") == read_address("경주시 양북면 봉길리")
    assert read_address("경주시 양북면 봉길리").digits == 10


@pytest.mark.parametrize(
    ("code", "prefixes"),
    [
        ("5111010100", "42110101"),
        ("52111", "45111"),
        ("12150", "29 46"),
        ("2817710100", "28170101"),
        ("4119210100", "4119"),
        ("41597", "4159"),
        ("4311410100", "4311 43710"),
        ("1111099900", "11110"),
        ("11999", "11"),
        ("1100000000", "11"),
        ("11010", None),
        ("21310", None),
    ],
)
def test_codes(code, prefixes):
    place = read_code(code)
    assert (" ".join(place.prefixes) if place else None) == prefixes


def test_sheets_in_names_and_feature_ids():
    frame = read_file_name("(B010)수치지도_376081986_2018_00000123456789.zip").frame
    assert (frame.west, frame.south, frame.east, frame.north) == (126.925, 37.555, 126.93, 37.56)
    assert read_feature_id("1000037608080H00410000000000000122").frame.west == 126.975
    assert read_file_name("LDREG_51110_20250123.shp").prefixes == ("42110",)
    assert read_file_name("37608080_37705071.shp") is read_file_name("roads_20250123.shp") is None


@pytest.mark.parametrize(
    ("name", "prefixes"),
    [
        ("서울특별시_강남구_지적도.shp", ("11680",)),
        ("2024_부산 중구_가로등.csv", ("26110",)),
        ("경기도 수원시 팔달구_공원.csv", ("41115",)),
        ("경상북도_해양관측_연구.csv", None),
        ("중구_가로등.csv", None),
        ("서울_강남구_경기_가평군.csv", None),
    ],
)
def test_a_district_with_its_province_in_a_files_name(name, prefixes):
    assert getattr(read_file_name(name), "prefixes", None) == prefixes


def places_of(**columns):
    found = row_places(place_columns(list(columns), list(zip(*columns.values()))))
    return [place.prefixes if place else None for place in found]


def test_columns_narrow_each_other():
    found = places_of(읍면동=["중앙동1가", "태평로1가"], 구=["중구", "중구"], 시도=["부산", "서울"])
    assert [each[0][:5] for each in found] == ["26110", "11140"]
    assert [len("".join(each)) for each in found] == [8, 8]
    assert places_of(a=[26110102.0, 26110103.0, None]) == [("26110102",), ("26110103",), None]
    assert places_of(행정동_코드=["11110515"], 행정동=["부암동"]) == [("11110",)]


@pytest.mark.parametrize(
    "columns",
    [
        {"우편번호": ["11110", "48120"]},
        {"면적": ["11110", "11140"]},
        {"개방자치단체코드": ["3220000", "4341000"]},
        {"sig_cd": ["11010", "11020", "11110"]},
        {"소유자주소": ["서울특별시 종로구 청운동 1"] * 2},
        {"구분": ["관리", "수리"]},
        {"date": ["20190917", "20200101"]},
    ],
)
def test_lookalikes_are_no_places(columns):
    assert places_of(**columns) == []


@given(st.text("서울특별시 종로구청운동1가산()0-,리광주", max_size=24), st.text("0123456789", min_size=2, max_size=19))
def test_any_text_is_a_known_place_or_none(address, code):
    for place in filter(None, (read_address(address, expected=True), read_code(code))):
        assert place.grade(np.array([[np.nan, 0.0]])).tolist() == [FAR]


def test_the_sign_test_is_the_binomial_tail():
    assert [chance(5, 0), chance(8, 2), chance(0, 0)] == pytest.approx([1 / 32, 56 / 1024, 1])
    assert chance(3000, 3000) == pytest.approx(0.505, abs=0.001)
