import shutil
from dataclasses import replace

import numpy as np
import pytest
from pyproj import CRS

from korean_datum.core import fit
from korean_datum.core.fitting.verdict import Verdict
from korean_datum.core.jobs.converting.plan import make_plan
from korean_datum.core.jobs.converting.request import Request
from places_support import LANDMARKS, address_table, addressed, projected, town_outlines, write_table
from support import SAMPLES, SQUARE, gap, read_rows, shapefile_points, write_shapefile


def converted(path):
    return np.array([[row["converted_lon"], row["converted_lat"]] for row in read_rows(path)], dtype=float)


@pytest.fixture
def to_degrees(command, tmp_path):
    def run(path, *words, status=0):
        result = command("convert", path, "-o", tmp_path / "out.csv", "--to", 4326, *words, status=status)
        return result, None if status else converted(tmp_path / "out.csv")

    return run


@pytest.mark.parametrize("north_first", [False, True])
@pytest.mark.parametrize("words", [(), ("--from", 5174)])
def test_addresses_give_the_source_and_the_order(to_degrees, tmp_path, north_first, words):
    result, degrees = to_degrees(address_table(tmp_path / "a.csv", 5174, north_first), *words)
    assert gap(degrees, addressed()[1]) < 1e-7
    assert "fall outside their own district" in " ".join(result.layers[0]["notes"])
    assert result.warnings == []


def test_the_300_m_question_is_asked(to_degrees, tmp_path):
    points = projected([each[2:] for each in LANDMARKS[:3]], 5174)
    result, _ = to_degrees(write_table(tmp_path / "a.csv", ["주소", "X", "Y"], ["서울"] * 3, *points.T), status=1)
    assert "300 m question" in result.error
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("wrong", [2097, 5186, 5176])
def test_a_contradicted_source_is_the_first_warning(to_degrees, tmp_path, wrong):
    result, _ = to_degrees(address_table(tmp_path / "a.csv", 5174, north_first=True), "--from", wrong)
    assert result.warnings[0].startswith("THE SOURCE IS PROBABLY WRONG")
    assert "It is EPSG:5174" in result.warnings[0]


def test_a_tables_own_degrees_give_the_source_and_contradict_another(to_degrees, tmp_path):
    truth = np.array([each[2:] for each in LANDMARKS[:3]])
    path = write_table(tmp_path / "a.csv", ["경도", "위도", "Y좌표", "X좌표"], *truth.T, *projected(truth, 5181).T)
    result, degrees = to_degrees(path)
    assert result.layers[0]["source"] == "EPSG:5181"
    assert gap(degrees, truth) < 1e-7
    assert "PROBABLY WRONG" in to_degrees(path, "--from", 5174, "--overwrite")[0].warnings[0]


def test_plain_degrees_need_no_source(command, tmp_path):
    command("convert", write_table(tmp_path / "a.csv", ["위도", "경도"], [37.55], [126.98]), "-o", tmp_path / "b.csv")
    row = read_rows(tmp_path / "b.csv")[0]
    assert gap([row["converted_easting"], row["converted_northing"]], [198232.671, 550053.687]) < 1e-3


def test_an_island_is_not_swapped_ashore(to_degrees, tmp_path):
    columns = [121000, 121200, 120900], [198000, 198150, 197900]
    result, _ = to_degrees(write_table(tmp_path / "a.csv", "XY", *columns), "--from", 5174, status=1)
    assert "do not show which column is north" in result.error
    _, degrees = to_degrees(write_table(tmp_path / "b.csv", ["좌표정보(x)", "좌표정보(y)"], *columns), "--from", 5174)
    assert gap(degrees[0], [126.1324837, 35.2782139]) < 1e-7


def test_a_swap_out_of_coastal_waters_is_warned_of(to_degrees, tmp_path):
    result, _ = to_degrees(write_table(tmp_path / "a.csv", "XY", [420000], [200000]), "--from", 5174)
    assert "points at sea" in result.warnings[0]


@pytest.mark.slow
def test_a_layer_of_towns_converts_without_a_prj(command, tmp_path):
    features, codes = town_outlines(5186)
    command("convert", write_shapefile(tmp_path / "a.shp", features, None, codes), "-o", tmp_path / "b.shp")
    assert gap(shapefile_points(tmp_path / "b.shp"), np.vstack([each[0] for each in town_outlines(5187)[0]])) < 1e-3


def test_a_contradicted_declaration_stops_until_a_source_is_named(command, tmp_path):
    features, codes = town_outlines(5174)
    path = write_shapefile(tmp_path / "a.shp", features, CRS(2097).to_wkt("WKT1_ESRI"), codes)
    assert "It is EPSG:5174" in command("convert", path, "-o", tmp_path / "b.shp", status=1).error
    assert not (tmp_path / "b.shp").exists()
    assert "WRONG" not in command("convert", path, "-o", tmp_path / "b.shp", "--from", 5174).stderr
    assert "WRONG" in command("convert", path, "-o", tmp_path / "c.shp", "--from", 2097).warnings[0]


def test_a_swapped_layer_is_not_converted_as_it_stands(command, tmp_path):
    features, codes = town_outlines(5186)
    path = write_shapefile(tmp_path / "a.shp", [[rings[0][:, ::-1]] for rings in features], None, codes)
    assert "EPSG:5186 with swapped axes" in command("convert", path, "-o", tmp_path / "b.shp", status=1).error


def test_degrees_abroad_get_no_plane_suggested(command, tmp_path):
    (tmp_path / "a.geojson").write_text('{"type": "Point", "coordinates": [134.1, 37]}')
    error = command("convert", tmp_path / "a.geojson", "-o", tmp_path / "b.geojson", "--to", 5179, status=1).error
    assert "EPSG:517" not in error


@pytest.mark.slow
def test_the_real_files_convert_with_no_flag_but_the_output(command, samples, tmp_path):
    pensions = command("convert", samples / "tables" / "localdata_pensions_nation_cp949.csv", "-o", tmp_path / "a.csv")
    assert pensions.layers[0]["source"] == "EPSG:5174"
    assert "'좌표정보(x)' is read as east" in " ".join(pensions.layers[0]["notes"])
    shutil.copytree(samples / "layers" / "towns_busan_5186", tmp_path / "b", ignore=shutil.ignore_patterns("*.prj"))
    busan = command("convert", tmp_path / "b" / "umd_busan.shp", "-o", tmp_path / "c.shp").layers[0]
    assert (busan["source"], busan["target"]) == ("EPSG:5186", "EPSG:5187")


@pytest.mark.parametrize("level", ["bad", "doubtful"])
def test_a_models_verdict_goes_with_every_use(level):
    model = replace(fit(SAMPLES / "control.csv", 5174, 5186, "translation"), judged=Verdict(level, "The reason."))
    plan = make_plan(Request(source="5174", model=model), None, np.array(SQUARE))
    assert "The reason." in " ".join(plan.warnings if level == "bad" else plan.notes)
    assert ("m RMS" in " ".join(plan.notes)) == (level != "bad")
