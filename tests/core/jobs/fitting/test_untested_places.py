"""Places and points of which a fit's own evidence says nothing."""

import re

import numpy as np
import pytest

from district_support import BORDER, box, write_polygons
from fitting_support import control_set, fitted, surveyed
from korean_datum.core.files.vectors.formats import choose_layer, open_dataset
from korean_datum.core.jobs.cadastre.audit import run_audit
from korean_datum.core.jobs.cadastre.options import AuditOptions
from korean_datum.core.jobs.converting.request import Request
from support import by_proj

MIDDLE = np.array([BORDER, 451_000])


def ring(count, radius=500, turn=0.0):
    angles = np.arange(count) * 2 * np.pi / count + turn
    return MIDDLE + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def sound(source):
    return source, by_proj(source) + 0.5 + np.random.default_rng(0).normal(0, 0.005, source.shape)


def test_control_round_the_edge_does_not_vouch_for_the_middle():
    judgement = fitted(*sound(ring(30))).judgement
    assert (judgement.verdict.level, "Nothing checks" in judgement.verdict.text) == ("doubtful", True)
    assert np.hypot(*(judgement.places[0] - MIDDLE)) < 50
    assert judgement.points_wanted == len(judgement.places)
    assert fitted(*sound(np.vstack([ring(30), judgement.places]))).model.verdict.level == "good"


def test_a_small_empty_part_is_named_and_left_out_of_the_claim():
    lattice = np.mgrid[-1000:1001:100, -1000:1001:100].reshape(2, -1).T
    verdict = fitted(*sound(MIDDLE + lattice[np.hypot(*lattice.T) > 500])).model.verdict
    assert verdict.level == "good"
    assert re.search("Nothing checks the 1[2-5] %", verdict.text)  # a disc of 390 to 440 m, in a square of 2 km
    assert "Nothing checks" not in fitted(*sound(MIDDLE + lattice)).model.verdict.text


@pytest.mark.parametrize(("from_middle", "passes"), [(0, False), (450, True)])
def test_check_points_round_the_edge_pass_only_the_parcels_near_them(tmp_path, from_middle, passes):
    west = BORDER + from_middle
    path = write_polygons(tmp_path / "p.geojson", [box(west, west + 20, 451_000, 451_020)], ["1"])
    request, checks = Request(model=fitted(*sound(ring(30))).model), control_set(*sound(ring(20, turn=0.05)))
    with open_dataset(path) as dataset:
        audit = run_audit(checks, choose_layer(dataset, None), request, AuditOptions(scale=1200))
    assert (audit.passed, "gaps between the points" in audit.verdict.text) == (passes, not passes)


@pytest.mark.parametrize(("noise", "is_computed"), [(0, True), (0.01, False)])
def test_targets_computed_by_the_national_transformation_are_no_survey(noise, is_computed):
    source, target = surveyed(20, noise)
    audit = run_audit(control_set(source, target.round(2)), None, Request(), AuditOptions())
    for warnings in (fitted(source, target.round(2)).warnings, audit.warnings):
        assert any("not surveyed" in warning for warning in warnings) == is_computed
