"""Which files a batch converts, where each goes, and what they could do to each other."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...errors import KoreanDatumError, ProtectedOutputError
from ...files.families import family, is_folder, is_geodatabase, sibling
from ...files.outputs import file_errors, replaces_input
from ...files.rasters.formats import RASTER_DRIVERS, RASTER_OUTPUTS, RASTERS
from ...files.rasters.recognising import is_map, is_raster, placing_files
from ...files.staging import FIRST_RELEASE_PREFIX, STAGING_PREFIX
from ...files.suffixes import LAYERS, LAYERS_ONLY_READ, TABLE_OUTPUTS, TABLES
from ...language import listing, tr
from .batch_log import LOG_NAME

# A layer's conversion reads, carries or names these itself.
_SIDE_FILES = (".qml", ".sld", ".qmd", ".xml", ".gpkg-wal", ".gpkg-shm")


@dataclass(frozen=True)
class Task:
    path: Path
    output: Path
    named: bool  # by the user, rather than found in a folder


class Rivalry:
    """Keeps each file of a batch from replacing another's input or result."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._writers: dict[str, list[Path]] = {}
        self._by_folder: dict[str, list[Path]] = {}
        self._made_from: dict[str, Path] = {}
        self._results: dict[str, list[Path]] = {}  # by each output whose parts could take their names
        self._inputs = {_identity(task.path) for task in tasks}
        for task in tasks:
            self._writers.setdefault(_identity(task.output), []).append(task.path)
            self._by_folder.setdefault(_identity(task.path.parent), []).append(task.path)

    @contextmanager
    def turn_of(self, task: Task) -> Iterator[list[Path]]:
        """Gives the files that the task must leave alone. The names of its parts are known only once it is written."""
        output = _identity(task.output)
        if len(rivals := self._writers[output]) > 1:
            raise _one_name(rivals, task.output)
        if output in self._inputs:
            raise replaces_input(task.output)
        try:
            yield [*self.inputs_beside(task.output), *self._results.get(output, ())]
        except ProtectedOutputError as error:
            if isinstance(error.place, Path) and (rival := self._made_from.get(_identity(error.place))):
                raise _one_name([rival, task.path], error.place) from None
            raise

    def record(self, task: Task, outputs: Sequence[Path]) -> None:
        """Several layers or kinds of geometry make `a_b.shp` out of the output `a.shp`."""
        for output in outputs:
            self._made_from[_identity(output)] = task.path
            words = output.stem.split("_")
            for count in range(1, len(words) + 1):
                whole = output.with_name("_".join(words[:count]) + output.suffix)
                self._results.setdefault(_identity(whole), []).append(output)

    def inputs_beside(self, output: Path) -> list[Path]:
        """Those that its side files, or the files of its several layers, could land on."""
        neighbours = self._by_folder.get(_identity(output.parent), [])
        return [path for path in neighbours if path.name.casefold().startswith(output.stem.casefold())]


def find_tasks(
    inputs: Sequence[Path], folder: Path, suffix: str | None, keep_pixels: bool = False
) -> tuple[list[Task], list[Path]]:
    """Also the files that are passed over."""
    if folder.is_file() or (folder.suffix.lower() in LAYERS + TABLES + RASTERS and not folder.is_dir()):
        raise KoreanDatumError(tr("{path}: Several inputs need a folder as the output. Name one.", path=folder))
    tasks: dict[Path, Task] = {}
    others: list[Path] = []
    for given in inputs:
        if not is_folder(given):
            tasks.setdefault(given.resolve(), Task(given, folder / _renamed(given, suffix, keep_pixels), True))
            continue
        top = Path(given.resolve().name if len(inputs) > 1 else "")
        found = _files_in(given, folder)
        convertible = list(filter(_is_convertible, found))
        others += _unclaimed(found, convertible)
        for path in convertible:
            output = folder / top / path.parent.relative_to(given) / _renamed(path, suffix, keep_pixels)
            tasks.setdefault(path.resolve(), Task(path, output, False))
    if not tasks:
        raise KoreanDatumError(
            tr("No layer or table was found in {paths}. Choose another folder.", paths=listing(inputs))
        )
    return list(tasks.values()), others


def _one_name(inputs: Sequence[Path], output: Path) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "{names} would all be written to {output}. Rename one, or convert them apart.",
            names=listing(inputs),
            output=output,
        )
    )


def _identity(path: Path) -> str:
    """Windows and macOS take names that differ in case for one file."""
    return str(path.resolve()).casefold()


def _is_convertible(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".dat" and sibling(path, ".tab"):  # MapInfo's attributes
        return False
    if suffix == ".tab":  # without a .map it registers an image, or is a table of text
        return sibling(path, ".map") is not None
    return suffix in LAYERS + LAYERS_ONLY_READ + TABLES or is_map(path)


def _unclaimed(files: Sequence[Path], convertible: Sequence[Path]) -> list[Path]:
    """Neither converted nor part of what is. A name in common is not enough: `plan.dwg` is no part of `plan.dxf`."""
    claimed = {*convertible, *(member for path in convertible for member in family(path))}
    claimed |= {member for path in filter(is_map, convertible) for member in placing_files(path)}
    layers = {path.with_suffix("") for path in convertible if path.suffix.lower() not in TABLES}
    return [
        path
        for path in files
        if path not in claimed and not (path.suffix.lower() in _SIDE_FILES and path.with_suffix("") in layers)
    ]


def _files_in(folder: Path, output_folder: Path) -> list[Path]:
    def unreadable(error: OSError) -> None:
        with file_errors(Path(error.filename)):
            raise error

    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable):
        visible = (name for name in folders if not name.startswith((STAGING_PREFIX, FIRST_RELEASE_PREFIX)))
        inner = [Path(parent, name) for name in visible if _identity(Path(parent, name)) != _identity(output_folder)]
        found += filter(is_geodatabase, inner)
        folders[:] = [path.name for path in inner if not is_geodatabase(path)]
        wanted = (name for name in names if not name.startswith((".", "~$")) and name != LOG_NAME)
        found += [Path(parent, name) for name in wanted]
    return sorted(found)


def _renamed(path: Path, suffix: str | None, keep_pixels: bool) -> str:
    """The output's name. A format that is only read becomes the nearest that is written."""
    present = path.suffix.lower()
    if is_raster(path):
        stays = present in (RASTER_OUTPUTS if keep_pixels else RASTER_DRIVERS)
        return path.stem + (suffix if suffix and suffix in RASTER_DRIVERS else path.suffix if stays else ".tif")
    if suffix and suffix not in RASTER_DRIVERS and (present in TABLES or suffix in LAYERS):
        return path.stem + suffix
    if present in LAYERS + TABLE_OUTPUTS:
        return path.name
    return path.stem + (".xlsx" if present in TABLES else ".gpkg")
