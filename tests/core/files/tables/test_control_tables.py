import numpy as np
import pytest

from korean_datum.core import KoreanDatumError
from korean_datum.core.files.tables import control_table
from korean_datum.core.files.tables.baseline_table import read_baselines
from korean_datum.core.files.tables.reader import read_table
from korean_datum.core.fitting.checks import incomplete_warnings
from korean_datum.core.jobs.fitting.belts import in_one_belt
from korean_datum.core.jobs.fitting.control_files import load_control
from support import gap
from tables_support import CONTROL, DEGREES, angles, between, control_text, saved


@pytest.fixture
def load(tmp_path):
    return lambda content, source=5174, target=5186: load_control([saved(tmp_path, content)], source, target)


@pytest.mark.parametrize(
    ("title", "used", "off"),
    [
        ("사용여부", "○", "×"),
        ("사용 여부", "여", "부"),
        ("사용여부", "", "사용안함"),
        ("사용유무", "Ｏ", "Ｘ"),
        ("사용여부(Y/N)", "Y", "사용 안 함"),
        ("채택", "1", "0"),
        ("제외여부", "", "○"),
    ],
)
def test_use_as_offices_write_it(load, title, used, off):
    control = load(control_text(title, [used] * 6 + [off] * 2))
    assert (control.column("role").tolist(), control.warnings) == (["used"] * 6 + ["off"] * 2, ())


def test_a_word_for_use_that_is_unknown_stops_the_run(load):
    with pytest.raises(KoreanDatumError, match="Row 2, column '사용여부' holds '보류'"):
        load(control_text("사용여부", ["보류"] * 8))


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("가중치", "2"),
        ("정확도(cm)", "3"),
        ("sigma_x", "0.1"),
        ("표준편차(초)", "1"),
        ("용도", "지적"),
        ("원점", "7"),
        ("사용여부", "○"),
    ],
)
def test_a_column_that_may_bear_on_the_fit_is_named(load, title, cells):
    control = load(control_text(title, [cells] * 7 + [""]))
    assert any(title in warning for warning in control.warnings)


@pytest.mark.parametrize(
    ("title", "cell"), [("표준편차(mm)", "5"), ("sigma_cm", "0.5"), ("σ [m]", "0.005"), ("표준편차", "±5 mm")]
)
def test_sigmas_in_their_units(load, title, cell):
    assert load(control_text(title, [cell] * 8)).column("sigma") == pytest.approx([0.005] * 8)


@pytest.mark.parametrize(
    "content",
    [
        control_text().replace("\n", "\n,-,-,-,m,\n", 1),
        control_text(bottom="평균값,450500,197500,550805,197570\n최대,451000,198000,551305,198070"),
        control_text(top="사업연도,2024,축척,1200\n\n"),
        control_text(bottom="\n작성자,○○○,,확인자,○○○\n작성일,2024,,,"),
        control_text(bottom="점명,구X,구Y,신X,신Y,\n,합계,3600000,1580000,4400000"),
        control_text().replace("점명,구X,구Y,신X,신Y,", "점명,지역측지계,,세계측지계,\n,X,Y,X,Y\n,(m),(m),(m),(m)"),
    ],
)
def test_title_unit_and_signature_rows_are_passed_over(load, content):
    control = load(content)
    assert gap(np.hstack([control.column("source"), control.column("target")]), CONTROL) == 0
    assert control.warnings == ()


def test_an_unmeasured_last_point_is_named_and_one_among_the_others_stops_the_run(load):
    unmeasured = "Q,미측량,미측량,미측량,미측량"
    assert "Rows 10 " in load(control_text(bottom=unmeasured)).warnings[0]
    with pytest.raises(KoreanDatumError, match="Row 4"):
        load(control_text().replace("P2,", unmeasured + "\nP2,"))


def test_zeros_are_missing_but_in_a_local_plane(load):
    content = control_text(bottom="Q,0,0,551000,198000").replace("구X,구Y", "구N,구E")
    assert np.isnan(load(content).points[-1].source).all()
    assert load(content, "LOCAL").points[-1].source == (0, 0)


def test_an_instruments_point_numbers_are_the_names(load):
    assert load(control_text().split("\n", 1)[1].replace("P", "10")).column("name").tolist()[::7] == ["100", "107"]


def test_one_side_in_three_columns_of_angles(load):
    header, *rows = angles("점명,위도,분,초,경도,분,초", lambda d, m, s: f"{d},{m},{s}").split("\n")
    old = between(4326, 5174, DEGREES).tolist()
    control = load(
        "\n".join([header + ",X,Y", *(f"{row},{north},{east}" for row, (east, north) in zip(rows, old))]), 5174, 4326
    )
    assert gap(control.column("target"), DEGREES) < 1e-12
    assert gap(control.column("source"), old) == 0


def test_points_of_another_belt_join_the_fit_unless_their_targets_deny_it(load):
    east, north = between(5174, 5176, CONTROL[0, :2])[0]
    moved = f"Q,{north},{east},{CONTROL[0, 3]},{CONTROL[0, 2]},동부"
    control = load(control_text("원점", ["중부"] * 7 + ["동부"], bottom=moved))
    assert [point.origin.id for point in control.points[7:]] == ["EPSG:5176"] * 2
    joined = in_one_belt(control)
    assert gap(joined.points[8].source, CONTROL[0, :2]) < 1e-6
    assert (joined.points[8].origin, joined.points[7]) == (None, control.points[7])
    assert "P7" in joined.warnings[0]


def test_a_mislabelled_point_is_not_moved_on_both_sides(load):
    joined = in_one_belt(load(control_text("원점", ["중부"] * 7 + ["동부"])))
    assert gap(joined.column("target"), CONTROL[:, 2:]) == 0
    assert "P7" in joined.warnings[0]
    assert ["another origin" in each for each in incomplete_warnings(joined)] == [True]


def test_an_origin_that_holds_for_both_sides_moves_both(load):
    (east, north), (new_east, new_north) = (
        between(5174, 5176, CONTROL[0, :2])[0],
        between(5186, 5187, CONTROL[0, 2:])[0],
    )
    content = control_text("원점", ["중부"] * 8, bottom=f"Q,{north},{east},{new_north},{new_east},동부")
    joined = in_one_belt(load(content))
    assert gap([*joined.points[8].source, *joined.points[8].target], CONTROL[0]) < 1e-6
    assert joined.warnings == ()


@pytest.mark.parametrize(
    ("title", "usual", "odd"), [("비고", "", "망실(2019)"), ("구분", "공통점", "검사점"), ("판정", "적합", "부적합")]
)
def test_a_remark_against_a_points_use_is_named(load, title, usual, odd):
    assert f"'{title}' says {odd} in rows 9," in load(control_text(title, [usual] * 7 + [odd])).warnings[0]
    assert load(control_text(f"{title},사용여부", [f"{usual},○"] * 7 + [f"{odd},×"])).warnings == ()


def test_ticks_are_followed_and_a_cross_that_may_be_one_stops_the_run(load):
    assert load(control_text("검사점", [""] * 7 + ["√"])).column("role").tolist()[6:] == ["used", "check"]
    assert load(control_text("제외", ["×"] * 7 + ["○"])).column("role").tolist()[6:] == ["used", "off"]
    with pytest.raises(KoreanDatumError, match="Row 9, column '제외'"):
        load(control_text("제외", [""] * 7 + ["X"]))


def test_a_heading_that_names_the_belt_of_neither_side_is_named(load):
    assert "동부원점" in load(control_text(top="공통점 조서(동부원점)\n")).warnings[0]
    assert load(control_text(top="공통점 조서(EPSG:5186)\n")).warnings == ()


def test_the_limit_is_exact(load, monkeypatch):
    monkeypatch.setattr(control_table, "MOST_POINTS", 8)
    assert len(load(control_text(bottom="\n" * 2000 + "작성자,○○○"))) == 8
    with pytest.raises(KoreanDatumError, match="limit is 8"):
        load(control_text(bottom="Q,451000,198000,551305,198070"))


@pytest.mark.parametrize(
    ("titles", "cells", "kind"),
    [
        ("거리(km)", "0.75538", "grid"),
        ("거리", "755380 mm", "grid"),
        ("사거리,평면거리", "755.68,755.38", "grid"),
        ("평면거리,사거리", "755.1,755.38", "slope"),
        ("거리,거리 오차", "755.38,0.01", "grid"),
    ],
)
def test_a_baselines_length_by_its_unit_and_kind(tmp_path, titles, cells, kind):
    table = read_table(
        saved(tmp_path, f"사업연도,2024,축척,1200\n시점,종점,{titles}\n101,102,{cells}\n작성자,○○○,확인자\n")
    )
    assert [(each.first, each.length) for each in read_baselines(table, kind)] == [("101", pytest.approx(755.38))]


def test_doubtful_baselines_stop_the_run_or_are_named(tmp_path):
    with pytest.raises(KoreanDatumError, match="Several columns"):
        read_baselines(read_table(saved(tmp_path, "시점,종점,거리1,거리2\nA,B,1,2")))
    baselines = read_baselines(read_table(saved(tmp_path, "시점,종점,사거리,사용여부\nA,B,1,○\nA,C,,×")), "grid")
    assert len(baselines) == 1
    assert ["사거리" in baselines.warnings[0], "rows 3 " in baselines.warnings[1]] == [True, True]
    with pytest.raises(KoreanDatumError, match="Row 3, column '시점'"):
        read_baselines(read_table(saved(tmp_path, "시점,종점,거리\nA,B,1\n,C,2")))
