import numpy as np
import pytest

from fitting_support import control_set, fitted, grid_baselines, table_sides
from korean_datum.core.cadastre.network import NetworkOptions
from korean_datum.core.jobs.fitting.network import run_adjustment
from korean_datum.core.jobs.fitting.network_report import network_data
from support import DATA, scattered

SEOUL, SYSTEMS = table_sides(DATA / "seoul-adjusted.csv"), (5174, 5181)


def adjusted(places, baselines, **options):
    control = control_set(places, places * np.nan, ("LOCAL", 4737))
    return run_adjustment(control, NetworkOptions(baselines, **options))


def stretched(source, ppm):
    return source + (source - source.mean(axis=0)) * ppm * 1e-6


@pytest.mark.parametrize("fixed", [(), ("P0", "P5", "P11", "P30")])
def test_the_geoid_is_egm96_and_a_scale_that_disagrees_is_a_finding(fixed):
    options = NetworkOptions(fixed=fixed)
    network, verdict, warnings = run_adjustment(control_set(*SEOUL, SYSTEMS), options)
    assert (network.geoid.source, verdict.level, warnings) == ("egm96", "good", [])
    assert network.geoid.height == pytest.approx(23.4, abs=1)
    wrong, verdict, _ = run_adjustment(control_set(stretched(SEOUL[0], 129), SEOUL[1], SYSTEMS), options)
    assert wrong.geoid.height == pytest.approx(network.geoid.height, abs=0.02)
    assert wrong.scale.excess == pytest.approx(129e-6, abs=1e-6)
    assert (verdict.level, "scale" in verdict.text) == ("doubtful", True)


def test_a_scale_too_small_to_miss_the_tolerance_still_keeps_a_fit_from_good():
    def level(ppm):
        options = {"network": NetworkOptions(), "tolerance": 0.25}
        return fitted(stretched(SEOUL[0], ppm), SEOUL[1], "affine", SYSTEMS, options).model.verdict.level

    assert (level(0), level(4)) == ("good", "doubtful")


def test_a_geoid_height_given_to_swallow_the_scale_is_a_finding():
    control = control_set(stretched(SEOUL[0], 129), SEOUL[1], SYSTEMS)
    assert "not that of this place" in run_adjustment(control, NetworkOptions(geoid_height=845))[1].text


def test_distances_in_the_wrong_unit_are_a_finding():
    places = scattered(6)
    assert "Check the units" in adjusted(places, grid_baselines(places * 0.55))[1].text


def test_a_network_is_good_only_where_every_distance_is_checked():
    places = scattered(5)
    assert adjusted(places, grid_baselines(places))[1].level == "good"
    assert adjusted(places[:3], grid_baselines(places[:3]))[1].level == "doubtful"
    hanging = grid_baselines(places[:4]) + grid_baselines(places, [(0, 4), (1, 4)])
    assert "P0-P4, P1-P4. Measure more" in adjusted(places, hanging)[1].text
    assert "do not fix" in adjusted(places, grid_baselines(places, noise=0.2, sigma=0.3))[1].text


def test_derived_distances_neither_check_nor_sharpen_the_world_coordinates():
    control = control_set(*table_sides(DATA / "seoul-registered.csv"), SYSTEMS)
    network, verdict, _ = run_adjustment(control, NetworkOptions())
    assert verdict.level == "doubtful"
    assert {point["sigma_east"] for point in network_data(network)["points"]} == {0.01}


def test_sigmas_follow_the_residuals_whatever_was_stated():
    places = scattered(12)
    honest, hopeful = (adjusted(places, grid_baselines(places, noise=0.01, sigma=sigma)) for sigma in (0.01, 0.001))
    assert hopeful[0].ellipses == pytest.approx(honest[0].ellipses, rel=1e-4)
    assert (honest[1].level, hopeful[1].level) == ("good", "doubtful")


@pytest.mark.slow
def test_sound_networks_of_780_baselines_fit_and_one_blunder_is_named():
    places = scattered(40)
    levels = [adjusted(places, grid_baselines(places, noise=0.005, seed=seed))[1].level for seed in range(40)]
    assert levels.count("good") >= 38
    lines = grid_baselines(places, noise=0.005) + grid_baselines(places * (1 + 3e-5), [(3, 7)])
    assert "the worst first: P3-P7." in adjusted(places, lines)[1].text


@pytest.mark.parametrize("count", [8, 32])
def test_a_blunder_that_the_adjustment_absorbs_is_still_found(count):
    source, target = (side[:count].copy() for side in table_sides(DATA / "seoul-registered.csv"))
    target[5] += 2
    result = fitted(source, target, "affine", SYSTEMS, {"network": NetworkOptions()})
    assert (result.model.flagged, result.model.verdict.level) == (["P5"], "bad")
    assert result.base.blunders.findable.min() > 0.1


def test_a_distance_listed_from_both_ends_does_not_check_itself():
    places = scattered(3)
    there, back = grid_baselines(places), grid_baselines(places, [(1, 0), (2, 0), (2, 1)])
    _, verdict, warnings = adjusted(places, there + back)
    assert (verdict.level, "count once" in " ".join(warnings)) == ("doubtful", True)
    assert adjusted(places, there + grid_baselines(places, noise=0.003))[1].level == "good"
