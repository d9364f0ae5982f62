"""The library and the command against pyproj and ogr2ogr."""

from __future__ import annotations

import shutil
from argparse import Namespace
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from pyproj import Transformer

from korean_datum.core import conversion, load_model
from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from korean_datum.core.progress import Progress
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


def shapefile(folder: Path, options: Namespace) -> None:
    source = folder / "parcels.shp"

    def copy() -> None:
        for part in folder.glob("parcels.[sdpc]*"):
            shutil.copyfile(part, folder / f"out-copy{part.suffix}")

    rivals = (
        partial(convert, source, folder / "out.shp"),
        partial(run, *OGR2OGR, *KEEP_HANGUL, folder / "out-peer.shp", source),
        copy,
    )
    times, peaks = race(options.repeats, folder, *rivals)
    agreement = agree(vertices(folder / "out.shp"), vertices(folder / "out-peer.shp"))
    show(
        "Shapefile, whole command",
        "`ogr2ogr`",
        *times[:2],
        f"{agreement}; {peaks[0]:.0f} MB against {peaks[1]:.0f} MB; a plain copy takes {median(times[2]):.3f} s",
    )


def kriged(folder: Path, options: Namespace) -> None:
    source, model, control = folder / "parcels.shp", folder / "model.json", options.control or folder / "control.csv"
    data.write_control(folder / "control.csv", 295, options.seed)
    run(
        *COMMAND,
        "fit",
        control,
        "--from",
        5174,
        "--to",
        5186,
        "--method",
        "helmert",
        "--kriging",
        "-o",
        model,
        "--overwrite",
    )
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


def tenfold(folder: Path, options: Namespace) -> None:
    data.write_parcels(folder / "large.shp", 10 * options.parcels, options.seed)
    for name in ("parcels", "large"):
        if not (folder / f"{name}.gpkg").exists():
            run("ogr2ogr", folder / f"{name}.gpkg", folder / f"{name}.shp")
    for name, rows in (("parcels", 1_000_000), ("large", 10_000_000)):
        data.write_table(folder / f"{name}.csv", rows, options.seed)
    for suffix in (".shp", ".gpkg", ".csv"):
        rivals = [
            partial(convert, folder / f"{name}{suffix}", folder / f"out-{name}{suffix}", "--from", 5174)
            for name in ("parcels", "large")
        ]
        times, peaks = race(min(options.repeats, 3), folder, *rivals)
        show(f"Ten times the size, {suffix}", "(ours is the usual size)", *times, f"{peaks[1]:.0f} MB at ten times")
    for path in folder.glob("large.*"):
        path.unlink()


def large_fit(folder: Path, options: Namespace) -> None:
    data.write_control(folder / "many.csv", 5000, options.seed)
    fit = partial(
        run, *COMMAND, "fit", folder / "many.csv", "--from", 5174, "--to", 5186, "--kriging", "-o", folder / "out.json"
    )
    times, peaks = race(1, folder, fit)
    print(f"| Fitting and kriging 5,000 points | | {times[0][0]:.1f} s | | | {peaks[0]:.0f} MB |", flush=True)


def responsiveness(folder: Path, options: Namespace) -> None:
    """The longest that a cancel could go unnoticed."""
    data.write_control(folder / "control.csv", 295, options.seed)
    data.write_table(folder / "table.csv", 1_000_000, options.seed)
    run(
        *COMMAND,
        "fit",
        folder / "control.csv",
        "--from",
        5174,
        "--to",
        5186,
        "--kriging",
        "-o",
        folder / "model.json",
        "--overwrite",
    )
    cases = [
        ("parcels.shp", ".shp", None),
        ("parcels.shp", ".shp", load_model(folder / "model.json")),
        ("parcels.gpkg", ".gpkg", None),
        ("parcels.shp", ".gpkg", None),
        ("table.csv", ".csv", None),
    ]
    longest = 0.0
    for name, suffix, model in cases:
        moments = [perf_counter()]
        progress = Progress(cancelled=lambda moments=moments: bool(moments.append(perf_counter())))
        convert_file(folder / name, folder / f"out{suffix}", Request("5174", "5186", model, overwrite=True), progress)
        longest = max(longest, np.diff(moments).max())
    print(f"| Longest wait between checks for cancel | | {longest:.2f} s | | | over the files above |", flush=True)
