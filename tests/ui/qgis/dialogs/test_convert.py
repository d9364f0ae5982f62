import numpy as np
import pytest
from qgis.core import (
    QgsProject,
)
from qgis.PyQt.QtWidgets import QMessageBox

from dialog_support import add, first_vertex
from support import SAMPLES, SQUARE, by_proj, gap, read_rows, shapefile_points, write_shapefile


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
