"""The one gate for every write: output appears whole or not at all, and never in place of an input."""

from __future__ import annotations

import errno
import filecmp
import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Union

from ..errors import KoreanDatumError, ProtectedOutputError, concerning
from ..language import listing, tr
from ..progress import SILENT, Progress
from .addresses import Address
from .families import attribute_indexes, family, files_read, other_reader, same_file, sibling
from .package_contents import check_replaceable, package_contents
from .package_merge import merge_layer
from .staging import Workshop, flush, recover, turn_at, turn_folder, workshop_for

Input = Union[Path, Address]
# A host that may hold the files open, as QGIS does, is entered around each replacement, and may refuse it.
hosts: list[Callable[[Sequence[Address]], AbstractContextManager[object]]] = []
_WINDOWS_IN_USE = (32, 33)


@contextmanager
def file_errors(path: Path) -> Iterator[None]:
    """The operating system's errors, with a remedy."""
    try:
        yield
    except OSError as error:
        if getattr(error, "winerror", None) in _WINDOWS_IN_USE or error.errno in (errno.EBUSY, errno.ETXTBSY):
            raise in_use(path) from None
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = tr("The disk is full. Free some space, or choose another folder.")
        elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
            cause = tr(
                "Access is denied: it is read-only, or open in another program. Close it, or choose another place."
            )
        elif isinstance(error, FileNotFoundError):
            cause = tr("There is no such file. Check the path.")
        else:
            cause = tr("The system reports '{cause}'. Check the path and the drive.", cause=error.strerror or error)
        raise KoreanDatumError(f"{path}: {cause}") from None


def in_use(path: Path) -> KoreanDatumError:
    return KoreanDatumError(
        tr("{path}: It is open in another program. Close it there, or choose another name.", path=path)
    )


def replaces_input(place: object) -> KoreanDatumError:
    return ProtectedOutputError(tr("{path}: This would replace an input. Choose another name.", path=place), place)


def exists_already(place: object) -> KoreanDatumError:
    return KoreanDatumError(
        tr("{path}: It exists already. Choose another name, or ask to overwrite it (--overwrite).", path=place)
    )


def check_output(output: Path, inputs: Iterable[Input], overwrite: bool, layer: str | None = None) -> list[str]:
    """Refuses, or names what the write would replace. With `layer`, that is one layer of a GeoPackage at most."""
    with file_errors(output):
        recover(output)
        return _check(Address(output, layer), _addresses(inputs), overwrite)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Input], overwrite: bool) -> None:
    """Before the work starts, so that a refusal costs no time."""
    named, inputs = [output for output in outputs if output], list(inputs)
    if len({os.path.normcase(output.resolve()) for output in named}) < len(named):
        raise KoreanDatumError(tr("Two outputs have one name. Give each its own."))
    for output in named:
        check_output(output, inputs, overwrite)


class Stage:
    """A hidden folder beside the output. Write `path`, and any further files, into it under their final names."""

    def __init__(self, workshop: Workshop, output: Path) -> None:
        self.workshop, self.output = workshop, output
        self.folder, self.path = workshop.new, workshop.new / output.name
        self.scratch = workshop.folder  # for files that are not to be published
        self.published: list[Path] = []  # the main files, once they are in place
        self.warnings: list[str] = []  # on what was staged but could not go into a layer
        self.prepare_sql: Callable[[sqlite3.Connection], None] | None = None  # what reading the staged layer needs


@contextmanager
def staged(
    output: Path,
    inputs: Iterable[Input] = (),
    overwrite: bool = False,
    layer: str | None = None,
    progress: Progress = SILENT,
) -> Iterator[Stage]:
    """With `layer`, stage a GeoPackage of one layer: it joins the output under that name, and the rest stays."""
    read = _addresses(inputs)
    check_output(output, read, overwrite, layer)
    with file_errors(output), workshop_for(output) as workshop:
        yield (stage := Stage(workshop, output))
        with turn_at(output):
            if layer is None:
                _publish([stage], read, overwrite)
            else:
                _publish_layer(stage, layer, read, overwrite, progress)


def write_all(writers: dict[Path, Callable[[Path], object]], inputs: Iterable[Input], overwrite: bool) -> None:
    """Several outputs, none of which appears unless all could be written."""
    read = _addresses(inputs)
    check_outputs(writers, read, overwrite)
    with ExitStack() as held:
        stages = []
        for output, write in writers.items():
            with file_errors(output):
                stages.append(Stage(held.enter_context(workshop_for(output)), output))
                write(stages[-1].path)
        # In one order, so that two runs never wait for each other.
        for _, output in sorted({turn_folder(output).resolve(): output for output in writers}.items()):
            with file_errors(output):
                held.enter_context(turn_at(output))
        _publish(stages, read, overwrite)


def _addresses(inputs: Iterable[Input]) -> list[Address]:
    return [each if isinstance(each, Address) else Address(each) for each in inputs]


def _any_is_read(paths: Sequence[Path], inputs: Sequence[Address]) -> bool:
    read = (member for each in dict.fromkeys(each.path for each in inputs) for member in files_read(each))
    return bool(paths) and any(same_file(path, member) for member in read for path in paths)


def _check(output: Address, inputs: Sequence[Address], overwrite: bool) -> list[str]:
    if output.path.exists() and not output.path.is_file():
        raise KoreanDatumError(tr("{path}: This is a folder. Name a file in it.", path=output.path))
    if output.layer is not None:
        return _check_layer(output.path, output.layer, inputs, overwrite)
    return _check_file(output.path, inputs, overwrite)


def _check_file(output: Path, inputs: Sequence[Address], overwrite: bool) -> list[str]:
    if _any_is_read(family(output), inputs):
        raise replaces_input(output)
    if output.suffix.lower() in (".shp", ".dxf"):
        reader = other_reader(output.with_suffix(".prj"), output)
        if reader and _any_is_read([reader], inputs):
            raise _shared(output, output.with_suffix(".prj"), reader)
    existing = _replaced_with(output)
    contents = _contents_if_readable(output)
    if contents and not overwrite:
        raise KoreanDatumError(
            tr(
                "{path}: It exists already, and holds {contents}. Name a layer to add to it (--output-layer), or ask "
                "to overwrite it all (--overwrite).",
                path=output,
                contents=listing(contents),
            )
        )
    if existing and not overwrite:
        raise exists_already(existing[0])
    # SQLite would replay these into the new file, and Office leaves its lock while a workbook is open.
    locks = (f"{output.name}-wal", f"{output.name}-journal", f"~${output.name}", f".~lock.{output.name}#")
    if any(output.with_name(lock).exists() for lock in (locks if existing else locks[:2])):
        raise in_use(output)
    return [*(member.name for member in existing), *contents]


def _check_layer(output: Path, layer: str, inputs: Sequence[Address], overwrite: bool) -> list[str]:
    if output.suffix.lower() != ".gpkg":
        raise KoreanDatumError(
            tr("{path}: Only a GeoPackage holds named layers. Choose one, or name no layer.", path=output)
        )
    with concerning(output):
        existing = check_replaceable(output, layer)
    if not output.exists():
        return _check_file(output, inputs, overwrite)
    if existing is None:
        return []
    written, place = Address(output, layer), f"{output}, {existing.name}"
    for each in inputs:
        if _any_is_read([output], [each]) and (each.shares_layer(written) or not same_file(output, each.path)):
            raise replaces_input(place)
    if not overwrite:
        raise exists_already(place)
    return [existing.text]


def _contents_if_readable(output: Path) -> list[str]:
    if output.suffix.lower() != ".gpkg" or output.with_name(f"{output.name}-wal").exists():
        return []
    try:
        return [table.text for table in package_contents(output)]
    except KoreanDatumError:
        return []  # a damaged file can still be replaced whole


def _replaced_with(main: Path) -> list[Path]:
    """Its family, less what a neighbour reads too."""
    members = [member for member in family(main) if member == main or not other_reader(member, main)]
    return members + attribute_indexes(main) if members else []


def _shared(output: Path, side_file: Path, reader: Path) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "{path}: It would share {side_file} with {other}, and change how that is read. Choose another name or "
            "folder.",
            path=output,
            side_file=side_file.name,
            other=reader.name,
        )
    )


def _moves(stage: Stage, inputs: Sequence[Address], overwrite: bool) -> tuple[list[str], list[str]]:
    """The old and the new names. A main file leaves first and arrives last, never beside another's companions."""
    output, files = stage.output, sorted(stage.folder.iterdir())
    stage.published = [output.with_name(path.name) for path in files if path.suffix.lower() == output.suffix.lower()]
    for main in stage.published:
        _check(Address(main), inputs, overwrite)
    if stage.published and output not in stage.published and output.exists():
        text = tr(
            "{name} is from before, and is not replaced: the result is in files of other names.", name=output.name
        )
        stage.warnings.append(text)
    old = [member for main in stage.published for member in _replaced_with(main)]
    new = []
    for path in (path for path in files if output.with_name(path.name) not in stage.published):
        place = output.with_name(path.name)
        present = sibling(place, place.suffix.lower())
        if present not in old:
            if present and filecmp.cmp(path, present, shallow=False):
                continue
            if reader := other_reader(place, output):
                raise _shared(output, place, reader)
            if present and _any_is_read([present], inputs):
                raise replaces_input(present)
            if present and not overwrite:
                raise exists_already(present)
            old += [present] if present else []
        new.append(place)
    return [path.name for path in old], [path.name for path in [*new, *stage.published]]


def _publish(stages: Sequence[Stage], inputs: Sequence[Address], overwrite: bool) -> None:
    with ExitStack() as released:
        for stage in stages:
            with file_errors(stage.output):
                old, new = _moves(stage, inputs, overwrite)
                for host in hosts if old else ():
                    released.enter_context(host([Address(path) for path in stage.published]))
                if len(stages) == len(new) == 1 and old in ([], new):  # one rename, so it is never missing
                    if old:
                        flush(stage.folder / new[0])
                    os.replace(stage.folder / new[0], stage.output.with_name(new[0]))
                else:
                    released.callback(_undo, stage)
                    stage.workshop.swap(old, new)
        for stage in stages:
            with file_errors(stage.output):
                stage.workshop.settle()


def _undo(stage: Stage) -> None:
    """Does nothing once the stage is settled."""
    try:
        stage.workshop.undo()
    except OSError:
        raise KoreanDatumError(
            tr(
                "{path}: It could be neither replaced nor put back. The old files are safe in {folder}, and the next "
                "run to this output puts them back.",
                path=stage.output,
                folder=stage.scratch,
            )
        ) from None


def _publish_layer(stage: Stage, layer: str, inputs: Sequence[Address], overwrite: bool, progress: Progress) -> None:
    output = stage.output
    replaced = _check(Address(output, layer), inputs, overwrite)
    if output.exists():
        with concerning(output), ExitStack() as released:
            for host in hosts if replaced else ():
                released.enter_context(host([Address(output, layer)]))
            left_out = merge_layer(stage.path, output, layer, progress, stage.prepare_sql)
        left_out += [path.name for path in stage.folder.iterdir() if path != stage.path]
        stage.published = [output]
    else:
        with concerning(output):
            left_out = merge_layer(stage.path, stage.scratch / "named", layer, progress, stage.prepare_sql)
        os.replace(stage.scratch / "named", stage.path)
        _publish([stage], inputs, overwrite)
    if left_out:
        stage.warnings.append(tr("Only the layer is written. These are not: {names}.", names=listing(left_out)))
