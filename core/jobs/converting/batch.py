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
from ...language import listing, tr
from ...progress import SILENT, Progress
from .batch_log import CONVERTED, FAILED, IGNORED, LOG_NAME, PLANNED, SKIPPED, Entry, Journal, write_log
from .batch_tasks import Rivalry, Task, find_tasks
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
            "These files are neither converted nor copied: {names}. If one is a layer, convert it by itself.",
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


def run_batch(
    batch: Batch,
    request: Request,
    progress: Progress = SILENT,
    on_entry: Callable[[Entry], object] = lambda entry: None,
) -> BatchResult:
    if request.output_layer is not None:
        raise KoreanDatumError(tr("A layer's name is for one input and one GeoPackage. Leave it out (--output-layer)."))
    tasks, passed_over = find_tasks(batch.inputs, batch.folder, batch.suffix, request.raster.keep_pixels)
    journal = Journal(batch.folder, request)
    rivalry = Rivalry(tasks)
    fractions, lock, stopped = [0.0] * len(tasks), threading.Lock(), threading.Event()
    entries: dict[int, Entry] = {}

    def work(index: int) -> None:
        def report(fraction: float) -> None:
            fractions[index] = fraction
            progress.report(sum(fractions) / len(tasks))

        task, part = tasks[index], Progress(report, lambda: stopped.is_set() or progress.cancelled())
        try:
            part.check()
            with rivalry.turn_of(task) as protected:
                also_read = (*request.also_read, *protected)
                entry = _convert(task, batch, replace(request, also_read=also_read), journal, part)
            rivalry.record(task, entry.result.outputs if entry.result else ())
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


def _convert(task: Task, batch: Batch, request: Request, journal: Journal, progress: Progress) -> Entry:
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
