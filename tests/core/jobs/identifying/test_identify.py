import shutil

import numpy as np
import pytest
from pyproj import CRS

from korean_datum.core import conversion
from support import SAMPLES, SQUARE, scattered, write_shapefile

OUTLINES = [
    [np.vstack([ring := scattered(5, 400, seed) + seed * np.array([700, -300]), ring[:1]])] for seed in range(8)
]


def moved(features, target):
    return [[np.column_stack(conversion(5174, target).forward(*ring.T)) for ring in rings] for rings in features]


def test_position_alone_names_no_winner_and_says_what_would(command, tmp_path):
    result = command("identify", write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=None, names=["a"]))
    assert result.system is None
    assert {each["system"] for each in result.candidates[:3]} == {"EPSG:5174", "EPSG:2097", "EPSG:5181"}
    assert "lands in Seoul" in result.candidates[0]["reason"]
    assert "reference layer" in result.verdict


@pytest.mark.parametrize("system", ["EPSG:5174", "EPSG:2097", "EPSG:5181", "EPSG:5186", "KATEC", "EPSG:4162"])
def test_a_reference_layer_decides(command, tmp_path, system):
    data = write_shapefile(tmp_path / "a.shp", moved(OUTLINES, system), prj=None)
    reference = write_shapefile(tmp_path / "b.shp", moved(OUTLINES, 5179), prj=None)
    assert command("identify", data, "--reference", reference, "--reference-crs", 5179).system == system


def test_a_reference_of_other_features_decides_nothing(command, tmp_path):
    reference = write_shapefile(tmp_path / "b.shp", [[np.add(SQUARE, 30_000)]])
    result = command("identify", write_shapefile(tmp_path / "a.shp", OUTLINES, prj=None), "--reference", reference)
    assert result.system is None
    assert "No candidate matches" in result.stderr


def test_a_known_point_decides_and_contradicts_a_wrong_declaration(command, tmp_path):
    data = write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=CRS(2097).to_wkt("WKT1_ESRI"))
    assert command("identify", data).system == "EPSG:2097"
    result = command("identify", data, "--known-point", "198000,451000,126.97815,37.56128")
    assert result.system == "EPSG:5174"
    assert "contradicts" in result.stderr


def test_swapped_axes_are_tried_and_a_declaration_at_sea_is_contradicted(command, tmp_path):
    data = write_shapefile(tmp_path / "a.shp", [[np.fliplr(SQUARE)]], names=["a"])
    result = command("identify", data)
    assert result.system is None
    assert "contradicts" in result.stderr
    assert any(each["system"] == "EPSG:5174" and each["swapped_axes"] for each in result.candidates)
    assert "at sea" in command("convert", data, "-o", tmp_path / "b.shp").stderr


def test_a_tables_own_degrees_decide(command, tmp_path):
    points = scattered(5)
    rows = np.column_stack([points, *conversion(2097, 4326).forward(*points.T)])
    np.savetxt(tmp_path / "a.csv", rows, "%.6f", ",", header="X,Y,경도,위도", comments="", encoding="utf-8")
    assert command("identify", tmp_path / "a.csv").system == "EPSG:2097"
    assert command("identify", SAMPLES / "points.csv").candidates[0]["system"] == "EPSG:5174"


def test_the_real_pair_of_seoul_layers(command, samples, tmp_path):
    for path in (samples / "layers" / "kostat_seoul_bessel").iterdir():
        if path.suffix != ".prj":
            shutil.copyfile(path, tmp_path / path.name)
    reference = samples / "layers" / "juso_seoul_utmk_no_prj" / "TL_SCCO_SIG.shp"
    assert command("identify", reference).candidates[0]["system"] == "EPSG:5179"
    for named in ([], ["--reference-crs", 5179]):
        assert (
            command("identify", tmp_path / "seoul_municipalities.shp", "--reference", reference, *named).system
            == "EPSG:5174"
        )
