import pytest
from hypothesis import given
from hypothesis import strategies as st

from korean_datum.core.geodesy.sheets import SCALES, read_sheet, sheet_number
from korean_datum.core.geodesy.systems import Box


@pytest.mark.parametrize(
    ("number", "scale", "frame"),
    [
        ("37608", 50_000, (126.75, 37.5, 127, 37.75)),
        ("376084", 25_000, (126.875, 37.5, 127, 37.625)),
        ("3760819", 10_000, (126.9, 37.55, 126.95, 37.6)),
        ("37608080", 5_000, (126.975, 37.55, 127, 37.575)),
        ("376081986", 1_000, (126.925, 37.555, 126.93, 37.56)),
        ("33606", 50_000, (126.25, 33.4, 126.5, 33.65)),
        ("37012", 50_000, (130.75, 37.325, 131, 37.575)),
    ],
)
def test_official_sheets(number, scale, frame):
    sheet = read_sheet(number)
    assert (sheet.scale, sheet.exact) == (scale, True)
    assert list(vars(sheet.frame).values()) == pytest.approx(frame, abs=1e-9)
    assert sheet_number(*Box(*frame).centre, scale) == sheet_number(*frame[:2], scale) == number


@pytest.mark.parametrize("number", ["20250123", "11680", "37617", "376085", "37608101", "37608000", "3760", "3760８"])
def test_other_numbers_are_no_sheets(number):
    assert read_sheet(number) is None


def test_unconfirmed_numbering_is_not_made_up():
    assert not read_sheet("33606012").exact
    assert sheet_number(126.4, 33.5, 5000) is None
    assert sheet_number(126.9499, 37.5501, 1000) is None
    assert sheet_number(139.7, 35.7, 50_000) is None


@given(st.floats(124.5, 130), st.floats(34, 38.6), st.sampled_from(SCALES[:-1]))
def test_a_point_lies_in_its_sheet(lon, lat, scale):
    assert read_sheet(sheet_number(lon, lat, scale)).frame.grown(1e-9).holds(lon, lat)
