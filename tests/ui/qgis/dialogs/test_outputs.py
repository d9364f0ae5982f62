"""Whole stories in the Convert and Batch dialogs, with real keys and clicks."""

import numpy as np
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox

from dialog_support import add, choose
from gate_support import package, systems_in
from raster_support import noise, read_raster, write_raster
from support import SQUARE, by_proj, gap, shapefile_points, write_shapefile
from toolbox_support import KRIGED, points_of
from workbench_support import press

DRAWING = "0 SECTION 2 ENTITIES 0 TEXT 8 a 62 1 10 198000 20 451000 40 2 1 BM7 0 LINE 8 a 62 3 10 198000 20 451000 11 198100 21 451100 0 ENDSEC 0 EOF"  # noqa: E501


@pytest.fixture
def asked(monkeypatch):
    """The questions put to the user, who says yes."""
    texts = []

    def answer(box):
        texts.append(box.text())
        next(each for each in box.buttons() if each.text() == "Replace").click()

    monkeypatch.setattr(QMessageBox, "exec", answer)
    return texts


def click(button):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def layers():
    return list(QgsProject.instance().mapLayers().values())


def test_a_loaded_package_gains_a_layer_and_then_has_it_replaced(plugin, settle, asked, tmp_path):
    output = package(tmp_path / "two.gpkg", "one", "two")
    for name in ("one", "two"):
        add(f"{output}|layername={name}", name)
    dialog = plugin.open("convert.ConvertDialog")
    dialog.layer.setLayer(add(write_shapefile(tmp_path / "seoul.shp", [[SQUARE]]), "old"))
    dialog.output.setFilePath(str(output))
    for target in (5186, 5179):
        dialog.target.setText(f"EPSG:{target}")
        click(dialog.run_button)
        assert "Done" in settle(dialog)
        assert systems_in(output) == {"one": (5174, 3), "two": (5174, 3), "seoul": (target, 1)}
        (seoul,) = QgsProject.instance().mapLayersByName("seoul")
        assert seoul.crs().authid() == f"EPSG:{target}"
        assert sorted(len(points_of(layer)) for layer in layers()) == [3, 3, 5, 5]
    assert points_of(seoul)[0, 0] > 900_000
    assert len(asked) == 1
    assert "lost: 'seoul' (1 rows)" in asked[0]
    dialog.layer.setLayer(QgsProject.instance().mapLayersByName("one")[0])
    click(dialog.run_button)
    assert "'one_5179'" in settle(dialog)


def test_a_drawing_added_as_sublayers_is_converted_whole_and_loads_in_its_system(plugin, settle, tmp_path):
    (tmp_path / "a.dxf").write_text("\n".join([*DRAWING.split(), ""]))
    add(f"{tmp_path}/a.dxf|layername=entities|geometrytype=LineString")
    dialog = plugin.open("convert.ConvertDialog")
    dialog.source.setText("EPSG:5174")
    dialog.output.setFilePath(str(tmp_path / "b.dxf"))
    click(dialog.run_button)
    assert "whole drawing" in settle(dialog)
    words = (tmp_path / "b.dxf").read_text().split()
    assert {("1", "BM7"), ("62", "1"), ("62", "3")} <= set(zip(words[::2], words[1::2]))
    added = [layer for layer in layers() if "b.dxf" in layer.source()]
    assert [layer.crs().authid() for layer in added] == ["EPSG:5186"] * 2
    assert all(gap(points_of(layer)[0], by_proj(SQUARE)[0]) < 1e-4 for layer in added)


def test_the_preview_says_that_the_data_is_outside_the_models_area(plugin, settle, tmp_path):
    add(write_shapefile(tmp_path / "a.shp", [[np.add(SQUARE, 30_000)]]))
    dialog = plugin.open("convert.ConvertDialog")
    choose(dialog.transformation.kind, "file")
    dialog.transformation.file.setFilePath(str(KRIGED))
    assert "km outside the area" in settle(dialog)


def test_enter_in_a_field_runs_nothing(plugin, settle, tmp_path):
    add(write_shapefile(tmp_path / "a.shp", [[SQUARE]]))
    dialog = plugin.open("convert.ConvertDialog")
    QTest.keyClicks(dialog.output.lineEdit(), str(tmp_path / "b.gpkg"))
    for field in (dialog.output.lineEdit(), dialog.destination.layer, dialog.target.combo):
        QTest.keyClick(field, Qt.Key.Key_Return)
    settle(dialog)
    assert not (tmp_path / "b.gpkg").exists()
    assert not dialog.run_button.isDefault()


def test_work_that_ends_after_its_project_does_not_land_in_the_next(plugin, settle, tmp_path):
    from qgis.core import QgsApplication

    add(write_shapefile(tmp_path / "a.shp", [[SQUARE]]))
    dialog = plugin.open("convert.ConvertDialog")
    click(dialog.run_button)
    dialog.hide()  # or the summary of the empty project would replace the message
    while dialog.task._outcome[0] is None:  # the work is done, but not yet reported
        QTest.qSleep(10)
    QgsProject.instance().clear()
    QgsApplication.processEvents()
    assert "project was closed" in settle(dialog)
    assert not layers()


def test_a_files_source_is_set_in_the_batchs_table_and_it_is_run_again(plugin, settle, asked, tmp_path):
    (tmp_path / "in").mkdir()
    write_shapefile(tmp_path / "in" / "known.shp", [[SQUARE]])
    write_shapefile(tmp_path / "in" / "unknown.shp", [[SQUARE]], prj=None, names=["x"])
    (tmp_path / "in" / "scan.pdf").write_text("")
    dialog = plugin.open("batch.BatchDialog")
    dialog.add([str(tmp_path / "in")])
    dialog.folder.setFilePath(str(tmp_path / "out"))
    dialog.run()
    assert "scan.pdf" in settle(dialog)
    view = dialog.results.view

    def statuses():
        return {view.item(row, 0).text(): view.item(row, 1).text() for row in range(view.rowCount())}

    assert statuses() == {"unknown.shp": "failed", "known.shp": "converted"}
    for source, corner in (("EPSG:5181", (198000, 551000)), ("EPSG:5174", by_proj(SQUARE)[0])):
        cell = view.item(list(statuses()).index("unknown.shp"), 0)
        QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=view.visualItemRect(cell).center())
        dialog.file_source.setText(source)
        click(dialog.again_button)
        settle(dialog)
        assert statuses() == {"unknown.shp": "converted", "known.shp": "finished before"}
        assert gap(shapefile_points(tmp_path / "out" / "unknown.shp")[0], corner) < 1e-6
    assert len(asked) == 1


def test_a_raster_has_its_row_in_the_batchs_table_and_gets_its_source_there(plugin, settle, asked, tmp_path):
    (tmp_path / "in").mkdir()
    for name, code in (("known.tif", 5174), ("scan.tif", None)):
        write_raster(tmp_path / "in" / name, noise(20, 20), corner=SQUARE[0], epsg=code)
    dialog = plugin.open("batch.BatchDialog")
    dialog.add([str(tmp_path / "in")])
    dialog.folder.setFilePath(str(tmp_path / "out"))
    press(dialog, "Run")
    settle(dialog)
    view = dialog.results.view

    def rows():
        return {view.item(row, 0).text(): [view.item(row, cell).text() for cell in (1, 2, 3)] for row in range(2)}

    assert rows() == {"scan.tif": ["failed", "", ""], "known.tif": ["converted", "EPSG:5174", "EPSG:5186"]}
    for source, corner in (("EPSG:5181", (198000, 551000)), ("EPSG:5174", by_proj(SQUARE)[0])):
        cell = view.item(list(rows()).index("scan.tif"), 0)
        QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=view.visualItemRect(cell).center())
        assert "scan.tif" in dialog.notes.toPlainText()
        dialog.file_source.setText(source)
        click(dialog.again_button)
        settle(dialog)
        assert (rows()["scan.tif"], rows()["known.tif"][0]) == (["converted", source, "EPSG:5186"], "finished before")
        assert gap(read_raster(tmp_path / "out" / "scan.tif").placement[::3], corner) < 1.5  # whole pixels of 1 m
    assert len(asked) == 1
