import numpy as np
import pytest

from korean_datum.core.fitting.blunders import findable_text, search_blunders
from korean_datum.core.fitting.estimators import estimator
from prediction_support import blocks, control_of, noise, places, real_set, warp


def search(source, shifts, method="helmert", **columns):
    return search_blunders(estimator(method, control_of(source, shifts, **columns)), np.ones(len(source), dtype=bool))


def test_a_blunder_smaller_than_the_distortion_is_found_among_its_neighbours():
    source = places(300, 1)
    shifts = warp(source, 1.0) + noise(300, 0.01, 1)
    assert not search(source, shifts).flagged.any()
    middle = int(np.hypot(*(source - 1500).T).argmin())
    shifts[middle] += (0.5, 0)
    assert np.flatnonzero(search(source, shifts).flagged).tolist() == [middle]


def test_the_edge_of_a_block_is_no_blunder():
    source = places(200, 2)
    assert not search(source, blocks(source) + noise(200, 0.01, 2)).flagged.any()


def test_a_repeated_row_does_not_excuse_a_blunder():
    source, shifts = places(60, 3), noise(60, 0.01, 3)
    shifts[0] += (1, 0)
    found = search(np.vstack([source, source[:1]]), np.vstack([shifts, shifts[:1]]))
    assert np.flatnonzero(found.flagged).tolist() == [0, 60]


def test_a_point_with_a_large_sigma_may_miss_by_more():
    source, shifts, sigmas = places(40, 4), noise(40, 0.01, 4), np.full(40, 0.01)
    shifts[7] += (0.3, 0)
    assert search(source, shifts, sigma=sigmas).flagged[7]
    sigmas[7] = 0.3
    assert not search(source, shifts, sigma=sigmas).flagged.any()


@pytest.mark.parametrize("method", ["helmert", "affine"])
def test_100_m_among_four_points_is_found(method):
    shifts = noise(4, 0.015, 5)
    shifts[2] += (100, 0)
    assert search(places(4, 5), shifts, method).flagged.tolist() == [False, False, True, False]


def test_three_points_are_said_to_be_untested():
    found = search(places(3, 5), np.array([(0, 0), (100, 0), (0, 0)]))
    assert not found.flagged.any()
    assert "could not be tested" in findable_text(found.findable)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "distortion"), [(6, 0), (30, 0), (100, 0.3)])
def test_the_stated_blunder_is_found_and_a_third_of_it_is_not(count, distortion):
    hits = []
    for seed in range(15):
        source = places(count, seed)
        shifts = warp(source, distortion) + noise(count, 0.015, seed)
        blunder = np.zeros_like(shifts)
        blunder[0] = search(source, shifts).findable[0] * np.array([np.cos(seed), np.sin(seed)])
        hits.append([search(source, shifts + share * blunder).flagged[0] for share in (1, 1 / 3)])
    whole, third = np.mean(hits, axis=0)
    assert whole >= 0.8
    assert third <= 0.2


@pytest.mark.parametrize("name", ["finland", "oslo", "bucheon"])
def test_under_one_in_a_hundred_official_points_is_flagged(samples, name):
    assert search(*real_set(samples, name)[1:]).flagged.mean() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rejects"), [("delaware", {"HU1331", "HU1353"}), ("connecticut", {"LX6491", "LX6860", "LX7248"})]
)
def test_the_surveys_own_rejects_are_found(samples, name, rejects):
    names, source, shifts = real_set(samples, name)
    flagged = search(source, shifts).flagged
    assert rejects <= set(names[flagged])
    assert flagged.mean() < 0.02
