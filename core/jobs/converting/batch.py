"""Converting many files and folders into a mirrored tree. One bad file does not stop the rest."""

from __future__ import annotations

import os
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ...errors import CancelledError, KoreanDatumError, NoCoordinatesError
from ...files.outputs import STAGING_PREFIX, check_output, family, file_errors
from ...files.suffixes import LAYERS, TABLE_OUTPUTS, TABLES
from ...language import listing, tr
from ...progress import SILENT, Progress
from .batch_log import CONVERTED, FAILED, IGNORED, LOG_NAME, PLANNED, SKIPPED, Entry, Journal, write_log
from .file import convert_file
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


@dataclass(frozen=True)
class BatchResult:
    entries: list[Entry]
    log: Path | None
    cancelled: bool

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
    tasks = _tasks(batch)
    journal = Journal(batch.folder, request)
    claims: dict[str, list[Path]] = {}
    for task in tasks:
        claims.setdefault(_identity(task.output), []).append(task.path)
    inputs = {_identity(task.path) for task in tasks}
    fractions, lock, stopped = [0.0] * len(tasks), threading.Lock(), threading.Event()
    entries: dict[int, Entry] = {}

    def work(index: int) -> None:
        def report(fraction: float) -> None:
            fractions[index] = fraction
            progress.report(sum(fractions) / len(tasks))

        task, own = tasks[index], Progress(report, lambda: stopped.is_set() or progress.cancelled())
        try:
            own.check()
            if len(rivals := claims[_identity(task.output)]) > 1:
                raise KoreanDatumError(
                    tr(
                        "{names} would all be written to {output}. Rename one, or convert them apart.",
                        names=listing(rivals),
                        output=task.output,
                    )
                )
            if _identity(task.output) in inputs:
                raise KoreanDatumError(
                    tr("{path}: This would replace an input. Choose another name.", path=task.output)
                )
            entry = _convert(task, batch, request, journal, own)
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
    return BatchResult(done, None if batch.dry_run else write_log(batch.folder, done), len(done) < len(tasks))


def _convert(task: _Task, batch: Batch, request: Request, journal: Journal, progress: Progress) -> Entry:
    if not request.overwrite and (earlier := journal.finished(task.path, task.output)):
        return Entry(task.path, task.output, SKIPPED, earlier, tr("Finished in an earlier run."))
    if batch.dry_run:
        check_output(task.output, family(task.path), request.overwrite)
        return Entry(task.path, task.output, PLANNED, convert_file(task.path, None, request, progress))
    result = convert_file(task.path, task.output, request, progress)
    journal.record(task.path, task.output, result)
    return Entry(task.path, task.output, CONVERTED, result)


def _identity(path: Path) -> str:
    """Windows and macOS take names that differ in case for one file."""
    return str(path.resolve()).casefold()


def _tasks(batch: Batch) -> list[_Task]:
    if batch.folder.is_file() or (batch.folder.suffix.lower() in LAYERS + TABLES and not batch.folder.is_dir()):
        raise KoreanDatumError(tr("{path}: Several inputs need a folder as the output. Name one.", path=batch.folder))
    tasks: dict[Path, _Task] = {}
    for given in batch.inputs:
        if not given.is_dir():
            tasks.setdefault(given.resolve(), _Task(given, _output(batch, Path(given.name)), True))
            continue
        top = Path(given.resolve().name if len(batch.inputs) > 1 else "")
        for path in _files_in(given, batch.folder):
            tasks.setdefault(path.resolve(), _Task(path, _output(batch, top / path.relative_to(given)), False))
    if not tasks:
        raise KoreanDatumError(
            tr("No layer or table was found in {paths}. Choose another folder.", paths=listing(batch.inputs))
        )
    return list(tasks.values())


def _files_in(folder: Path, output_folder: Path) -> list[Path]:
    def unreadable(error: OSError) -> None:
        with file_errors(Path(error.filename)):
            raise error

    found = []
    for parent, folders, names in os.walk(folder, onerror=unreadable):
        own = (name for name in folders if not name.startswith(STAGING_PREFIX))
        folders[:] = [name for name in own if _identity(Path(parent, name)) != _identity(output_folder)]
        wanted = (name for name in names if not name.startswith((".", "~$")) and name != LOG_NAME)
        found += [Path(parent, name) for name in wanted if Path(name).suffix.lower() in LAYERS + TABLES]
    return sorted(found)


def _output(batch: Batch, relative: Path) -> Path:
    is_table = relative.suffix.lower() in TABLES
    if batch.suffix and (is_table or batch.suffix in LAYERS):
        return batch.folder / relative.with_suffix(batch.suffix)
    return batch.folder / (
        relative.with_suffix(".xlsx") if is_table and relative.suffix.lower() not in TABLE_OUTPUTS else relative
    )
