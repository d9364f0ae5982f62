"""The audit of parcels beside GEOS's validity check and areas through GDAL, and on one long ring."""

from __future__ import annotations

import struct
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from statistics import median

import numpy as np

from checkout import ROOT

# The least that a peer could do: one look at each parcel, and no conversion.
_PEER = """import sys
from osgeo import ogr
source = ogr.Open(sys.argv[1])
layer = source.GetLayer()
layer.SetIgnoredFields([field.name for field in layer.schema])
print(sum(feature.GetGeometryRef().IsValid() * feature.GetGeometryRef().GetArea() for feature in layer))
"""


def audit(folder: Path, options: Namespace) -> None:
    layers = {f"Audit of {options.parcels:,} parcels": folder / "parcels.shp"}
    for count in (50_000, 500_000):
        layers[f"Audit of one ring of {count:,} vertices"] = write_coast(folder / f"coast{count}.shp", count)
    for work, path in layers.items():
        words = ("audit", "--parcels", path, "--from", 5174, "--to", 5186, "--scale", 1200)
        runs = [
            (_cost(ROOT / "scripts" / "checkout.py", *words), _cost("-c", _PEER, path)) for _ in range(options.repeats)
        ]
        (ours, our_memory), (theirs, their_memory) = (map(median, zip(*costs)) for costs in zip(*runs))
        memory = f"CPU time; {our_memory:.0f} MB against {their_memory:.0f} MB"
        print(f"| {work} | GEOS | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f} × | {memory} |", flush=True)


def write_coast(path: Path, count: int) -> Path:
    """A ragged horseshoe, so that no short cut for rings that face their own middle applies."""
    angles = np.linspace(0.3, 2 * np.pi - 0.3, count // 2)
    ragged = np.random.default_rng(0).normal(0, 1, (2, len(angles))).cumsum(axis=1) * 200 / len(angles) ** 0.5
    outer, inner = (np.array([[9000], [5000]]) + ragged) * np.exp(-1j * angles) + (200_000 + 450_000j)
    ring = np.concatenate([outer, inner[::-1], outer[:1]])
    box = (ring.real.min(), ring.imag.min(), ring.real.max(), ring.imag.max())
    record = struct.pack("<i4d3i", 5, *box, 1, len(ring), 0) + ring.astype("<c16").tobytes()
    bodies = {
        ".shp": struct.pack(">2i", 1, len(record) // 2) + record,
        ".shx": struct.pack(">2i", 50, len(record) // 2),
    }
    for suffix, body in bodies.items():
        header = struct.pack(">i20xi", 9994, 50 + len(body) // 2) + struct.pack("<2i4d32x", 1000, 5, *box)
        path.with_suffix(suffix).write_bytes(header + body)
    return path


def _cost(*words: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes of one run of Python."""
    command = ["/usr/bin/time", "-f", "%U %S %M", sys.executable, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return user + system, kilobytes / 1024
