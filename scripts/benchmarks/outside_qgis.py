"""The library and the command against pyproj and ogr2ogr."""

from __future__ import annotations

import shutil
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from pyproj import Transformer

from korean_datum.core import conversion, load_model
from korean_datum.scripts.benchmarks import data
from korean_datum.scripts.benchmarks.measuring import COMMAND, agree, race, run, show, vertices

OGR2OGR = ("ogr2ogr", "-s_srs", "EPSG:5174", "-t_srs", "EPSG:5186")
KEEP_HANGUL = ("-lco", "ENCODING=CP949")


def convert(source: Path, output: Path, *words: object) -> float:
    return run(*COMMAND, "convert", source, "-o", output, "--to", 5186, *words)


def arrays(folder: Path, options: Namespace) -> None:
    east, north = data.scattered(2_000_000, options.seed).T.copy()
    ours, theirs = conversion(5174, 5186), Transformer.from_crs(5174, 5186, always_xy=True)
    times, results = race(
        options.repeats, folder, lambda: ours.forward(east, north), lambda: theirs.transform(east, north)
    )
    show("2 million points in arrays", "pyproj", *times, agree(*results))


def kriged_model(folder: Path, options: Namespace) -> Path:
    model, control = folder / "model.json", options.control or folder / "control.csv"
    data.write_control(folder / "control.csv", 295, options.seed)
    words = ("--from", 5174, "--to", 5186, "--method", "helmert", "--kriging", "-o", model, "--overwrite")
    run(*COMMAND, "fit", control, *words)
    return model


def kriged(folder: Path, options: Namespace) -> None:
    source, model = folder / "parcels.shp", kriged_model(folder, options)
    rivals = (
        partial(convert, source, folder / "out.shp", "--model", model),
        partial(run, *OGR2OGR, *KEEP_HANGUL, folder / "out-peer.shp", source),
    )
    times, peaks = race(options.repeats, folder, *rivals)
    agreement = agree(vertices(folder / "out.shp").T, load_model(model).forward(*vertices(source).T), 0.001)
    show(
        "Shapefile through a kriged model",
        "`ogr2ogr`, no model",
        *times,
        f"{agreement} of the exact field; {peaks[0]:.0f} MB",
    )


def table(folder: Path, options: Namespace) -> None:
    data.write_table(source := folder / "table.csv", 1_000_000, options.seed)
    columns = ("-oo", "X_POSSIBLE_NAMES=easting", "-oo", "Y_POSSIBLE_NAMES=northing", "-lco", "GEOMETRY=AS_XY")
    rivals = (
        partial(convert, source, folder / "out.csv", "--from", 5174),
        partial(run, *OGR2OGR, *columns, folder / "out-peer.csv", source),
    )
    times, peaks = race(options.repeats, folder, *rivals)
    ours, theirs = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1, usecols=used, encoding="utf-8")
        for name, used in (("out.csv", (4, 5)), ("out-peer.csv", (0, 1)))
    )
    show("CSV of a million rows", "`ogr2ogr`", *times, f"{agree(ours, theirs)}; {peaks[0]:.0f} MB")


def batch(folder: Path, options: Namespace) -> None:
    (folder / "sheets").mkdir()
    for number in range(8):
        data.write_parcels(folder / "sheets" / f"{number}.shp", options.parcels // 2, options.seed)
    words = ("convert", folder / "sheets", "-o", folder / "batch", "--to", 5186, "--overwrite")
    times, _ = race(
        options.repeats, folder, partial(run, *COMMAND, *words), partial(run, "taskset", "-c", 0, *COMMAND, *words)
    )
    show("A batch of 8 shapefiles", "itself on one core", *times)
    for name in ("sheets", "batch"):
        shutil.rmtree(folder / name)


def large_fit(folder: Path, options: Namespace) -> None:
    data.write_control(folder / "many.csv", 5000, options.seed)
    fit = partial(
        run, *COMMAND, "fit", folder / "many.csv", "--from", 5174, "--to", 5186, "--kriging", "-o", folder / "out.json"
    )
    times, peaks = race(1, folder, fit)
    print(f"| Fitting and kriging 5,000 points | | {times[0][0]:.1f} s | | | {peaks[0]:.0f} MB |", flush=True)
