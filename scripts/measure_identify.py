"""How often Identify names a winner from addresses, and how often a wrong one. docs/which-system.md quotes this.

Usage: python scripts/measure_identify.py TABLE…

Each table is national licence data (LOCALDATA) in EPSG:5174. PROJ moves the rows to the other systems.
"""

from __future__ import annotations

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
from pyproj import Transformer

import checkout

checkout.register()
from korean_datum.core.files.tables.columns import choose_pair  # noqa: E402
from korean_datum.core.files.tables.options import TableOptions  # noqa: E402
from korean_datum.core.files.tables.reader import read_table  # noqa: E402
from korean_datum.core.files.tables.table import MemoryTable  # noqa: E402
from korean_datum.core.jobs.identifying.identify import Evidence, identify_table  # noqa: E402
from korean_datum.core.jobs.identifying.words import PROVINCES  # noqa: E402

Row = tuple[str, float, float]
OTHER_SYSTEMS = (2097, 5181, 5186, 5176, 5187, 5179, 5178, 4162, 32652)
TRIALS = 200
SLOPPY = 150.0  # metres of error an axis, in a fifth of the rows


def read_rows(path: Path) -> Iterator[Row]:
    table = read_table(path, None, None)
    pair = choose_pair(table, None, None, False)
    columns = [index for index, title in enumerate(table.titles) if "주소" in title]
    for row, (east, north) in zip(table.sample, pair.aligned(table).tolist()):
        address = next((row[column] for column in columns if row[column].strip()), "")
        if address and np.isfinite(east):
            yield address, east, north


@lru_cache(None)
def from_5174(target: int) -> Transformer:
    return Transformer.from_crs(5174, target, always_xy=True)


def outcome(rows: list[Row], truth: int, north_first: bool) -> str:
    """Under the titles X and Y, which leave the order open."""
    addresses, east, north = zip(*rows)
    true_lon, true_lat = from_5174(4326).transform(list(east), list(north))
    east, north = from_5174(truth).transform(list(east), list(north))
    cells = zip(addresses, *((north, east) if north_first else (east, north)))
    found = identify_table(MemoryTable("rows", ["주소", "X", "Y"], list(cells)), TableOptions(), Evidence())
    best = found.readings[0]
    lon, lat = best.locate(found.sample)
    is_near = np.hypot(np.median(lon) - np.median(true_lon), np.median(lat) - np.median(true_lat)) < 0.02
    if found.system:
        is_right = found.system == f"EPSG:{truth}" and is_near
        return "right" if is_right else "presumed WGS 84" if found.system == "EPSG:4326" else "WRONG"
    return "300 m open" if is_near else "belt open"


def report(title: str, outcomes: Iterable[str]) -> None:
    counts = Counter(outcomes)
    print(f"{title}: {sum(counts.values())} sets; {dict(counts.most_common())}", flush=True)


def cut(rows: list[Row], words: int) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[0][:2] if row[0].startswith("세종") else " ".join(row[0].split()[:words])].append(row)
    return list(groups.values())


def report_provinces(rows: list[Row]) -> None:
    """All the files together, since each holds only some provinces."""
    for _, full_names, name in PROVINCES[:17]:
        group = [row for row in rows if row[0].startswith((*full_names.split(), name + " "))]
        print(f"{name}: {len(group)} rows; {outcome(group, 5174, north_first=False) if group else 'not tried'}")


def main(paths: list[str]) -> None:
    files = [list(read_rows(Path(path))) for path in paths]
    provinces, districts = ([group for rows in files for group in cut(rows, words)] for words in (1, 2))
    print(f"{sum(map(len, files)):,} rows")
    for size, least, most in (("30 rows or more", 30, np.inf), ("fewer", 1, 29)):
        sized = [group for group in districts if least <= len(group) <= most]
        report(f"시군구, {size}", (outcome(group, 5174, north_first=False) for group in sized))
    report_provinces([row for rows in files for row in rows])
    random = np.random.default_rng(0)
    large = [group for group in provinces + districts if len(group) >= 30]
    for size in (5, 15, 30):
        outcomes = []
        for _ in range(TRIALS):
            group, truth = large[random.integers(len(large))], OTHER_SYSTEMS[random.integers(len(OTHER_SYSTEMS))]
            rows = [group[index] for index in random.choice(len(group), size, replace=False)]
            outcomes.append(outcome(rows, truth, north_first=bool(random.integers(2))))
        report(f"Other systems, {size} rows at random", outcomes)
    for size in (10, 25):
        outcomes = []
        for _ in range(TRIALS):
            group = large[random.integers(len(large))]
            errors = random.normal(0, SLOPPY, (size, 2)) * (random.random((size, 1)) < 0.2)
            rows = [group[index] for index in random.choice(len(group), size, replace=False)]
            moved = [(address, east + by[0], north + by[1]) for (address, east, north), by in zip(rows, errors)]
            outcomes.append(outcome(moved, 5174, north_first=False))
        report(f"Misplaced points, {size} rows at random", outcomes)


if __name__ == "__main__":
    main(sys.argv[1:])
