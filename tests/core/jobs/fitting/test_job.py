import json
from dataclasses import replace

import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, load_model
from korean_datum.core.files.model_file import save_model
from korean_datum.core.jobs.fitting.control_files import load_control
from korean_datum.core.jobs.fitting.job import History, Job
from korean_datum.core.jobs.fitting.job_file import job_text, load_job, save_job, save_points
from korean_datum.core.jobs.fitting.job_from_model import departure, job_from_model
from korean_datum.core.jobs.fitting.job_outcome import fit_job
from korean_datum.core.jobs.fitting.job_rows import COORDINATES, values_of
from korean_datum.core.jobs.fitting.job_settings import Settings
from korean_datum.core.jobs.fitting.job_typing import pasted
from support import DATA, SAMPLES

TABLE = load_control([SAMPLES / "control.csv"], "5174", "5186")
FIRST = TABLE.points[0]


def started(**settings):
    return Job(Settings(file=str(SAMPLES / "control.csv"), **settings)).with_table(TABLE)[0]


def having(points):
    return replace(TABLE, points=tuple(points))


def by_name(job):
    return {point.name: point for point in job.control().points}


def model_of(job):
    return fit_job(job.control(), job.settings, None).result.model


def test_edits_follow_their_points_through_a_reordered_renamed_and_shortened_table():
    job = started().ticked([1, 2], "used", False).without([3]).edited({4: {"target_east": 1.0}})
    job, _ = job.with_table(having(TABLE.points[4:]))
    changed = [replace(FIRST, name="renamed"), replace(TABLE.points[1], source=(5.0, 6.0)), *TABLE.points[2:]]
    points = by_name(job.with_table(having(changed[::-1]))[0])
    assert (points["renamed"].role, points["P02"].role, points["P04"].target[0]) == ("off", "off", 1.0)
    assert "P03" not in points


def test_a_newer_value_in_the_table_replaces_an_edit_and_says_so():
    job = started().edited({1: {"target_east": 1.0, "source_east": 2.0}})
    job, remarks = job.with_table(having([replace(FIRST, target=(3.0, FIRST.target[1])), *TABLE.points[1:]]))
    assert (by_name(job)["P01"].target[0], by_name(job)["P01"].source[0]) == (3.0, 2.0)
    assert "new values for P01" in remarks[1]
    assert "Edited after reading: P01." in job.control().notes


def test_another_table_with_the_same_names_gets_no_ticks():
    job = started().ticked([1, 2], "used", False).with_settings(file="other.csv")
    points = by_name(job.with_table(having([replace(FIRST, source=(5.0, 6.0)), TABLE.points[1]]))[0])
    assert (points["P01"].role, points["P02"].role) == ("used", "off")


def test_undo_past_an_opening_never_saves_over_the_other_job(tmp_path):
    history = History(started())
    history.commit(Job())
    history.commit(history.job.with_settings(title="a"), "title")
    history.commit(history.job.with_settings(title="ab"), "title")
    history.saved_as(tmp_path)
    history.undo()
    assert (history.job.settings.title, history.job.path) == ("", tmp_path)
    history.undo()
    assert history.job.path is None


@pytest.mark.parametrize(
    "text",
    [
        "가1\t450,449.31\t197,450.54\t550,755.254\t197,521.235\r\n",
        "가1\t197450.54\t450449.31\t197521.235\t550755.254",
        "가1,450449.31,197450.54,550755.254,197521.235",
        "가1  450449.31  197450.54  550755.254  197521.235\n",
        "점명\t변환후 X\t변환후 Y\t변환전 X\t변환전 Y\n가1\t550755.254\t197521.235\t450449.31\t197450.54\n",
    ],
)
def test_a_pasted_point_is_read_in_any_usual_layout(text):
    (point,) = pasted(Job(), text, [], [])[0].control().points
    assert (point.name, point.source, point.target) == ("가1", FIRST.source, FIRST.target)


def test_a_paste_updates_by_name_adds_the_nameless_and_fills_cells():
    job = started().ticked([1], "used", False)
    job, _ = pasted(job, "P01\t450449.3\t197450.5\t550755.2\t197521.2", [], [])
    for _ in range(2):
        job, _ = pasted(job, "450449.3\t197450.5\t550755.2\t197521.2", [], [])
    job, _ = pasted(job, "1\t2\n3\t4\n", [2], COORDINATES[2:])
    points = by_name(job)
    assert (points["P01"].source, points["P01"].role, len(points)) == ((197450.5, 450449.3), "off", 67)
    assert (points["P02"].target, points["new 3"].target) == ((2, 1), (4, 3))
    with pytest.raises(KoreanDatumError, match="both sides"):
        pasted(job, "P1\t450449.31\t197450.54\t35.2", [], [])
    with pytest.raises(KoreanDatumError, match="row 2: '37-30-00' is not a number"):
        pasted(job, "1\n37-30-00", [1, 2], COORDINATES)


def test_a_name_and_one_side_go_to_the_point_of_that_name_and_never_to_the_cursor():
    job, text = started(), "P05\t11\t12\n101\t21\t22\n"
    for side, columns in (("source", COORDINATES), ("target", COORDINATES[2:])):
        points = by_name(pasted(job, text, [1, 2], columns)[0])
        assert (getattr(points["P05"], side), getattr(points["101"], side)) == ((12, 11), (22, 21))
        assert (points["P01"].source, points["P01"].target, len(points)) == (FIRST.source, FIRST.target, 65)
    assert list(by_name(pasted(job, "Q\t1\t2", [1], ["name", *COORDINATES])[0])) == [*by_name(job), "Q"]
    assert by_name(pasted(job, "1\t2\t3", [1], COORDINATES)[0])["P01"].source == (2, 1)
    with pytest.raises(KoreanDatumError, match="Which side"):
        pasted(job, text, [1, 2], ["name", *COORDINATES])
    with pytest.raises(KoreanDatumError, match="named P05"):
        pasted(job, text + "P05\t1\t2", [1], COORDINATES)


def test_an_added_point_is_named_with_another_table_and_counts_once_in_one_that_has_it():
    extra = replace(FIRST, name="extra", source=(5.0, 6.0))
    job = started().with_points([extra]).ticked([65], "check", True)
    assert job.with_table(TABLE)[1] == []
    assert "stay with this table: extra." in job.with_settings(file="other.csv").with_table(TABLE)[1][0]
    for chosen in (job, job.with_settings(file="saved.csv")):
        points = chosen.with_table(having([*TABLE.points, extra]))[0].control().points
        assert [point.role for point in points if point.name == "extra"] == ["check"]


def test_numbered_points_do_not_differ_because_one_before_them_has_gone():
    def numbered(points):
        return having(replace(point, name=str(number)) for number, point in enumerate(points))

    job = Job().with_table(numbered(TABLE.points))[0]
    assert job.with_table(numbered(TABLE.points[1:]))[1] == ["Read again: 0 points differ, 0 are new and 1 are gone."]


def test_a_check_point_that_is_taken_into_the_fit_is_named_for_the_report():
    key, row = next((key, row) for key, row in started().shown.items() if row.point.role == "check")
    assert (
        f"Taken into the fit after reading: {row.point.name}." in started().ticked([key], "used", True).control().notes
    )


def test_in_local_planes_untitled_numbers_are_north_first():
    job = Job(Settings(source="LOCAL-GARI", target="LOCAL"))
    (point,) = pasted(job, "101\t1000.5\t2000.5\t3000.5\t4000.5", [], [])[0].control().points
    assert (point.name, point.source, point.target) == ("101", (2000.5, 1000.5), (4000.5, 3000.5))


def test_a_job_file_holds_everything(tmp_path):
    job = started(author="홍", range="12x").without([3]).edited({1: {"name": "가", "source_east": None}})
    job = job.with_points([replace(FIRST, origin=TABLE.target, sigma=0.01)]).with_click(65, "target", (1, 2), False)
    save_job(job, tmp_path / "a.kdjob")
    assert load_job(tmp_path / "a.kdjob") == job


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format_version": 1', '"format_version": 2', "newer release"),
        ("korean-datum-job", "other", "not a Korean Datum job"),
        ('"check"', '"cheque"', "damaged"),
        ("197450.54", '"x"', "damaged"),
        ('"adjust": false', '"adjust": "no"', "damaged"),
        ("\n ]\n}", "", "damaged"),
    ],
)
def test_a_job_file_that_cannot_be_trusted_is_refused(tmp_path, old, new, cause):
    (tmp_path / "a.kdjob").write_text(job_text(started()).replace(old, new), encoding="utf-8")
    with pytest.raises(KoreanDatumError, match=rf"a\.kdjob: .*{cause}"):
        load_job(tmp_path / "a.kdjob")


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx"])
def test_saved_points_read_back_whole(tmp_path, name):
    control = having([replace(FIRST, role="off", sigma=0.02, source_height=3.0, target_height=4.5), *TABLE.points[1:]])
    save_points(control, tmp_path / name)
    again = load_control([tmp_path / name], "5174", "5186")
    assert list(map(values_of, again.points)) == list(map(values_of, control.points))


@pytest.mark.parametrize("name", ["kriging", "districts", "veis"])
@pytest.mark.slow
def test_a_model_of_format_1_gives_its_points_and_says_if_it_now_fits_otherwise(name):
    saved = load_model(DATA / f"model-v1-{name}.json")
    again = model_of(job_from_model(saved))
    assert [(each["name"], each["role"]) for each in again.points] == [(p["name"], p["role"]) for p in saved.points]
    assert (again.method, type(again.field)) == (saved.method, type(saved.field))
    assert departure(saved, again) == []
    assert departure(saved, model_of(job_from_model(saved).without(range(1, 9))))


@pytest.mark.slow
def test_a_model_of_format_2_gives_the_options_that_were_asked_for(tmp_path):
    job = started(distortion="kriging", cap="0.5", adjust=True, geoid_height="23", tolerance="0.1", title="가")
    save_model(model_of(job), tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text(encoding="utf-8"))["format_version"] == 2
    opened = job_from_model(load_model(tmp_path / "m.json"))
    assert opened.settings.differences(job.settings) == {"file"}
    assert list(map(values_of, opened.control().points)) == list(map(values_of, TABLE.points))


def test_a_network_adjustment_is_recognised_where_it_is_not_recorded():
    model = replace(model_of(started(adjust=True, method="affine")), options=None)
    assert job_from_model(model).settings.adjust


def test_the_cells_of_the_map_hold_the_bound_of_their_own_place():
    job = started(distortion="kriging")
    outcome = fit_job(job.control(), job.settings, None)
    model, (north_west, north_east, _, south_west) = outcome.result.model, outcome.sureness.corners
    line, column = (np.array([10, 50]) + 0.5) / len(outcome.sureness.bounds)
    place = north_west + line * (south_west - north_west) + column * (north_east - north_west)
    assert outcome.sureness.bounds[10, 50] == pytest.approx(model.error_bound(*model.inverse(*place)), rel=0.01)
