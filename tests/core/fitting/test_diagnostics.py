import numpy as np
import pytest
from pyproj import Transformer

from korean_datum.core import load_model
from support import by_proj, gap, scattered, write_control

SYSTEMS = ("--from", 5174, "--to", 5186)
MATRICES = {
    "translation": np.eye(2),
    "rigid": np.array([[np.cos(4e-4), np.sin(4e-4)], [-np.sin(4e-4), np.cos(4e-4)]]),
    "helmert": np.array([[1.0002, 4e-4], [-4e-4, 1.0002]]),
    "affine": np.array([[1.0002, 4e-4], [1e-4, 0.9997]]),
}


def noise(count, sigma=0.01, seed=5):
    return np.random.default_rng(seed).normal(0, sigma, (count, 2))


def planted(source, method):
    return (source - source.mean(axis=0)) @ MATRICES[method].T + source.mean(axis=0) + (70, 100_305)


@pytest.fixture
def fit(command, tmp_path):
    def run(source, target, *words, systems=SYSTEMS, status=0, **columns):
        return command(
            "fit", write_control(tmp_path / "points.csv", source, target, **columns), *systems, *words, status=status
        )

    return run


@pytest.mark.parametrize("method", MATRICES)
@pytest.mark.slow
def test_auto_takes_the_simplest_method_that_is_as_good(fit, method):
    source = scattered(30)
    result = fit(source, planted(source, method) + noise(30), "--method", "auto")
    assert result.method == method
    assert set(result.comparison) >= set(MATRICES)


def test_known_coefficients_are_recovered_at_any_rotation(fit):
    source, angle = scattered(8) - (197_000, 450_000), np.radians(130)
    target = source @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) + (200_000, 550_000)
    for method in ("rigid", "helmert"):
        result = fit(source, target, "--method", method, systems=("--from", "LOCAL", "--to", 5186))
        assert result.parameters["rotation"]["value"] == pytest.approx(130 * 3600, abs=1e-4)
        assert result.statistics["largest"] < 1e-6


def test_a_plane_in_kan_is_scaled_by_its_unit(fit, tmp_path):
    source = scattered(6) - (197_000, 450_000)
    target = source * 20 / 11 + (190_000, 540_000)
    result = fit(
        source, target, "--method", "rigid", "-o", tmp_path / "m.json", systems=("--from", "가리 간", "--to", 5186)
    )
    assert result.statistics["largest"] < 1e-6
    assert gap(load_model(tmp_path / "m.json").forward(11, 22), (190_020, 540_040)) < 1e-6
    assert "간" in fit(source, target, "--method", "helmert", systems=("--from", "가리", "--to", 5186)).stderr


def test_sigmas_and_residuals_match_a_textbook_weighted_solution(fit):
    source, sigmas = scattered(12), np.linspace(0.01, 0.08, 12)
    target = planted(source, "affine") + noise(12, 0.03)
    result = fit(source, target, "--method", "affine", sigma=sigmas)
    design = np.column_stack([np.ones(12), source - source.mean(axis=0)]) / sigmas[:, None]
    solved, squares, *_ = np.linalg.lstsq(design, target / sigmas[:, None], rcond=None)
    variance = squares.sum() / (24 - 6)
    assert result.statistics["variance_factor"] == pytest.approx(variance, rel=1e-6)
    assert result.parameters["scale_east"]["value"] == pytest.approx(solved[1, 0], abs=1e-10)
    assert result.parameters["scale_east"]["sigma"] == pytest.approx(
        np.sqrt(variance * np.linalg.inv(design.T @ design)[1, 1]), rel=1e-5
    )
    assert sum(2 * point["redundancy"] for point in result.points) == pytest.approx(18)


@pytest.mark.parametrize("method", ["rigid", "affine", "bursa-wolf"])
def test_leave_one_out_is_what_switching_the_point_off_gives(fit, method):
    source = scattered(9)
    target = by_proj(source) + noise(9, 0.05)
    predicted = fit(source, target, "--method", method).points[4]["leave_one_out"]
    checked = fit(source, target, "--method", method, "--check", "P4")
    assert not checked.points[4]["used"]
    assert checked.statistics["check_rms"] == pytest.approx(predicted, abs=1e-4)


def test_a_nationwide_fit_without_heights_follows_another_datum_shift(fit):
    source = np.random.default_rng(0).uniform((130e3, 130e3), (400e3, 520e3), (25, 2))
    definition = "+proj=tmerc +lat_0=38 +lon_0=127.002890277778 +x_0=200000 +y_0=500000 +ellps=bessel"
    definition += " +towgs84=-128,481,664,0,0,0.5,2"
    target = np.column_stack(Transformer.from_crs(definition, 5186, always_xy=True).transform(*source.T))
    assert fit(source, target, "--method", "bursa-wolf").statistics["largest"] < 0.001


@pytest.mark.parametrize("method", ["helmert", "affine", "molodensky-badekas"])
def test_a_third_of_the_points_may_be_blunders(fit, method):
    source, wrong = scattered(24), [1, 4, 7, 10, 13, 16, 19, 22]
    target = by_proj(source) + noise(24)
    target[wrong] += [(0.3, 0), (0, -0.5), (10, 10), (0, 100_000), (-1, 0), (0, 2), (1000, 0), (-0.3, -0.3)]
    assert [
        index for index, point in enumerate(fit(source, target, "--method", method).points) if point["flagged"]
    ] == wrong


@pytest.mark.slow
def test_sound_points_are_not_flagged(fit):
    for seed in range(30):
        source = scattered(5 + seed, seed=seed)
        assert not any(
            point["flagged"]
            for point in fit(source, by_proj(source) + noise(len(source), 0.05, seed), "--method", "helmert").points
        ), seed


def test_a_block_of_neighbours_is_signal(fit):
    source = scattered(80)
    target = by_proj(source) + noise(80)
    target[np.argsort(source.sum(axis=1))[:8]] += (0.6, 0)
    assert not any(point["flagged"] for point in fit(source, target, "--method", "helmert").points)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda source, target: (source[:2], target[:2]), "Too few"),
        (lambda source, target: (source[[0, 0, 0, 1]], target[[0, 0, 0, 1]]), "Duplicate"),
        (lambda source, target: (line := source[0] + np.arange(5)[:, None] * (100, 50), by_proj(line)), "collinear"),
        (lambda source, target: (source[:, ::-1], target), "swapped in the source"),
        (lambda source, target: (source, target[:, ::-1]), "swapped in the target"),
        (lambda source, target: (source[:, ::-1], target[:, ::-1]), "swapped on both sides"),
        (lambda source, target: (target, source), "exchanged"),
    ],
)
def test_faulty_points_get_their_cause(fit, spoil, cause):
    source = scattered(6)
    error = fit(*spoil(source, by_proj(source)), "--method", "affine", status=1).error
    assert cause in error
    assert "points.csv" in error


def test_a_mirrored_local_plane_is_refused(fit):
    source = scattered(6)
    assert (
        "swapped"
        in fit(
            source[:, ::-1] - 2e5,
            by_proj(source),
            "--method",
            "affine",
            systems=("--from", "LOCAL", "--to", 5186),
            status=1,
        ).error
    )


def test_a_misnamed_system_is_warned_of(fit):
    source = scattered(6)
    assert (
        "named wrongly"
        in fit(source, by_proj(source), "--method", "helmert", systems=("--from", 2097, "--to", 5186)).stderr
    )


@pytest.mark.parametrize(
    ("method", "count"), [("translation", 1), ("helmert", 2), ("affine", 3), ("three-parameter", 1)]
)
def test_a_fit_with_nothing_to_spare_claims_no_accuracy(fit, tmp_path, method, count):
    source = scattered(count)
    result = fit(
        source, by_proj(source), "--method", method, "--report", tmp_path / "r.html", "-o", tmp_path / "m.json"
    )
    assert result.verdict["level"] == "doubtful"
    assert load_model(tmp_path / "m.json").accuracy is None


def test_the_report_is_self_contained_and_keeps_names_as_text(fit, tmp_path):
    source = scattered(6)
    fit(
        source,
        by_proj(source) + noise(6),
        "--report",
        tmp_path / "r.html",
        "--title",
        "<b>&",
        name=[f"<script>{index}" for index in range(6)],
    )
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert html.index('class="verdict') < html.index("<svg") < html.index("Parameters") < html.index("of each point")
    assert "&lt;script&gt;3" in html
    assert not any(text in html for text in ("<script", "<b>", "src=", "href="))
