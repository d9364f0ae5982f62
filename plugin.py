"""Registers the menu, the toolbar and the Processing provider, and nothing else.

Dialogs and the core are imported on first use, to keep QGIS's start quick.
"""

from __future__ import annotations

import os
import sys
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from qgis import utils
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QAction

from .core.files import outputs
from .core.language import deferred, set_language, tr
from .ui.assets import icon
from .ui.layers.loaded import Reloader
from .ui.toolbox.provider import Provider


class Entry(NamedTuple):
    title: str
    icon: str
    opens: str  # "module.Class" in ui/dialogs, or an algorithm's id
    on_toolbar: bool = False


MENU = (
    Entry(deferred("Convert a layer…"), "convert", "convert.ConvertDialog", True),
    Entry(deferred("Convert a table…"), "table", "table.TableDialog", True),
    Entry(deferred("Convert many files…"), "batch", "batch.BatchDialog", True),
    Entry(deferred("Identify a coordinate system…"), "identify", "identify.IdentifyDialog", True),
    None,
    Entry(deferred("Fit to control points…"), "fit", "fit.FitDialog", True),
    Entry(deferred("Enter published parameters…"), "fit", "koreandatum:makemodel"),
    Entry(deferred("Audit points and parcels…"), "audit", "koreandatum:audit"),
    Entry(deferred("Run the whole cadastral process…"), "audit", "koreandatum:cadastre"),
    Entry(deferred("Draw the project through a model…"), "export", "koreandatum:setprojectoperation"),
    Entry(deferred("Export a model…"), "export", "koreandatum:export"),
    None,
    Entry(deferred("Point calculator"), "point", "point.PointDock", True),
    Entry(deferred("Projection distortion…"), "distortion", "koreandatum:distortion"),
    None,
    Entry(deferred("Help"), "help", "help.HelpDialog"),
)


class KoreanDatumPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None in qgis_process
        self.provider: Provider | None = None
        self.reloader = Reloader()
        self.toolbar: Any = None
        self.actions: list[QAction] = []
        self.windows: dict[str, Any] = {}
        set_language(os.environ.get("KOREAN_DATUM_LANG") or QgsApplication.locale())
        self.title = tr("Korean Datum")

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            outputs.hosts.append(self.reloader)

    def initGui(self) -> None:
        self.initProcessing()
        self.toolbar = self.iface.addToolBar(self.title)
        self.toolbar.setObjectName("KoreanDatumToolbar")
        for entry in MENU:
            action = QAction(self.iface.mainWindow())
            action.setSeparator(entry is None)
            if entry:
                action.setText(tr(entry.title))
                action.setIcon(icon(entry.icon))
                action.setObjectName(f"KoreanDatum:{entry.opens}")
                action.triggered.connect(partial(self.open, entry.opens))
                if entry.on_toolbar:
                    self.toolbar.addAction(action)
            self.iface.addPluginToMenu(self.title, action)
            self.actions.append(action)

    def unload(self) -> None:
        for window in self.windows.values():
            window.dispose()
        for action in self.actions:
            self.iface.removePluginMenu(self.title, action)
        for owned in filter(None, [*self.actions, self.toolbar]):
            owned.setParent(None)
            owned.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            outputs.hosts.remove(self.reloader)
        self.provider, self.toolbar, self.actions, self.windows = None, None, [], {}
        set_language(None)
        # QGIS now drops the modules that it saw an import statement load, which leaves out the dialogs.
        dropped = getattr(utils, "_plugin_modules", {}).get(__package__, set())
        dropped.update(name for name in sys.modules if name.startswith(f"{__package__}."))

    def open(self, name: str, _checked: bool = False) -> Any:
        if ":" in name:
            return import_module("processing").execAlgorithmDialog(name)
        if name not in self.windows:
            module, _, kind = name.partition(".")
            self.windows[name] = getattr(import_module(f".ui.dialogs.{module}", __package__), kind)(
                self.iface, self.open
            )
        window = self.windows[name]
        window.show()
        window.raise_()
        return window
