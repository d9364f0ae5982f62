"""The Fit window's settings: the few that every fit needs, and the rest in tabs that unfold."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QTabWidget, QWidget

from ...core.files.georeferencer import POINTS_SUFFIX
from ...core.files.suffixes import LAYERS, TABLES
from ...core.fitting.methods import DISTANCE_TITLES, METHOD_TITLES, VARIOGRAM_TITLES
from ...core.fitting.verdict import BOUNDARY_TOLERANCE
from ...core.jobs.fitting.job_settings import KRIGING, MEAN_DEVIATION, Settings
from ...core.language import tr
from ..assets import any_of, data_files, table_files
from .base import Scroller
from .fit_inputs import layer_at, reference_to
from .settings import show_text, text_of
from .system_box import SystemBox
from .widgets import Form, button, choice_box, file_box, layer_box, row, translated


class _Pages(QTabWidget):
    def add_page(self, title: str) -> Form:
        page = Scroller()
        self.addTab(page, title)
        return page.form

    def sizeHint(self) -> QSize:
        tallest = max(self.widget(index).sizeHint().height() for index in range(self.count()))
        return QSize(400, tallest + self.tabBar().sizeHint().height() + 6)


class FitSteps(QWidget):
    """There is a widget for each of the `Settings`, under its name."""

    edited = pyqtSignal(str, object)
    report_wanted = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._shown, self._is_quiet = Settings(), False
        form = Form(self)
        form.setContentsMargins(0, 0, 0, 0)
        self._add_essentials(form)
        self.pages = _Pages()
        self._add_columns(self.pages.add_page(tr("Columns and heights")))
        self._add_network(self.pages.add_page(tr("Network")))
        self._add_model(self.pages.add_page(tr("Model")))
        self._add_kriging(self.pages.add_page(tr("Kriging")))
        self._add_next_survey(self.pages.add_page(tr("Where to survey next")))
        self._add_report(self.pages.add_page(tr("Report")))
        self.pages.hide()
        for name in vars(self._shown):
            self._connect(name, getattr(self, name))

    def settings(self) -> Settings:
        return Settings(**{name: _value_of(getattr(self, name)) for name in vars(self._shown)})

    def display(self, settings: Settings) -> None:
        self._shown, self._is_quiet = settings, True
        for name, value in vars(settings).items():
            if _value_of(widget := getattr(self, name)) != value or isinstance(widget, QgsMapLayerComboBox):
                _show_value(widget, value)
        self._is_quiet = False
        folded = [name for name in settings.differences(Settings()) if self.pages.isAncestorOf(getattr(self, name))]
        self.unfold.setText(tr("More options") + (f" ({len(folded)})" if folded else ""))  # none works unseen
        for part in self._network_rows:
            part.setEnabled(settings.adjust)
        for part in self._kriging_rows:
            part.setEnabled(settings.distortion == KRIGING)
        self.pivot.setEnabled(settings.method in ("molodensky-badekas", "veis", "auto"))

    def unfold_report(self) -> None:
        self.unfold.setChecked(True)
        self.pages.setCurrentIndex(self.pages.count() - 1)
        self.project.setFocus()

    def _connect(self, name: str, widget: Any) -> None:
        def report(*_: Any) -> None:
            if not self._is_quiet:
                self.edited.emit(name, _value_of(widget))

        _signal_of(widget).connect(report)
        if isinstance(widget, QgsMapLayerComboBox):
            widget.activated.connect(report)  # blank is shown for a missing layer, and choosing it drops that layer
            # The box moves to another layer when its own leaves the project, which is no choice of the user's.
            layers = widget.model()
            for signal in (layers.rowsAboutToBeRemoved, layers.rowsAboutToBeInserted):
                signal.connect(self._hush)
            for signal in (layers.rowsRemoved, layers.rowsInserted):
                signal.connect(self._display_again)

    def _hush(self) -> None:
        self._is_quiet = True

    def _display_again(self) -> None:
        self.display(self._shown)

    def _add_essentials(self, form: Form) -> None:
        self.file = file_box(any_of(tr("Layers and tables"), (*LAYERS, *TABLES, POINTS_SUFFIX)))
        self.layer = layer_box(optional=True, tables=True)
        form.add(
            tr("Control points"),
            row(self.file, tr("or a layer"), self.layer),
            tr("A table or layer of points known in both systems"),
        )
        self.source, self.target = SystemBox(default=self._shown.source), SystemBox(default=self._shown.target)
        self.source.setToolTip(tr("The system that the model converts from"))
        self.target.setToolTip(tr("The system that the model converts into"))
        form.addRow(tr("Source"), _shared(row(self.source, tr("Target"), self.target)))
        kinds = {
            "": tr("Leave it"),
            KRIGING: tr("Krige the remaining distortion"),
            MEAN_DEVIATION: tr("Add each district's mean deviation"),
        }
        self.distortion, self.tolerance = choice_box(kinds), _edit(f"{BOUNDARY_TOLERANCE:g}")
        self.distortion.setToolTip(tr("What to do with the residuals that the model leaves"))
        self.tolerance.setToolTip(tr("The fit is good if 95 % of other points are shown to be within it"))
        self.unfold = QCheckBox(tr("More options"))
        self.unfold.setToolTip(tr("Columns, network adjustment, method, kriging, and the report's title block"))
        self.unfold.toggled.connect(lambda is_open: self.pages.setVisible(is_open))
        last = row(self.distortion, tr("Tolerance (m)"), self.tolerance, self.unfold)
        last.layout().setStretch(0, 3)
        last.layout().setStretch(2, 1)
        form.addRow(tr("Distortion"), last)

    def _add_columns(self, form: Form) -> None:
        self.second_file = file_box(data_files(), blank=tr("Only if the target coordinates are kept apart"))
        self.second_layer = layer_box(optional=True, tables=True)
        form.add(
            tr("Target's table"),
            row(self.second_file, tr("or a layer"), self.second_layer),
            tr("The target coordinates, matched to the control points by name"),
        )
        self.source_columns, self.target_columns = (_edit(tr("Detected; or east, north[, height]")) for _ in range(2))
        self.source_geoid, self.target_geoid = (_edit(tr("None: heights are ellipsoidal")) for _ in range(2))
        self.name_column, self.sheet, self.no_heights = _edit(), _edit(), QCheckBox(tr("Ignore all heights"))
        self.no_heights.setToolTip(tr("Fit horizontally only, as a 2D layer is converted"))
        form.add(
            tr("Columns"),
            row(tr("Source"), self.source_columns, tr("Target"), self.target_columns),
            tr("Titles, or numbers from 1, separated by commas"),
        )
        names = row(self.name_column, tr("Sheet"), self.sheet)
        form.add(tr("Name column"), names, tr("Leave them blank to have them detected"))
        geoids = row(tr("Source"), self.source_geoid, tr("Target"), self.target_geoid, self.no_heights)
        form.add(
            tr("Geoid"),
            geoids,
            tr("For orthometric heights: a column, a constant, a grid file, EGM96, or kwon for Bessel"),
        )

    def _add_network(self, form: Form) -> None:
        self.adjust = form.add(
            "",
            QCheckBox(tr("Adjust the network first")),
            tr("Trilateration on GNSS distances takes the distortion out of the source coordinates"),
        )
        self.geoid_height, self.outlier_limit = _edit("EGM96"), _edit(tr("Automatic"))
        numbers = row(self.geoid_height, tr("Out of line beyond (m)"), self.outlier_limit)
        self.baselines = file_box(table_files(), blank=tr("From the world coordinates"))
        self.distances, self.fixed = choice_box(translated(DISTANCE_TITLES)), _edit(tr("None: a free network"))
        baselines = row(self.baselines, self.distances)
        self._network_rows = [
            form.add(tr("Geoid height (m)"), numbers, tr("The geoid above GRS80, about 20 to 30 m in Korea")),
            form.add(tr("Baselines"), baselines, tr("A table with the columns from, to and distance")),
            form.add(tr("Fixed points"), self.fixed, tr("Names, separated by commas")),
        ]

    def _add_model(self, form: Form) -> None:
        self.method = form.add(
            tr("Method"),
            choice_box(translated(METHOD_TITLES)),
            tr("Plane methods suit a city; geocentric ones suit a province or more"),
        )
        self.pivot = form.add(
            tr("Pivot"),
            _edit(tr("The centroid")),
            tr("For Molodensky-Badekas and Veis: a point's name, or geocentric X, Y, Z"),
        )
        self.districts, self.district_field = layer_box(optional=True), _edit(tr("Field that names a district"))
        form.add(
            tr("Districts, each fitted on its own"),
            row(self.districts, self.district_field),
            tr("Polygons of project districts or map sheets; each parcel is converted whole by its district"),
        )
        self.title = form.add(
            tr("Name of the model"), _edit(), tr("Shown in the report, and wherever the model is applied")
        )

    def _add_kriging(self, form: Form) -> None:
        self.variogram = choice_box({"": tr("By cross-validation"), **translated(VARIOGRAM_TITLES)})
        self.range, self.edge_weight = _edit(tr("By cross-validation")), _edit(tr("By cross-validation"))
        self.nugget, self.cap = _edit(tr("Automatic; 0 is exact at the points")), _edit(tr("No cap"))
        self._kriging_rows = [
            form.add(tr("Variogram"), row(self.variogram, tr("Range (m)"), self.range), tr("The report plots it")),
            form.add(
                tr("Nugget (share of the sill)"),
                row(self.nugget, tr("Edge weight"), self.edge_weight),
                tr("A nugget smooths noise; an edge weight of 0 is plain kriging"),
            ),
            form.add(tr("Largest correction (m)"), self.cap, tr("Larger corrections are cut to this length")),
        ]

    def _add_next_survey(self, form: Form) -> None:
        self.suggest = form.add(
            tr("Number of places to survey next"),
            _edit(tr("A few, on the map only")),
            tr("With a number, the report lists them too; 0 shows none"),
        )
        self.candidates = form.add(
            tr("Candidate points or parcels"),
            layer_box(optional=True, tables=False),
            tr("The places are chosen among its vertices, instead of anywhere between the control points"),
        )

    def _add_report(self, form: Form) -> None:
        self.project, self.district, self.author, self.checker = (_edit() for _ in range(4))
        self.date, tip = _edit(tr("Today")), tr("For the title block of the report")
        form.add(tr("Name of the project"), row(self.project, tr("Project district"), self.district), tip)
        form.add(tr("Prepared by"), row(self.author, tr("Checked by"), self.checker, tr("Date"), self.date), tip)
        self.parcels = layer_box(optional=True)
        save = button(tr("Save the report…"), tr("As PDF, HTML or a workbook; it then opens"), self.report_wanted.emit)
        form.add(
            tr("Parcels, before conversion"),
            row(self.parcels, save),
            tr("The report then lists their boundary points and areas, before and after"),
        ).layout().setStretch(0, 1)


def _edit(blank: str = "") -> QLineEdit:
    edit = QLineEdit()
    edit.setPlaceholderText(blank)
    return edit


def _shared(pair: QWidget) -> QWidget:
    """A row of two boxes with a label between them."""
    for index in (0, 2):
        pair.layout().setStretch(index, 1)
    return pair


def _signal_of(widget: Any) -> Any:
    signals = (
        (QgsMapLayerComboBox, "layerChanged"),
        (QComboBox, "currentIndexChanged"),
        (QCheckBox, "toggled"),
        (QgsFileWidget, "fileChanged"),
        (SystemBox, "changed"),
        (QLineEdit, "textChanged"),
    )
    return next(getattr(widget, name) for kind, name in signals if isinstance(widget, kind))


def _value_of(widget: Any) -> Any:
    if isinstance(widget, QgsMapLayerComboBox):
        return reference_to(widget.currentLayer())
    if isinstance(widget, QgsFileWidget):
        return text_of(widget).strip().strip('"')  # Windows copies a path in quotes
    return widget.isChecked() if isinstance(widget, QCheckBox) else text_of(widget)


def _show_value(widget: Any, value: Any) -> None:
    if isinstance(widget, QgsMapLayerComboBox):
        widget.setLayer(layer_at(value) if value else None)
    elif isinstance(widget, QCheckBox):
        widget.setChecked(value)
    else:
        show_text(widget, value)
