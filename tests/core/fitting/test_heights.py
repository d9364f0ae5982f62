import numpy as np
import pytest
from pyproj import Transformer

from fitting_support import control_set, fitted, surveyed
from korean_datum.core import conversion
from korean_datum.core.fitting.estimators import estimator
from support import NATIONAL, gap

SYSTEMS = (4162, 4737)
PIPELINE = f"+proj=pipeline +step +proj=cart +ellps=bessel +step {NATIONAL} +step +inv +proj=cart +ellps=GRS80"
SOURCE = np.random.default_rng(0).uniform((126.5, 35, 0), (129, 38, 800), (25, 3))
TARGET = np.column_stack(Transformer.from_pipeline(PIPELINE).transform(*SOURCE.T))


def observed(seed, horizontal=0.02, vertical=0.5):
    """The sides, and the heights as columns."""
    noise = np.random.default_rng(seed).normal(size=(25, 3))
    target = TARGET + noise * (horizontal / 89_500, horizontal / 111_000, vertical)
    return (SOURCE[:, :2], target[:, :2]), {"source_height": SOURCE[:, 2], "target_height": target[:, 2]}


@pytest.mark.parametrize("stated", [{}, {"height_sigma": [0.5] * 25}, {"sigma": [0.02] * 25}])
def test_sigmas_match_the_scatter_when_heights_are_far_noisier(stated):
    values, sigmas = [], []
    for seed in range(60):
        sides, heights = observed(seed)
        fitter = estimator("molodensky-badekas", control_set(*sides, SYSTEMS, **heights, **stated))
        parameters = fitter.parameters(fitter.solve(np.ones(25, dtype=bool)))[0][:7]
        values.append([parameter.value for parameter in parameters])
        sigmas.append([parameter.sigma for parameter in parameters])
    assert np.mean(sigmas, axis=0) == pytest.approx(np.std(values, axis=0), rel=0.25)


@pytest.mark.parametrize("stated", [{}, {"sigma": [0.02] * 25}])
def test_a_height_with_a_poor_sigma_does_not_pull(stated):
    sides, heights = observed(1, vertical=0.02)
    heights["target_height"][:5] += 3
    result = fitted(*sides, "bursa-wolf", SYSTEMS, height_sigma=[5] * 5 + [0.02] * 20, **heights, **stated)
    assert np.abs(result.residuals[5:, 2]).max() < 0.08


def test_height_sigmas_alone_leave_the_positions_their_own_sigma():
    sides, heights = observed(2, vertical=1.0)
    result = fitted(*sides, "bursa-wolf", SYSTEMS, height_sigma=[1.0] * 25, **heights)
    assert result.base.estimator.sigmas[0] == pytest.approx(0.02, rel=0.4)


def test_a_plane_model_takes_heights_to_the_other_ellipsoid():
    source, target = surveyed(8, 0.01)
    model = fitted(source, target).model
    moved = model.forward_with_heights(*source.T, 50)
    assert gap(moved[2], conversion(5174, 5186).forward_with_heights(*source.T, 50)[2]) < 1e-6
    assert np.abs(moved[2] - 50).min() > 50
    assert gap(model.inverse_with_heights(*moved), [*source.T, [50] * 8]) < 1e-6
    assert fitted(source, target, systems=("LOCAL", 5186)).model.forward_with_heights(*source[0], 50)[2] == 50
