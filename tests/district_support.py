"""Two districts side by side, each with a shift of its own from the national transformation."""

import json

import numpy as np

from support import by_proj, write_control

WEST, BORDER, EAST, SOUTH, NORTH = 197_000, 198_000, 199_000, 450_000, 451_000
SHIFTS = {"서부": (0.3, 0.0), "동부": (-0.1, 0.3)}  # 0.5 m apart


def box(west, east, south=SOUTH, north=NORTH):
    return [(west, south), (west, north), (east, north), (east, south), (west, south)]


def truth(points, district):
    return by_proj(points) + SHIFTS[district]


def write_polygons(path, rings, names):
    features = [
        {"type": "Feature", "properties": {"지구명": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for ring, name in zip(rings, names)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:5174"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def write_districts(folder, counts=(40, 40), noises=(0.004, 0.004)):
    """The control table, and the polygons."""
    random, sources, targets = np.random.default_rng(0), [], []
    for name, west, count, noise in zip(SHIFTS, (WEST, BORDER), counts, noises):
        sources.append(random.uniform((west + 5, SOUTH), (west + 995, NORTH), (count, 2)))
        targets.append(truth(sources[-1], name) + random.normal(0, noise, (count, 2)))
    polygons = write_polygons(folder / "districts.geojson", [box(WEST, BORDER), box(BORDER, EAST)], SHIFTS)
    return write_control(folder / "control.csv", np.vstack(sources), np.vstack(targets)), polygons


# Two that share the border; one across it, mostly east; and a sliver with all but one vertex on it.
PARCELS = [
    (box(BORDER - 30, BORDER, 450_400, 450_430), "서부"),
    (box(BORDER, BORDER + 30, 450_400, 450_430), "동부"),
    (box(BORDER - 5, BORDER + 40, 450_600, 450_630), "동부"),
    ([(BORDER, 450_700), (BORDER - 3, 450_710), (BORDER, 450_720), (BORDER, 450_710), (BORDER, 450_700)], "서부"),
]
PARCELS_TRUTH = np.vstack([truth(ring, district) for ring, district in PARCELS])
