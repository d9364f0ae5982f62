"""What runs on Qt5 and breaks on Qt6."""

import ast
import enum
import subprocess
import sys
from importlib import import_module

import pytest

from checkout import ROOT
from messages import SOURCES


def is_enum_member(value):
    return isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) not in (int, bool))


def faults(source):
    nodes, classes = list(ast.walk(ast.parse(source))), {}
    for node in (node for node in nodes if isinstance(node, (ast.Import, ast.ImportFrom))):
        modules = [node.module or ""] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
        yield from (
            module for module in modules if module.split(".")[0] in ("PyQt5", "PyQt6", "sip") or module.endswith("_rc")
        )
        if isinstance(node, ast.ImportFrom) and modules[0].startswith("qgis"):
            classes.update({alias.name: getattr(import_module(modules[0]), alias.name, None) for alias in node.names})
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        owner = classes.get(getattr(node.value, "id", None))
        if node.attr in ("exec_", "print_") or is_enum_member(getattr(owner, node.attr, None)):
            yield ast.unparse(node)


def test_the_source_has_none():
    assert [(path.name, fault) for path in SOURCES for fault in faults(path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    "source",
    [
        "from PyQt5.QtCore import Qt",
        "dialog.exec_()",
        "from qgis.PyQt.QtCore import Qt\nQt.Checked",
        "from qgis.core import QgsWkbTypes\nQgsWkbTypes.Point",
    ],
)
def test_the_check_finds_each_kind(source):
    assert list(faults(source))


def test_starting_the_plugin_loads_neither_numpy_nor_the_dialogs():
    script = (
        "import checkout, os, sys; from qgis.core import QgsApplication; application = QgsApplication([], False); "
        "before = set(sys.modules); checkout.register(); plugin = __import__('korean_datum').classFactory(None); "
        "plugin.initProcessing(); print(*set(sys.modules) - before, flush=True); os._exit(0)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT / "scripts", capture_output=True, text=True, check=True
    ).stdout
    assert "korean_datum.ui.toolbox.provider" in loaded
    assert not any(name in loaded for name in ("numpy", "dialogs", "core.jobs"))
