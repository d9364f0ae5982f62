import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, load_model, save_model
from korean_datum.core.errors import CancelledError
from korean_datum.core.fitting import dual_system
from korean_datum.core.fitting.clusters import clusters
from korean_datum.core.fitting.kriging_fit import KrigingOptions, fit_kriging, parse_nugget
from korean_datum.core.fitting.variogram import Variogram
from korean_datum.core.jobs.fitting.field import fit_field
from korean_datum.core.progress import SILENT, Progress
from prediction_support import AUTO_NUGGET, blocks, control_of, errors_of, model_of, noise, places, warp
from support import gap

SOURCE, OTHERS = places(120, 0), places(600, 99)


def with_strays():
    """A warp and noise, and every twelfth point half a metre off."""
    shifts = warp(SOURCE) + noise(120, 0.02, 0)
    shifts[::12] += 0.5 * np.column_stack([np.cos(np.arange(10)), np.sin(np.arange(10))])
    return shifts


def field_fit(source, shifts, options, **columns):
    base, control = model_of(source, shifts), control_of(source, shifts, **columns)
    return fit_field(base, control, np.ones(len(source), dtype=bool), options, SILENT)


@pytest.mark.slow
def test_auto_weights_strays_down_and_the_exact_kriging_recommends_it():
    auto, exact = (field_fit(SOURCE, with_strays(), options) for options in (AUTO_NUGGET, KrigingOptions()))
    assert {f"P{index}" for index in range(0, 120, 12)} <= set(auto.doubted)
    assert len(auto.doubted) < 16
    errors = [errors_of(each.model, OTHERS, warp(OTHERS)).mean() for each in (auto, exact)]
    assert errors[0] < 0.02 < errors[1] / 2
    assert "--nugget auto" in exact.advice[0]
    assert not auto.advice


@pytest.mark.slow
def test_on_blocks_auto_keeps_the_edge_and_nothing_is_recommended():
    shifts = blocks(SOURCE) + noise(120, 0.003, 0)
    assert fit_kriging(SOURCE, shifts, AUTO_NUGGET).field.variogram.edge_weight > 0
    assert fit_kriging(SOURCE, shifts, KrigingOptions()).auto_gain is None


def test_auto_does_not_copy_pure_noise():
    field = fit_kriging(SOURCE, noise(120, 0.02, 1), AUTO_NUGGET).field
    assert np.hypot(*field.at(OTHERS).T).mean() < 0.008


def test_a_gross_blunder_and_repeated_places_leave_the_field_alone():
    source = np.vstack([SOURCE, SOURCE[:3]])
    shifts = warp(source) + noise(123, 0.01, 2)
    shifts[50] += (100_000, 0)
    kriging = fit_kriging(source, shifts, AUTO_NUGGET)
    assert kriging.doubted[50]
    assert kriging.errors[50, 0] == pytest.approx(100_000, abs=0.1)
    assert gap(kriging.field.at(OTHERS), warp(OTHERS)) < 0.08


def test_auto_follows_a_point_with_a_small_sigma_more_closely():
    shifts, sigmas = warp(SOURCE) + noise(120, 0.03, 3), np.full(120, 0.03)
    sigmas[:10] = 0.001
    misses = np.hypot(*(fit_kriging(SOURCE, shifts, AUTO_NUGGET, sigmas=sigmas).field.at(SOURCE) - shifts).T)
    assert np.median(misses[:10]) < np.median(misses[10:]) / 5


def test_the_spline_is_the_textbook_thin_plate_spline():
    sites = SOURCE[np.sort(np.linalg.norm(SOURCE[:, None] - SOURCE, axis=2), axis=1)[:, 1] > 50]
    field = fit_kriging(sites, warp(sites), KrigingOptions("spline", edge_weight=0)).field
    inner = OTHERS * 0.6 + 600

    def basis(points):
        squared = ((points[:, None] - sites) ** 2).sum(axis=2) / 1e6 + field.variogram.rounding**2 / 1e6
        return np.column_stack([squared * np.log(squared), np.ones(len(points)), points / 1000])

    system = np.vstack([basis(sites), np.pad(basis(sites)[:, -3:].T, ((0, 0), (0, 3)))])
    assert gap(field.at(inner), basis(inner) @ np.linalg.solve(system, np.pad(warp(sites), ((0, 3), (0, 0))))) < 1e-4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*blunders")
@pytest.mark.parametrize("family", ["exponential", "stable", "matern", "spline"])
def test_every_kernel_inverts_tabulates_and_saves(family, tmp_path):
    model = model_of(SOURCE, with_strays(), KrigingOptions(family, nugget="auto"))
    around = places(3000, 5).T * 3 - 3000
    moved = model.forward(*around)
    assert gap(model.inverse(*moved), around) < 1e-5
    assert gap(model.tabulated().forward(*around), moved) < 0.001
    save_model(model, tmp_path / "m.json")
    assert np.array_equal(load_model(tmp_path / "m.json").forward(*around), moved)


def test_a_cluster_is_tested_as_if_fitted_again_without_it():
    source, options = np.vstack([SOURCE[:8], SOURCE[:8] + 100]), KrigingOptions("exponential", 900, 0.2, 0)
    shifts, labels = warp(source, 0.3), clusters(source)
    fitted, refitted = field_fit(source, shifts, options), np.empty(16)
    for apart in (labels == label for label in set(labels)):
        refitted[apart] = errors_of(model_of(source[~apart], shifts[~apart], options), source[apart], shifts[apart])
    assert np.hypot(*fitted.held_out.T).mean() == pytest.approx(refitted.mean(), rel=0.05)
    assert np.hypot(*fitted.left_out.T).mean() < 0.75 * refitted.mean()


def test_district_means_are_tested_by_fitting_again_without_the_point():
    source = SOURCE[:12]
    shifts, districts = blocks(source) + noise(12, 0.05, 1), np.array(list("abc" * 4))
    without = model_of(source[1:], shifts[1:], district=districts[1:]).for_district("a")
    left_out = field_fit(source, shifts, None, district=districts).left_out[0]
    assert np.hypot(*left_out) == pytest.approx(errors_of(without, source[:1], shifts[:1])[0], abs=1e-6)


def test_a_large_system_is_solved_in_blocks_that_can_be_cancelled(monkeypatch):
    sites = places(600, 1)
    problem = (Variogram("exponential", 2000, 0, 0, 30), sites, warp(sites), np.full(600, 1e-4))
    at_once = dual_system.solve_weights(*problem, SILENT)
    monkeypatch.setattr(dual_system, "_AT_ONCE", 100)
    assert gap(dual_system.solve_weights(*problem, SILENT), at_once) < 1e-8
    reached = []
    with pytest.raises(CancelledError):
        dual_system.solve_weights(*problem, Progress(reached.append, lambda: len(reached) > 2))


def test_a_nugget_is_a_share_or_auto():
    assert [parse_nugget(text) for text in (" Auto", "0.2", "", None, 0.1)] == ["auto", 0.2, 0, 0, 0.1]
    with pytest.raises(KoreanDatumError, match="not a nugget"):
        parse_nugget("some")
    for options in (KrigingOptions(nugget="some"), KrigingOptions(nugget=np.nan), KrigingOptions("spline", 100)):
        with pytest.raises(KoreanDatumError, match=r"nugget|no range"):
            fit_kriging(SOURCE, warp(SOURCE), options)
