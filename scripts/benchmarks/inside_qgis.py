"""The algorithm against native:reprojectlayer, in one QGIS."""

from __future__ import annotations

import subprocess
import sys
from argparse import Namespace
from functools import lru_cache, partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsFeatureRequest, QgsProcessingContext, QgsProcessingFeedback, QgsVectorLayer

from checkout import ROOT
from korean_datum import classFactory
from korean_datum.scripts.benchmarks.measuring import agree, race, show, vertices
from korean_datum.scripts.benchmarks.routes import parcels

OURS, NATIVE = "koreandatum:convertlayer", "native:reprojectlayer"
_START = """
import os, time, checkout
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QMainWindow
application = QgsApplication([], True)
application.initQgis()
application.processingRegistry()
window = QMainWindow()
window.mainWindow, window.addPluginToMenu = lambda: window, lambda _title, action: window.menuBar().addAction(action)
start = time.perf_counter()
checkout.register()
__import__("korean_datum").classFactory(window).initGui()
print(time.perf_counter() - start, flush=True)
os._exit(0)
"""


@lru_cache(maxsize=1)
def _qgis() -> tuple[Any, ...]:
    application, native, plugin = QgsApplication([], False), QgsNativeAlgorithms(), classFactory(None)
    application.initQgis()
    application.processingRegistry().addProvider(native)
    plugin.initProcessing()
    return application, native, plugin


def _algorithm(name: str, layer: QgsVectorLayer, output: Path | str) -> QgsVectorLayer | None:
    context = QgsProcessingContext()
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
    results, succeeded = algorithm.run(
        {"INPUT": layer, "TARGET_CRS": "EPSG:5186", "OUTPUT": str(output)}, context, QgsProcessingFeedback()
    )
    if not succeeded:
        raise SystemExit(f"{name} failed.")
    return context.takeResultLayer(results["OUTPUT"])


def toolbox(folder: Path, options: Namespace) -> None:
    _qgis()
    layer = QgsVectorLayer(str(folder / "parcels.shp"))
    for suffix, title in ((".shp", "shapefile"), (".gpkg", "GeoPackage")):
        outputs = folder / f"out{suffix}", folder / f"out-peer{suffix}"
        rivals = (partial(_algorithm, name, layer, output) for name, output in zip((OURS, NATIVE), outputs))
        times, _ = race(options.repeats, folder, *rivals)
        show(f"Shapefile to {title}, from the toolbox", f"`{NATIVE}`", *times, agree(*map(vertices, outputs)))


def memory(folder: Path, options: Namespace) -> None:
    _qgis()
    layer = QgsVectorLayer(str(parcels(folder, "gpkg", options.parcels, options.seed))).materialize(QgsFeatureRequest())
    times, results = race(
        options.repeats, folder, *(partial(_algorithm, name, layer, "memory:") for name in (OURS, NATIVE))
    )
    blobs = (
        [result.getFeature(number).geometry().asWkb().data()[-64:] for number in range(1, options.parcels, 23)]
        for result in results
    )
    show(
        "Memory layer to memory layer", f"`{NATIVE}`", *times, agree(*(np.frombuffer(b"".join(each)) for each in blobs))
    )


def start(_folder: Path, options: Namespace) -> None:
    runs = (
        subprocess.run([sys.executable, "-c", _START], cwd=ROOT / "scripts", capture_output=True, check=True)
        for _ in range(options.repeats)
    )
    print(f"| Added to QGIS's start | | {median(float(each.stdout) for each in runs):.3f} s | | | |", flush=True)
