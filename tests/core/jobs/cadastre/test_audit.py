import json

import numpy as np
import pytest

from korean_datum.core import conversion
from korean_datum.core.cadastre.rounding import round_half_even
from korean_datum.core.cadastre.tolerances import area_tolerance
from support import (
    SAMPLES,
    SQUARE,
    by_proj,
    gap,
    read_layer,
    read_rows,
    scattered,
    shapefile_features,
    shapefile_points,
    write_control,
    write_shapefile,
)

SYSTEMS = ("--from", 5174, "--to", 5186)


def test_the_area_tolerance_and_rounding_follow_the_decree():
    assert area_tolerance(100, 1200) == pytest.approx(8.112)
    assert area_tolerance(100, 3000) == area_tolerance(100, 6000)
    assert round_half_even(np.array([198000.285, 198000.275, 198000.2851, -0.015]), 0.01).tolist() == [
        198000.28,
        198000.28,
        198000.29,
        -0.02,
    ]
    assert round_half_even(np.array([100.5, 101.5]), 1).tolist() == [100, 102]


def test_points_pass_by_their_kind_and_districts_by_yangs_equation(command, tmp_path):
    source, errors = scattered(6), np.array([0.02, 0.06, 0.08, 0.24, 0.25, 0.40])
    kinds, districts = ["기준점", "경계점", "경계점", "control", "boundary", "boundary"], list("AAABBC")
    table = write_control(
        tmp_path / "p.csv", source, by_proj(source) + errors[:, None] * (0.6, 0.8), kind=kinds, district=districts
    )
    result = command("audit", table, *SYSTEMS, "--scale", 600, "--report", tmp_path / "r.html")
    assert [point["passed"] for point in result.points] == [True, True, False, False, False, False]
    assert gap([each["boundary_rms"] for each in result.districts[:2]], [np.sqrt(0.005 - 0.0004), 0.07]) < 1e-5
    assert [each["convertible"] for each in result.districts] == [True, True, False]
    assert "2020 edition" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(point["passed"] for point in command("audit", table, *SYSTEMS, "--tolerance", 0.4).points)
    assert command("audit", table, *SYSTEMS, "--rule", "check-graphic-2024", "--scale", 1200).points[0][
        "tolerance"
    ] == pytest.approx(0.36)


def test_parcels_are_checked_for_area_and_for_what_rounding_spoils(command, tmp_path):
    hole = [(198010, 451010), (198020, 451010), (198020, 451020), (198010, 451020), (198010, 451010)]
    sliver = [(198000, 451000), (198050, 451000.003), (198100, 451000), (198000, 451000)]
    pinched = [
        (198000, 451000),
        (198000, 451010),
        (198005, 451000.004),
        (198010, 451010),
        (198010, 451000),
        (198000, 451000),
    ]
    bow_tie = [(198000, 451000), (198100, 451100), (198100, 451000), (198000, 451150), (198000, 451000)]
    layer = write_shapefile(
        tmp_path / "p.shp",
        [[SQUARE, hole], [SQUARE], [sliver], [pinched], [bow_tie], None],
        names=["9900", "9000", "", "50", "", ""],
    )
    result = command(
        "audit",
        "--parcels",
        layer,
        "--from",
        5181,
        "--to",
        5186,
        "--scale",
        1200,
        "--area-field",
        "행정구역명",
        "--round",
        0.01,
        "--areas",
        tmp_path / "a.csv",
        "--failing",
        tmp_path / "f.geojson",
    )
    assert [parcel["after"] for parcel in result.parcels[:3]] == [9900, 10_000, 0]
    assert [parcel["invalid"] for parcel in result.parcels] == [False, False, True, True, False, False]
    assert [parcel["passed"] for parcel in result.parcels] == [True, False, False, False, True, True]
    assert result.parcels[2]["rounding"] == pytest.approx(-0.15)
    assert len(read_rows(tmp_path / "a.csv")) == 6
    assert [
        feature["properties"]["id"] for feature in json.loads((tmp_path / "f.geojson").read_text())["features"]
    ] == ["2", "3", "4"]


@pytest.mark.gdal
def test_areas_agree_with_gdal(command):
    result = command("audit", "--parcels", SAMPLES / "parcels.shp", "--to", 5179, "--scale", 1200)
    assert (
        gap(
            [parcel["before"] for parcel in result.parcels],
            [geometry.Area() for geometry, _ in read_layer(SAMPLES / "parcels.shp")],
        )
        < 1e-4
    )


@pytest.mark.slow
def test_a_vertex_on_a_neighbours_side_stays_within_the_stated_sliver(command, tmp_path):
    command("fit", SAMPLES / "control.csv", *SYSTEMS, "--kriging", "-o", tmp_path / "m.json")
    west = [(197970, 450900), (197940, 450900), (197940, 451100), (197970, 451100), (197970, 450900)]
    east = [(198000, 450900), (197970, 450900), (197970, 450963), (198000, 450963), (198000, 450900)]
    layer = write_shapefile(tmp_path / "p.shp", [[west], [east]])
    bound = command("audit", "--parcels", layer, "--model", tmp_path / "m.json", "--scale", 1200).widest_sliver
    command("convert", layer, "-o", tmp_path / "out.shp", "--model", tmp_path / "m.json")
    first, second = (points @ [1, 1j] for points in shapefile_features(tmp_path / "out.shp"))
    assert first[0] == second[1]
    assert 0.001 < abs(((second[2] - first[0]) / (first[3] - first[0])).imag) * 200 <= bound


def test_one_run_goes_from_points_and_parcels_to_parcels_and_a_report(command, tmp_path):
    outputs = ("-o", tmp_path / "new.shp", "--report", tmp_path / "r.html", "--save-model", tmp_path / "m.json")
    result = command(
        "cadastre",
        SAMPLES / "control.csv",
        *SYSTEMS,
        "--parcels",
        SAMPLES / "parcels.shp",
        "--adjust-network",
        "--geoid-height",
        23.4,
        "--method",
        "affine",
        "--kriging",
        "--scale",
        1200,
        "--area-field",
        "면적",
        "--round",
        0.01,
        *outputs,
    )
    assert result.audit["passed"]
    assert len(result.audit["points"]) == 7
    points = shapefile_points(tmp_path / "new.shp")
    assert np.array_equal(points, points.round(2))
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(
        text in report
        for text in ("Network adjustment", "Kriged distortion", "Sheets and districts", "Korean Datum 0.")
    )


@pytest.mark.slow
def test_real_parcels_come_back_from_a_known_distortion(command, samples, tmp_path):
    real = next((samples / "layers" / "parcels_gangnam_kgd2002").glob("*.shp"))
    true = shapefile_points(real)

    def registered(points):
        east, north = (points - true.min(axis=0)).T
        warp = np.column_stack(
            [1.1 + 0.25 * np.sin(east / 1100) * np.cos(north / 1500), -0.7 + 0.2 * np.cos(east / 1400 + north / 1000)]
        )
        return np.column_stack(conversion(5174, 5186).inverse(*points.T)) + warp

    old = write_shapefile(tmp_path / "old.shp", [[registered(points)] for points in shapefile_features(real)])
    surveyed = np.random.default_rng(0).uniform(true.min(axis=0) - 200, true.max(axis=0) + 200, (300, 2))
    command(
        "fit",
        write_control(tmp_path / "c.csv", registered(surveyed).round(2), surveyed),
        *SYSTEMS,
        "--adjust-network",
        "--method",
        "affine",
        "--kriging",
        "-o",
        tmp_path / "m.json",
    )
    command("convert", old, "-o", tmp_path / "new.shp", "--model", tmp_path / "m.json")
    back = shapefile_points(tmp_path / "new.shp")
    assert np.hypot(*(back - true).T).max() < 0.07
    assert len(np.unique(np.hstack([true, back]), axis=0)) == len(np.unique(true, axis=0)) < len(true)
