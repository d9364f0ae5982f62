"""Converting many files and folders into a mirrored tree. One bad file does not stop the rest."""

from __future__ import annotations

import os
import threading
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import CancelledError, KoreanDatumError, NoCoordinatesError
from ...files.outputs import file_errors, replaces_input, sibling
from ...files.staging import FIRST_RELEASE_PREFIX, STAGING_PREFIX
from ...files.suffixes import LAYERS, TABLE_OUTPUTS, TABLES
from ...language import listing, tr
from ...progress import SILENT, Progress
from .batch_log import CONVERTED, FAILED, IGNORED, LOG_NAME, PLANNED, SKIPPED, Entry, Journal, write_log
from .file import check_destination, convert_file
from .request import Request

# Threads, because a new process inside QGIS on Windows would start another QGIS. They pay only where the work
# is in numpy and the disk, which release Python's lock.
_PARALLEL = (".shp", ".zip", ".gpkg")
_MOST_THREADS = 4


@dataclass(frozen=True)
class Batch:
    inputs: Sequence[Path]
    folder: Path
    suffix: str | None = None  # of the outputs; None keeps each file's format
    dry_run: bool = False
    sources: Mapping[Path, str] = field(default_factory=dict)  # of single files; they win over the request's
    redone: Collection[Path] = ()  # the files whose outputs may be replaced, whatever the request says


@dataclass(frozen=True)
class BatchResult:
    entries: list[Entry]
    log: Path | None
    cancelled: bool
    passed_over: Sequence[Path] = ()  # files in the folders that are of no kind that is converted

    @property
    def warnings(self) -> list[str]:
        text = tr(
            "These files are not layers or tables, and are neither converted nor copied: {names}.",
            names=listing(path.name for path in self.passed_over),
        )
        return [text] if self.passed_over else []

    @property
    def counts(self) -> Counter[str]:
        return Counter(entry.status for entry in self.entries)

    @property
    def summary(self) -> str:
        counts = self.counts
        if PLANNED in counts:
            return tr(
                "Dry run: {planned} files would be converted, {failed} would fail. Nothing was written.",
                planned=counts[PLANNED],
                failed=counts[FAILED],
            )
        text = tr(
            "{converted} converted, {skipped} skipped, {failed} failed.",
            converted=counts[CONVERTED],
            skipped=counts[SKIPPED] + counts[IGNORED],
            failed=counts[FAILED],
        )
        return tr("Cancelled: {summary} Run it again to go on.", summary=text) if self.cancelled else text


@dataclass(frozen=True)
class _Task:
    path: Path
    output: Path
    named: bool  # by the user, rather than found in a folder


def run_batch(
    batch: Batch,
    request: Request,
    progress: Progress = SILENT,
    on_entry: Callable[[Entry], object] = lambda entry: None,
) -> BatchResult:
    if request.output_layer is not None:
        raise KoreanDatumError(tr("A layer's name is for one input and one GeoPackage. Leave it out (--output-layer)."))
    tasks, passed_over = _tasks(batch)
    journal = Journal(batch.folder, request)
    rivalry = _Rivalry(tasks)
    fractions, lock, stopped = [0.0] * len(tasks), threading.Lock(), threading.Event()
    entries: dict[int, Entry] = {}

    def work(index: int) -> None:
        def report(fraction: float) -> None:
            fractions[index] = fraction
            progress.report(sum(fractions) / len(tasks))

        task, part = tasks[index], Progress(report, lambda: stopped.is_set() or progress.cancelled())
        try:
            part.check()
            rivalry.check(task)
            also_read = (*request.also_read, *rivalry.inputs_beside(task.output))
            entry = _convert(task, batch, replace(request, also_read=also_read), journal, part)
        except CancelledError:
            return
        except KoreanDatumError as error:
            ignored = isinstance(error, NoCoordinatesError) and not task.named
            entry = Entry(task.path, task.output, IGNORED if ignored else FAILED, message=str(error))
        except Exception as error:  # a fault of ours with one file must not cost the others
            entry = Entry(task.path, task.output, FAILED, message=f"{task.path}: {type(error).__name__}: {error}")
        with lock:
            entries[index] = entry
            report(1.0)
            on_entry(entry)

    parallel = [
        index
        for index, task in enumerate(tasks)
        if task.path.suffix.lower() in _PARALLEL and task.output.suffix == task.path.suffix
    ]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        try:
            list(pool.map(work, parallel))
            for index in sorted(set(range(len(tasks))) - set(parallel)):
                work(index)
        except BaseException:
            stopped.set()
            raise
    done = [entries[index] for index in sorted(entries)]
    log = None if batch.dry_run else write_log(batch.folder, done, rivalry.inputs_beside(batch.folder / LOG_NAME))
    return BatchResult(done, log, len(done) < len(tasks), passed_over)


class _Rivalry:
    """What the files of one batch could do to each other."""

    def __init__(self, tasks: Sequence[_Task]) -> None:
        self._writers: dict[str, list[Path]] = {}
        self._by_folder: dict[str, list[Path]] = {}
        self._inputs = {_identity(task.path) for task in tasks}
        for task in tasks:
            self._writers.setdefault(_identity(task.output), []).append(task.path)
            self._by_folder.setdefault(_identity(task.path.parent), []).append(task.path)

    def check(self, task: _Task) -> None:
        if len(rivals := self._writers[_identity(task.output)]) > 1:
            raise KoreanDatumError(
                tr(
                    "{names} would all be written to {output}. Rename one, or convert them apart.",
                    names=listing(rivals),
                    output=task.output,
                )
            )
        if _identity(task.output) in self._inputs:
            raise replaces_input(task.output)

    def inputs_beside(self, output: Path) -> list[Path]:
        """Those that its side files, or the files of its several layers, could land on."""
        neighbours = self._by_folder.get(_identity(output.parent), [])
        return [path for path in neighbours if path.name.casefold().startswith(output.stem.casefold())]


def _convert(task: _Task, batch: Batch, request: Request, journal: Journal, progress: Progress) -> Entry:
    source = batch.sources.get(task.path, "")
    request = replace(
        request, source=source or request.source, overwrite=request.overwrite or task.path in batch.redone
    )
    if not request.overwrite and (earlier := journal.finished(task.path, task.output, source)):
        return Entry(task.path, task.output, SKIPPED, earlier, tr("Finished in an earlier run."))
    if batch.dry_run:
        check_destination(task.path, task.output, request)
        return Entry(task.path, task.output, PLANNED, convert_file(task.path, None, request, progress))
    result = convert_file(task.path, task.output, request, progress)
    journal.record(task.path, task.output, result, source)
    return Entry(task.path, task.output, CONVERTED, result)


def _identity(path: Path) -> str:
    """Windows and macOS take names that differ in case for one file."""
    return str(path.resolve()).casefold()


def _tasks(batch: Batch) -> tuple[list[_Task], list[Path]]:
    """Also the files that are passed over."""
    if batch.folder.is_file() or (batch.folder.suffix.lower() in LAYERS + TABLES and not batch.folder.is_dir()):
        raise KoreanDatumError(tr("{path}: Several inputs need a folder as the output. Name one.", path=batch.folder))
    tasks: dict[Path, _Task] = {}
    others: list[Path] = []
    for given in batch.inputs:
        if not given.is_dir():
            tasks.setdefault(given.resolve(), _Task(given, _output(batch, Path(given.name)), True))
            continue
        top = Path(given.resolve().name if len(batch.inputs) > 1 else "")
        found = _files_in(given, batch.folder)
        others += _unclaimed(found)
        for path in filter(_is_convertible, found):
            tasks.setdefault(path.resolve(), _Task(path, _output(batch, top / path.relative_to(given)), False))
    if not tasks:
        raise KoreanDatumError(
            tr("No layer or table was found in {paths}. Choose another folder.", paths=listing(batch.inputs))
        )
    return list(tasks.values()), others


def _is_convertible(path: Path) -> bool:
    is_mapinfo_part = path.suffix.lower() == ".dat" and sibling(path, ".tab")
    return path.suffix.lower() in LAYERS + TABLES and not is_mapinfo_part


def _unclaimed(files: Sequence[Path]) -> list[Path]:
    """Neither converted nor a side file of one that is."""
    stems = {path.with_suffix("") for path in files if _is_convertible(path)}
    return [path for path in files if not {path.with_suffix(""), path.with_suffix("").with_suffix("")} & stems]


def _files_in(folder: Path, output_folder: Path) -> list[Path]:
    def unreadable(error: OSError) -> None:
        with file_errors(Path(error.filename)):
            raise error

    found = []
    for parent, folders, names in os.walk(folder, onerror=unreadable):
        visible = (name for name in folders if not name.startswith((STAGING_PREFIX, FIRST_RELEASE_PREFIX)))
        folders[:] = [name for name in visible if _identity(Path(parent, name)) != _identity(output_folder)]
        wanted = (name for name in names if not name.startswith((".", "~$")) and name != LOG_NAME)
        found += [Path(parent, name) for name in wanted]
    return sorted(found)


def _output(batch: Batch, relative: Path) -> Path:
    is_table = relative.suffix.lower() in TABLES
    if batch.suffix and (is_table or batch.suffix in LAYERS):
        return batch.folder / relative.with_suffix(batch.suffix)
    return batch.folder / (
        relative.with_suffix(".xlsx") if is_table and relative.suffix.lower() not in TABLE_OUTPUTS else relative
    )
