"""A large survey drawing against ogr2ogr, and at a tenth of the size for how time and memory grow."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from osgeo import ogr

from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from korean_datum.core.progress import Progress
from korean_datum.scripts.benchmarks.measuring import COMMAND, agree, race, run, show

_BYTES_A_PARCEL = 620  # so that the default 300,000 make 186 MB
_COMPARED = 3000  # entities
_SECTIONS = """0 SECTION 2 HEADER 9 $ACADVER 1 AC1015 9 $DWGCODEPAGE 3 ANSI_949 0 ENDSEC
0 SECTION 2 BLOCKS 0 BLOCK 2 MARK 10 0 20 0 0 LINE 8 0 10 -1 20 0 11 1 21 0 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES"""


def write_drawing(path: Path, size: int, seed: int) -> None:
    """At least `size` bytes of parcels: each a ring of 20 vertices and its number, and every tenth a symbol."""
    random, turns = np.random.default_rng(seed), np.exp(2j * np.pi * np.arange(20) / 20)

    def groups(words: str) -> bytes:
        return "\r\n".join([*words.split(), ""]).encode("cp949")

    with path.open("wb") as stream:
        stream.write(groups(_SECTIONS))
        number = 0
        while stream.tell() < size:
            centre = complex(*random.uniform((190_000, 440_000), (210_000, 460_000)))
            ring = " ".join(f"10 {each.real:.3f} 20 {each.imag:.3f}" for each in (centre + 15 * turns).tolist())
            place, number = f"10 {centre.real:.3f} 20 {centre.imag:.3f} 30 0.0", number + 1
            words = f"0 LWPOLYLINE 100 AcDbEntity 8 경계 100 AcDbPolyline 90 20 70 1 {ring} "
            words += f"0 TEXT 100 AcDbEntity 8 지번 100 AcDbText {place} 40 2.0 1 {number}대 100 AcDbText "
            stream.write(groups(words + ("" if number % 10 else f"0 INSERT 8 기호 2 MARK {place}")))
        stream.write(groups("0 ENDSEC 0 EOF"))


def _first_points(path: Path) -> np.ndarray:
    """The north-east corner of each entity's box, since ogr2ogr writes some as other kinds."""
    source = ogr.Open(str(path))
    layer = source.GetLayer()
    features = (each for _, each in zip(range(_COMPARED), iter(layer.GetNextFeature, None)))
    return np.array([each.geometry().GetEnvelope()[1::2] for each in features])


def _longest_wait(source: Path, output: Path) -> float:
    """Between two looks at the Cancel button."""
    looks = [perf_counter()]
    request = Request(source="EPSG:5174", target="EPSG:5186")
    convert_file(source, output, request, Progress(cancelled=lambda: bool(looks.append(perf_counter()))))
    return float(np.diff(looks).max())


def drawing(folder: Path, options: Namespace) -> None:
    source, ours, theirs = folder / "survey.dxf", folder / "out.dxf", folder / "out-peer.dxf"
    for share in (10, 1):
        write_drawing(source, _BYTES_A_PARCEL * options.parcels // share, options.seed)
        times, peaks = race(
            options.repeats,
            folder,
            partial(run, *COMMAND, "convert", source, "-o", ours, "--from", 5174, "--to", 5186),
            partial(run, "ogr2ogr", "-s_srs", "EPSG:5174", "-t_srs", "EPSG:5186", theirs, source),
        )
        megabytes, wait = source.stat().st_size / 1e6, _longest_wait(source, folder / "out-again.dxf")
        show(
            f"DXF of {megabytes:.0f} MB, whole command",
            "`ogr2ogr`",
            *times,
            f"{agree(_first_points(ours), _first_points(theirs))}; {peaks[0]:.0f} MB against {peaks[1]:.0f} MB; "
            f"{megabytes / median(times[0]):.1f} MB/s; Cancel waits {wait:.2f} s",
        )
    source.unlink()
