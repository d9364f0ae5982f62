import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsSnappingConfig,
    QgsVectorLayer,
)
from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QFileDialog, QLineEdit, QMessageBox, QToolButton

from korean_datum import classFactory
from korean_datum.core import load_model, set_language
from korean_datum.plugin import MENU
from korean_datum.ui.dialogs import fit_points, fit_results
from support import DATA, SAMPLES, SQUARE, by_proj, gap, read_rows, shapefile_points, write_shapefile

WINDOWS = [entry.opens for entry in MENU if entry and ":" not in entry.opens]


def add(path, name="layer"):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), name))


def first_vertex(name):
    vertex = next(QgsProject.instance().mapLayersByName(name)[0].getFeatures()).geometry().vertexAt(0)
    return vertex.x(), vertex.y()


def choose(box, key):
    box.setCurrentIndex(box.findData(key))


def test_unload_leaves_nothing_behind(plugin, qgis_iface, settle):
    window, scene = qgis_iface.mainWindow(), qgis_iface.mapCanvas().scene()
    items = len(scene.items())
    for name in WINDOWS:
        plugin.open(name)
    plugin.windows["fit.FitDialog"].steps.file.setFilePath(str(SAMPLES / "control.csv"))
    settle(plugin.windows["fit.FitDialog"])
    assert len(scene.items()) > items
    assert all(not action.icon().pixmap(16).isNull() for action in plugin.menu if not action.isSeparator())
    plugin.unload()
    assert not plugin.menu
    assert QgsApplication.processingRegistry().providerById("koreandatum") is None
    assert not [child for child in window.children() if child.objectName().startswith("KoreanDatum")]
    assert len(scene.items()) == items


def test_without_a_window_only_the_provider_is_registered(qgis_processing):
    headless = classFactory(None)
    headless.initProcessing()
    assert QgsApplication.processingRegistry().algorithmById("koreandatum:convertlayer")
    headless.unload()


@pytest.mark.parametrize("language", ["en", "ko"])
@pytest.mark.parametrize("name", WINDOWS[:-1])
def test_every_window_has_tooltips_offline_help_and_fits_a_small_screen(plugin, settle, name, language):
    set_language(language)
    window = plugin.open(name)
    settle(window)
    assert window.minimumSizeHint().width() <= 800
    assert window.minimumSizeHint().height() <= 560
    for widget in window.findChildren((QLineEdit, QComboBox, QAbstractButton)):
        holder = widget
        while holder is not window and not holder.toolTip():
            holder = holder.parent()
        assert holder is not window or isinstance(widget, QToolButton) or not widget.isVisible(), widget
    next(each for each in window.findChildren(QAbstractButton) if each.text() in ("Help", "도움말")).click()
    text = plugin.windows["help.HelpDialog"].browser.toPlainText()
    assert len(text) > 1000
    assert ("사용 안내" in text) == (language == "ko")


def test_tab_runs_down_the_form(plugin, settle):
    dialog = plugin.open("convert.ConvertDialog")
    settle(dialog)
    widget, heights = dialog.layer, []
    while widget is not dialog.run_button:
        if widget.isVisible() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
            heights.append(widget.mapTo(dialog, widget.rect().center()).y() // 12)
        widget = widget.nextInFocusChain()
    assert len(heights) >= 8
    assert heights == sorted(heights)


def test_convert_says_what_it_will_do_then_adds_a_styled_layer(plugin, settle, tmp_path):
    add(write_shapefile(tmp_path / "a.shp", [[SQUARE]]), "<i>old").setOpacity(0.4)
    dialog = plugin.open("convert.ConvertDialog")
    before = settle(dialog)
    assert all(
        words in before for words in ("national transformation", "moves the data by 361", "about 1 m", "EPSG:5186")
    )
    assert "Detected: EPSG:5174" in dialog.source.combo.currentText()
    dialog.run_button.click()
    assert dialog.task
    assert "<i>old, 1 features" in settle(dialog)
    assert gap(first_vertex("<i>old (EPSG:5186)"), by_proj(SQUARE)[0]) < 1e-6
    assert QgsProject.instance().mapLayersByName("<i>old (EPSG:5186)")[0].opacity() == pytest.approx(0.4)


def test_convert_asks_before_replacing_and_remembers_its_target(plugin, settle, tmp_path, monkeypatch):
    layer, output = (
        add(write_shapefile(tmp_path / "a.shp", [[SQUARE], [np.add(SQUARE, 5)]])),
        write_shapefile(tmp_path / "b.shp", [[SQUARE]]),
    )
    layer.selectByIds([1])
    dialog = plugin.open("convert.ConvertDialog")
    dialog.selected.setChecked(True)
    dialog.source.setText("EPSG:5181")
    dialog.target.setText("EPSG:5186")
    dialog.output.setFilePath(str(output))
    for answer, expected in (("Cancel", [198000, 451000]), ("Replace", [198005, 551005])):
        monkeypatch.setattr(
            QMessageBox,
            "exec",
            lambda box, answer=answer: next(each for each in box.buttons() if each.text() == answer).click(),
        )
        dialog.run()
        said = settle(dialog)
        assert shapefile_points(output)[0].tolist() == expected, said
    plugin.windows.pop("convert.ConvertDialog").dispose()
    again = plugin.open("convert.ConvertDialog")
    assert (again.target.text(), again.source.text()) == ("EPSG:5186", "")


def test_cancel_writes_nothing(plugin, settle, tmp_path):
    add(write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 20_000))
    dialog = plugin.open("convert.ConvertDialog")
    dialog.output.setFilePath(str(tmp_path / "b.gpkg"))
    dialog.run()
    dialog.cancel()
    assert "Cancelled" in settle(dialog)
    assert all(path.stem == "a" for path in tmp_path.iterdir())


def test_without_a_source_convert_offers_identify_which_previews_and_assigns(plugin, settle, tmp_path, qgis_iface):
    layer = add(write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=None))
    convert = plugin.open("convert.ConvertDialog")
    assert "EPSG:5174 (lands in Seoul)" in settle(convert)
    next(each for each in convert.findChildren(QAbstractButton) if each.text() == "Identify…").click()
    identify = plugin.windows["identify.IdentifyDialog"]
    assert "does not decide" in settle(identify)
    identify.candidates.selectRow(0)
    assert identify.overlay.bands[0].numberOfVertices() == 5
    identify.assign_button.click()
    assert (layer.crs().authid(), convert.source.text()) == ("EPSG:5174", "EPSG:5174")


def test_a_table_and_a_folder(plugin, settle, tmp_path):
    table = plugin.open("table.TableDialog")
    table.file.setFilePath(str(SAMPLES / "points.csv"))
    assert "Name the source" in settle(table)
    table.source.setText("EPSG:5174")
    assert "'Y좌표' is read as east" in settle(table)
    table.output.setFilePath(str(tmp_path / "a.csv"))
    table.run()
    assert "1 of 9 rows" in settle(table)
    assert len(read_rows(tmp_path / "a.csv")) == 9
    batch = plugin.open("batch.BatchDialog")
    batch.add([str(SAMPLES)])
    batch.folder.setFilePath(str(tmp_path / "out"))
    batch.run()
    assert "1 converted, 0 skipped, 2 failed" in settle(batch)


def test_sorting_finds_the_bad_point_and_ticking_it_off_refits_and_redraws(plugin, settle, tmp_path):
    (tmp_path / "p.csv").write_text((DATA / "seoul-adjusted.csv").read_text().replace("443824.40", "443826.40"))
    dialog = plugin.open("fit.FitDialog")
    dialog.steps.target.setText("EPSG:5181")
    dialog.steps.file.setFilePath(str(tmp_path / "p.csv"))
    assert "S257 look like blunders" in settle(dialog)
    view, bands = dialog.table.view, list(dialog.overlay.bands)
    view.sortByColumn(fit_points.LENGTH, Qt.SortOrder.DescendingOrder)
    assert view.item(0, fit_points.NAME).text() == "S257"
    view.item(0, fit_points.USE).setCheckState(Qt.CheckState.Unchecked)
    QgsApplication.processEvents()
    assert dialog.fit.statistics["largest"] < 0.01
    assert dialog.overlay.bands
    assert not set(dialog.overlay.bands) & set(bands)


def test_from_a_control_table_to_a_model_a_report_and_a_converted_layer(plugin, settle, tmp_path, monkeypatch):
    add(SAMPLES / "parcels.shp", "parcels")
    dialog = plugin.open("fit.FitDialog")
    dialog.steps.file.setFilePath(str(SAMPLES / "control.csv"))
    dialog.steps.adjust.setChecked(True)
    choose(dialog.steps.distortion, "kriging")
    assert "within the 0.07 m" in settle(dialog)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "result"), ""))
    monkeypatch.setattr(fit_results.QDesktopServices, "openUrl", lambda _: True)
    for label in ("Save the model…", "Save the report…", "Add result layers", "Convert layers…"):
        next(each for each in dialog.findChildren(QAbstractButton) if each.text() == label).click()
    assert "Kriged distortion" in (tmp_path / "result.html").read_text(encoding="utf-8")
    assert len(QgsProject.instance().mapLayers()) == 3
    convert = plugin.windows["convert.ConvertDialog"]
    convert.layer.setLayer(QgsProject.instance().mapLayersByName("parcels")[0])
    convert.run()
    settle(convert)
    assert (
        gap(first_vertex("parcels (EPSG:5186)"), load_model(tmp_path / "result.json").forward(*first_vertex("parcels")))
        < 0.001
    )


def test_clicks_snap_to_the_layers_own_vertices(plugin, settle, tmp_path, qgis_iface):
    old, new = np.array(SQUARE), by_proj(SQUARE) + np.array([25, 25])
    layers = [
        add(write_shapefile(tmp_path / "old.shp", [[old]])),
        add(write_shapefile(tmp_path / "new.shp", [[new]], prj=None)),
    ]
    layers[1].setCrs(QgsCoordinateReferenceSystem("EPSG:5186"))
    canvas, config = qgis_iface.mapCanvas(), QgsSnappingConfig(QgsProject.instance())
    dialog = plugin.open("fit.FitDialog")
    settle(dialog)
    canvas.setDestinationCrs(layers[1].crs())
    canvas.setLayers(layers)
    canvas.setExtent(QgsRectangle(*(new.min(axis=0) - 40), *(new.max(axis=0) + 40)))
    config.setEnabled(True)
    config.setMode(QgsSnappingConfig.SnappingMode.AllLayers)
    config.setTolerance(8)
    canvas.snappingUtils().setConfig(config)
    canvas.snappingUtils().setMapSettings(canvas.mapSettings())
    for layer in layers:
        canvas.snappingUtils().locatorForLayer(layer).init()
    for place in (point for pair in zip(by_proj(old)[:3], new[:3]) for point in pair):
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*place)).toQPointF().toPoint()
        dialog.pick.canvasReleaseEvent(
            QgsMapMouseEvent(canvas, QEvent.Type.MouseButtonRelease, pixel, Qt.MouseButton.LeftButton)
        )
    assert np.array_equal(dialog.control.column("source"), old[:3])
    assert np.array_equal(dialog.control.column("target"), new[:3])
    assert dialog.fit.statistics["largest"] < 0.001


def test_the_calculator_follows_a_paste_copies_and_goes_to_the_point(plugin, qgis_iface):
    dock, canvas = plugin.open("point.PointDock"), qgis_iface.mapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:5186"))
    QgsApplication.clipboard().setText("451000, 198000")
    dock.north.paste()
    assert [dock.table.item(0, column).text() for column in range(3)] == ["5186 world", "551305.180", "198069.633"]
    assert dock.table.horizontalHeaderItem(1).text().startswith("X (north)")
    dock.table.setCurrentCell(0, 2)
    dock.copy()
    assert QgsApplication.clipboard().text() == "198069.633"
    dock.go_to()
    assert gap((canvas.center().x(), canvas.center().y()), (198069.633, 551305.180)) < 0.01
    dock.east.setText("abc")
    assert (dock.table.rowCount(), "not a number" in dock.notes.toPlainText()) == (0, True)
