import ast
import sys
from graphlib import TopologicalSorter

import pytest

from checkout import ROOT
from messages import SOURCES

LAYERS = [
    "core",
    "core.geodesy",
    "core.fitting",
    "core.cadastre",
    "core.files",
    "core.jobs",
    "core.jobs.identifying",
    "core.jobs.converting",
    "core.jobs.fitting",
    "core.jobs.cadastre",
    "core.jobs.points",
    "core.api",
    "ui",
    "ui.layers",
    "ui.toolbox",
    "ui.dialogs",
    "plugin",
]
# The modules that may import each optional package.
OPTIONAL = {
    "gdal_access.py": ["osgeo"],
    "gdal_reader.py": ["osgeo"],
    "xls.py": ["xlrd"],
    "frames.py": ["shapely"],
    "geometries.py": ["shapely", "geopandas"],
}


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


def layer(name):
    return max((index for index, prefix in enumerate(LAYERS) if f"{name}.".startswith(f"{prefix}.")), default=-1)


@pytest.mark.parametrize("top", ["core", "ui"])
def test_imports_run_downward(top):
    for path in (path for path in ROOT.glob(f"{top}/**/*.py") if path != ROOT / "core" / "__init__.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        assert [other for other in imports(path) if layer(other) > layer(name)] == [], name


def test_no_imports_run_in_a_circle():
    """Those inside functions and for type checking count too."""
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in SOURCES
    }
    del modules["core"]  # it only names the public interface

    def module_of(name):
        return name if name in modules or not name else module_of(name.rpartition(".")[0])

    graph = {name: {module_of(other) for other in imports(path)} - {"", name} for name, path in modules.items()}
    assert "core.geodesy.catalogue" in graph["core.geodesy.definitions"]
    assert set(TopologicalSorter(graph).static_order()) == set(modules)  # raises, naming the circle


def test_the_core_and_the_command_need_only_numpy():
    for path in [*ROOT.glob("core/**/*.py"), *ROOT.glob("ui/cli/*.py")]:
        allowed = {"core", "numpy", *sys.stdlib_module_names, *OPTIONAL.get(path.name, ())}
        assert [
            name for name in imports(path) if name.split(".")[0] not in allowed and not name.startswith("ui.cli")
        ] == [], path


def test_the_correction_of_tokyo_is_stated_once():
    numbers = [
        node.value
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant)
    ]
    assert numbers.count(10.405) == 1
