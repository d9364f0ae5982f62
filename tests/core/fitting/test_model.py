import pickle
from dataclasses import replace

import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, fit, load_model, save_model
from korean_datum.core.fitting.verdict import Verdict
from korean_datum.core.jobs.fitting.export import export_model
from support import DATA, SAMPLES, gap, read_rows, side_of


@pytest.fixture(scope="module")
def model():
    return fit(SAMPLES / "control.csv", 5174, 5186, "helmert")


def test_parameters_are_found_by_name(model):
    assert model.parameter("scale_ppm") in model.parameters
    assert model.parameter("scale_ppm").name == "scale_ppm"
    with pytest.raises(KoreanDatumError, match=r"no parameter 'scale'.*scale_ppm"):
        model.parameter("scale")


def test_residuals_are_observed_less_converted(model):
    rows = read_rows(SAMPLES / "control.csv")
    converted = np.column_stack(model.forward(*side_of(rows, "source").T))
    assert gap(model.residuals, side_of(rows, "target") - converted) < 1e-6


@pytest.mark.filterwarnings("ignore:<why>")
def test_the_verdict_is_saved_and_the_report_is_not(model, tmp_path):
    save_model(replace(model, judged=Verdict("bad", "<why>"), report_html=lambda: "whole"), tmp_path / "m.json")
    loaded = load_model(tmp_path / "m.json")
    assert loaded.verdict == ("bad", "<why>")
    assert "&lt;why&gt;" in loaded._repr_html_()
    assert replace(loaded, report_html=lambda: "whole")._repr_html_() == "whole"


def test_a_format_1_model_is_never_good_and_is_bad_with_a_blunder():
    old = load_model(DATA / "model-v1-kriging.json")
    assert (old.verdict.level, old.flagged) == ("doubtful", [])
    spoilt = replace(old, points=[{**old.points[0], "flagged": True}, *old.points[1:]])
    assert (spoilt.verdict.level, spoilt.flagged) == ("bad", [old.points[0]["name"]])
    assert (old.accuracy, spoilt.accuracy) == (old.expected_error, None)


def test_the_repr_fits_a_line():
    text = repr(load_model(DATA / "model-v1-kriging.json"))
    assert len(text) < 120
    assert "kriging" in text


def test_a_tabulated_model_is_saved_with_its_field(tmp_path):
    old = load_model(DATA / "model-v1-kriging.json")
    save_model(old.tabulated(), tmp_path / "m.json")
    assert load_model(tmp_path / "m.json").forward(198_000, 451_000) == old.forward(198_000, 451_000)


def test_a_model_is_pickled_with_its_bound(model):
    bound = model.error_bound(198_000, 451_000)
    assert pickle.loads(pickle.dumps(model)).error_bound(198_000, 451_000) == bound


def test_an_export_is_a_pipeline_by_default_and_an_unknown_form_is_refused(model):
    assert repr(export_model(model, None)).startswith("<Export proj: +proj=pipeline")
    with pytest.raises(KoreanDatumError, match="proj, towgs84, wkt, ntv2"):
        export_model(model, "gsb")
