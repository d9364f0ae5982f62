from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from korean_datum.core import KoreanDatumWarning, load_model
from korean_datum.core.fitting.kriging_fit import KrigingOptions, fit_kriging
from prediction_support import control_of, real_set
from support import DATA, by_proj, gap, scattered, write_control


def distortion(points):
    """A warp, and a block with a sharp edge."""
    east, north = (points - (197_000, 450_000)).T
    return np.column_stack(
        [1 + 0.4 * (east + 0.3 * north > 1900) + 0.05 * np.sin(north / 500), 0.6 + 0.08 * np.cos(east / 600)]
    )


SOURCE = scattered(150)
TARGET = by_proj(SOURCE) + distortion(SOURCE)


@pytest.fixture
def kriged(command, tmp_path):
    def run(*words, source=SOURCE, target=TARGET, method="helmert", **columns):
        table = write_control(tmp_path / "points.csv", source, target, **columns)
        result = command(
            "fit",
            table,
            "--from",
            5174,
            "--to",
            5186,
            "--method",
            method,
            *(words or ["--kriging"]),
            "-o",
            tmp_path / "m.json",
            "--overwrite",
        )
        return result, tmp_path / "m.json"

    return run


@pytest.mark.parametrize("method", ["helmert", "bursa-wolf"])
@pytest.mark.slow
def test_it_is_exact_at_the_points_closes_and_fades(kriged, method):
    model = load_model(kriged(method=method)[1])
    assert gap(model.forward(*SOURCE.T), TARGET.T) < 1e-5
    others = scattered(3000, 9000, seed=3).T - 3000
    assert gap(model.inverse(*model.forward(*others)), others) < 1e-5
    assert gap(model.forward(230_000, 451_000), model.base.forward(230_000, 451_000)) < 1e-6
    at_point, between, far = model.uncertainty([SOURCE[0, 0], SOURCE[0, 0] + 60, 230_000], [SOURCE[0, 1]] * 3)
    assert at_point < 0.001 < between < far


def test_without_its_edge_weight_it_is_textbook_ordinary_kriging():
    sites = SOURCE[np.sort(np.linalg.norm(SOURCE[:, None] - SOURCE, axis=2), axis=1)[:, 1] > 50]
    places = scattered(50, 2000, seed=8) + 500
    field = fit_kriging(sites, distortion(sites), KrigingOptions("exponential", 1500, edge_weight=0)).field

    def covariance(points):
        return np.exp(-np.hypot(np.linalg.norm(points[:, None] - sites, axis=2), field.variogram.rounding) / 1500)

    system = np.block([[covariance(sites), np.ones((len(sites), 1))], [np.ones(len(sites)), 0]])
    weights = np.linalg.solve(system, np.vstack([covariance(places).T, np.ones(50)]))[:-1]
    assert gap(field.at(places), weights.T @ distortion(sites)) < 1e-6


@pytest.mark.slow
def test_respecting_edges_beats_plain_kriging_on_blocks(kriged):
    others = scattered(2000, 2600, seed=4) + 200
    errors = [
        np.hypot(
            *(load_model(kriged("--kriging", *words)[1]).forward(*others.T) - (by_proj(others) + distortion(others)).T)
        )
        for words in ([], ["--edge-weight", 0])
    ]
    assert errors[0].mean() < errors[1].mean()
    assert np.mean(errors[0] < 0.07) > np.mean(errors[1] < 0.07)


@pytest.mark.slow
def test_the_field_is_continuous_across_an_edge_and_through_the_fade(kriged):
    field = load_model(kriged()[1]).field
    line = np.column_stack([np.arange(196_000, 208_000, 0.25), np.full(48_000, 451_400.0)])
    assert np.abs(np.diff(field.at(line), axis=0)).max() < 0.005


@pytest.mark.slow
def test_the_fast_path_is_within_a_millimetre_and_the_same_in_any_block_or_thread(kriged):
    model = load_model(kriged()[1])
    points = np.vstack([scattered(60_000, seed=6), scattered(5000, 30_000, seed=7) - 14_000, SOURCE])
    fast = np.array(model.tabulated().forward(*points.T))
    assert np.hypot(*(fast - model.forward(*points.T))).max() < 0.001
    shared, pieces = model.tabulated(), np.array_split(np.random.default_rng(0).permutation(len(points))[:3000], 7)
    with ThreadPoolExecutor(3) as pool:
        for piece, moved in zip(pieces, pool.map(lambda piece: shared.forward(*points[piece].T), pieces)):
            assert np.array_equal(moved, fast[:, piece])
    assert np.array_equal(model.forward(*points[17]), np.array(model.forward(*points[:99].T))[:, 17])


@pytest.mark.slow
def test_a_nugget_smooths_and_a_cap_limits(kriged):
    assert kriged("--nugget", 0.3)[0].statistics["rms"] > 0.005
    field = load_model(kriged("--cap", 0.1)[1]).field
    assert np.hypot(*field.at(SOURCE).T).max() == pytest.approx(0.1)


@pytest.mark.slow
def test_nearly_coincident_points_do_not_break_it(kriged):
    source = np.vstack([SOURCE, np.add(SOURCE[:3], [(0.001, 0), (0.5, 0), (3, 0)])])
    target = np.vstack([TARGET, np.add(TARGET[:3], [(0.004, 0), (0.52, 0.02), (3.05, 0)])])
    result, path = kriged(source=source, target=target)
    model, others = load_model(path), scattered(3000, seed=2)
    assert gap(model.forward(*source[1:-3].T), target[1:-3].T) < 1e-5
    assert gap(model.forward(*source[-2:].T), target[-2:].T) < 1e-5
    assert gap(model.forward(*others.T), (by_proj(others) + distortion(others)).T) < 0.45
    assert not result.distortion["folds"]


@pytest.mark.parametrize(("apart", "crossed"), [(2, -3), (60, -90)])
@pytest.mark.slow
def test_a_fold_is_reported(kriged, apart, crossed):
    result, path = kriged(
        source=np.vstack([SOURCE, SOURCE[0] + (apart, 0)]), target=np.vstack([TARGET, TARGET[0] + (crossed, 0)])
    )
    assert result.distortion["folds"]
    with pytest.warns(KoreanDatumWarning) as warnings:
        load_model(path)
    assert any("fold near" in str(each.message) and "P150" in str(each.message) for each in warnings)


def test_mean_deviations_are_the_helmert_fit_plus_each_districts_mean(command, tmp_path):
    table, systems = DATA / "seoul-registered.csv", ("--from", 5174, "--to", 5181)
    plain = command("fit", table, *systems, "--method", "helmert", "-o", tmp_path / "plain.json")
    command("fit", table, *systems, "--mean-deviation", "-o", tmp_path / "means.json")
    mean = np.mean(
        [(point["residual_east"], point["residual_north"]) for point in plain.points if point["district"] == "Kuro"],
        axis=0,
    )
    base, model = load_model(tmp_path / "plain.json"), load_model(tmp_path / "means.json")
    assert gap(np.subtract(model.forward(185_600, 444_600), base.forward(185_600, 444_600)), mean) < 1e-8
    assert gap(np.subtract(model.for_district("Kuro").forward(2e5, 46e4), base.forward(2e5, 46e4)), mean) < 1e-8


@pytest.mark.gdal
@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("bucheon", 0.97), ("guam", 1.05), ("finland", 1.05), ("delaware", 0.97)])
def test_on_real_control_auto_keeps_up_with_the_best_peer(samples, name, limit):
    from korean_datum.scripts.benchmarks.accuracy import against_best_peer, halves, trials

    control = control_of(*real_set(samples, name)[1:])
    assert against_best_peer(trials(control, halves(len(control), 2, seed=0))) < limit


@pytest.mark.gdal
def test_the_benchmarks_peers_are_gdals_spline_and_exact_on_a_plane():
    from osgeo import gdal

    from korean_datum.scripts.benchmarks.peers import spline, triangles

    raster, places = gdal.GetDriverByName("MEM").Create("", 1, 1), scattered(50, 2000, seed=8) + 500
    raster.SetGCPs([gdal.GCP(*new, 0, *old) for old, new in zip(SOURCE.tolist(), TARGET.tolist())], "")
    by_gdal = gdal.Transformer(raster, None, ["METHOD=GCP_TPS"]).TransformPoints(0, places.tolist())[0]
    assert gap(spline(SOURCE, TARGET, places), np.array(by_gdal)[:, :2]) < 1e-4
    assert gap(triangles(SOURCE, 2 * SOURCE, places), 2 * places) < 1e-6


def test_real_blocks_are_not_taken_for_blunders(command, samples):
    result = command(
        "fit", samples / "tables" / "bucheon-common-points.csv", "--from", 5174, "--to", 5186, "--method", "helmert"
    )
    assert not any(point["flagged"] for point in result.points)
