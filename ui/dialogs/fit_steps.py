"""The Fit dialog's settings, as the steps of the cadastral process in order."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit, QTabWidget

from ...core.cadastre.network import NetworkOptions
from ...core.files.tables.baseline_table import read_baselines
from ...core.files.tables.control_table import ControlOptions
from ...core.files.tables.reader import read_table
from ...core.files.vectors.layer import Layer
from ...core.fitting.control import ControlSet
from ...core.fitting.kriging_fit import KrigingOptions, parse_nugget
from ...core.fitting.methods import AUTO, DISTANCE_TITLES, METHOD_TITLES, VARIOGRAM_TITLES
from ...core.fitting.verdict import BOUNDARY_TOLERANCE
from ...core.geodesy.definitions import read_system
from ...core.jobs.fitting.control_files import load_control
from ...core.jobs.fitting.fit import FitOptions, parse_pivot
from ...core.language import split_names, tr
from ..assets import data_files, table_files
from ..layers.snapshot import Snapshot
from .base import Scroller
from .settings import Memory
from .system_box import SystemBox
from .widgets import Form, NumberEdit, choice_box, file_box, layer_box, path_of, row, translated

_KRIGING, _MEANS = "kriging", "mean-deviation"


class FitSteps(QTabWidget):
    points_changed = pyqtSignal()
    options_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._add_points(self.add_step(tr("1. Points")))
        self._add_columns(self.add_step(tr("Columns and heights")))
        self._add_network(self.add_step(tr("2. Network")))
        self._add_model(self.add_step(tr("3. Model")))
        self._add_distortion(self.add_step(tr("4. Distortion")))
        self.file.fileChanged.connect(lambda path: path and self.layer.setLayer(None))
        self.layer.layerChanged.connect(lambda layer: layer and self.file.setFilePath(""))
        self.second_file.fileChanged.connect(lambda path: path and self.second_layer.setLayer(None))
        self.second_layer.layerChanged.connect(lambda layer: layer and self.second_file.setFilePath(""))
        reading = [
            self.file.fileChanged,
            self.second_file.fileChanged,
            self.layer.layerChanged,
            self.second_layer.layerChanged,
        ]
        reading += [self.source.changed, self.target.changed, self.no_heights.toggled]
        typed = (
            self.source_columns,
            self.target_columns,
            self.name_column,
            self.sheet,
            self.source_geoid,
            self.target_geoid,
        )
        for signal in reading + [edit.textChanged for edit in typed]:
            signal.connect(lambda *_: self.points_changed.emit())
        fitting = [self.adjust.toggled, self.baselines.fileChanged]
        fitting += [box.currentIndexChanged for box in (self.distances, self.method, self.distortion, self.variogram)]
        numbers = (
            self.geoid_height,
            self.fixed,
            self.outlier_limit,
            self.pivot,
            self.title,
            self.tolerance,
            self.range,
            self.nugget,
            self.edge_weight,
            self.cap,
        )
        for signal in fitting + [edit.editingFinished for edit in numbers]:
            signal.connect(self._options_changed)
        self._enable()

    def sizeHint(self) -> QSize:
        return self.widget(0).sizeHint() + QSize(0, self.tabBar().sizeHint().height() + 8)

    def add_step(self, title: str) -> Form:
        page = Scroller()
        self.addTab(page, title)
        return page.form

    def remember_in(self, memory: Memory) -> None:
        names = ("file", "source", "target", "method", "adjust", "geoid_height", "distortion")
        memory.keep(**{name: getattr(self, name) for name in names})

    @property
    def inputs(self) -> list[Path]:
        return [path for box in (self.file, self.second_file, self.baselines) if (path := path_of(box))]

    def read_points(self) -> ControlSet:
        """Empty where no table is chosen, ready for points clicked on the map."""
        given: list[Path | Layer] = []
        for file, layers in ((self.file, self.layer), (self.second_file, self.second_layer)):
            if chosen := path_of(file) or (Snapshot(layers.currentLayer()) if layers.currentLayer() else None):
                given.append(chosen)
        if not given:
            return ControlSet(read_system(self.source.text()), read_system(self.target.text()), ())
        name, sheet, source_geoid, target_geoid = (
            edit.text().strip() or None for edit in (self.name_column, self.sheet, self.source_geoid, self.target_geoid)
        )
        columns = split_names(self.source_columns.text()), split_names(self.target_columns.text())
        options = ControlOptions(*columns, name, source_geoid, target_geoid, not self.no_heights.isChecked())
        return load_control(given, self.source.text(), self.target.text(), options, sheet=sheet)

    def options(self) -> FitOptions:
        network = kriging = None
        if self.adjust.isChecked():
            path = path_of(self.baselines)
            baselines = read_baselines(read_table(path), self.distances.currentData()) if path else ()
            network = NetworkOptions(
                baselines, split_names(self.fixed.text()), self.geoid_height.value(), self.outlier_limit.value()
            )
        if self.distortion.currentData() == _KRIGING:
            kriging = KrigingOptions(
                self.variogram.currentData() or None,
                self.range.value(),
                parse_nugget(self.nugget.text().strip() or AUTO),
                self.edge_weight.value(),
                self.cap.value(),
            )
        means = self.distortion.currentData() == _MEANS
        return FitOptions(
            self.method.currentData(),
            parse_pivot(self.pivot.text()),
            False,
            network,
            kriging,
            means,
            self.title.text().strip(),
            BOUNDARY_TOLERANCE if (tolerance := self.tolerance.value()) is None else tolerance,
        )

    def _add_points(self, form: Form) -> None:
        self.file, self.layer = file_box(data_files()), layer_box(optional=True, tables=True)
        form.add(
            tr("Control points"),
            row(self.file, tr("or a layer"), self.layer),
            tr("A table or layer of points known in both systems"),
        )
        self.second_file, self.second_layer = (
            file_box(data_files(), blank=tr("Only if the target coordinates are kept apart")),
            layer_box(optional=True, tables=True),
        )
        form.add(
            tr("Second table"),
            row(self.second_file, tr("or a layer"), self.second_layer),
            tr("The target coordinates, matched to the first table by name"),
        )
        self.source = form.add(
            tr("Source"), SystemBox(default="EPSG:5174"), tr("The system that the model converts from")
        )
        self.target = form.add(
            tr("Target"), SystemBox(default="EPSG:5186"), tr("The system that the model converts into")
        )

    def _add_columns(self, form: Form) -> None:
        self.source_columns, self.target_columns, self.name_column, self.sheet, self.source_geoid, self.target_geoid = (
            QLineEdit() for _ in range(6)
        )
        for edit in (self.source_columns, self.target_columns):
            edit.setPlaceholderText(tr("Detected; or east, north[, height]"))
        for edit in (self.source_geoid, self.target_geoid):
            edit.setPlaceholderText(tr("None: heights are ellipsoidal"))
        form.add(
            tr("Columns"),
            row(tr("Source"), self.source_columns, tr("Target"), self.target_columns),
            tr("Titles, or numbers from 1, separated by commas"),
        )
        form.add(
            tr("Name column"),
            row(self.name_column, tr("Sheet"), self.sheet),
            tr("Leave them blank to have them detected"),
        )
        geoids = row(tr("Source"), self.source_geoid, tr("Target"), self.target_geoid)
        form.add(tr("Geoid"), geoids, tr("For orthometric heights: a column, a constant, or kwon for Bessel"))
        self.no_heights = form.add(
            "", QCheckBox(tr("Ignore all heights")), tr("Fit horizontally only, as a 2D layer is converted")
        )

    def _add_network(self, form: Form) -> None:
        self.adjust = form.add(
            "",
            QCheckBox(tr("Adjust the network first")),
            tr("Trilateration on GNSS distances takes the distortion out of the source coordinates"),
        )
        self.geoid_height, self.outlier_limit = NumberEdit("EGM96"), NumberEdit(tr("Automatic"))
        numbers = row(self.geoid_height, tr("Out of line beyond (m)"), self.outlier_limit)
        self.baselines, self.distances = (
            file_box(table_files(), blank=tr("From the world coordinates")),
            choice_box(translated(DISTANCE_TITLES)),
        )
        self.fixed = QLineEdit()
        self.fixed.setPlaceholderText(tr("None: a free network"))
        self._network_rows = [
            form.add(tr("Geoid height (m)"), numbers, tr("The geoid above GRS80, about 20 to 30 m in Korea")),
            form.add(
                tr("Baselines"),
                row(self.baselines, self.distances),
                tr("A table with the columns from, to and distance"),
            ),
            form.add(tr("Fixed points"), self.fixed, tr("Names, separated by commas")),
        ]

    def _add_model(self, form: Form) -> None:
        self.method = form.add(
            tr("Method"),
            choice_box(translated(METHOD_TITLES)),
            tr("Plane methods suit a city; geocentric ones suit a province or more"),
        )
        self.pivot = form.add(
            tr("Pivot"), QLineEdit(), tr("For Molodensky-Badekas and Veis: a point's name, or geocentric X, Y, Z")
        )
        self.pivot.setPlaceholderText(tr("The centroid"))
        self.tolerance = form.add(
            tr("Tolerance (m)"),
            NumberEdit(f"{BOUNDARY_TOLERANCE:g}"),
            tr("The fit is good if 95 % of other points are shown to be within it"),
        )
        self.title = form.add(
            tr("Name of the model"), QLineEdit(), tr("Shown in the report, and wherever the model is applied")
        )

    def _add_distortion(self, form: Form) -> None:
        kinds = {
            "": tr("Leave it"),
            _KRIGING: tr("Krige the remaining distortion"),
            _MEANS: tr("Add each district's mean deviation"),
        }
        self.distortion = form.add(
            tr("Distortion"), choice_box(kinds), tr("What to do with the residuals that the model leaves")
        )
        self.variogram = choice_box({"": tr("By cross-validation"), **translated(VARIOGRAM_TITLES)})
        self.range, self.edge_weight = NumberEdit(tr("By cross-validation")), NumberEdit(tr("By cross-validation"))
        self.nugget, self.cap = QLineEdit(), NumberEdit(tr("No cap"))
        self.nugget.setPlaceholderText(tr("Automatic; 0 is exact at the points"))
        self._kriging_rows = [
            form.add(tr("Variogram"), row(self.variogram, tr("Range (m)"), self.range), tr("The report plots it")),
            form.add(
                tr("Nugget (share of the sill)"),
                row(self.nugget, tr("Edge weight"), self.edge_weight),
                tr("A nugget smooths noise; an edge weight of 0 is plain kriging"),
            ),
            form.add(tr("Largest correction (m)"), self.cap, tr("Larger corrections are cut to this length")),
        ]

    def _options_changed(self) -> None:
        self._enable()
        edit = self.sender()
        if not isinstance(edit, QLineEdit) or edit.isModified():  # leaving an untouched field changes nothing
            self.options_changed.emit()
        if isinstance(edit, QLineEdit):
            edit.setModified(False)

    def _enable(self) -> None:
        for part in self._network_rows:
            part.setEnabled(self.adjust.isChecked())
        for part in self._kriging_rows:
            part.setEnabled(self.distortion.currentData() == _KRIGING)
        self.pivot.setEnabled(self.method.currentData() in ("molodensky-badekas", "veis", "auto"))
