import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, load_model, save_model
from korean_datum.core.fitting.kriging_fit import KrigingOptions
from korean_datum.core.fitting.neighbours import nearest_of_many
from prediction_support import AUTO_NUGGET, EDGE, blocks, errors_of, model_of, noise, places, real_set
from support import DATA, gap

OTHERS = places(1500, 99)


def surveyed(source, seed):
    return blocks(source) + noise(len(source), 0.01, seed)


@pytest.fixture(scope="module")
def kriged():
    return model_of(places(200, 0), surveyed(places(200, 0), 0), KrigingOptions())


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "districts", "exact", "auto"])
def test_the_bound_holds_95_percent_for_every_kind_of_model(kind):
    held = []
    for seed in range(4):
        source = places(120, seed)
        columns = {"district": np.where(source[:, 0] > EDGE, "east", "west")} if kind == "districts" else {}
        kriging = {"exact": KrigingOptions(), "auto": AUTO_NUGGET}.get(kind)
        model = model_of(source, surveyed(source, seed), kriging, **columns)
        held.append(errors_of(model, OTHERS, surveyed(OTHERS, 99)) <= model.error_bound(*OTHERS.T))
    assert 0.91 <= np.mean(held) <= 0.99


@pytest.mark.slow
@pytest.mark.parametrize("apart", [None, 5])
def test_it_holds_with_six_points_even_in_close_pairs(apart):
    held = []
    for seed in range(30):
        source = places(6, seed)
        if apart:
            source[3:] = source[:3] + apart
        model = model_of(source, surveyed(source, seed))
        held.append(errors_of(model, OTHERS, surveyed(OTHERS, 99)) <= model.error_bound(*OTHERS.T))
    assert np.mean(held) >= 0.85


def test_it_is_narrow_within_a_block_and_wide_on_its_edge(kriged):
    bounds, from_edge = kriged.error_bound(*OTHERS.T), np.abs(OTHERS[:, 0] - EDGE)
    assert np.median(bounds[from_edge > 600]) < 0.07 < 0.15 < np.median(bounds[from_edge < 60])


@pytest.mark.parametrize("kriging", [None, KrigingOptions()])
def test_far_from_the_control_both_measures_cover_the_true_error(kriging):
    model = model_of(places(30, 1), noise(30, 0.01, 1), kriging)
    far = np.array([(1500, 1500), (10_000, 1500), (141_000, 1500)])
    uncertainties = model.uncertainty(*far.T)
    assert uncertainties[0] < 0.03
    assert (errors_of(model, far, 0)[1:] < uncertainties[1:]).all()
    assert (model.error_bound(*far.T) > uncertainties).all()


def test_check_points_that_miss_widen_it():
    source, shifts, roles = places(16, 2), noise(16, 0.01, 2), ["used"] * 10 + ["check"] * 6
    before = model_of(source, shifts, role=roles).error_bound(1500, 1500)
    shifts[10:] *= 2.5
    assert model_of(source, shifts, role=roles).error_bound(1500, 1500) > before


@pytest.mark.filterwarnings("ignore:This preset")
def test_without_evidence_there_is_no_bound():
    assert load_model("yang-seoul").error_bound(198_000, 451_000) == np.inf
    assert model_of(places(2, 0), noise(2, 0.01, 0)).error_bound(1500, 1500) == np.inf


def test_shapes_and_missing_points_pass_through_and_a_file_keeps_it(kriged, tmp_path):
    east = np.array([[100, np.nan], [EDGE, 50_000]])
    bounds = kriged.error_bound(east, 1000)
    assert np.isnan(bounds).tolist() == [[False, True], [False, False]]
    save_model(kriged, tmp_path / "m.json")
    for same in (load_model(tmp_path / "m.json"), kriged.tabulated()):
        assert np.array_equal(same.error_bound(east, 1000), bounds, equal_nan=True)
        assert np.array_equal(same.uncertainty(east, 1000), kriged.uncertainty(east, 1000), equal_nan=True)


@pytest.mark.parametrize("name", ["kriging", "districts", "veis"])
def test_a_format_1_model_has_a_bound(name):
    model = load_model(DATA / f"model-v1-{name}.json")
    assert model.expected_error / 2 < model.error_bound(*model.area.corners.mean(axis=0)) < 10 * model.expected_error


def test_suggestions_gather_on_the_edge_of_a_block(kriged):
    assert np.mean(np.abs(OTHERS[kriged.suggest(*OTHERS.T, 15), 0] - EDGE) < 250) > 0.8


@pytest.mark.slow
def test_in_bucheon_40_suggested_points_help_far_more_than_random_ones(samples):
    (_, source, shifts), remaining = real_set(samples, "bucheon"), []
    for seed in range(3):
        fitted, candidates = np.array_split(np.random.default_rng(seed).permutation(len(source)), 2)
        suggested = model_of(source[fitted], shifts[fitted], KrigingOptions()).suggest(*source[candidates].T, 40)
        for chosen in (suggested, np.arange(40)):
            known, rest = np.append(fitted, candidates[chosen]), np.delete(candidates, chosen)
            errors = errors_of(model_of(source[known], shifts[known], KrigingOptions()), source[rest], shifts[rest])
            remaining.append(np.sqrt(np.mean(errors**2)))
    assert np.mean(remaining[::2]) < 0.65 * np.mean(remaining[1::2])


def test_suggestions_spread_out_and_skip_the_control_and_missing_points(kriged):
    source = places(200, 0)
    surveyed_already = source[np.abs(source[:, 0] - EDGE).argmin()]
    candidates = np.array([(EDGE, 1500), (EDGE, 1501), (EDGE, 500), surveyed_already, (np.nan, 0), (500, 500)])
    chosen = kriged.suggest(*candidates.T, 9).tolist()
    assert set(chosen[:3]) - {0, 1} == {2, 5}
    assert chosen[4:] == [3]
    with pytest.raises(KoreanDatumError, match="whole number"):
        kriged.suggest(*candidates.T, 2.5)


def test_the_quick_search_finds_the_nearest():
    points, queries = places(900, 1) ** 2 / 3000, places(700, 2) * 2 - 1500
    expected = np.sort(np.linalg.norm(queries[:, None] - points, axis=2), axis=1)[:, :9]
    assert gap(nearest_of_many(queries, points, 9)[1], expected) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bucheon", "oslo", "guam", "washington"])
def test_on_real_networks_it_holds_91_to_99_percent(samples, name):
    (_, source, shifts), held = real_set(samples, name), []
    for seed in range(4):
        fitted, tried = np.array_split(np.random.default_rng(seed).permutation(len(source)), 2)
        model = model_of(source[fitted], shifts[fitted], AUTO_NUGGET)
        held.append(errors_of(model, source[tried], shifts[tried]) <= model.error_bound(*source[tried].T))
    assert 0.91 <= np.mean(held) <= 0.99
