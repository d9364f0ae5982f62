"""What a batch did: a log for people, and a journal by which a rerun knows what is finished."""

from __future__ import annotations

import hashlib
import json
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ...files.outputs import family, file_errors, staged
from ...files.tables.delimited import as_text, write_delimited
from ...language import deferred, tr
from .request import Request
from .results import FileResult, LayerResult

LOG_NAME = "korean-datum-log.csv"
_JOURNAL_NAME = ".korean-datum-journal"
CONVERTED, SKIPPED, FAILED, IGNORED, PLANNED = "converted", "skipped", "failed", "ignored", "planned"
STATUS_TITLES = {
    CONVERTED: deferred("converted"),
    SKIPPED: deferred("finished before"),
    FAILED: deferred("failed"),
    IGNORED: deferred("no coordinates"),
    PLANNED: deferred("planned"),
}


@dataclass(frozen=True)
class Entry:
    input: Path
    output: Path
    status: str
    result: FileResult | None = None
    message: str = ""

    @property
    def line(self) -> str:
        """For a running log."""
        status = f"[{tr(STATUS_TITLES[self.status])}]"
        if self.result is None:
            return f"{status} {self.message if str(self.input) in self.message else f'{self.input}: {self.message}'}"
        routes = ", ".join(dict.fromkeys(f"{layer.source} → {layer.target}" for layer in self.result.layers))
        warnings = [f"    {tr('Warning: {message}', message=warning)}" for warning in self.result.warnings]
        return "\n".join([f"{status} {self.input}: {routes}", *warnings])


class Journal:
    """A line for each finished file, appended at once so that it survives a kill."""

    def __init__(self, folder: Path, request: Request) -> None:
        self._path, self._lock, self._lines = folder / _JOURNAL_NAME, threading.Lock(), {}
        self._settings = repr(replace(request, model=None, overwrite=False, foreign=None))
        if request.model:
            from ...files.model_file import model_content

            self._settings += model_content(request.model)["checksum"]
        with suppress(OSError):
            for line in self._path.read_text(encoding="utf-8", errors="replace").splitlines():
                with suppress(ValueError, KeyError, TypeError):  # cut short by a kill: that file is simply not finished
                    content = json.loads(line)
                    self._lines[content["output"]] = content

    def finished(self, path: Path, output: Path, source: str = "") -> FileResult | None:
        """The earlier result, if the input, the settings and the output are all as they were then."""
        line = self._lines.get(self._key(output))
        with suppress(KeyError, TypeError):
            outputs = [output.with_name(name) for name in line["names"]] if line else []
            if line and line["state"] == self._state(path, outputs, source):
                return FileResult(
                    str(path), [LayerResult(**layer) for layer in line["layers"]], outputs, line["warnings"]
                )
        return None

    def record(self, path: Path, output: Path, result: FileResult, source: str = "") -> None:
        line = {
            "output": self._key(output),
            "names": [each.name for each in result.outputs],
            "state": self._state(path, result.outputs, source),
            "layers": [asdict(layer) for layer in result.layers],
            "warnings": result.file_warnings,
        }
        with self._lock, file_errors(self._path), self._path.open("a", encoding="utf-8") as stream:
            stream.write("\n" + json.dumps(line))

    def _key(self, output: Path) -> str:
        return output.relative_to(self._path.parent).as_posix()

    def _state(self, path: Path, outputs: Sequence[Path], source: str) -> str:
        members = [member for main in (path, *outputs) for member in family(main)]
        stamps = [(member.name, member.stat().st_size, member.stat().st_mtime_ns) for member in members]
        return hashlib.sha256(ascii((self._settings + source, stamps)).encode()).hexdigest()


def write_log(folder: Path, entries: Sequence[Entry], inputs: Sequence[Path] = ()) -> Path:
    rows = [["input", "layer", "status", "output", "source", "target", "operation", "features", "warnings", "message"]]
    for entry in entries:
        if entry.result is None:
            rows.append([str(entry.input), "", entry.status, *[""] * 6, entry.message])
            continue
        outputs = "; ".join(map(str, entry.result.outputs))
        for layer in entry.result.layers:
            warnings = " ".join([*layer.warnings, *entry.result.file_warnings])
            details = [layer.source, layer.target, layer.operation, str(layer.features), warnings]
            rows.append([str(entry.input), layer.name, entry.status, outputs, *details, entry.message])
    with staged(folder / LOG_NAME, inputs, overwrite=True) as stage:
        write_delimited(stage.path, [map(as_text, rows)])
    return folder / LOG_NAME
