"""The routes between layer formats, as whole commands against `ogr2ogr`; their growth, and their cancelling."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from korean_datum.core import load_model
from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from korean_datum.core.progress import Progress
from korean_datum.scripts.benchmarks import data
from korean_datum.scripts.benchmarks.measuring import agree, race, run, show, vertices
from korean_datum.scripts.benchmarks.outside_qgis import KEEP_HANGUL, OGR2OGR, convert, kriged_model

TITLES = {"shp": "shapefile", "gpkg": "GeoPackage", "geojson": "GeoJSON", "fgb": "FlatGeobuf"}
COMMON = [("shp", "shp"), ("gpkg", "gpkg"), ("shp", "gpkg"), ("gpkg", "shp"), ("geojson", "geojson")]
OTHERS = [("shp", "geojson"), ("geojson", "gpkg"), ("shp", "fgb"), ("fgb", "gpkg")]
_FEWER_AS_TEXT = 5  # a text format gets a fifth of the parcels
Case = Callable[[Path, Namespace], None]


def parcels(folder: Path, kind: str, count: int, seed: int) -> Path:
    """Made once. Every format but the shapefile is written by GDAL."""
    path = folder / f"parcels-{count}.{kind}"
    if not path.exists() and kind == "shp":
        data.write_parcels(path, count, seed)
    elif not path.exists():
        unsorted = ("-lco", "SPATIAL_INDEX=NO") if kind == "fgb" else ()
        run("ogr2ogr", *unsorted, path, parcels(folder, "shp", count, seed))
    return path


def _count(route: tuple[str, str], options: Namespace) -> int:
    return int(options.parcels // _FEWER_AS_TEXT if "geojson" in route else options.parcels)


def _title(route: tuple[str, str]) -> str:
    title = f"{TITLES[route[0]]} to {TITLES[route[1]]}"
    return title[0].upper() + title[1:]


def _against_ogr2ogr(route: tuple[str, str], folder: Path, options: Namespace) -> None:
    source = parcels(folder, route[0], _count(route, options), options.seed)
    ours, theirs = (folder / f"{name}.{route[1]}" for name in ("out", "out-peer"))
    words = {"shp": KEEP_HANGUL, "fgb": ("-lco", "SPATIAL_INDEX=NO")}.get(route[1], ())
    times, peaks = race(
        options.repeats, folder, partial(convert, source, ours), partial(run, *OGR2OGR, *words, theirs, source)
    )
    more = f"{agree(vertices(ours), vertices(theirs))}; {peaks[0]:.0f} MB against {peaks[1]:.0f} MB"
    show(f"{_title(route)}, {_count(route, options):,} parcels", "`ogr2ogr`", *times, more)


ROUTES: dict[str, Case] = {"-".join(route): partial(_against_ogr2ogr, route) for route in [*COMMON, *OTHERS]}


def tenfold(folder: Path, options: Namespace) -> None:
    for route in COMMON:
        counts = [times * _count(route, options) for times in (1, 10)]
        sources = [parcels(folder, route[0], count, options.seed) for count in counts]
        _growth(_title(route), sources, f".{route[1]}", folder, options)
    tables = [folder / f"table-{times}.csv" for times in (1, 10)]
    for path, times in zip(tables, (1, 10)):
        data.write_table(path, times * options.parcels * 10 // 3, options.seed)
    _growth("CSV to CSV", tables, ".csv", folder, options)
    for path in [*folder.glob(f"parcels-{10 * options.parcels}.*"), *tables]:
        path.unlink()


def _growth(title: str, sources: list[Path], suffix: str, folder: Path, options: Namespace) -> None:
    rivals = [partial(convert, each, folder / f"out-{each.stem}{suffix}", "--from", 5174) for each in sources]
    times, peaks = race(min(options.repeats, 3), folder, *rivals)
    usual, large = map(median, times)
    sizes = f"{peaks[0]:.0f} MB, then {peaks[1]:.0f} MB for a file of {sources[1].stat().st_size / 1e6:,.0f} MB"
    print(f"| {title}, ten times the size | the usual size | {large:.1f} s | {usual:.2f} s | | {sizes} |", flush=True)


def responsiveness(folder: Path, options: Namespace) -> None:
    """The longest that a cancel could go unnoticed, from the opening of the file to the end."""
    data.write_table(table := folder / "table.csv", options.parcels * 10 // 3, options.seed)
    layers = {
        _title(route): (parcels(folder, route[0], _count(route, options), options.seed), f".{route[1]}", None)
        for route in [*COMMON, *OTHERS]
    }
    kriged = (parcels(folder, "shp", options.parcels, options.seed), ".shp", load_model(kriged_model(folder, options)))
    waits = {}
    for title, (source, suffix, model) in {**layers, "Kriged": kriged, "CSV": (table, ".csv", None)}.items():
        for old in folder.glob("out*"):
            old.unlink()
        moments = [perf_counter()]
        progress = Progress(cancelled=lambda moments=moments: bool(moments.append(perf_counter())))
        convert_file(source, folder / f"out{suffix}", Request("5174", "5186", model), progress)
        waits[title] = np.diff(moments).max()
    slowest = max(waits, key=waits.get)
    print(f"| Longest wait between checks for cancel | | {waits[slowest]:.2f} s | | | {slowest} |", flush=True)
