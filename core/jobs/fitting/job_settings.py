"""What a job asks for, as the user typed it, and the options of the fit that follow from that."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...cadastre.network import NetworkOptions
from ...files.reports.document import TitleBlock
from ...files.tables.baseline_table import read_baselines
from ...files.tables.control_table import ControlOptions
from ...files.tables.numbers import typed_number
from ...files.tables.reader import read_table
from ...fitting.kriging_fit import KrigingOptions, parse_nugget
from ...fitting.methods import AUTO
from ...fitting.verdict import BOUNDARY_TOLERANCE
from ...language import split_names
from .fit import FitOptions, parse_pivot

KRIGING, MEAN_DEVIATION = "kriging", "mean-deviation"
TO_BE_CHOSEN = "?"  # in place of a layer that a saved model had, and does not name
PATHS = ("file", "second_file", "baselines")
CHOICE_OF_TABLE = ("file", "layer", "sheet")
READING = (
    *CHOICE_OF_TABLE,
    *("second_file", "second_layer", "source", "target"),
    *("source_columns", "target_columns", "name_column", "source_geoid", "target_geoid", "no_heights"),
)
LAYERS_OF_THE_FIT = ("layer", "second_layer", "districts", "candidates")
FOR_THE_REPORT = ("project", "district", "author", "checker", "date", "parcels")


@dataclass(frozen=True)
class Settings:
    """Numbers are text, so that a job keeps what is half typed. The names are keys of the job file.

    A layer is a reference that only the program holding the layers can follow.
    """

    file: str = ""
    layer: str = ""
    second_file: str = ""
    second_layer: str = ""
    source: str = "EPSG:5174"
    target: str = "EPSG:5186"
    source_columns: str = ""
    target_columns: str = ""
    name_column: str = ""
    sheet: str = ""
    source_geoid: str = ""
    target_geoid: str = ""
    no_heights: bool = False
    adjust: bool = False
    geoid_height: str = ""
    outlier_limit: str = ""
    baselines: str = ""
    distances: str = "slope"
    fixed: str = ""
    method: str = AUTO
    pivot: str = ""
    tolerance: str = ""
    title: str = ""
    distortion: str = ""
    districts: str = ""
    district_field: str = ""
    variogram: str = ""
    range: str = ""
    nugget: str = ""
    edge_weight: str = ""
    cap: str = ""
    suggest: str = ""
    candidates: str = ""
    project: str = ""
    district: str = ""
    author: str = ""
    checker: str = ""
    date: str = ""
    parcels: str = ""

    @property
    def inputs(self) -> list[Path]:
        return [Path(text) for name in PATHS if (text := getattr(self, name))]

    @property
    def has_table(self) -> bool:
        return any((self.file, self.layer, self.second_file, self.second_layer))

    @property
    def title_block(self) -> TitleBlock:
        return TitleBlock(self.project, self.district, self.author, self.checker, self.date)

    def differences(self, other: Settings) -> set[str]:
        return {name for name, value in vars(self).items() if value != getattr(other, name)}

    def control_options(self) -> ControlOptions:
        texts = (text.strip() or None for text in (self.name_column, self.source_geoid, self.target_geoid))
        name, source_geoid, target_geoid = texts
        columns = split_names(self.source_columns), split_names(self.target_columns)
        return ControlOptions(*columns, name, source_geoid, target_geoid, not self.no_heights)

    def fit_options(self) -> FitOptions:
        tolerance = typed_number(self.tolerance)
        return FitOptions(
            method=self.method,
            pivot=parse_pivot(self.pivot),
            network=self._network() if self.adjust else None,
            kriging=self._kriging() if self.distortion == KRIGING else None,
            mean_deviation=self.distortion == MEAN_DEVIATION,
            title=self.title.strip(),
            tolerance=BOUNDARY_TOLERANCE if tolerance is None else tolerance,
        )

    def _network(self) -> NetworkOptions:
        baselines = read_baselines(read_table(Path(self.baselines)), self.distances) if self.baselines else ()
        return NetworkOptions(
            baselines, split_names(self.fixed), typed_number(self.geoid_height), typed_number(self.outlier_limit)
        )

    def _kriging(self) -> KrigingOptions:
        return KrigingOptions(
            self.variogram or None,
            typed_number(self.range),
            parse_nugget(self.nugget.strip() or AUTO),
            typed_number(self.edge_weight),
            typed_number(self.cap),
        )
