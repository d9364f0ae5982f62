"""GNSS heights to orthometric heights, in tables and at control points."""

import numpy as np
import pytest
from pyproj import Transformer

from korean_datum.core.files.tables.control_table import ControlOptions
from korean_datum.core.jobs.fitting.control_files import load_control
from support import NATIONAL, by_proj, read_rows, scattered, write_control

GNSS = "점명,위도,경도,타원체고\nA,37.5,127.0,100\nB,37.25,126.75,50.5\nC,36.9,127.0,80\n"


@pytest.fixture
def geoid(tmp_path):
    """23 m at 37°N 126.5°E, rising by 2 m a degree northward and 1 m a degree eastward."""
    (path := tmp_path / "KNGeoid.gri").write_text("37 38 126.5 127.5 1 1\n25 26\n23 24\n")
    return path


def levelled(command, folder, text, *words, status=0):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    result = command("convert", folder / "a.csv", "-o", folder / "b.csv", "--geoid-grid", *words, status=status)
    return result, [] if status else read_rows(folder / "b.csv")


def test_a_list_of_gnss_heights_becomes_orthometric(command, tmp_path, geoid):
    result, rows = levelled(command, tmp_path, GNSS, geoid)
    assert [row["orthometric_height"] for row in rows] == ["75.5000", "26.7500", ""]
    assert [row["geoid_model"] for row in rows] == ["KNGeoid.gri", "KNGeoid.gri", ""]
    assert rows[2]["converted_easting"]
    assert "does not cover" in rows[2]["conversion_note"]
    assert any("(rows 4)" in warning for warning in result.warnings)


def test_the_target_datum_does_not_change_them(command, tmp_path, geoid):
    assert levelled(command, tmp_path, GNSS, geoid, "--to", 5174)[1][0]["orthometric_height"] == "75.5000"


def test_egm96_is_labelled_with_its_error(command, tmp_path):
    result, rows = levelled(command, tmp_path, GNSS, "egm96")
    assert float(rows[0]["geoid_height"]) == pytest.approx(23, abs=1)
    assert "0.9 m" in rows[0]["geoid_model"]
    assert any("0.9 m" in warning for warning in result.warnings)


def test_doubtful_heights_are_refused(command, tmp_path, geoid):
    assert "--height-column" in levelled(command, tmp_path, GNSS.replace("타원체고", "표고"), geoid, status=1)[0].error
    old = "easting,northing,height\n198000,451000,50\n"
    assert "world datum first" in levelled(command, tmp_path, old, geoid, "--from", 5174, status=1)[0].error


def test_control_heights_go_onto_each_side_s_own_ellipsoid(tmp_path, geoid):
    old, heights = scattered(6), np.linspace(20, 300, 6)
    path = tmp_path / "c.csv"
    write_control(path, old, by_proj(old), source_height=heights, target_height=heights)
    control = load_control(
        [path], "EPSG:5174", "EPSG:5186", ControlOptions(source_geoid=str(geoid), target_geoid=str(geoid))
    )
    lon, lat = Transformer.from_crs(5186, 4737, always_xy=True).transform(*by_proj(old).T)
    world = heights + 23 + 2 * (lat - 37) + (lon - 126.5)
    to_bessel = Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=cart +ellps=GRS80 +step +inv {NATIONAL} +step +inv +proj=cart +ellps=bessel"
    )
    assert control.column("target_height") == pytest.approx(world, abs=0.001)
    assert control.column("source_height") == pytest.approx(to_bessel.transform(lon, lat, world)[2], abs=0.002)
    fallback = load_control(
        [path], "EPSG:5174", "EPSG:5186", ControlOptions(source_geoid="EGM96", target_geoid="EGM96")
    )
    assert sum("0.9 m" in warning for warning in fallback.warnings) == 1


@pytest.mark.parametrize("title", ["ortho height", "height(MSL)", "height_amsl", "해수면 높이"])
def test_heights_above_the_sea_are_not_taken_for_ellipsoidal(command, tmp_path, geoid, title):
    assert "--height-column" in levelled(command, tmp_path, GNSS.replace("타원체고", title), geoid, status=1)[0].error


@pytest.mark.parametrize(("title", "is_vague"), [("H", True), ("고도", True), ("타원체고", False), ("height", False)])
def test_a_title_that_could_be_either_kind_is_warned_of(command, tmp_path, geoid, title, is_vague):
    result, _ = levelled(command, tmp_path, GNSS.replace("타원체고", title), geoid)
    assert any("taken off twice" in warning for warning in result.warnings) == is_vague


def test_a_mark_for_no_data_is_not_a_height(command, tmp_path, geoid):
    _, rows = levelled(command, tmp_path, GNSS.replace("50.5", "-9999"), geoid, "--to", 5174)
    assert [row["orthometric_height"] for row in rows[:2]] == ["75.5000", ""]
    assert "no possible height" in rows[1]["conversion_note"]


def test_control_heights_above_the_sea_are_not_fitted_as_ellipsoidal(tmp_path):
    source = scattered(5)
    heights = {"source height (MSL)": [40] * 5, "target height (MSL)": [40] * 5}
    control = load_control([write_control(tmp_path / "a.csv", source, by_proj(source), **heights)], "5174", "5186")
    assert np.isnan(control.column("target_height")).all()
    assert any("orthometric" in warning for warning in control.warnings)
