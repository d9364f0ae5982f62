import pickle
import re

import numpy as np
import pytest
from pyproj import Transformer

from korean_datum.core import KoreanDatumError, audit, export, fit, identify
from support import SAMPLES, by_proj, gap, scattered

pytestmark = pytest.mark.filterwarnings("ignore::korean_datum.core.KoreanDatumWarning")


def columns(count=40, seed=0, noise=0.01):
    source = scattered(count, seed=seed)
    target = by_proj(source) + np.random.default_rng(seed + 100).normal(0, noise, source.shape)
    titles = ("source_easting", "source_northing", "target_easting", "target_northing")
    return {
        "name": [f"<P{seed}-{index}>" for index in range(count)],
        **dict(zip(titles, np.hstack([source, target]).T)),
    }


def test_a_fit_on_columns_heeds_sigmas_and_roles():
    points = columns()
    points["target_easting"][[0, 1]] += 2
    assert fit(points, 5174, 5186, "helmert").flagged == ["<P0-0>", "<P0-1>"]
    points.update(sigma=[5.0] + [0.01] * 39, role=["used", "off"] + ["used"] * 38)
    model = fit(points, 5174, 5186, "helmert", check="<P0-2>")
    assert [point["role"] for point in model.points[:4]] == ["used", "off", "check", "used"]
    assert gap(model.residuals[:2], [(2, 0), (2, 0)]) < 0.04
    assert np.abs(model.residuals[2:]).max() < 0.04


def test_the_tolerance_decides_the_verdict():
    levels = [fit(columns(), 5174, 5186, "helmert", tolerance=limit).verdict.level for limit in (0.07, 0.01)]
    assert levels[0] == "good" != levels[1]


def test_a_model_is_short_to_print_whole_in_a_notebook_and_can_be_pickled():
    model = pickle.loads(pickle.dumps(fit(columns(), 5174, 5186, "helmert", nugget="auto")))
    assert len(repr(model)) < 120
    page = model._repr_html_()
    assert "&lt;P0-7&gt;" in page
    assert "<svg" in page
    selectors = re.findall(r"(?:^|\})([^{]+)\{", re.search(r"(?s)<style>(.*?)</style>", page)[1])
    assert {each.split()[0] for rule in selectors for each in rule.split(",")} == {".korean-datum-report"}


def test_an_audit_passes_only_on_other_points():
    model = fit(columns(), 5174, 5186, "helmert")
    results = [audit(points, model) for points in (columns(80, seed=1), columns(), columns(80, seed=1, noise=0.1))]
    assert [result.passed for result in results] == [True, False, False]
    assert (len(results[0].points), results[0].verdict.level) == (80, "good")
    assert "<table" in results[0]._repr_html_()


@pytest.mark.slow
def test_an_export_runs_in_proj(tmp_path):
    model = fit(columns(), 5174, 5186, "helmert")
    for result in (export(model), export(model, output=tmp_path / "m.gsb")):
        assert (
            gap(Transformer.from_pipeline(result.text).transform(198000, 451000), model.forward(198000, 451000)) < 0.005
        )
    with pytest.raises(KoreanDatumError, match="ntv2"):
        export(model, "pipeline")


def test_identify_gives_what_the_command_does(command):
    found, printed = identify(SAMPLES / "points.csv"), command("identify", SAMPLES / "points.csv")
    assert (found.system, found.candidates) == (printed.system, printed.candidates)
    table = {"easting": [198000.0, 198500.0], "northing": [451000.0, 451200.0]}
    assert identify(table).system is None
    place = Transformer.from_crs(5174, 4326, always_xy=True).transform(198000, 451000)
    assert identify(table, known_point=np.array([198000, 451000, *place])).system == "EPSG:5174"


def test_points_of_another_kind_get_a_remedy():
    with pytest.raises(KoreanDatumError, match="dict or a DataFrame"):
        fit(np.zeros((5, 4)), 5174, 5186)
