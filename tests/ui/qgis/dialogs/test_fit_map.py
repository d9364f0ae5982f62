"""The Fit window and the map."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from dialog_support import add
from support import SAMPLES, SQUARE, by_proj, write_layer
from workbench_support import CONTROL, KEY, click_cell, click_map, column, fitted, opened_on, press

pytestmark = pytest.mark.slow
OLD = np.array(SQUARE)
NEW = by_proj(SQUARE) + np.array([0.3, 0.2])  # a pixel or two from where QGIS draws the old layer


@pytest.fixture
def canvas(qgis_iface):
    canvas = qgis_iface.mapCanvas()
    canvas.window().show()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:5186"))
    yield canvas
    canvas.setRotation(0)
    canvas.window().hide()


def overlapping(canvas, folder, old=OLD, old_code=5174):
    layers = []
    for name, ring, code in (("old", old, old_code), ("new", NEW, 5186)):
        outline = ", ".join(f"{east!r} {north!r}" for east, north in ring.tolist())
        write_layer(folder / f"{name}.gpkg", [f"POLYGON (({outline}))"], epsg=code)
        layers.append(add(folder / f"{name}.gpkg", name))
    canvas.setLayers(layers)
    canvas.setExtent(QgsRectangle(*(NEW.min(axis=0) - 40), *(NEW.max(axis=0) + 40)))
    return layers


def test_both_clicks_on_one_pixel_snap_each_to_its_own_layer(plugin, settle, canvas, tmp_path):
    overlapping(canvas, tmp_path)
    dialog = plugin.open("fit.FitDialog")
    press(dialog, "Add points from the map")
    click_map(canvas, NEW[:4].mean(axis=0))
    assert "No vertex of old is there" in settle(dialog)
    for place in np.repeat(NEW[:4], 2, axis=0):
        click_map(canvas, place)
    QTest.keyClick(dialog.table, KEY.Key_Z, CONTROL)
    click_map(canvas, NEW[0], Qt.MouseButton.RightButton)
    settle(dialog)
    control = dialog.workspace.result().control
    assert np.array_equal(control.column("source"), OLD[:3])
    assert np.array_equal(control.column("target"), NEW[:3])
    assert not dialog.pick.bar.isVisible()
    dialog.steps.target.setText("EPSG:5181")
    assert "clicked in other systems" in settle(dialog)
    dialog.steps.target.setText("EPSG:5186")
    assert len(column(dialog, "name")) == 3
    QgsProject.instance().clear()
    assert column(dialog, "name") == []


def test_layers_in_one_system_must_be_told_apart(plugin, settle, canvas, tmp_path):
    old, _ = overlapping(canvas, tmp_path, NEW + 0.25, 5186)
    dialog = plugin.open("fit.FitDialog")
    dialog.steps.source.setText("EPSG:5186")
    press(dialog, "Add points from the map")
    click_map(canvas, NEW[0])
    assert "could be either side" in settle(dialog)
    dialog.pick.source_layer.setLayer(old)
    for place in np.repeat(NEW[:3], 2, axis=0):
        click_map(canvas, place)
    settle(dialog)
    control = dialog.workspace.result().control
    assert np.allclose(control.column("source") - control.column("target"), 0.25)


def test_a_converted_copy_over_the_new_layer_is_not_taken_for_it(plugin, settle, canvas, tmp_path):
    layers = overlapping(canvas, tmp_path)
    write_layer(tmp_path / "copy.gpkg", ["POINT ({} {})".format(*by_proj(SQUARE)[0])], epsg=5186)
    canvas.setLayers([add(tmp_path / "copy.gpkg", "copy"), *layers])
    dialog = plugin.open("fit.FitDialog")
    press(dialog, "Add points from the map")
    for _ in range(2):
        click_map(canvas, NEW[0])
    assert "each have a vertex there" in settle(dialog)
    dialog.pick.target_layer.setLayer(layers[1])
    click_map(canvas, NEW[0])
    assert dialog.workspace.job.control().column("target").tolist() == [NEW[0].tolist()]


def test_a_click_without_a_layer_is_named_as_rough(plugin, settle, canvas):
    canvas.setExtent(QgsRectangle(*NEW.min(axis=0), *NEW.max(axis=0)))
    dialog = plugin.open("fit.FitDialog")
    press(dialog, "Add points from the map")
    for place in np.repeat(NEW[:4] / 2 + NEW[:4].mean(axis=0) / 2, 2, axis=0):
        click_map(canvas, place)
    assert "only as good as the screen: new 1, new 2" in settle(dialog)


@pytest.mark.parametrize("rotation", [0, 30])
def test_a_row_shows_its_point_and_a_point_its_row(plugin, settle, canvas, rotation):
    canvas.setRotation(rotation)
    dialog = opened_on(plugin, settle, SAMPLES / "control.csv")
    places = dict(zip(fitted(dialog), dialog.workspace.result().control.column("target")))
    canvas.setMapTool(pan := QgsMapToolPan(canvas))
    centre = QgsPointXY(canvas.center())
    click_map(canvas, places["P60"])
    settle(dialog)
    canvas.unsetMapTool(pan)
    assert canvas.center().distance(centre) < 1e-6
    assert [index.data() for index in dialog.table.selectionModel().selectedRows()] == ["P60"]
    canvas.setExtent(QgsRectangle(0, 0, 100, 100))
    click_cell(dialog, "P02")
    assert canvas.extent().contains(QgsPointXY(*places["P02"]))


def test_the_map_is_green_only_where_the_bound_is_within_the_tolerance(plugin, settle, canvas):
    dialog = opened_on(plugin, settle, SAMPLES / "control.csv")

    dialog.map.zoom()
    model, pixels = dialog.workspace.model(), dialog.map.pixels() + (-9 + 9j)  # clear of the point and its name
    places = [canvas.getCoordinateTransform().toMapCoordinates(int(each.real), int(each.imag)) for each in pixels]
    bounds = model.error_bound(*model.inverse([each.x() for each in places], [each.y() for each in places]))

    def is_green():
        settle(dialog)
        picture = canvas.grab().toImage()
        colours = [picture.pixelColor(int(each.real), int(each.imag)) for each in pixels]
        return np.array([colour.green() > max(colour.red() + 10, colour.blue()) for colour in colours])

    assert is_green()[bounds < 0.06].mean() > 0.7  # the rest are under arrows and the legend
    assert is_green()[bounds > 0.08].mean() < 0.1
    assert len(dialog.workspace.outcome.suggestions.names) == 5
    press(dialog, "Sureness")
    assert not is_green().any()
