"""Run by scripts/screenshots inside QGIS: installs the zip, uses every window, and photographs the screen."""

from __future__ import annotations

import os
import shutil
import sys
import time
import traceback
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsFillSymbol, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QToolBar
from qgis.utils import iface, plugins

PICTURES, WORK = Path(os.environ["PICTURES"]), Path(os.environ["PLUGIN_ZIP"]).parent


def settle(window: Any = None) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.8:
        QApplication.processEvents()
        time.sleep(0.01)
        if getattr(window, "task", None) or iface.mapCanvas().isDrawing():
            quiet_since = time.monotonic()


def photograph(name: str, window: Any = None, whole_screen: bool = False) -> None:
    settle(window)
    picture = QApplication.primaryScreen().grabWindow(0) if whole_screen else window.grab()
    picture.save(str(PICTURES / f"{name}.png"))


def opened(name: str) -> Any:
    next(action for action in plugins["korean_datum"].actions if action.objectName().endswith(name)).trigger()
    window = plugins["korean_datum"].windows[name]
    window.move(540, 30)
    return window


def look_left_of_dialog() -> None:
    canvas = iface.mapCanvas()
    canvas.zoomByFactor(1.05)
    canvas.setCenter(canvas.getCoordinateTransform().toMapCoordinates(int(canvas.width() * 0.8), canvas.height() // 2))
    canvas.refresh()


def prepare() -> Path:
    pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    iface.mainWindow().showMaximized()
    for part in iface.mainWindow().findChildren((QDockWidget, QToolBar)):
        part.setVisible(part.objectName() in ("mMapNavToolBar", "KoreanDatumToolbar"))
    samples = Path(
        shutil.copytree(Path(sys.modules["korean_datum"].__file__).parent / "resources" / "samples", "samples")
    )
    samples = samples.resolve()
    layer = QgsVectorLayer(str(samples / "parcels.shp"), "parcels")
    layer.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#f6efd9", "outline_color": "#a08c5a"}))
    QgsProject.instance().addMapLayer(layer)
    settle()
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:5186"))
    iface.messageBar().clearWidgets()
    return samples


def converting(samples: Path) -> None:
    convert = opened("convert.ConvertDialog")
    photograph("convert", convert)
    convert.output.setFilePath(str(WORK / "new.shp"))
    convert.run()
    photograph("convert-done", convert)
    convert.close()
    table = opened("table.TableDialog")
    table.file.setFilePath(str(samples / "points.csv"))
    table.source.setText("EPSG:5174")
    photograph("table", table)
    table.close()
    batch = opened("batch.BatchDialog")
    batch.add([str(samples)])
    batch.folder.setFilePath(str(WORK / "batch"))
    batch.run()
    photograph("batch", batch)
    batch.close()
    identify = opened("identify.IdentifyDialog")
    identify.file.setFilePath(str(samples / "points.csv"))
    settle(identify)
    identify.candidates.selectRow(0)
    look_left_of_dialog()
    photograph("identify", identify, whole_screen=True)
    identify.close()


def fitting() -> None:
    fit = opened("fit.FitDialog")
    fit.steps.file.setFilePath("samples/control.csv")
    fit.steps.distortion.setCurrentIndex(1)
    settle(fit)
    columns = sys.modules["korean_datum.ui.dialogs.fit_points"].COLUMNS
    fit.table.sortByColumn(columns.index("residual"), Qt.SortOrder.DescendingOrder)
    fit.table.selectRow(0)
    fit.map.zoom()
    photograph("fit", fit, whole_screen=True)
    fit.steps.unfold.setChecked(True)
    for index in range(fit.steps.pages.count()):
        fit.steps.pages.setCurrentIndex(index)
        photograph(f"fit-{index}", fit)
    fit.commands.add_layers()
    fit.close()
    iface.mainWindow().findChild(QDockWidget, "Layers").show()
    settle()
    iface.mapCanvas().zoomToFullExtent()
    photograph("layers", whole_screen=True)


def the_rest() -> None:
    point = opened("point.PointDock")
    point.north.setText("451000")
    point.east.setText("198000")
    point.go_to()
    photograph("point", whole_screen=True)
    point.more.setCollapsed(False)
    photograph("point-more", point)
    point.close()
    photograph("help", manual := opened("help.HelpDialog"))
    manual.open_page("fitting")
    photograph("help-fitting", manual)
    manual.close()
    for algorithm in QgsApplication.processingRegistry().providerById("koreandatum").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        dialog.show()
        photograph(f"algorithm-{algorithm.name()}", dialog)
        dialog.close()
    toolbox = processing.createAlgorithmDialog("koreandatum:convertlayer", {"INPUT": "samples/parcels.shp"})
    toolbox.show()
    toolbox.runAlgorithm()
    photograph("toolbox-run", toolbox)
    toolbox.close()
    processing.runAndLoadResults("koreandatum:distortion", {"MAPPED_NAME": "KATEC", "OUTPUT": "TEMPORARY_OUTPUT"})
    settle()
    iface.mapCanvas().zoomToFullExtent()
    photograph("distortion", whole_screen=True)


def fail(*error: Any) -> None:
    traceback.print_exception(*error, file=sys.__stderr__)
    os._exit(1)


def main() -> None:
    sys.excepthook = fail
    os.chdir(WORK)
    samples = prepare()
    converting(samples)
    fitting()
    the_rest()
    os._exit(0)


QTimer.singleShot(1500, main)
