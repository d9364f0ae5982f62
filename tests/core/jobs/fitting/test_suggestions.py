import json

import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, fit, load_model
from korean_datum.core.jobs.fitting.suggestions import (
    suggest_sites,
    suggestion_data,
    suggestion_section,
    write_suggestions,
)
from support import SAMPLES, by_proj, gap, read_rows, shapefile_points, write_rows


@pytest.fixture(scope="module")
def model():
    return fit(SAMPLES / "control.csv", 5174, 5186, "helmert", kriging=True)


def table_of(path, positions):
    rows = [{"name": f"C{row}", "easting": east, "northing": north} for row, (east, north) in enumerate(positions)]
    return write_rows(path, rows)


def test_among_a_tables_points_the_names_and_coordinates_are_the_users(model, tmp_path):
    positions = np.random.default_rng(0).uniform((197_500, 450_500), (198_300, 451_200), (40, 2)).round(2)
    found = suggest_sites(model, 5, table_of(tmp_path / "c.csv", positions))
    chosen = model.suggest(*positions.T, 5)
    assert found.names == [f"C{row}" for row in chosen]
    write_suggestions(found, tmp_path / "s.csv")
    rows = read_rows(tmp_path / "s.csv")
    assert [row["rank"] for row in rows] == list("12345")
    assert gap([(row["source_easting"], row["source_northing"]) for row in rows], positions[chosen]) < 1e-9
    assert suggestion_section(found).parts[1].rows[0][2] == f"{positions[chosen[0], 1]:.3f}"


def test_over_parcels_they_are_corners_and_the_layer_is_in_the_target_system(model, tmp_path):
    found = suggest_sites(model, 4, SAMPLES / "parcels.shp")
    corners = {tuple(point) for point in shapefile_points(SAMPLES / "parcels.shp").tolist()}
    assert len({tuple(point) for point in found.source.tolist()} & corners) == 4
    assert all(found.names)
    write_suggestions(found, tmp_path / "s.geojson")
    features = json.loads((tmp_path / "s.geojson").read_text(encoding="utf-8"))["features"]
    assert gap([feature["geometry"]["coordinates"] for feature in features], by_proj(found.source)) < 3
    assert [feature["properties"]["rank"] for feature in features] == [1, 2, 3, 4]


def test_a_layer_in_the_target_system_is_brought_back(model, tmp_path):
    first = suggest_sites(model, 6)
    write_suggestions(first, tmp_path / "s.geojson")
    again = suggest_sites(model, 9, tmp_path / "s.geojson")
    assert gap(np.sort(again.source, axis=0), np.sort(first.source, axis=0)) < 0.001
    assert "only 6 candidates" in again.warnings[0]


def test_without_candidates_they_lie_within_the_area(model):
    found = suggest_sites(model, 10)
    assert model.area.outside(*found.source.T)[0] == 0
    assert len(suggestion_data(found)) == 10
    assert not found.warnings


def test_candidates_in_another_system_are_refused_and_a_stray_one_is_named(model, tmp_path):
    with pytest.raises(KoreanDatumError, match=r"c\.csv.*no candidate lies near"):
        suggest_sites(model, 1, table_of(tmp_path / "c.csv", [(198_000, 551_000), (198_100, 551_000)]))
    found = suggest_sites(model, 1, table_of(tmp_path / "d.csv", [(198_000, 451_000), (198_100, 551_000)]))
    assert "outside the control points' area" in found.warnings[0]


@pytest.mark.filterwarnings("ignore:This preset")
def test_a_model_without_evidence_or_a_senseless_count_is_refused(model):
    with pytest.raises(KoreanDatumError, match="Nothing checks"):
        suggest_sites(load_model("yang-seoul"), 3)
    with pytest.raises(KoreanDatumError, match="1 to 500"):
        suggest_sites(model, 0)
