"""The choice of how to cross between datums: the national sets, typed-in parameters, or a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Protocol

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit, QVBoxLayout, QWidget

from ...core.errors import KoreanDatumError
from ...core.files.model_file import load_model
from ...core.fitting.methods import CONVENTION_TITLES, PRESET_TITLES
from ...core.fitting.model import Model
from ...core.geodesy.shifts import parse_shift
from ...core.jobs.converting.request import Request
from ...core.language import tr
from ..assets import model_files
from ..layers.crs import foreign_legs
from .settings import Memory
from .widgets import choice_box, file_box, path_of, row, translated

_NATIONAL, _OLDER, _TYPED, _FILE, _FITTED = "national", "bursa-wolf", "typed", "file", "fitted"


class Fitted(Protocol):
    """A fit that may change. Its signals tell of each new fit, and of its end."""

    fitted: Any
    closed: Any

    def model(self) -> Model: ...


class TransformationBox(QWidget):
    changed = pyqtSignal()

    def __init__(self, reversible: bool = True) -> None:
        super().__init__()
        self.kind = choice_box(
            {
                _NATIONAL: tr("National transformation (about 1 m)"),
                _FILE: tr("A saved model…"),
                _OLDER: tr("Older national Bursa-Wolf set"),
                _TYPED: tr("3, 7 or 10 typed-in parameters…"),
                **{name: tr("Preset: {title}", title=tr(title)) for name, title in PRESET_TITLES.items()},
            }
        )
        self.file, self.numbers = file_box(model_files()), QLineEdit()
        self.numbers.setPlaceholderText("tx, ty, tz[, rx, ry, rz, ppm[, px, py, pz]]")
        self.numbers.setToolTip(tr("From the old datum to the world datum, in metres, arcseconds and ppm"))
        self.convention = choice_box({"": tr("Convention?"), **translated(CONVENTION_TITLES)})
        self.reverse, self.district = QCheckBox(tr("Apply the model in reverse")), choice_box({})
        self.error_bound = QCheckBox(tr("Add each feature's error bound as a field"))
        self._typed, self._reversible = row(self.numbers, self.convention), reversible
        self._fitted: Fitted | None = None
        self._following: list[Any] = []
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for part in (self.kind, self.file, self._typed, self.district, self.reverse, self.error_bound):
            layout.addWidget(part)
        self.setFocusProxy(self.kind)
        self._show_choice()
        self.kind.currentIndexChanged.connect(self._show_choice)
        self.file.fileChanged.connect(self._show_choice)
        for signal in (
            self.numbers.editingFinished,
            self.convention.activated,
            self.reverse.toggled,
            self.error_bound.toggled,
            self.district.activated,
        ):
            signal.connect(lambda *_: self.changed.emit())

    def remember_in(self, memory: Memory) -> None:
        memory.keep(model=self.file, shift=self.numbers, convention=self.convention, transformation=self.kind)

    def use(self, fitted: Fitted) -> None:
        """The Fit window's model, saved or not. It is asked for at each use, so it is never out of date."""
        if self._fitted is not fitted:
            self._let_go()
            self._fitted = fitted
            self._following = [fitted.fitted.connect(self._follow_fit), fitted.closed.connect(self._let_go)]
        if self.kind.findData(_FITTED) < 0:
            self.kind.addItem(tr("The model just fitted"), _FITTED)
        self.kind.setCurrentIndex(self.kind.findData(_FITTED))
        self._show_choice()

    def request(self, source: str, target: str) -> Request:
        request = Request(
            source or None, target or None, foreign=foreign_legs(QgsProject.instance().transformContext())
        )
        kind = self.kind.currentData()
        if kind in (_NATIONAL, _OLDER, _TYPED):
            text = self.numbers.text() if kind == _TYPED else kind
            return (
                request
                if kind == _NATIONAL
                else replace(request, shift=parse_shift(text, self.convention.currentData()))
            )
        return replace(
            request,
            model=self._model(),
            reverse=self.reverse.isChecked(),
            error_bound=self.error_bound.isChecked(),
            district=self.district.currentData() or None,
            also_read=tuple(filter(None, [path_of(self.file)])) if kind == _FILE else (),
        )

    def _model(self) -> Model:
        kind = self.kind.currentData()
        if kind == _FITTED:
            if self._fitted is None:
                raise KoreanDatumError(tr("That fit was closed with its project. Fit again, or choose a saved model."))
            return self._fitted.model()
        if kind == _FILE and not path_of(self.file):
            raise KoreanDatumError(tr("Choose the model's file."))
        return load_model(path_of(self.file) or "" if kind == _FILE else kind)

    def _follow_fit(self) -> None:
        if self.kind.currentData() == _FITTED:
            district = self.district.currentData()
            self._show_choice()
            self.district.setCurrentIndex(max(self.district.findData(district), 0))

    def _let_go(self) -> None:
        for connection in self._following:
            QObject.disconnect(connection)
        self._fitted, self._following = None, []
        self.changed.emit()

    def _show_choice(self) -> None:
        kind = self.kind.currentData()
        by_model = kind not in (_NATIONAL, _OLDER, _TYPED)
        self.file.setVisible(kind == _FILE)
        self._typed.setVisible(kind == _TYPED)
        for option in (self.reverse, self.error_bound):
            option.setVisible(by_model and self._reversible)
        try:
            field = self._model().field if by_model else None
        except KoreanDatumError:
            field = None  # the dialog's summary says what is wrong
        self.district.clear()
        self.district.addItem(tr("The district in which each feature lies"), "")
        for name in field.district_names if field else ():
            self.district.addItem(name, name)
        self.district.setVisible(self.district.count() > 1 and self._reversible)
        self.changed.emit()
