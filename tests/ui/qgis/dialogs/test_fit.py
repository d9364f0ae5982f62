"""Whole stories in the Fit window, with changes of mind."""

import json
import shutil
import threading

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsSettings, QgsVectorLayer, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QContextMenuEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from dialog_support import add, choose, first_vertex
from korean_datum.core import fit, load_model
from korean_datum.ui.dialogs import fit_handover, fit_points, fit_results
from support import DATA, SAMPLES, gap, write_layer
from workbench_support import (
    CONTROL,
    KEY,
    LEFT,
    answer_file_dialogs,
    choose_in_menu,
    click_cell,
    column,
    edit_cell,
    fitted,
    opened_on,
    paste,
    press,
    tick,
    type_cells,
    type_into,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def table(tmp_path):
    return shutil.copy(SAMPLES / "control.csv", tmp_path / "control.csv")


def rewrite(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def restarted(plugin):
    plugin.windows.pop("fit.FitDialog").dispose()
    return plugin.open("fit.FitDialog")


def test_the_simple_case_needs_no_tab_and_enter_presses_nothing(plugin, settle, table):
    dialog = opened_on(plugin, settle, table)
    assert dialog.banner.text() == "Doubtful: it is not shown to be within 0.07 m."
    assert not dialog.steps.pages.isVisible()
    type_into(dialog.steps.tolerance, "0.25")
    type_into(dialog.steps.title, "a name")
    assert "within the 0.25 m tolerance" in settle(dialog)
    assert dialog.banner.text() == "Good: 95 % of other points are within 0.25 m."
    assert list(plugin.windows) == ["fit.FitDialog"]
    type_into(dialog.steps.tolerance, "abc")
    assert "'abc' is not a number" in settle(dialog)
    press(dialog, "Convert layers…")
    assert (list(plugin.windows), set(column(dialog, "residual"))) == (["fit.FitDialog"], {""})


def test_a_blunder_is_found_by_sorting_switched_off_and_then_mended_in_the_file(plugin, settle, table):
    rewrite(table, "197633.274", "197636.274")
    dialog = opened_on(plugin, settle, table)
    assert dialog.banner.text().startswith("Do not use it yet. Likely blunders in the fit: 1. Warnings: ")
    assert dialog.workspace.outcome.sureness is None
    header = dialog.table.horizontalHeader()
    title = QPoint(header.sectionViewportPosition(fit_points.COLUMNS.index("residual")) + 20, 8)
    for _ in range(2):
        QTest.mouseClick(header.viewport(), LEFT, pos=title)
    assert column(dialog, "name")[0] == "P02"
    press(dialog, "Switch off flagged points")
    tick(dialog, "P03", "check")
    tick(dialog, "P04", "check")
    tick(dialog, "P04", "check")
    tick(dialog, "P01", "used")
    press(dialog, "More options")
    QTest.keyClick(dialog.steps.no_heights, KEY.Key_Space)
    type_into(dialog.steps.name_column, "nome")
    assert "No single column" in settle(dialog)
    type_into(dialog.steps.name_column, "name")
    settle(dialog)
    rewrite(table, "197636.274", "197633.2745")
    QTest.qWait(1100)
    assert "1 points differ" in settle(dialog)
    assert [fitted(dialog)[f"P0{number}"] for number in range(1, 5)] == ["off", "off", "check", "used"]
    assert fitted(dialog, "target_easting")["P02"] == 197633.2745


def test_a_layer_is_read_again_as_it_is_edited_and_its_points_outlast_it(plugin, settle, table):
    layer = QgsVectorLayer("None?field=name&field=old_x&field=old_y&field=new_x&field=new_y", "points", "memory")
    other = add(SAMPLES / "parcels.shp", "parcels")
    QgsProject.instance().addMapLayer(layer)
    layer.startEditing()
    for line in table.read_text(encoding="utf-8").splitlines()[1:12]:
        cells = line.split(",")
        layer.addFeature(QgsVectorLayerUtils.createFeature(layer, attributes=dict(enumerate([cells[0], *cells[4:]]))))
    layer.commitChanges()
    dialog = plugin.open("fit.FitDialog")
    QTest.keyClicks(dialog.steps.layer, "po")
    settle(dialog)
    tick(dialog, "P03", "used")
    layer.startEditing()
    layer.changeAttributeValue(next(layer.getFeatures()).id(), 3, "197521.3")
    settle(dialog)
    assert fitted(dialog, "target_easting")["P01"] == 197521.3
    layer.rollBack()
    settle(dialog)
    QgsProject.instance().removeMapLayer(layer)
    assert "as they were last read" in settle(dialog)
    assert dialog.steps.layer.currentLayer() is not other
    assert (fitted(dialog)["P03"], fitted(dialog, "target_easting")["P01"]) == ("off", 197521.235)


def test_a_layer_whose_file_is_rewritten_is_read_again(plugin, settle, table):
    layer, dialog = add(table), plugin.open("fit.FitDialog")
    dialog.steps.layer.setLayer(layer)
    settle(dialog)
    rewrite(table, "197521.235", "197521.2351")
    QTest.qWait(1100)
    settle(dialog)
    assert fitted(dialog, "target_easting")["P01"] == 197521.2351


def test_points_are_typed_pasted_edited_deleted_and_brought_back(plugin, settle, table):
    rows = [line.split(",") for line in table.read_text(encoding="utf-8").splitlines()[1::9]]
    rows = [[cells[index] for index in (0, 5, 4, 7, 6)] for cells in rows]
    dialog = plugin.open("fit.FitDialog")
    paste(dialog, "".join("\t".join(cells) + "\r\n" for cells in rows[1:]))
    press(dialog, "Add a point by typing")
    type_cells(dialog, *rows[0])
    settle(dialog)
    expected = {cells[0]: float(cells[1]) for cells in rows}
    assert fitted(dialog, "source_northing") == expected
    edit_cell(dialog, "P10", "source_north", "4505oo")
    assert "not a number" in settle(dialog)
    edit_cell(dialog, "P10", "source_north", "450,500.5")
    click_cell(dialog, "P19")
    QTest.keyClick(dialog.table, KEY.Key_C, CONTROL)
    assert [float(cell) for cell in QApplication.clipboard().text().split()[1:]] == list(map(float, rows[2][1:]))
    QTest.keyClick(dialog.table, KEY.Key_Delete)
    settle(dialog)
    assert (fitted(dialog, "source_northing")["P10"], "P19" in fitted(dialog)) == (450500.5, False)
    for _ in range(2):
        QTest.keyClick(dialog.table, KEY.Key_Z, CONTROL)
    settle(dialog)
    assert fitted(dialog, "source_northing") == expected
    press(dialog, "Redo")
    assert "450500.500" in column(dialog, "source_north")


def test_many_points_get_a_role_at_once(plugin, settle, table):
    dialog = opened_on(plugin, settle, table)
    click_cell(dialog, "P02")
    QTest.keyClick(dialog.table, KEY.Key_Down, Qt.KeyboardModifier.ShiftModifier)
    QApplication.sendEvent(dialog.table.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint()))
    choose_in_menu(dialog, "Keep as check points")
    settle(dialog)
    assert [fitted(dialog)[f"P0{number}"] for number in range(1, 5)] == ["used", "check", "check", "used"]
    assert "" not in column(dialog, "leave_one_out")


def test_a_job_is_saved_and_reopened_whole_in_another_folder(plugin, settle, table, tmp_path, monkeypatch):
    dialog = opened_on(plugin, settle, table)
    choose(dialog.steps.distortion, "kriging")
    type_into(dialog.steps.author, "Hong")
    tick(dialog, "P01", "used")
    edit_cell(dialog, "P02", "target_east", "197633.28")
    settle(dialog)
    model, settings = dialog.workspace.model(), dialog.steps.settings()
    assert model.options["kriging"]["nugget"] == "auto"
    answer_file_dialogs(monkeypatch, tmp_path / "day")
    QTest.keyClick(dialog.table, KEY.Key_S, CONTROL)
    assert dialog.windowTitle().endswith("day.kdjob")
    QgsProject.instance().clear()
    (moved := tmp_path / "moved").mkdir()
    for name in ("day.kdjob", "control.csv"):
        shutil.move(tmp_path / name, moved / name)
    dialog = restarted(plugin)
    answer_file_dialogs(monkeypatch, moved / "day.kdjob")
    choose_in_menu(dialog, "Open a job, a model or points…")
    assert "cannot be found" not in settle(dialog)
    assert dialog.steps.settings().differences(settings) == {"file"}
    assert gap(dialog.workspace.model().forward(198000, 451000), model.forward(198000, 451000)) == 0
    assert dialog.windowTitle().endswith("day.kdjob")
    tick(dialog, "P01", "used")
    assert dialog.windowTitle().endswith("day.kdjob *")


def test_a_model_opens_from_the_box_for_the_table_and_that_can_be_undone(plugin, settle, table):
    dialog = opened_on(plugin, settle, table)
    tick(dialog, "P01", "used")
    type_into(dialog.steps.file.lineEdit(), DATA / "model-v1-kriging.json")
    assert "differs from the saved one" not in settle(dialog)
    saved = load_model(DATA / "model-v1-kriging.json")
    assert fitted(dialog) == {point["name"]: point["role"] for point in saved.points}
    assert (dialog.steps.distortion.currentData(), dialog.steps.file.filePath()) == ("kriging", "")
    press(dialog, "Undo")
    settle(dialog)
    assert fitted(dialog)["P01"] == "off"


def test_convert_follows_each_refit_and_forgets_it_with_the_project(plugin, settle, table, tmp_path, monkeypatch):
    add(SAMPLES / "parcels.shp", "parcels")
    dialog = opened_on(plugin, settle, table)
    press(dialog, "Convert layers…")
    convert = plugin.windows["convert.ConvertDialog"]
    assert "57 control points" in settle(convert)
    choose(dialog.steps.method, "translation")
    settle(dialog)
    assert "translation" in settle(convert)
    dialog.close()
    rewrite(table, "P01,서부,used", "P01,서부,off")
    QTest.mouseClick(convert.run_button, LEFT)
    settle(convert)
    expected = fit(table, 5174, 5186, "translation").forward(*first_vertex("parcels"))
    assert gap(first_vertex("parcels (EPSG:5186)"), expected) < 1e-6
    QgsProject.instance().clear()
    add(SAMPLES / "parcels.shp", "parcels")
    assert "closed with its project" in settle(convert)


def test_work_stays_with_its_project(plugin, settle, table, tmp_path):
    dialog = opened_on(plugin, settle, table)
    QgsProject.instance().setDirty(False)
    paste(dialog, "extra\t450449.0\t197450.0\t550754.944\t197520.695")
    assert QgsProject.instance().isDirty()
    choose(dialog.steps.distortion, "kriging")
    QgsProject.instance().write(str(tmp_path / "first.qgs"))
    dialog.workspace.catch_up()
    assert dialog.task
    QgsProject.instance().clear()
    settle(dialog)
    assert "extra" not in fitted(dialog)
    QTest.keyClick(dialog.table, KEY.Key_Z, CONTROL)
    assert "extra" not in column(dialog, "name")
    QgsProject.instance().read(str(tmp_path / "first.qgs"))
    assert "extra" in column(dialog, "name")
    assert "extra" in column(restarted(plugin), "name")


@pytest.mark.parametrize("carry", [shutil.copytree, shutil.move])
def test_a_project_in_another_folder_uses_the_table_and_the_job_beside_it(plugin, settle, tmp_path, monkeypatch, carry):
    (first := tmp_path / "first").mkdir()
    dialog = opened_on(plugin, settle, shutil.copy(SAMPLES / "control.csv", first))
    tick(dialog, "P03", "used")
    answer_file_dialogs(monkeypatch, first / "day.kdjob")
    QTest.keyClick(dialog.table, KEY.Key_S, CONTROL)
    QgsProject.instance().write(str(first / "project.qgz"))
    assert not QgsProject.instance().isDirty()
    QgsProject.instance().clear()
    carry(first, second := tmp_path / "second")
    rewrite(second / "control.csv", "197521.235", "197521.240")
    QgsProject.instance().read(str(second / "project.qgz"))
    settle(dialog)
    assert (fitted(dialog, "target_easting")["P01"], fitted(dialog)["P03"]) == (197521.240, "off")
    QTest.keyClick(dialog.table, KEY.Key_S, CONTROL)
    assert [path.parent for path in tmp_path.glob("*/day.kdjob") if b"197521.24," in path.read_bytes()] == [second]


def test_a_projects_job_that_cannot_be_read_outlasts_a_save(plugin, tmp_path):
    newer = '{"format": "korean-datum-job", "format_version": 99}'
    QgsProject.instance().writeEntry("korean_datum", "fit_job", newer)
    assert "newer release" in plugin.open("fit.FitDialog").notes.toPlainText()
    QgsProject.instance().write(str(tmp_path / "project.qgs"))
    assert QgsProject.instance().readEntry("korean_datum", "fit_job")[0] == newer


def test_the_audit_gets_the_points_with_their_ticks_and_follows_each_refit(plugin, settle, table, run, monkeypatch):
    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)  # the stand-in has no browser
    dialog = opened_on(plugin, settle, table)
    tick(dialog, "P01", "check")
    tick(dialog, "P02", "used")
    choose_in_menu(dialog, "Audit…")
    (window,) = (each.window for each in fit_handover._open)  # held, or a run could crash QGIS

    def given():
        values = window.createProcessingParameters()
        return {name: values[name] for name in ("MODEL", "POINTS", "TOLERANCE")}

    first = given()
    assert "55 of these points took part in the fit" in run("audit", **first)["log"]
    tick(dialog, "P03", "used")
    type_into(dialog.steps.tolerance, "0.25")
    settle(dialog)
    assert {point["name"]: point["role"] for point in fit(given()["POINTS"], 5174, 5186).points} == fitted(dialog)
    assert "54 of these points took part in the fit" in run("audit", **given())["log"]
    assert (given()["TOLERANCE"], "55 of these" in run("audit", **first)["log"]) == (0.25, True)
    dialog.close()
    rewrite(table, "P04,서부,used", "P04,서부,off")
    QTest.qWait(1100)
    assert "53 of these points took part in the fit" in run("audit", **given())["log"]
    dialog.show()
    type_into(dialog.steps.tolerance, "abc")
    settle(dialog)
    with pytest.raises(QgsProcessingException):
        run("audit", **given())
    QgsProject.instance().clear()
    assert not window.isVisible()


def test_a_report_is_finished_through_a_refit_and_can_be_cancelled(plugin, settle, table, tmp_path, monkeypatch):
    parcels, dialog, may_end = add(SAMPLES / "parcels.shp"), opened_on(plugin, settle, table), threading.Event()
    document = fit_results.fit_document
    monkeypatch.setattr(fit_results, "fit_document", lambda result: may_end.wait(30) and document(result))
    monkeypatch.setattr(fit_results.QDesktopServices, "openUrl", lambda _: None)
    choose_in_menu(dialog, "Report…")
    dialog.steps.parcels.setLayer(parcels)
    answer_file_dialogs(monkeypatch, tmp_path / "r.html")
    press(dialog, "Save the report…")
    tick(dialog, "P01", "used")
    QTest.qWait(300)
    assert (fitted(dialog)["P01"], dialog.working.isVisible()) == ("off", True)
    may_end.set()
    assert "r.html. The fit changed meanwhile" in settle(dialog)
    assert "fitted to 57 control points" in (tmp_path / "r.html").read_text(encoding="utf-8")
    may_end.clear()
    answer_file_dialogs(monkeypatch, tmp_path / "s.html")
    press(dialog, "Save the report…")
    press(dialog, "Cancel")
    may_end.set()
    assert "ancelled" in settle(dialog)
    assert not (tmp_path / "s.html").exists()


def test_new_coordinates_are_pasted_by_name_into_the_side_of_the_cursor(plugin, settle, table):
    dialog = opened_on(plugin, settle, table)
    before = fitted(dialog, "target_easting")
    click_cell(dialog, "P05")
    paste(dialog, "P01\t550755.25\t197521.24\r\n")
    assert "Which side" in settle(dialog)
    click_cell(dialog, "P05", "target_north")
    QTest.keyClick(dialog.table, KEY.Key_V, CONTROL)
    settle(dialog)
    assert fitted(dialog, "target_easting") == {**before, "P01": 197521.24}


def test_the_model_the_layers_and_the_points_are_written(plugin, settle, table, tmp_path, monkeypatch):
    dialog = opened_on(plugin, settle, table)
    tick(dialog, "P01", "used")
    answer_file_dialogs(monkeypatch, tmp_path / "result")
    for label in ("Save the model…", "Add result layers"):
        choose_in_menu(dialog, label)
    assert len(QgsProject.instance().mapLayers()) == 3
    for name in ("control.csv", "scan.points"):
        answer_file_dialogs(monkeypatch, tmp_path / name)
        choose_in_menu(dialog, "Save the points, also for the Georeferencer…")
    assert table.read_bytes() == (SAMPLES / "control.csv").read_bytes()
    dialog.steps.target.setText("EPSG:5181")
    choose_in_menu(dialog, "Open a job, a model or points…")
    settle(dialog)
    assert dialog.steps.target.text() == "EPSG:5186"
    saved = load_model(tmp_path / "result.json")
    assert gap(dialog.workspace.model().forward(198000, 451000), saved.forward(198000, 451000)) < 1e-6


def test_the_report_has_the_title_block_the_handwork_and_the_parcels(plugin, settle, table, tmp_path, monkeypatch):
    parcels, dialog, opened = add(SAMPLES / "parcels.shp"), opened_on(plugin, settle, table), []
    monkeypatch.setattr(fit_results.QDesktopServices, "openUrl", opened.append)
    edit_cell(dialog, "P02", "target_east", "197633.28")
    choose_in_menu(dialog, "Report…")
    QTest.keyClicks(dialog.focusWidget(), "Resurvey 7")
    dialog.steps.parcels.setLayer(parcels)
    for name in ("r.html", "r.xlsx", "r"):
        answer_file_dialogs(monkeypatch, tmp_path / name)
        press(dialog, "Save the report…")
        settle(dialog)
    answer_file_dialogs(monkeypatch, tmp_path / "m.json")
    choose_in_menu(dialog, "Save the model…")
    checksum = json.loads((tmp_path / "m.json").read_text(encoding="utf-8"))["checksum"]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    wanted = (
        "Resurvey 7",
        "Edited after reading: P02",
        "197633.280",
        "Boundary points and areas",
        "parcels.dbf",
        checksum,
    )
    assert [text for text in wanted if text not in page] == []
    assert [url.fileName() for url in opened] == ["r.html", "r.xlsx", "r.pdf"]
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_districts_are_fitted_apart_and_asked_for_again_by_their_model(plugin, settle, table, tmp_path, monkeypatch):
    halves = [
        f"POLYGON (({w} 450000, {e} 450000, {e} 452000, {w} 452000, {w} 450000))"
        for w, e in ((197e3, 198e3), (198e3, 199e3))
    ]
    write_layer(tmp_path / "d.gpkg", halves)
    districts, dialog = add(tmp_path / "d.gpkg"), opened_on(plugin, settle, table)
    dialog.steps.districts.setLayer(districts)
    assert "each of 2 districts" in settle(dialog)
    answer_file_dialogs(monkeypatch, tmp_path / "m.json")
    for label in ("Save the model…", "Open a job, a model or points…"):
        choose_in_menu(dialog, label)
    assert "Choose their layer again" in settle(dialog)
    dialog.steps.districts.setLayer(districts)
    text = settle(dialog)
    assert ("each of 2 districts" in text, "differs from the saved" in text) == (True, False)
    add(SAMPLES / "parcels.shp", "parcels")
    press(dialog, "Convert layers…")
    convert = plugin.windows["convert.ConvertDialog"]
    convert.layer.setLayer(QgsProject.instance().mapLayersByName("parcels")[0])
    QTest.keyClick(convert.transformation.error_bound, KEY.Key_Space)
    press(convert, "Convert")
    settle(convert)
    assert next(QgsProject.instance().mapLayersByName("parcels (EPSG:5186)")[0].getFeatures())["err_bound"] > 0
    QgsProject.instance().removeMapLayer(districts)
    assert "is not in this project" in settle(dialog)
    dialog.steps.districts.activated.emit(0)
    assert "fitted to 57 control points" in settle(dialog)


def test_the_released_settings_are_honoured_and_kept(plugin, settle, table):
    stored = {"file": str(table), "source": "EPSG:5174", "target": "EPSG:5186", "method": "affine"}
    stored.update(adjust="true", geoid_height="23.5", distortion="kriging")
    for key, value in stored.items():
        QgsSettings().setValue(f"korean_datum/fit/{key}", value)
    dialog = plugin.open("fit.FitDialog")
    assert "affine (6 parameters) with kriging" in settle(dialog)
    assert dialog.steps.unfold.text() == "More options (3)"
    assert dialog.workspace.model().options["network"]["geoid_height"] == 23.5
    dialog.close()
    assert {key: QgsSettings().value(f"korean_datum/fit/{key}") for key in stored} == stored
