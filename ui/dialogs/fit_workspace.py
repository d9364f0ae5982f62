"""The one state of the Fit window: the job, its fit and the selection. Every view shows it, and none keeps a copy."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.errors import KoreanDatumError, concerning
from ...core.files.georeferencer import is_points_file, stated_system
from ...core.files.model_file import is_model_file, load_model
from ...core.fitting.control import ControlSet
from ...core.fitting.model import Model
from ...core.jobs.fitting.job import History, Job
from ...core.jobs.fitting.job_file import JOB_SUFFIX, load_job
from ...core.jobs.fitting.job_from_model import departure, job_from_model
from ...core.jobs.fitting.job_outcome import Outcome, fit_job
from ...core.jobs.fitting.job_settings import TO_BE_CHOSEN, Settings
from ...core.jobs.fitting.result import FitResult
from ...core.language import tr
from .base import ToolDialog
from .fit_inputs import Inputs, absent_table_warnings, snapshot_at
from .fit_project import has_job, keep_job, kept_job

REMEMBERED = ("file", "source", "target", "method", "adjust", "geoid_height", "distortion")  # between sessions
_NOT_IN_A_MODEL = ("districts", "district_field", "baselines", "distances")
_INSTANT_POINTS = 100  # a plain fit of this many is over before a progress bar could be read
_PAUSE, _LOOK_EVERY = 150, 1000  # milliseconds


class Workspace(QObject):
    job_changed = pyqtSignal()
    status_changed = pyqtSignal()  # the outcome, or what there is to say
    fitted = pyqtSignal()  # a fit has ended, well or not
    selection_changed = pyqtSignal(bool)  # whether the map should move to it
    closed = pyqtSignal()  # with its project

    selected: frozenset[int]  # keys of the job's rows
    outcome: Outcome | None  # None as soon as it no longer matches the job
    problem: str  # why there is none
    warnings: Sequence[str]  # on the points, whether or not they could be fitted
    message: tuple[str, str]  # on the last step, and its level
    _saved: Job | None
    _opened: tuple[Job, Model] | None  # a saved model, and the job that was made of it

    def __init__(self, dialog: ToolDialog, settings: Settings) -> None:
        super().__init__(dialog)
        self._dialog, self._inputs = dialog, Inputs(self._invalidate)
        self._pause, self._look = QTimer(self), QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._refit_if_shown)
        self._look.timeout.connect(self._look_if_shown)
        self._look.start(_LOOK_EVERY)
        self._begin(Job(settings))
        project = QgsProject.instance()
        self._connections = [
            project.cleared.connect(self._close),
            project.readProject.connect(self._restore),
            project.writeProject.connect(self._keep_with_new_folder),
            project.layersRemoved.connect(self._look_if_shown),
        ]
        self._restore()

    @property
    def job(self) -> Job:
        return self.history.job

    @property
    def is_saved(self) -> bool:
        return self.job == self._saved

    def result(self) -> FitResult:
        """Of the job and its inputs as they are now, so that nothing out of date is ever saved or applied."""
        self.catch_up()
        if self.outcome:
            return self.outcome.result
        wait = tr("There is no fit yet. Choose control points first, or wait for the fit to finish.")
        raise KoreanDatumError(self.problem or wait)

    def model(self) -> Model:
        return self.result().model

    def catch_up(self) -> None:
        if self._is_stale or self._inputs.have_changed(self.job.settings):
            self.refit()

    def commit(self, job: Job, message: str = "", topic: str = "") -> None:
        before = self.job
        if job != before or job.identity is not before.identity:
            self.history.commit(job, topic)
            self._stepped(before)
        self.tell(message)

    def change_setting(self, name: str, value: Any) -> None:
        rivals = {"file": "layer", "layer": "file", "second_file": "second_layer", "second_layer": "second_file"}
        values = {name: value, **({rivals[name]: ""} if value and name in rivals else {})}
        self.commit(self.job.with_settings(**values), topic=name if isinstance(value, str) else "")

    def open(self, path: Path) -> None:
        """A job, a model, or a table to start a new job from."""
        job = self._job_in(path)
        self.commit(job or self._blank().with_settings(file=str(path)), tr("Opened {path}.", path=path))

    def start_afresh(self) -> None:
        self.commit(self._blank())

    def undo(self) -> None:
        before = self.job
        self.history.undo()
        self._stepped(before)

    def redo(self) -> None:
        before = self.job
        self.history.redo()
        self._stepped(before)

    def saved_as(self, path: Path) -> None:
        self.history.saved_as(path)
        self._saved = self.job
        self._publish()

    def select(self, keys: Collection[int], reveal: bool = True) -> None:
        if (chosen := frozenset(self.job.shown.keys() & keys)) != self.selected:
            self.selected = chosen
            self.selection_changed.emit(reveal)

    def tell(self, message: str, level: str = "") -> None:
        self.message = message, level
        self.status_changed.emit()

    def read_again(self) -> None:
        self._inputs.forget()
        self.refit()

    def refit(self) -> None:
        self._invalidate()
        self._pause.stop()
        self._is_stale = False
        try:
            self._read()
            self._fit(self.job.control(), self.job.settings)
        except KoreanDatumError as error:
            self._fail(error)

    def dispose(self) -> None:
        self._pause.stop()
        self._look.stop()
        self._inputs.stop()
        for connection in self._connections:
            QObject.disconnect(connection)
        self.closed.emit()

    def _begin(self, job: Job) -> None:
        self.history = History(job)
        self.selected = frozenset()
        self.message = "", ""
        self._saved = None
        self._opened = None
        self._is_kept = False  # in the project
        self._invalidate()

    def _blank(self) -> Job:
        return Job(Settings(source=self.job.settings.source, target=self.job.settings.target))

    def _job_in(self, path: Path) -> Job | None:
        if path.suffix.lower() == JOB_SUFFIX:
            self._saved = load_job(path)
            return self._saved
        if not is_model_file(path):
            return None
        model = load_model(path)
        with concerning(path):
            self._opened = job_from_model(model), model
        return self._opened[0]

    def _stepped(self, before: Job) -> None:
        self.message = "", ""
        self.select(self.selected if self.job.identity is before.identity else (), reveal=False)
        if not self.job.fits_like(before):
            self._invalidate()
        self._publish()

    def _publish(self) -> None:
        """Work is kept in the project, so that QGIS asks before it is lost, and no other project has it."""
        if self.history.past or self.history.future or self.job.path:
            keep_job(self.job, QgsProject.instance())
            self._is_kept = True
        self.job_changed.emit()
        self.status_changed.emit()

    def _invalidate(self) -> None:
        self._dialog.abandon()
        self.outcome = None
        self.problem, self._is_stale = "", True
        self.warnings = ()
        self._pause.start(_PAUSE)
        self.status_changed.emit()

    def _read(self) -> None:
        before = self.job
        self._inputs.watch(before.settings)
        self.history.job = self._as_chosen(before)
        settings = self.job.settings
        if settings != before.settings:
            self._inputs.watch(settings)
            self._publish()
        if (absent := absent_table_warnings(settings)) and self.job.has_copy_of_table:
            self.warnings = absent
            return
        before = self.job
        self.history.job, remarks = before.with_table(self._inputs.table(settings))
        self.message = (" ".join(remarks), "doubtful") if remarks else self.message
        if self.job != before:
            self.select(self.selected, reveal=False)
            self._publish()

    def _as_chosen(self, job: Job) -> Job:
        """A job or a model that is chosen as the table is opened, and new Georeferencer points bring their system."""
        path = Path(job.settings.file)
        if is_points_file(path) and not job.has_copy_of_table and (system := stated_system(path)):
            return job.with_settings(target=system.id)
        return self._job_in(path) or job

    def _fit(self, control: ControlSet, settings: Settings) -> None:
        if settings.districts == TO_BE_CHOSEN:
            raise KoreanDatumError(
                tr("This model was fitted by districts. Choose their layer again, under More options.")
            )
        candidates, districts = snapshot_at(settings.candidates), snapshot_at(settings.districts)
        self.warnings = [*self.warnings, *control.warnings]
        if not self.job.rows:
            self.fitted.emit()
        elif not len(control):
            raise KoreanDatumError(tr("Choose a table of control points, or add them from the map."))
        elif settings.distortion or settings.adjust or candidates or districts or len(control) > _INSTANT_POINTS:
            self._dialog.start(
                lambda progress: fit_job(control, settings, candidates, districts, progress),
                self._finish,
                failed=self._fail,
            )
        else:
            self._finish(fit_job(control, settings, candidates))

    def _finish(self, outcome: Outcome) -> None:
        self.outcome = outcome
        if self._opened and self._is_as_opened(self._opened[0]):
            self.warnings = [*self.warnings, *departure(self._opened[1], outcome.result.model)]
        self.status_changed.emit()
        self.fitted.emit()

    def _is_as_opened(self, opened: Job) -> bool:
        """But for what a model cannot bring with it."""
        chosen_again = {name: getattr(self.job.settings, name) for name in _NOT_IN_A_MODEL}
        return opened.with_settings(**chosen_again).fits_like(self.job)

    def _fail(self, error: KoreanDatumError) -> None:
        self.problem = str(error)
        self.status_changed.emit()
        self.fitted.emit()

    def _refit_if_shown(self) -> None:
        if self._dialog.isVisible():
            self.refit()

    def _look_if_shown(self) -> None:
        if self._dialog.isVisible() and not self._is_stale and self._inputs.have_changed(self.job.settings):
            self._invalidate()

    def _close(self) -> None:
        self._inputs.stop()
        self._begin(Job(Settings(**{name: getattr(self.job.settings, name) for name in REMEMBERED})))
        self._publish()
        self.closed.emit()

    def _keep_with_new_folder(self) -> None:
        """A job that could not be read, such as one of a newer release, is left as it is."""
        if self._is_kept:
            keep_job(self.job, QgsProject.instance())

    def _restore(self) -> None:
        if has_job(QgsProject.instance()):
            try:
                self._begin(kept_job(QgsProject.instance()))
                self._is_kept = True
            except KoreanDatumError as error:
                self.tell(str(error), "bad")
            self.job_changed.emit()
