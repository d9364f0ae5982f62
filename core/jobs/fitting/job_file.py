"""The job file: JSON with a format version, which docs/workbench.md describes. Also the job's points as a table."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...about import version
from ...errors import KoreanDatumError, concerning
from ...files.encodings import decode
from ...files.georeferencer import is_points_file, write_points
from ...files.outputs import Input, file_errors, staged
from ...files.plain import plain
from ...files.tables.writer import write_records
from ...fitting.control import CHECK, OFF, USED, ControlSet
from ...geodesy.definitions import read_system
from ...language import listing, tr
from .belts import in_one_belt
from .job import Job, Reading
from .job_rows import ADDED, FORMER, IN_TABLE, MISSING, NUMBERS, Row, Values, blank_point, values_of
from .job_settings import PATHS, Settings

JOB_SUFFIX = ".kdjob"
FORMAT = "korean-datum-job"
FORMAT_VERSION = 1
_BLANK = values_of(blank_point(""))


def save_job(job: Job, path: Path, inputs: Iterable[Input] = (), overwrite: bool = False) -> None:
    with staged(path, [*job.settings.inputs, *inputs], overwrite) as stage:
        stage.path.write_text(job_text(job, path.parent), encoding="utf-8")


def load_job(path: Path) -> Job:
    with concerning(path), file_errors(path):
        return job_from_text(decode(path.read_bytes()), path)


def job_text(job: Job, folder: Path | None = None) -> str:
    """With its `folder`, the inputs are also named from there, so that they can be moved together."""
    head = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"Korean Datum {version()}",
        "settings": asdict(job.settings),
        "relative_paths": _relative_paths(job.settings, folder) if folder else {},
        "reading": asdict(job.reading),
    }
    rows = ",\n".join(f"  {json.dumps(_row_content(row), ensure_ascii=False, allow_nan=False)}" for row in job.rows)
    return f'{json.dumps(head, ensure_ascii=False, indent=1)[:-2]},\n "points": [\n{rows}\n ]\n}}\n'


def job_from_text(text: str, path: Path | None = None) -> Job:
    try:
        content = json.loads(text.lstrip("\ufeff"))
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise KoreanDatumError(tr("This is not a Korean Datum job. Choose a file that the Fit window has saved."))
        if content["format_version"] > FORMAT_VERSION:
            raise KoreanDatumError(tr("This job is from a newer release. Update Korean Datum."))
        reading = content["reading"]
        return Job(
            _settings(content, path.parent if path else None),
            tuple(_row(key, each) for key, each in enumerate(content["points"], 1)),
            Reading(str(reading["name"]), tuple(map(str, reading["notes"])), tuple(map(str, reading["warnings"]))),
            path,
        )
    except KoreanDatumError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise KoreanDatumError(tr("The job is damaged ({cause}). Restore it from a copy.", cause=error)) from None


def moved(job: Job, old_folder: Path, new_folder: Path) -> Job:
    """With its inputs and its own file at their places from the new folder, where they exist there."""

    def found(path: str | Path) -> str:
        with suppress(ValueError):  # on another drive
            if (beside := new_folder / os.path.relpath(path, old_folder)).is_file():
                return os.path.normpath(beside)
        return str(path)

    if old_folder == new_folder:
        return job
    paths: dict[str, Any] = {name: found(text) for name in PATHS if (text := getattr(job.settings, name))}
    return replace(job, settings=replace(job.settings, **paths), path=Path(found(job.path)) if job.path else None)


def save_points(control: ControlSet, path: Path, inputs: Iterable[Input] = (), overwrite: bool = False) -> list[str]:
    """As a table that a fit or an audit reads back whole, or for the Georeferencer. Returns what is lost."""
    if not len(control):
        raise KoreanDatumError(tr("There are no points to save. Choose a table, or add some."))
    with staged(path, inputs, overwrite) as stage:
        if not is_points_file(path):
            write_records(stage.path, _records(control))
            return []
        control = in_one_belt(control)
        write_points(control, stage.path)
    losses = [tr("A .points file has no names, heights or weights, and holds check points as switched off.")]
    if names := control.names(~control.complete):
        text = tr("These points lack coordinates in one of the two systems, and are left out: {names}.")
        losses.append(text.format(names=listing(names)))
    return losses


def _records(control: ControlSet) -> list[dict[str, Any]]:
    records = []
    for point in control.points:
        record: dict[str, Any] = {"name": point.name, "role": point.role}
        for side in ("source", "target"):
            axes = [f"{side}_{axis}" for axis in getattr(control, side).axes]
            record.update(zip(axes[::-1], getattr(point, side)[::-1]))
        details = ("source_height", "target_height", "sigma", "height_sigma", "district", "kind")
        record.update({name: getattr(point, name) for name in details}, origin=point.origin and point.origin.id)
        records.append(plain(record))
    filled = {name for record in records for name, value in record.items() if value not in (None, "")}
    if "origin" in filled:
        records = [{**record, "origin": record["origin"] or control.source.id} for record in records]
    return [{name: value for name, value in record.items() if name in filled} for record in records]


def _relative_paths(settings: Settings, folder: Path) -> dict[str, str]:
    paths = {}
    for name in (name for name in PATHS if getattr(settings, name)):
        with suppress(ValueError):  # on another drive
            paths[name] = Path(os.path.relpath(getattr(settings, name), folder)).as_posix()
    return paths


def _settings(content: dict[str, Any], folder: Path | None) -> Settings:
    """An input beside the job comes before one at its old place: a copied folder must use its own tables."""
    values = dict(content["settings"])
    for name, relative in content["relative_paths"].items() if folder else ():
        if folder and name in PATHS and (folder / relative).is_file():
            values[name] = os.path.normpath(folder / relative)
    settings, defaults = Settings(**values), Settings()
    if wrong := [name for name, value in values.items() if type(value) is not type(getattr(defaults, name))]:
        raise ValueError(wrong[0])
    return settings


def _row_content(row: Row) -> dict[str, Any]:
    read = {name: value for name, value in row.read.items() if value != _BLANK[name]}
    marks = {"edits": row.edits, "deleted": row.deleted, "clicked_in": row.clicked_in, "unsnapped": row.unsnapped}
    if origin := read.get("origin"):
        read["origin"] = origin.id
    return {"standing": row.standing, "read": read, **{name: value for name, value in marks.items() if value}}


def _row(key: int, content: dict[str, Any]) -> Row:
    if content["standing"] not in (IN_TABLE, MISSING, FORMER, ADDED):
        raise ValueError(content["standing"])
    return Row(
        key,
        {**_BLANK, **_values(content["read"])},
        content["standing"],
        _values(content.get("edits", {})),
        bool(content.get("deleted")),
        tuple(content.get("clicked_in", ())),
        bool(content.get("unsnapped")),
    )


def _values(content: dict[str, Any]) -> Values:
    def checked(name: str, value: Any) -> Any:
        if name in NUMBERS:
            return None if value is None else plain(float(value))
        if name not in _BLANK or not isinstance(value, str) or (name == "role" and value not in (USED, CHECK, OFF)):
            raise ValueError(f"{name}: {value}")
        return read_system(value) if name == "origin" else value

    return {name: checked(name, value) for name, value in content.items()}
