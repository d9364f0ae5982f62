"""Timing rivals in turn, and reading their outputs back with GDAL."""

from __future__ import annotations

import gc
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np
from osgeo import ogr

from checkout import ROOT

COMMAND = (sys.executable, ROOT / "scripts" / "checkout.py")


def cpu_time() -> float:
    """Of this process and its children. On a shared machine it is steadier than the clock."""
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


clock = time.perf_counter


def run(*words: object) -> float:
    """Runs a program. Returns its peak memory in MB, by GNU time: a child of ours would inherit our own peak."""
    with tempfile.NamedTemporaryFile("r") as report:
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", report.name, *map(str, words)],
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise SystemExit(done.stderr)
        return int(report.read()) / 1024


def race(repeats: int, scratch: Path, *rivals: Callable[[], object]) -> tuple[list[list[float]], list[object]]:
    """Each rival's times, and its last result. They take turns, so that a busy moment hurts all alike."""
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(repeats):
        results = []
        for old in scratch.glob("out*"):
            old.unlink()
        for own, rival in zip(times, rivals):
            gc.collect()
            os.sync()  # so that one rival does not wait for another's writes
            start = clock()
            results.append(rival())
            own.append(clock() - start)
    return times, results


def show(work: str, peer: str, ours: list[float], theirs: list[float], more: str = "") -> None:
    ratio = median(their / our for our, their in zip(ours, theirs))
    print(f"| {work} | {peer} | {median(ours):.3f} s | {median(theirs):.3f} s | {ratio:.1f} × | {more} |", flush=True)


def vertices(path: Path, step: int = 23) -> np.ndarray:
    """The last four of every `step`th parcel."""
    source = ogr.Open(str(path))
    features = islice(source.GetLayer(), 0, None, step)
    return np.vstack(
        [np.frombuffer(feature.geometry().ExportToWkb(ogr.wkbNDR)[-64:]).reshape(-1, 2) for feature in features]
    )


def agree(first: np.ndarray, second: np.ndarray, within: float = 1e-4) -> str:
    difference = float(np.abs(np.subtract(first, second)).max())
    if not difference <= within:
        raise SystemExit(f"The outputs differ by {difference} m.")
    return f"within {difference * 1000:.2g} mm"
