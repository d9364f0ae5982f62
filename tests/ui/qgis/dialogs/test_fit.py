import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsSnappingConfig,
)
from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QFileDialog

from dialog_support import add, choose, first_vertex
from korean_datum.core import load_model
from korean_datum.ui.dialogs import fit_points, fit_results
from support import DATA, SAMPLES, SQUARE, by_proj, gap, write_shapefile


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


def test_the_verdict_follows_the_tolerance_typed(plugin, settle):
    dialog = plugin.open("fit.FitDialog")
    dialog.steps.file.setFilePath(str(SAMPLES / "control.csv"))
    assert "miss the 0.07 m tolerance" in settle(dialog)
    QTest.keyClicks(dialog.steps.tolerance, "0.25")
    dialog.steps.tolerance.editingFinished.emit()
    assert "within the 0.25 m tolerance" in settle(dialog)
