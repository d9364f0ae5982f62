import numpy as np
import pytest

from fitting_support import fitted, surveyed, table_sides
from korean_datum.core import KoreanDatumError, load_model
from korean_datum.core.cadastre.network import NetworkOptions
from korean_datum.core.fitting.kriging_fit import KrigingOptions
from korean_datum.core.jobs.fitting.report import fit_data
from korean_datum.scripts.benchmarks import verdict as reach
from prediction_support import model_of, noise, places, warp
from support import DATA, SAMPLES, by_proj, gap, read_rows, scattered, write_control

SYSTEMS = ("--from", 5174, "--to", 5186)


def errors_of(model, source, target):
    return np.hypot(*(np.column_stack(model.forward(*source.T)) - target).T)


def test_an_rms_within_the_tolerance_is_not_enough():
    model = fitted(*surveyed(200, 0.045)).model
    assert model.expected_error < 0.07
    assert model.verdict.level == "doubtful"


def test_the_expected_error_is_what_other_points_get():
    model = fitted(*surveyed(100, 0.03)).model
    true = np.sqrt(np.mean(errors_of(model, *surveyed(3000, 0.03, seed=9)) ** 2))
    assert model.expected_error == pytest.approx(true, rel=0.12)


def test_the_expected_error_follows_the_weights():
    sigmas = np.array([0.005] * 20 + [0.5] * 10)
    model = fitted(*surveyed(30, sigmas[:, None]), sigma=sigmas).model
    assert model.expected_error < 0.02
    assert model.verdict.level == "good"


def test_large_sigmas_do_not_take_a_part_of_the_area_out_of_the_evidence():
    source, target = surveyed(60, 0.008)
    in_the_east = source[:, 0] > np.quantile(source[:, 0], 0.7)
    model = fitted(source, target + in_the_east[:, None] * (0.12, 0), sigma=np.where(in_the_east, 0.15, 0.01)).model
    assert (model.verdict.level, "miss the 0.07 m" in model.verdict.text) == ("doubtful", True)


def test_five_points_say_how_far_their_figure_may_be_out():
    five = table_sides(DATA / "seoul-registered.csv", {"SP14", "S218", "S251", "S81", "S246"})
    model = fitted(*five, "affine", (5174, 5181), {"network": NetworkOptions()}).model
    true = np.sqrt(np.mean(errors_of(model, *table_sides(DATA / "seoul-registered.csv")) ** 2))
    assert model.expected_error < true < float(model.verdict.text.split("as much as ")[1].split()[0]) < 2 * true


def test_too_few_points_are_told_how_many_more_and_where():
    source, target = surveyed(4, 0.003)
    result = fitted(source, target)
    evidence = fit_data(result)["evidence"]
    assert result.model.verdict.level == "doubtful"
    assert "at least 6 more points" in result.model.verdict.text
    assert f"E {evidence['places'][0][0]:.0f}" in result.model.verdict.text
    more = np.vstack([source, evidence["places"]])
    assert fitted(more, np.vstack([target, by_proj(evidence["places"])])).model.verdict.level == "good"


def test_check_points_are_not_outvoted():
    source, target = surveyed(200, 0.01)
    roles = ["check"] * 3 + ["used"] * 197
    assert fitted(source, target, role=roles).model.verdict.level == "good"
    target[:3] += 0.1
    verdict = fitted(source, target, role=roles).model.verdict
    assert verdict.level == "doubtful"
    assert "3 of 3 miss" in verdict.text


def test_many_check_points_vouch_for_a_fit_to_few():
    assert fitted(*surveyed(33, 0.005), role=["used"] * 3 + ["check"] * 30).model.verdict.level == "good"


@pytest.mark.parametrize("options", [{}, {"kriging": KrigingOptions()}])
def test_close_neighbours_do_not_check_each_other(options):
    source = np.repeat(scattered(14), 2, axis=0) + np.tile([(0, 0), (15, 10)], (14, 1))
    target = by_proj(source) + np.repeat(np.random.default_rng(1).normal(0, 0.06, (14, 2)), 2, axis=0)
    result = fitted(source, target, "affine", options=options)
    assert result.judgement.evidence.count <= 14
    assert result.model.verdict.level == "doubtful"
    if not options:
        without_pair = fitted(source[2:], target[2:], "affine").model
        held_out = [point["held_out"] for point in result.model.points[:2]]
        assert gap(held_out, errors_of(without_pair, source[:2], target[:2])) < 1e-6


def test_three_real_pairs_are_not_good(samples):
    names = ("1571공", "4331공", "4335공", "4494공", "5580공", "5582공")
    model = fitted(*table_sides(samples / "tables" / "bucheon-common-points.csv", names), "auto").model
    assert (model.verdict.level, model.expected_error > 0.07) == ("doubtful", True)


def test_an_adjusted_fit_is_judged_on_registered_coordinates():
    source, target = table_sides(DATA / "seoul-registered.csv")

    def adjusted(rows):
        return fitted(source[rows], target[rows], "affine", (5174, 5181), {"network": NetworkOptions()}).model

    model = adjusted(np.arange(32))
    true = [errors_of(adjusted(np.arange(32) != row), source, target)[row] for row in (0, 9, 20)]
    assert gap([model.points[row]["leave_one_out"] for row in (0, 9, 20)], true) < 0.002
    assert (model.verdict.level, model.expected_error > 0.1) == ("doubtful", True)
    assert model.parameter("shift_east").sigma == pytest.approx(0.112 / 64**0.5, rel=0.1)


def test_dropping_the_odd_blunder_is_fine_but_dropping_a_pattern_is_not():
    source, target = surveyed(30, 0.005)
    target[3] += 0.4
    assert fitted(source, target, options={"drop_flagged": True}).model.verdict.level == "good"
    target[[11, 17]] += [(0, -0.4), (-0.5, 0)]
    assert "real distortion" in fitted(source, target, options={"drop_flagged": True}).model.verdict.text


@pytest.mark.filterwarnings("ignore:.*Do not use")
@pytest.mark.parametrize("named", [(2097, 5186), (5174, 5181), (5175, 5186), (2097, 5181)])
@pytest.mark.slow
def test_a_misnamed_system_is_bad_and_the_model_remembers(command, tmp_path, named):
    table = write_control(tmp_path / "p.csv", *surveyed(30, 0.01))
    result = command("fit", table, "--from", named[0], "--to", named[1], "-o", tmp_path / "m.json")
    assert result.verdict["level"] == load_model(tmp_path / "m.json").verdict.level == "bad"
    assert "fit EPSG:5174 → EPSG:5186" in result.verdict["text"]
    converted = command("convert", SAMPLES / "parcels.shp", "-o", tmp_path / "o.shp", "--model", tmp_path / "m.json")
    assert "fit EPSG:5174 → EPSG:5186" in converted.stderr


@pytest.mark.slow
def test_the_tolerance_comes_from_a_rule_or_in_metres(command, tmp_path):
    table = write_control(tmp_path / "p.csv", *surveyed(40, 0.05))
    for words, tolerance, level in [
        ((), 0.07, "doubtful"),
        (("--rule", "common-graphic-2016"), 0.25, "good"),
        (("--rule", "check-graphic-2024", "--scale", 1200), 0.36, "good"),
        (("--tolerance", 0.1), 0.1, "doubtful"),
    ]:
        result = command("fit", table, *SYSTEMS, *words)
        assert (result.evidence["tolerance"], result.verdict["level"]) == (pytest.approx(tolerance), level)
    assert "map scale" in command("fit", table, *SYSTEMS, "--rule", "check-graphic-2024", status=1).error
    with pytest.raises(KoreanDatumError, match="above zero"):
        fitted(*surveyed(5, 0), options={"tolerance": 0})


@pytest.mark.parametrize(
    ("words", "named"), [(["helmert"], True), (["affine"], False), (["helmert", "--kriging"], False)]
)
@pytest.mark.slow
def test_the_report_says_what_the_conversion_rule_names(command, tmp_path, words, named):
    command("fit", SAMPLES / "control.csv", *SYSTEMS, "--report", tmp_path / "r.html", "--method", *words)
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Affine and kriging are not among" in report
    assert ("only methods that it names" in report) == named


@pytest.mark.slow
def test_sound_fits_are_good():
    assert reach.outcomes(reach.sound(40, seed=1))[:, 0].mean() >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["noise", "heavy tails", "blocks", "pairs"])
def test_good_verdicts_are_seldom_wrong(kind):
    good, share = reach.outcomes(reach.simulated(kind, 80, seed=2)).T
    assert good.sum() >= 10
    assert np.mean(share[good > 0] < 0.9) <= 0.05


def test_the_command_suggests_where_to_survey(command, tmp_path):
    words = ("--suggest", 3, "--parcels", SAMPLES / "parcels.shp", "--suggestions", tmp_path / "next.csv")
    result = command("fit", SAMPLES / "control.csv", *SYSTEMS, *words)
    assert [row["name"] for row in read_rows(tmp_path / "next.csv")] == [each["name"] for each in result.suggestions]
    assert len(result.suggestions) == 3


@pytest.mark.parametrize(
    ("step", "miss", "level"), [(0.4, 0.6, "doubtful"), (0.4, 1.5, "bad"), (0.0, 0.6, "bad")], ids=str
)
def test_a_lone_point_is_only_doubted_where_the_network_has_such_blocks(step, miss, level):
    source = places(200, 2)
    by_distance = [np.argsort(np.hypot(*(source - middle).T)) for middle in ((700, 700), (2200, 2200))]
    shifts = warp(source) + noise(200, 0.005, 2)
    shifts[by_distance[0][:3]] += (0, step)
    shifts[by_distance[1][0]] += (miss, 0)
    model = model_of(source, shifts)
    assert (model.flagged, model.verdict.level) == ([f"P{by_distance[1][0]}"], level)
    assert f"P{by_distance[1][0]}" in model.verdict.text
