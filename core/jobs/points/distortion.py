"""Comparing projections over an area by their scale error, and designing one zone for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...files.reports.document import Grid, number
from ...files.vectors.features import Features
from ...files.vectors.formats import open_dataset
from ...geodesy.catalogue import CATALOGUE, ZONES_2010
from ...geodesy.definitions import read_system
from ...geodesy.shifts import parse_numbers
from ...geodesy.systems import AROUND_KOREA, KOREA_2000, KOREAN_1985, Box, System
from ...geodesy.zones import ScaleError, design_zone, scale_error, scale_error_ppm
from ...language import tr
from ..converting.plan import make_plan
from ..converting.request import Request
from ..map_layers import cells

_SINGLE_ZONES = ("EPSG:32651", "EPSG:32652", "EPSG:5179", "KATEC", "PENINSULA-1992")


@dataclass(frozen=True)
class Comparison:
    area: Box
    errors: list[ScaleError]  # best first
    designed: System | None

    @property
    def featured(self) -> System:
        return self.designed or self.errors[0].system

    @property
    def lines(self) -> list[str]:
        if self.designed is None:
            return []
        return [
            tr("To convert into the designed zone, give this as the target: {definition}", definition=self.designed.id)
        ]

    @property
    def grid(self) -> Grid:
        titles = [tr("System"), tr("Least (ppm)"), tr("Greatest (ppm)"), tr("RMS (ppm)"), tr("Worst (cm per km)")]
        rows = [
            [
                each.system.label,
                *(number(value, 1) for value in (each.least_ppm, each.greatest_ppm, each.rms_ppm, each.worst_ppm / 10)),
            ]
            for each in self.errors
        ]
        return Grid(titles, rows)


def compare_systems(
    area: Box, systems: Sequence[str] = (), *, design: bool = False, bessel: bool = False, decimals: int = 6
) -> Comparison:
    """`area` is in degrees. Without `systems`: the belts that it touches, and the single zones."""
    if not (area.west < area.east and area.south < area.north and AROUND_KOREA.grown(3).covers(area)):
        raise KoreanDatumError(tr("The area must be west, south, east, north in degrees, in or near Korea."))
    usual = [
        *(zone for zone in ZONES_2010 if zone.zone.west < area.east and zone.zone.east > area.west),
        *(CATALOGUE[name] for name in _SINGLE_ZONES),
    ]
    designed = design_zone(area, KOREAN_1985 if bessel else KOREA_2000, decimals) if design else None
    chosen = [*([read_system(name) for name in systems] or usual), *([designed] if designed else [])]
    return Comparison(
        area, sorted((scale_error(system, area) for system in chosen), key=lambda each: each.worst_ppm), designed
    )


def parse_area(text: str) -> Box:
    return Box(*[*parse_numbers(text), *[np.nan] * 4][:4])


def area_of(path: Path, source: str | None) -> Box:
    with open_dataset(path) as dataset:
        corners = []
        for layer in (layer for layer in dataset.layers if len(layer.sample)):
            plan = make_plan(Request(source=source, target="EPSG:4737"), layer.crs_text, layer.sample)
            corners.append(np.array(plan.guard()(*np.ascontiguousarray(layer.shapes().points.T))))
        if not corners:
            raise KoreanDatumError(tr("It holds no coordinates to judge by. Choose another layer."))
        return Box.around(*np.hstack(corners)).grown(1e-6)


def error_cells(system: System, area: Box) -> Features:
    centres, rings = cells(area)
    errors = scale_error_ppm(system, *centres.T).round(2).tolist()
    rows = [([ring], [error]) for ring, error in zip(rings.tolist(), errors)]
    return Features(
        tr("Scale error of {system} (ppm)", system=system.name),
        "scale-error",
        CATALOGUE["EPSG:4326"],
        "Polygon",
        {"ppm": float},
        rows,
    )
