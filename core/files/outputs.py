"""Output that appears whole or not at all, and never in place of an input."""

from __future__ import annotations

import errno
import os
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import KoreanDatumError
from ..language import tr

STAGING_PREFIX = ".korean-datum-partial-"
SPATIAL_INDEXES = (".qix", ".sbn", ".sbx", ".fbn", ".fbx")
# Files that belong to a main file and would mislead if they outlived it.
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".ain", ".aih", ".ixs", ".mxs", *SPATIAL_INDEXES),
    ".dxf": (".prj",),
    ".gml": (".xsd", ".gfs"),
}
_WINDOWS_IN_USE = (32, 33)


def sibling(path: Path, suffix: str) -> Path | None:
    """The existing file of the same stem, whatever the case of its extension."""
    spellings = (path.with_suffix(spelling) for spelling in (suffix, suffix.upper(), suffix.title()))
    return next((candidate for candidate in spellings if candidate.is_file()), None)


def family(path: Path) -> list[Path]:
    """A file and its companions, as far as they exist."""
    found = [sibling(path, suffix) for suffix in (path.suffix.lower(), *_COMPANIONS.get(path.suffix.lower(), ()))]
    return list(dict.fromkeys(member for member in [path, *found] if member and member.exists()))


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


def check_output(output: Path, inputs: Iterable[Path], overwrite: bool) -> None:
    with file_errors(output):
        existing = family(output)
        if any(member.samefile(source) for source in inputs if source.exists() for member in existing):
            raise KoreanDatumError(tr("{path}: This would replace an input. Choose another name.", path=output))
        if output.is_dir():
            raise KoreanDatumError(tr("{path}: This is a folder. Name a file in it.", path=output))
        if existing and not overwrite:
            raise KoreanDatumError(
                tr(
                    "{path}: It exists already. Choose another name, or ask to overwrite it (--overwrite).",
                    path=existing[0],
                )
            )
        # SQLite would replay these into the new file, and Office leaves its lock while a workbook is open.
        locks = (f"{output.name}-wal", f"{output.name}-journal", f"~${output.name}", f".~lock.{output.name}#")
        if any(output.with_name(lock).exists() for lock in (locks if existing else locks[:2])):
            raise in_use(output)


class Stage:
    """A hidden folder beside the output. Write `path`, and any further files, into it under their final names."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.path = folder, folder / name
        self.published: list[Path] = []  # the main files, once they are in place


@contextmanager
def staged(output: Path, inputs: Iterable[Path] = (), overwrite: bool = False) -> Iterator[Stage]:
    inputs = list(inputs)
    check_output(output, inputs, overwrite)
    with file_errors(output):
        output.parent.mkdir(parents=True, exist_ok=True)
        prefix = f"{STAGING_PREFIX}{zlib.crc32(os.fsencode(output.name)):08x}-"
        for leftover in output.parent.glob(prefix + "*"):  # of a run that was killed
            shutil.rmtree(leftover, ignore_errors=True)
        # Not mkdtemp: on Windows its private permissions would follow the files out.
        holder = output.parent / (prefix + os.urandom(4).hex())
        holder.mkdir()
        try:
            # The holder also takes the files being replaced, until all are in place.
            stage = Stage(holder / "new", output.name)
            stage.folder.mkdir()
            yield stage
            mains = [path for path in sorted(stage.folder.iterdir()) if path.suffix.lower() == output.suffix.lower()]
            stage.published = [output.with_name(path.name) for path in mains]
            for path in stage.published:
                check_output(path, inputs, overwrite)
            _publish(stage, output.parent, holder)
        finally:
            shutil.rmtree(holder, ignore_errors=True)


def _publish(stage: Stage, destination: Path, aside: Path) -> None:
    """A main file leaves first and arrives last, so it never stands beside another version's companions."""
    old = [member for main in stage.published for member in family(main)]
    new = sorted(stage.folder.iterdir(), key=lambda path: destination / path.name in stage.published)
    if len(new) == 1 and len(old) <= 1:
        os.replace(new[0], destination / new[0].name)
        return
    moves = [(path, aside / path.name) for path in old] + [(path, destination / path.name) for path in new]
    done = []
    try:
        for origin, place in moves:
            os.replace(origin, place)
            done.append((origin, place))
    except BaseException:
        for origin, place in reversed(done):
            os.replace(place, origin)
        raise


def write_all(writers: dict[Path, Callable[[Path], object]], inputs: Iterable[Path], overwrite: bool) -> None:
    """Several outputs, none of which appears unless all could be written."""
    if not writers:
        return
    (output, write), *rest = writers.items()
    with staged(output, inputs := list(inputs), overwrite) as stage:
        write(stage.path)
        write_all(dict(rest), inputs, overwrite)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path], overwrite: bool) -> None:
    """Before the work starts, so that a refusal costs no time."""
    named, inputs = [output for output in outputs if output], list(inputs)
    if len({os.path.normcase(output.resolve()) for output in named}) < len(named):
        raise KoreanDatumError(tr("Two outputs have one name. Give each its own."))
    for output in named:
        check_output(output, inputs, overwrite)
