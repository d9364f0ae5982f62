import subprocess
import sys

import pytest
from qgis.core import (
    QgsApplication,
)

from dialog_support import WINDOWS
from korean_datum import classFactory
from support import ROOT, SAMPLES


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


RELOADED = """
import os, sys, types
from qgis import utils
from qgis.core import QgsApplication
application = QgsApplication([], False)
sys.path.insert(0, sys.argv[1])
utils.available_plugins.append("korean_datum")
stale = sys.modules["korean_datum.ui.dialogs.convert"] = types.ModuleType("left by an earlier release")
utils.loadPlugin("korean_datum")
plugin = utils.plugins["korean_datum"] = sys.modules["korean_datum"].classFactory(None)
utils.active_plugins.append("korean_datum")
from importlib import import_module
print(import_module("korean_datum.ui.dialogs.convert") is not stale)
utils.unloadPlugin("korean_datum")
print([name for name in sys.modules if name.startswith("korean_datum")], flush=True)
os._exit(0)
"""


@pytest.mark.slow
def test_an_upgrade_and_an_unload_drop_every_old_module(tmp_path):
    (tmp_path / "korean_datum").symlink_to(ROOT)
    done = subprocess.run([sys.executable, "-c", RELOADED, tmp_path], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "[]"]
