import json

import numpy as np
import pytest

from fitting_support import control_set, fitted, surveyed
from korean_datum.core.files.vectors.formats import choose_layer, open_dataset
from korean_datum.core.jobs.cadastre import field_check, parcels_audit
from korean_datum.core.jobs.cadastre.audit import run_audit
from korean_datum.core.jobs.cadastre.audit_layers import failing_parcels, parcel_records
from korean_datum.core.jobs.cadastre.options import AuditOptions
from korean_datum.core.jobs.converting.request import Request
from support import SAMPLES, SQUARE, by_proj, gap, scattered, write_control, write_shapefile

SYSTEMS = ("--from", 5174, "--to", 5186)
CONTROL = surveyed(30, 0.005)


def audited(control, model=None, scale=None, **request):
    return run_audit(control, None, Request(model=model, **request), AuditOptions(scale=scale))


def test_a_models_own_points_are_no_check_under_any_name_or_direction():
    model = fitted(*CONTROL).model
    audit = audited(control_set(*CONTROL, name=[f"new{index}" for index in range(30)]), model)
    assert audit.points.passed.all()
    assert (audit.passed, "independent check" in audit.verdict.text) == (False, True)
    assert not audited(control_set(*CONTROL[::-1], (5186, 5174)), model, reverse=True).passed
    assert audited(control_set(*surveyed(5, 0.005, seed=7)), model).passed  # the same names, at other places


def test_a_few_check_points_do_not_rescue_a_model_without_evidence():
    checks = control_set(*surveyed(3, 0.005, seed=7))
    assert "more points" in audited(checks, fitted(*surveyed(3, 0.005)).model).verdict.text
    assert not audited(checks).passed
    assert audited(control_set(*surveyed(20, 0.005, seed=7))).passed


def test_a_bad_model_fails_whatever_the_check_points_say():
    source, target = surveyed(100, 0.005)
    target[0] += 0.5
    audit = audited(control_set(*surveyed(20, 0.005, seed=7)), fitted(source, target).model)
    assert (audit.points.passed.all(), audit.verdict.level) == (True, "bad")


def test_a_few_check_points_do_not_lift_a_doubt_about_dropped_points():
    source, target = surveyed(40, 0.005)
    target[:4] += [[0.3, 0], [0, 0.3], [-0.3, 0], [0, -0.3]]
    model = fitted(source, target, options={"drop_flagged": True}).model
    audit = audited(control_set(*surveyed(2, 0.005, seed=7)), model)
    assert (audit.passed, "dropped points" in audit.verdict.text) == (False, True)
    assert audited(control_set(*surveyed(20, 0.005, seed=7)), model).passed


def with_parcel(folder, shift, tolerance=None, **request):
    ends = (5186, 5174) if request.get("reverse") else (5174, 5186)
    checks, ring = surveyed(20, 0.005, seed=7), np.add(SQUARE, shift)
    checks, ring = (checks[::-1], by_proj(ring)) if request.get("reverse") else (checks, ring)
    with open_dataset(write_shapefile(folder / f"{shift}.shp", [[ring]], prj=None)) as dataset:
        asked, options = Request(*map(str, ends), **request), AuditOptions(tolerance=tolerance, scale=1200)
        return run_audit(control_set(*checks, ends), choose_layer(dataset, None), asked, options)


@pytest.mark.parametrize("way", ["national", "model", "reverse"])
def test_points_do_not_vouch_for_parcels_far_from_them(tmp_path, way):
    request = {} if way == "national" else {"model": fitted(*CONTROL).model, "reverse": way == "reverse"}
    assert with_parcel(tmp_path, 0, **request).passed
    far = with_parcel(tmp_path, 15_000, **request)
    assert (far.verdict.level, "outside the area of the points" in far.verdict.text) == ("doubtful", True)


@pytest.mark.parametrize(("unit", "tolerance", "passed"), [(0.01, 0.07, True), (0.1, 0.07, False), (0.1, 0.36, True)])
def test_rounding_must_leave_room_in_the_tolerance(tmp_path, unit, tolerance, passed):
    assert with_parcel(tmp_path, 0, tolerance, round_to=unit).passed == passed


@pytest.mark.parametrize("districts", ["AAAB", "AABB", "BBBB"])
@pytest.mark.parametrize("blunder", [3.0, 0.7])
def test_a_blunder_in_the_control_excuses_no_district(districts, blunder):
    source, errors = scattered(4), np.array([blunder, 0.01, 0.01, 0.5])
    columns = {"kind": ["control"] * 3 + ["boundary"], "district": districts}
    control = control_set(source, by_proj(source) + errors[:, None] * (0.6, 0.8), **columns)
    assert [each.convertible for each in audited(control, scale=1200).points.districts] == [False]


def test_parcels_alone_pass_only_where_nothing_but_the_projection_changes(command, tmp_path):
    words = ("audit", "--parcels", write_shapefile(tmp_path / "p.shp", [[SQUARE]], prj=None), "--scale", 1200)
    assert command(*words, "--from", 5181, "--to", 5186).passed
    unchecked = command(*words, *SYSTEMS)
    assert (unchecked.passed, "no independent check" in unchecked.verdict["text"]) == (False, True)


@pytest.mark.slow
def test_the_process_needs_check_points_and_writes_no_parcels_after_a_bad_fit(command, tmp_path):
    def run(name, target, *words, status=0):
        table = write_control(tmp_path / f"{name}.csv", CONTROL[0], target)
        outputs = ("-o", tmp_path / f"{name}.shp", "--report", tmp_path / f"{name}.html")
        parcels = ("--parcels", SAMPLES / "parcels.shp", "--scale", 1200)
        return command("cadastre", table, *SYSTEMS, *parcels, *outputs, *words, status=status)

    assert run("checked", CONTROL[1], "--check", "P1,P2,P3").audit["passed"]
    assert not run("unchecked", CONTROL[1]).audit["passed"]
    refused = run("blunder", CONTROL[1] + (np.arange(30) == 9)[:, None] * 0.3, "--check", "P1,P2,P3", status=1)
    assert (refused.audit["passed"], "P9 look like blunders" in refused.error) == (False, True)
    assert {path.stem for path in tmp_path.glob("*.shp")} == {"checked", "unchecked"}
    assert (tmp_path / "blunder.html").exists()


@pytest.mark.parametrize("most_exact", [1000, 0])
def test_parcels_where_the_model_is_unsure_are_listed(command, tmp_path, monkeypatch, most_exact):
    monkeypatch.setattr(field_check, "_MOST_EXACT", most_exact)
    command("fit", write_control(tmp_path / "c.csv", *CONTROL), *SYSTEMS, "-o", tmp_path / "m.json")
    layer = write_shapefile(tmp_path / "p.shp", [[SQUARE], [np.add(SQUARE, 60_000)], None], names=list("가나다"))
    words = ("--scale", 1200, "--id-field", "행정구역명", "--field-check", tmp_path / "f.geojson")
    result = command("audit", "--parcels", layer, "--model", tmp_path / "m.json", *words)
    assert result.field_check == ["나"]
    assert 0.005 < result.parcels[0]["error_bound"] < 0.04
    features = json.loads((tmp_path / "f.geojson").read_text(encoding="utf-8"))["features"]
    assert gap(features[0]["geometry"]["coordinates"][0][0], by_proj(np.add(SQUARE, 60_000))) < 1


def test_the_size_of_the_blocks_changes_nothing(monkeypatch):
    def records():
        with open_dataset(SAMPLES / "parcels.shp") as dataset:
            request = Request(target="5186", round_to=0.01)
            parcels = run_audit(None, choose_layer(dataset, None), request, AuditOptions(scale=5)).parcels
        assert 0 < parcels.failed.sum() < 96
        return parcel_records(parcels), failing_parcels(parcels).rows

    whole = records()
    monkeypatch.setattr(parcels_audit, "_VERTICES_AT_ONCE", 12)
    assert records() == whole
