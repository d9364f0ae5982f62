"""Reading control points and baselines from files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...errors import KoreanDatumError
from ...files.georeferencer import is_points_file, read_points
from ...files.suffixes import TABLES
from ...files.tables.control_table import ControlOptions, read_control
from ...files.tables.in_memory import Columns, ColumnsTable
from ...files.tables.reader import layer_table, read_table
from ...files.tables.table import Table
from ...files.vectors.formats import choose_layer, open_dataset
from ...files.vectors.layer import Layer
from ...fitting.control import CHECK, OFF, ControlSet
from ...geodesy.definitions import read_system
from ...geodesy.systems import System
from ...language import tr
from ...progress import SILENT, Progress


def load_control(
    inputs: Sequence[Path | Layer | Table | Columns],
    source: str | System,
    target: str | System | None,
    options: ControlOptions = ControlOptions(),  # noqa: B008
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    progress: Progress = SILENT,
) -> ControlSet:
    """One table or layer with both sides, or the source's and then the target's. Without `target`, only the source."""
    if len(inputs) not in (1, 2):
        raise KoreanDatumError(tr("Control points come from one table, or from two: the source's, then the target's."))
    systems = {"source": read_system(source), "target": read_system(target or "EPSG:4737")}
    if points_file := next((given for given in inputs if isinstance(given, Path) and is_points_file(given)), None):
        if len(inputs) > 1:
            raise KoreanDatumError(
                tr("{path}: It holds both sides already. Leave the other table out.", path=points_file)
            )
        return read_points(points_file, systems["source"], read_system(target) if target else None)
    tables = []
    for given, side in zip(inputs, systems):
        sides = systems if len(inputs) == 1 else {side: systems[side]}
        if isinstance(given, Path) and given.suffix.lower() not in TABLES:
            with open_dataset(given) as dataset:
                tables.append(_from_layer(choose_layer(dataset, sheet), sides))
        elif isinstance(given, Path):
            tables.append(read_table(given, sheet, encoding, progress))
        elif isinstance(given, Table):
            tables.append(given)
        else:
            tables.append(ColumnsTable(given) if isinstance(given, Columns) else _from_layer(given, sides))
    return read_control(
        tables, systems["source"], systems["target"], options, need_target=target is not None, progress=progress
    )


def with_roles(control: ControlSet, check: Sequence[str], off: Sequence[str]) -> ControlSet:
    return control.with_role(control.named(check), CHECK).with_role(control.named(off), OFF)


def _from_layer(layer: Layer, sides: dict[str, System]) -> Table:
    """The geometry is the side whose system the layer is in; a layer in neither gives its attributes only."""
    if not len(layer.sample):
        return layer_table(layer)
    try:
        declared = read_system(layer.crs_text) if layer.crs_text else next(iter(sides.values()))
    except KoreanDatumError:
        declared = None
    fallback = next(iter(sides)) if len(sides) == 1 else ""
    return layer_table(layer, next((side for side, system in sides.items() if system == declared), fallback))
