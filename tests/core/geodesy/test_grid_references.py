import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Proj

from korean_datum.core.geodesy.grid_references import mgrs, national_point_number, read_grid_reference


@pytest.mark.parametrize("text", ["다사 5241 4090", "다사52414090", "다사-5241-4090", " 다 사 ５２４１ ４０９０"])
def test_a_national_point_number_is_its_squares_corner(text):
    found = read_grid_reference(text)
    assert (found.system.id, found.east, found.north, found.size) == ("EPSG:5179", 952410, 1940900, 10)


def test_digits_are_cut_not_rounded():
    assert national_point_number(952419.9, 1940909.9) == national_point_number(952409.9999, 1940900) == "다사 5241 4090"
    assert national_point_number(198000, 551000) is None
    assert mgrs(126.978, 37.5665) == "52S CG 21424 59640"


@given(st.floats(124, 131.9), st.floats(31.5, 43))
def test_mgrs_names_the_square_in_which_proj_puts_the_point(lon, lat):
    found = read_grid_reference(mgrs(lon, lat))
    east, north = Proj(found.system.id)(lon, lat)
    assert -0.002 < east - found.east < 1
    assert -0.002 < north - found.north < 1


@pytest.mark.parametrize(
    "text", ["다사 524 14090", "다자 5241 4090", "52S SG 21424 59640", "52S CR 21424 59640", "52SCG123", ""]
)
def test_what_is_no_reference(text):
    assert read_grid_reference(text) is None
