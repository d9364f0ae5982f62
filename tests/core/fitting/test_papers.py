import numpy as np
import pytest

from korean_datum.core import conversion, load_model
from support import DATA, degrees, gap, read_rows, side_of, write_rows

KWON = (DATA / "kwon-points.csv", "--from", 4326, "--to", 4162, "--method")
ROTATIONS, ROTATION_SIGMAS = [2.1999, 0.2035, -3.4831], [0.2316, 0.2741, 0.2808]
# Kwon's Table 7: differences in latitude and longitude, arcseconds.
TABLE_7 = [
    (0.00447, 0.00553), (0.00325, 0.00063), (0.00423, 0.00463), (0.00092, 0.00523), (0.02249, 0.00841),
    (0.00191, 0.00015), (0.00362, 0.00069), (0.00087, 0.00789), (0.00760, 0.01141), (0.00531, 0.00344),
    (0.00656, 0.01981), (0.00275, 0.00411), (0.01006, 0.00311), (0.00212, 0.00711), (0.00186, 0.00957),
    (0.00466, 0.01287), (0.00480, 0.01072), (0.00702, 0.00205), (0.00521, 0.00499), (0.00410, 0.00880),
]  # fmt: skip


def values(result, names, key="value"):
    return [result.parameters[name][key] for name in names.split()]


def misses(result):
    return np.array([np.hypot(point["residual_east"], point["residual_north"]) for point in result.points])


@pytest.fixture
def equally_weighted(tmp_path):
    """The paper gives heights and positions one variance, which equal sigmas ask for."""
    rows = [{**row, "sigma": 1, "height_sigma": 1} for row in read_rows(KWON[0])]
    return write_rows(tmp_path / "equal.csv", rows), *KWON[1:]


def test_without_sigmas_kwons_values_stay_and_his_noisy_heights_get_their_own_variance(command):
    result = command("fit", *KWON, "bursa-wolf")
    assert gap(values(result, "tx ty tz"), [199.535, -467.580, -617.222]) < 0.001
    assert result.parameters["scale_ppm"]["sigma"] < 0.949 / 2
    assert result.parameters["rx"]["sigma"] > ROTATION_SIGMAS[0] * 1.2


def test_kwons_bursa_wolf(command, equally_weighted):
    result = command("fit", *equally_weighted, "bursa-wolf")
    assert gap(values(result, "tx ty tz"), [199.535, -467.580, -617.222]) < 0.001
    assert gap(values(result, "tx ty tz", "sigma"), [9.409, 7.345, 7.452]) < 0.001
    assert gap(values(result, "rx ry rz scale_ppm"), [*ROTATIONS, -0.3035]) < 0.0001
    assert gap(values(result, "rx ry rz scale_ppm", "sigma"), [*ROTATION_SIGMAS, 0.949]) < 0.0001
    assert gap(values(result, "rx_position_vector"), [-2.1999]) < 0.0001
    assert not any(point["flagged"] for point in result.points)


def test_kwons_molodensky_badekas_and_veis(command, equally_weighted):
    for method in ("molodensky-badekas", "veis"):
        result = command("fit", *equally_weighted, method, "--pivot", "SJ23")
        assert gap(values(result, "tx ty tz"), [128.458, -482.303, -664.652]) < 0.001
        assert gap(values(result, "tx ty tz", "sigma"), [0.118, 0.119, 0.119]) < 0.001
        assert gap(values(result, "rx ry rz"), ROTATIONS) < 0.0001
    assert gap(values(result, "rotation_south rotation_east rotation_up"), [2.0952, -1.8565, -3.0292]) < 0.0002
    assert gap(values(result, "rotation_south rotation_east rotation_up", "sigma"), [0.3169, 0.2623, 0.1957]) < 0.0002


def test_kwons_table_7(command):
    points = command("fit", *KWON, "bursa-wolf").points
    seconds = [
        (point["residual_north"] / 30.82, point["residual_east"] / 30.95 / np.cos(np.radians(point["target_lat"])))
        for point in points
    ]
    assert gap(np.abs(seconds), TABLE_7) < 0.00015  # 0.0001″, after the paper's own rounding


def test_residuals_are_what_converting_gives_with_heights_and_without(command, tmp_path):
    points = command("fit", *KWON, "bursa-wolf", "-o", tmp_path / "m.json").points
    model, column = load_model(tmp_path / "m.json"), lambda key: np.array([point[key] for point in points])
    _, lat, height = model.forward_with_heights(column("source_lon"), column("source_lat"), column("source_height"))
    flat = model.forward(column("source_lon"), column("source_lat"))[1]
    assert gap((column("target_lat") - lat) * 110_950, column("residual_north")) < 0.0005
    assert gap(column("target_height") - height, column("residual_up")) < 1e-6
    assert gap((column("target_lat") - flat) * 110_950, column("layer_residual_north")) < 0.0005
    assert gap(column("layer_residual_north"), column("residual_north")) > 0.05


def test_orthometric_heights_with_kwons_geoid_give_the_same_fit(command, tmp_path):
    rows = read_rows(DATA / "kwon-points.csv")
    for row, geoid in zip(rows, read_rows(DATA / "kwon-geoid.csv")):
        row.update(target_height=geoid["orthometric_height"], undulation=geoid["geoid_height"])
    table = write_rows(tmp_path / "points.csv", rows)
    for geoid in ("kwon", "undulation"):
        assert (
            gap(values(command("fit", table, *KWON[1:], "bursa-wolf", "--target-geoid", geoid), "rx ry rz"), ROTATIONS)
            < 0.002
        )


@pytest.mark.parametrize("method", ["bursa-wolf", "auto", "helmert"])
def test_all_six_misprints_are_flagged_at_once_and_none_is_dropped(command, method):
    result = command("fit", DATA / "kwon-points-as-printed.csv", *KWON[1:], method)
    assert {point["name"] for point in result.points if point["flagged"]} - {"UJ25"} == {
        "UJ22",
        "N.G",
        "HS11",
        "KR26",
        "YJ23",
        "US25",
    }
    assert all(point["used"] for point in result.points)
    assert result.verdict["level"] == "bad"


def test_flagged_points_are_dropped_when_asked(command):
    result = command("fit", DATA / "kwon-points-as-printed.csv", *KWON[1:], "bursa-wolf", "--drop-flagged")
    assert all(point["used"] != point["flagged"] for point in result.points)
    assert result.statistics["rms"] < 0.3


@pytest.mark.parametrize(
    ("table", "source", "largest"),
    [("seoul-registered", 5174, 0.199), ("seoul-adjusted", 5174, 0.0072), ("incheon-central", 5174, 0.040)],
)
def test_yangs_affine_fits(command, table, source, largest):
    result = command("fit", DATA / f"{table}.csv", "--from", source, "--to", 5181, "--method", "affine")
    assert misses(result).max() == pytest.approx(largest, abs=0.0005)
    if table == "seoul-registered":
        assert gap([result.statistics["rms"], result.statistics["national_rms"]], [0.097, 1.276]) < 0.0005


@pytest.mark.filterwarnings("ignore:This preset")
@pytest.mark.parametrize("origin", ["gari", "gyeyang"])
def test_yangs_local_origins_by_fit_and_by_preset(command, origin):
    table = DATA / f"incheon-{origin}.csv"
    result = command("fit", table, "--from", f"LOCAL-{origin}", "--to", 5181, "--method", "affine")
    assert misses(result).max() < 0.008
    rows = read_rows(table)
    east, north = side_of(rows, "source").T
    dx, dy, sx, sy, theta_x, theta_y = values(
        result, "delta_north delta_east scale_north scale_east theta_north theta_east"
    )
    by_his_equations = (
        dy + sx * np.radians(theta_x / 3600) * north + sy * east,
        dx + sx * north - sy * np.radians(theta_y / 3600) * east,
    )
    assert gap(by_his_equations, side_of(rows, "target").T) < 0.008
    assert (
        np.hypot(*(load_model(f"yang-{origin}").forward(*side_of(rows, "source").T) - side_of(rows, "target").T)).max()
        < 0.012
    )


@pytest.mark.filterwarnings("ignore:This preset")
def test_yangs_seoul_preset():
    rows = read_rows(DATA / "seoul-adjusted.csv")
    assert gap(load_model("yang-seoul").forward(*side_of(rows, "source").T), side_of(rows, "target").T) < 0.02


def test_composing_yangs_two_steps_is_exact_and_gives_his_direct_set(command, tmp_path):
    steps = {
        "a": ("LOCAL-GARI", 5174, "436211.035,188186.499,1.0000056,1.0000061,304.197,304.314"),
        "b": (5174, 5181, "308.355,69.199,0.9999961,0.9999956,0.844,0.884"),
    }
    for name, (source, target, numbers) in steps.items():
        command(
            "model",
            "--method",
            "affine",
            "--from",
            source,
            "--to",
            target,
            "--parameters",
            numbers,
            "-o",
            tmp_path / f"{name}.json",
        )
    result = command("model", tmp_path / "a.json", tmp_path / "b.json", "-o", tmp_path / "c.json")
    first, second, both = (load_model(tmp_path / f"{name}.json") for name in "abc")
    assert gap(both.forward(-12000, 3000), second.forward(*first.forward(-12000, 3000))) < 1e-8
    assert gap(values(result, "delta_north delta_east"), [436516.883, 188256.657]) < 0.01
    assert "order" in command("model", tmp_path / "b.json", tmp_path / "a.json", status=1).error


@pytest.mark.parametrize("method", ["bursa-wolf", "molodensky-badekas", "veis"])
def test_seven_parameters_without_heights_hold_horizontally(command, tmp_path, method):
    result = command(
        "fit", DATA / "seoul-adjusted.csv", "--from", 5174, "--to", 5181, "--method", method, "-o", tmp_path / "m.json"
    )
    rows, model = read_rows(DATA / "seoul-adjusted.csv"), load_model(tmp_path / "m.json")
    moved = model.forward(*side_of(rows, "source").T)
    assert np.hypot(*(moved - side_of(rows, "target").T)).max() < 0.02
    assert gap(model.inverse(*moved), side_of(rows, "source").T) < 1e-5
    assert "cannot determine" in result.stderr
    assert not result.parameters["scale_ppm"]["determined"]


def test_typed_in_national_parameters_are_the_national_transformation(command, tmp_path):
    numbers = "-145.907,505.034,685.756,-1.162,2.347,1.592,6.342,-3159521.31,4068151.32,3748113.85"
    command(
        "model",
        "--method",
        "molodensky-badekas",
        "--parameters",
        numbers,
        "--convention",
        "coordinate-frame",
        "--from",
        4162,
        "--to",
        4737,
        "-o",
        tmp_path / "m.json",
    )
    place = degrees("127 30"), degrees("36 10")
    assert gap(load_model(tmp_path / "m.json").forward(*place), conversion(4162, 4737).forward(*place)) < 1e-11
