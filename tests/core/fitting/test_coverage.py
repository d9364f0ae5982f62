import numpy as np
import pytest

from korean_datum.core.fitting.clusters import clusters, extrapolated, widest_gaps
from korean_datum.core.fitting.coverage import Evidence
from korean_datum.core.fitting.distributions import chi_square_quantile, misses_allowed
from support import scattered


def evidence(errors, sigmas=np.nan, groups=None):
    errors = np.array(errors, dtype=float)
    return Evidence.of(errors, np.zeros(len(errors)) + sigmas, np.arange(len(errors)) if groups is None else groups)


def test_quantiles_match_the_tables():
    assert [chi_square_quantile(0.05, freedom) for freedom in (10, 30, 100)] == pytest.approx(
        [3.940, 18.493, 77.929], rel=0.003
    )
    # Wilks's sample sizes for a one-sided 95 % / 95 % limit are 59, 93 and 124.
    assert [misses_allowed(count, 0.95, 0.95) for count in (58, 59, 92, 93, 123, 124)] == [-1, 0, 0, 1, 1, 2]
    assert misses_allowed(100_000, 0.95, 0.95) == pytest.approx(5000 - 1.645 * 4750**0.5, abs=2)


@pytest.mark.parametrize("count", [10, 30, 200])
@pytest.mark.parametrize("axes", [1, 2])
def test_the_radius_holds_95_percent_of_normal_errors_95_times_in_100(count, axes):
    samples = np.linalg.norm(np.random.default_rng(count).normal(size=(400, count, axes)), axis=2)
    true = {1: 1.960, 2: 2.448}[axes]
    radii = np.array([evidence(errors).radius for errors in samples])
    assert np.mean(radii >= true) >= 0.92  # 0.95, less the simulation's own scatter
    assert np.median(radii) < 2 * true


def test_a_small_rms_does_not_excuse_the_misses_that_were_seen():
    assert evidence([0.005] * 30).shows(0.07)
    assert not evidence([0.005] * 29 + [0.08]).shows(0.07)
    assert evidence([0.005] * 199 + [5]).shows(0.07)


@pytest.mark.parametrize(("count", "error"), [(3, 0.01), (12, 0.03), (20, 0.06)])
def test_the_points_wanted_are_just_enough(count, error):
    wanted = evidence([error] * count).points_wanted(0.07)
    assert evidence([error] * (count + wanted)).shows(0.07)
    assert not evidence([error] * (count + wanted - 1)).shows(0.07)


def test_no_number_of_points_mends_errors_that_are_too_large():
    assert evidence([0.02] * 20 + [0.2] * 5).points_wanted(0.07) is None


def test_a_cluster_counts_once_and_a_poor_point_hardly_at_all():
    assert evidence([0.01] * 24, groups=np.arange(24) // 4).count == 6
    mixed = evidence([0.01] * 20 + [0.7] * 10, [0.005] * 20 + [0.5] * 10)
    assert (mixed.count, mixed.shows(0.07)) == (20, True)


def test_pairs_are_clusters_in_any_order_and_a_traverse_is_not_one():
    points = scattered(12)
    points = np.vstack([points, points + 8])
    labels, order = clusters(points), np.random.default_rng(0).permutation(24)
    assert np.array_equal(labels[:12], labels[12:])
    assert np.array_equal(clusters(points[order]), labels[order])
    assert clusters(np.arange(40)[:, None] * [70.0, 70.0]).max() == 39


def test_the_widest_gap_is_the_hole_and_corners_speak_only_among_few():
    lattice = np.array([(east, north) for east in range(9) for north in range(9)]) * 100.0
    points = lattice[np.hypot(*(lattice - (300, 500)).T) > 190]
    assert np.hypot(*(widest_gaps(points, 2)[0] - (300, 500))) < 40
    assert extrapolated(points).sum() == 4
    assert not extrapolated(points[:20]).any()


def test_the_lower_tail_of_one_and_two_degrees_is_the_tables():
    assert [chi_square_quantile(0.05, freedom) for freedom in (1, 2)] == pytest.approx([0.003932, 0.1026], rel=1e-3)
