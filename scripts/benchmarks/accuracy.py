"""Cross-validation of the default kriging beside GDAL's thin-plate spline, on the same folds."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from korean_datum.core.fitting.control import ControlPoint, ControlSet
from korean_datum.core.fitting.kriging_fit import KrigingOptions
from korean_datum.core.geodesy.catalogue import CATALOGUE
from korean_datum.core.jobs.fitting.control_files import load_control
from korean_datum.core.jobs.fitting.fit import FitOptions, run_fit

FOLDS = 10
OURS = {
    "Helmert alone": None,
    "Plain kriging (edge weight 0)": KrigingOptions(edge_weight=0),
    "Korean Datum, default kriging": KrigingOptions(),
}


def control_set(source: np.ndarray, target: np.ndarray) -> ControlSet:
    points = (
        ControlPoint(str(index), tuple(one), tuple(other)) for index, (one, other) in enumerate(zip(source, target))
    )
    return ControlSet(CATALOGUE["EPSG:5174"], CATALOGUE["EPSG:5186"], tuple(points))


def spline(source: np.ndarray, target: np.ndarray, places: np.ndarray) -> np.ndarray:
    raster = gdal.GetDriverByName("MEM").Create("", 1, 1)
    raster.SetGCPs([gdal.GCP(*new, 0, *old) for old, new in zip(source.tolist(), target.tolist())], "")
    return np.array(gdal.Transformer(raster, None, ["METHOD=GCP_TPS"]).TransformPoints(0, places.tolist())[0])[:, :2]


def cross_validate(source: np.ndarray, target: np.ndarray, runs: int) -> dict[str, np.ndarray]:
    """Each method's errors. Everything, the choice of variogram included, is redone without each fold."""
    errors: dict[str, list[np.ndarray]] = {name: [] for name in [*OURS, "GDAL thin-plate spline"]}
    for run in range(runs):
        folds = np.random.default_rng(run).permutation(len(source)) % FOLDS
        for held in (folds == fold for fold in range(FOLDS)):
            control = control_set(source[~held], target[~held])
            predictions = [
                np.column_stack(run_fit(control, FitOptions("helmert", kriging=options)).model.forward(*source[held].T))
                for options in OURS.values()
            ]
            for name, predicted in zip(errors, [*predictions, spline(source[~held], target[~held], source[held])]):
                errors[name].append(np.hypot(*(predicted - target[held]).T))
    return {name: np.concatenate(parts) for name, parts in errors.items()}


def report(path: Path, runs: int) -> None:
    control = load_control([path], "EPSG:5174", "EPSG:5186")
    print("| Method | RMS | Within 7 cm | Mean |\n|---|---|---|---|")
    for name, errors in cross_validate(control.column("source"), control.column("target"), runs).items():
        print(
            f"| {name} | {np.sqrt(np.mean(errors**2)):.3f} m | {np.mean(errors <= 0.07):.1%} | {errors.mean():.3f} m |"
        )
