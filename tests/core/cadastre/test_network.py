import re
from itertools import combinations

import numpy as np
import pytest
from pyproj import Transformer

from korean_datum.core import load_model
from support import DATA, gap, read_rows, side_of, write_rows

SEOUL, SYSTEMS = DATA / "seoul-registered.csv", ("--from", 5174, "--to", 5181)
ROWS = read_rows(SEOUL)
ADJUSTED = side_of(read_rows(DATA / "seoul-adjusted.csv"), "source")


def after_rigid_fit(points, wanted):
    points, wanted = ((each - each.mean(axis=0)) @ [1, 1j] for each in (points, wanted))
    turn = np.vdot(points, wanted)
    return np.abs(points * turn / abs(turn) - wanted).max()


def slope_distances(rows, pairs, noise=0.0):
    """From PROJ's geocentric coordinates, with made-up heights."""
    heights, random = np.linspace(30, 600, len(rows)), np.random.default_rng(0)
    lon, lat = Transformer.from_crs(5181, 4737, always_xy=True).transform(*side_of(rows, "target").T)
    places = np.column_stack(Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(lon, lat, heights))
    return [
        {
            "from": rows[one]["name"],
            "to": rows[other]["name"],
            "distance": np.linalg.norm(places[one] - places[other]) + random.normal(0, noise),
            "from_height": heights[one],
            "to_height": heights[other],
            "sigma": noise or 0.005,
        }
        for one, other in pairs
    ]


def test_seoul_gives_yangs_adjusted_coordinates_only_with_the_geoid_term(command):
    with_term, without = (command("adjust", SEOUL, *SYSTEMS, "--geoid-height", height) for height in (23.4, 0))
    assert after_rigid_fit(side_of(with_term.points, "source"), ADJUSTED) < 0.01
    assert after_rigid_fit(side_of(without.points, "source"), ADJUSTED) == pytest.approx(0.082, abs=0.002)
    assert not with_term.geoid_estimated
    assert (
        gap(
            np.mean([(point["correction_east"], point["correction_north"]) for point in with_term.points], axis=0),
            (0, 0),
        )
        < 1e-4
    )


def test_the_affine_fit_that_follows_hardly_depends_on_the_points(command, tmp_path):
    command("adjust", SEOUL, *SYSTEMS, "--geoid-height", 23.4, "-o", tmp_path / "adjusted.csv")
    whole = command(
        "fit",
        SEOUL,
        *SYSTEMS,
        "--adjust-network",
        "--geoid-height",
        23.4,
        "--method",
        "affine",
        "-o",
        tmp_path / "all.json",
    )
    assert whole.statistics["largest"] < 0.02
    assert whole.statistics["layer_rms"] > 0.09
    for kept in ({"S101", "S204", "S13", "S256"}, {"S81", "S215", "S262", "S44"}):
        others = ",".join(row["name"] for row in ROWS if row["name"] not in kept)
        command(
            "fit",
            tmp_path / "adjusted.csv",
            *SYSTEMS,
            "--method",
            "affine",
            "--off",
            others,
            "-o",
            tmp_path / "few.json",
            "--overwrite",
        )
        assert (
            gap(
                load_model(tmp_path / "few.json").forward(*ADJUSTED.T),
                load_model(tmp_path / "all.json").forward(*ADJUSTED.T),
            )
            < 0.002
        )


def test_with_kriging_registered_points_end_on_their_surveyed_positions(command, tmp_path):
    command(
        "fit",
        SEOUL,
        *SYSTEMS,
        "--adjust-network",
        "--kriging",
        "--method",
        "affine",
        "-o",
        tmp_path / "m.json",
        "--report",
        tmp_path / "r.html",
    )
    assert gap(load_model(tmp_path / "m.json").forward(*side_of(ROWS, "source").T), side_of(ROWS, "target").T) < 1e-5


def test_measured_slope_distances_give_the_same_network_and_honest_sigmas(command, tmp_path):
    registered = write_rows(
        tmp_path / "points.csv", [{key: row[key] for key in row if "target" not in key} for row in ROWS]
    )
    lines = write_rows(tmp_path / "lines.csv", slope_distances(ROWS, combinations(range(32), 2), noise=0.004))
    result = command(
        "adjust",
        registered,
        "--from",
        5174,
        "--baselines",
        lines,
        "--geoid-height",
        23.4,
        "--report",
        tmp_path / "r.html",
    )
    assert after_rigid_fit(side_of(result.points, "source"), ADJUSTED) < 0.012
    assert result.variance_factor == pytest.approx(1, abs=0.15)
    for point in result.points:
        assert np.hypot(point["ellipse_major"], point["ellipse_minor"]) == pytest.approx(
            np.hypot(point["sigma_east"], point["sigma_north"]), abs=2e-5
        )


def test_an_error_ellipse_matches_the_hand_solution(command, tmp_path):
    places = {"A": (0, 0), "B": (2000, 0), "C": (1000, 500)}
    points = write_rows(
        tmp_path / "p.csv",
        [{"name": name, "easting": east, "northing": north} for name, (east, north) in places.items()],
    )
    lines = write_rows(
        tmp_path / "l.csv", [{"from": name, "to": "C", "distance": np.hypot(1000, 500), "sigma": 0.01} for name in "AB"]
    )
    point = command(
        "adjust", points, "--from", "LOCAL", "--baselines", lines, "--distances", "grid", "--fixed", "A,B"
    ).points[2]
    assert (
        gap(
            [point["ellipse_major"], point["ellipse_minor"], point["ellipse_bearing"] % 180],
            [0.01 / np.sqrt(0.4), 0.01 / np.sqrt(1.6), 0],
        )
        < 1e-5
    )


@pytest.mark.parametrize("fixed", ["S101", "S101,S256"])
def test_fixed_points_keep_their_values(command, fixed):
    points = command("adjust", SEOUL, *SYSTEMS, "--geoid-height", 23.4, "--fixed", fixed).points
    assert [(point["correction_east"], point["correction_north"]) for point in points if point["fixed"]] == [
        (0, 0)
    ] * len(fixed.split(","))


@pytest.mark.parametrize("error", [1.7, 100_000])
def test_a_value_out_of_line_is_found_and_kept_out_of_the_datum(command, tmp_path, error):
    rows = [dict(row) for row in ROWS]
    rows[5]["source_northing"] = float(rows[5]["source_northing"]) + error
    points = command("adjust", write_rows(tmp_path / "p.csv", rows), *SYSTEMS, "--geoid-height", 23.4).points
    sound = command("adjust", SEOUL, *SYSTEMS, "--geoid-height", 23.4).points
    assert [point["name"] for point in points if point["flagged"]] == [rows[5]["name"]]
    assert gap(side_of(points, "source"), side_of(sound, "source")) < 0.01


@pytest.mark.parametrize("measured", [False, True])
def test_points_of_different_origins_join_one_network(command, tmp_path, measured):
    tables = {
        name: {row["name"]: row for row in read_rows(DATA / f"incheon-{name}.csv")}
        for name in ("central", "gari", "gyeyang")
    }
    rows = [
        {
            **tables["gari"].get(name, tables["gyeyang"].get(name, row)),
            "origin": "가리" if name in tables["gari"] else "계양" if name in tables["gyeyang"] else "EPSG:5174",
        }
        for name, row in tables["central"].items()
    ]
    words = ["--to", 5181]
    if measured:
        words = ["--baselines", write_rows(tmp_path / "l.csv", slope_distances(rows, combinations(range(17), 2)))]
    points = command(
        "adjust", write_rows(tmp_path / "p.csv", rows), "--from", "LOCAL-GARI", "--geoid-height", 23, *words
    ).points
    assert gap(side_of(points[:6], "source"), side_of(rows[:6], "source")) < 0.02
    assert after_rigid_fit(side_of(points, "source"), side_of(rows, "target")) < 0.3  # the two planes differ in scale
    assert points[10]["correction_east"] is None


@pytest.mark.parametrize(
    ("extra", "cause"), [([(4, 5)], "disconnected.*S258, S260"), ([(3, 4), (2, 4), (4, 5)], "not rigid: S260 can")]
)
def test_a_weak_network_names_its_points(command, tmp_path, extra, cause):
    lines = write_rows(tmp_path / "l.csv", slope_distances(ROWS[:6], [*combinations(range(4), 2), *extra]))
    assert re.search(
        cause,
        command("adjust", write_rows(tmp_path / "p.csv", ROWS[:6]), *SYSTEMS, "--baselines", lines, status=1).error,
    )
