"""Keeping the Fit window's job in the QGIS project."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsProject

from ...core.jobs.fitting.job import Job
from ...core.jobs.fitting.job_file import job_from_text, job_text, moved

_SCOPE, _JOB, _PATH, _FOLDER = "korean_datum", "fit_job", "fit_job_path", "fit_job_project_folder"


def has_job(project: QgsProject) -> bool:
    return bool(project.readEntry(_SCOPE, _JOB)[0])


def keep_job(job: Job, project: QgsProject) -> None:
    for key, text in ((_JOB, job_text(job)), (_PATH, str(job.path or "")), (_FOLDER, project.absolutePath())):
        project.writeEntry(_SCOPE, key, text)


def kept_job(project: QgsProject) -> Job:
    """A project that was copied or moved with its files uses those beside it, as its layers do."""
    text, path, folder = (project.readEntry(_SCOPE, key)[0] for key in (_JOB, _PATH, _FOLDER))
    job = replace(job_from_text(text), path=Path(path) if path else None)
    return moved(job, Path(folder), Path(project.absolutePath())) if folder and project.absolutePath() else job
