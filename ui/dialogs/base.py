"""What the dialogs share: a scrolling form, a summary, background work, remembered settings and help."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QEvent, QSize, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import KoreanDatumError
from ...core.files.outputs import Input, check_output
from ...core.jobs.converting.request import Request
from ...core.language import listing, tr
from ...core.progress import Progress
from ..assets import icon
from .settings import Memory
from .tasks import Task
from .widgets import Form, Notes, button, row

Opener = Callable[[str], Any]
HELP = "help.HelpDialog"


class Scroller(QScrollArea):
    """As tall as its content where there is room, and scrolling where there is not."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(QWidget())
        self.form = Form(self.widget())
        self.widget().installEventFilter(self)

    def sizeHint(self) -> QSize:
        return self.widget().sizeHint() + QSize(0, 2)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:  # a row has appeared or gone
            self.updateGeometry()
        return bool(super().eventFilter(watched, event))


class ToolDialog(QDialog):
    """Subclasses fill `body`, then call `finish_layout`. `refresh` runs shortly after any change."""

    def __init__(self, iface: Any, opener: Opener, name: str, title: str, page: str) -> None:
        super().__init__(iface.mainWindow())
        self.iface, self.opener, self.memory, self._page = iface, opener, Memory(name), page
        self.setObjectName(f"KoreanDatum_{name}")
        self.setWindowTitle(title)
        self.setWindowIcon(icon(name))
        self.body = QVBoxLayout(self)
        self.task: Task | None = None
        self.side_tasks: list[Task] = []
        self._run: QPushButton | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._refresh)

    def add_form(self) -> Form:
        scroller = Scroller()
        scroller.form.setContentsMargins(0, 0, 0, 0)
        self.body.addWidget(scroller)
        return scroller.form

    def finish_layout(self, run: QPushButton, size: QSize, stretch: int = 1) -> None:
        self.notes = Notes()
        self.notes.setToolTip(tr("What will be done, or what was done"))
        self._bar = QProgressBar()
        self.working = row(
            self._bar, button(tr("Cancel"), tr("Stop the work; nothing half-written stays behind"), self.cancel)
        )
        self.working.hide()
        self.buttons = buttons = QDialogButtonBox()
        self._run = run
        buttons.addButton(
            button(tr("Help"), tr("Open the manual"), lambda: self.opener(HELP).open_page(self._page)),
            QDialogButtonBox.ButtonRole.HelpRole,
        )
        buttons.addButton(run, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton(
            button(tr("Close"), tr("Close this window"), self.close), QDialogButtonBox.ButtonRole.RejectRole
        )
        self.body.addWidget(self.notes, stretch)
        self.body.addWidget(self.working)
        self.body.addWidget(buttons)
        order_tabs(self)
        self.resize(size.boundedTo(QApplication.primaryScreen().availableSize() * 0.92))
        if geometry := self.memory.read("geometry"):
            self.restoreGeometry(geometry)

    def refresh(self) -> None:
        """Say what running would do."""

    def changed(self, *_: Any) -> None:
        self._timer.start(120)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except KoreanDatumError as error:
            self.notes.refuse(error)

    def start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        for_project: bool = True,
        failed: Callable[[KoreanDatumError], object] | None = None,
    ) -> None:
        """In place of any work that is still going on."""

        def finish(result: Any, error: KoreanDatumError | None) -> None:
            self._set_task(None)
            with self.explaining():
                if error is None:
                    done(result)
                elif failed:
                    failed(error)
                else:
                    raise error

        self.memory.save()
        self._timer.stop()
        self.abandon()
        task = Task(self.windowTitle(), work, finish)
        task.progressChanged.connect(self._show_progress)
        self._set_task(task)
        task.start(for_project)

    def start_beside(self, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        """Work that later work does not replace."""

        def finish(result: Any, error: KoreanDatumError | None) -> None:
            self.side_tasks.remove(task)
            self._show_working()
            with self.explaining():
                if error:
                    raise error
                done(result)

        task = Task(self.windowTitle(), work, finish)
        task.progressChanged.connect(self._show_progress)
        self.side_tasks.append(task)
        self._show_working()
        task.start()

    def cancel(self) -> None:
        for task in [self.task] if self.task else list(self.side_tasks):
            task.cancel()

    def abandon(self) -> None:
        if self.task:
            self.task.abandon()
        self._set_task(None)

    def may_write(self, output: Path, inputs: Sequence[Input]) -> bool:
        """Asks before replacing a file. After a yes, pass `overwrite` to the job."""
        return self.permit(Request(), [output], inputs) is not None

    def permit(self, request: Request, outputs: Sequence[Path], inputs: Sequence[Input]) -> Request | None:
        """Asks if anything would be lost, and names it. Returns the request to run, or None after a no."""
        if relative := [output for output in outputs if not output.is_absolute()]:
            raise KoreanDatumError(
                tr("{path}: Give the whole path, or choose the place with the … button.", path=relative[0])
            )
        lost = {output: check_output(output, inputs, True, request.output_layer) for output in outputs}
        taken = listing(output for output in outputs if lost[output])
        if not taken:
            return request
        text = (
            tr("{path} has a layer '{name}'. Replace it? Its other layers stay.", path=taken, name=request.output_layer)
            if request.output_layer
            else tr("{path} exists. Replace it?", path=taken)
        )
        losses = tr(
            "This would be lost: {names}.", names=listing((name for each in lost.values() for name in each), 30)
        )
        question = QMessageBox(QMessageBox.Icon.Question, self.windowTitle(), f"{text}\n\n{losses}", parent=self)
        question.setTextFormat(Qt.TextFormat.PlainText)
        agree = question.addButton(tr("Replace"), QMessageBox.ButtonRole.DestructiveRole)
        question.setDefaultButton(question.addButton(tr("Cancel"), QMessageBox.ButtonRole.RejectRole))
        question.exec()
        return replace(request, overwrite=True) if question.clickedButton() == agree else None

    def keyPressEvent(self, event: Any) -> None:
        """Enter ends the typing in a field. It presses no button, unless that has the focus."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._run:
            self._run.setDefault(False)  # the button box has just made it so
        self.changed()

    def hideEvent(self, event: Any) -> None:
        self.memory.save()
        self.memory.write("geometry", self.saveGeometry())
        if not event.spontaneous():  # as it is when QGIS is only minimised
            self.leave_map()
        super().hideEvent(event)

    def leave_map(self) -> None:
        """Take away whatever was drawn on the map."""

    def dispose(self) -> None:
        self._timer.stop()
        tasks, self.side_tasks = [*self.side_tasks, *filter(None, [self.task])], []
        self._set_task(None)
        for task in tasks:
            task.abandon()
            task.waitForFinished(10_000)  # so that it has cleaned up before its code is unloaded
        self.close()
        self.leave_map()
        self.setParent(None)
        self.deleteLater()

    def _refresh(self) -> None:
        if self.isVisible():
            with self.explaining():
                self.refresh()

    def _show_progress(self, percent: float) -> None:
        self._bar.setValue(int(percent))

    def _set_task(self, task: Task | None) -> None:
        self.task = task
        self._bar.setValue(0)
        self._show_working()
        if self._run:
            self._run.setEnabled(task is None)

    def _show_working(self) -> None:
        self.working.setVisible(bool(self.task or self.side_tasks))


def order_tabs(window: QWidget) -> None:
    """Tab follows the layout, rather than the order in which the widgets happened to be made."""

    def in_layout(holder: Any) -> Iterator[QWidget]:
        for item in (holder.itemAt(index) for index in range(holder.count())):
            yield from in_widget(item.widget()) if item.widget() else in_layout(item.layout()) if item.layout() else ()

    def in_widget(widget: Any) -> Iterator[QWidget]:
        if isinstance(widget, QScrollArea):
            yield from in_widget(widget.widget())
        elif isinstance(widget, QTabWidget):
            yield widget.tabBar()
            for index in range(widget.count()):
                yield from in_widget(widget.widget(index))
        elif isinstance(widget, QSplitter):
            for index in range(widget.count()):
                yield from in_widget(widget.widget(index))
        elif widget.layout():
            yield from in_layout(widget.layout())
        elif widget.focusPolicy() != Qt.FocusPolicy.NoFocus:
            yield widget

    ordered = list(in_widget(window))
    for first, second in zip(ordered, ordered[1:]):
        QWidget.setTabOrder(first, second)
