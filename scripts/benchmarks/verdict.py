"""How often a good verdict is wrong, and how often a sound fit earns one: by simulation, and on real sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from korean_datum.core.errors import KoreanDatumError
from korean_datum.core.fitting.control import ControlPoint, ControlSet
from korean_datum.core.fitting.kriging_fit import KrigingOptions
from korean_datum.core.geodesy.catalogue import CATALOGUE
from korean_datum.core.geodesy.planar import convex_hull, inside_rings, lengths, nearest
from korean_datum.core.jobs.fitting.control_files import load_control
from korean_datum.core.jobs.fitting.fit import FitOptions, run_fit

LOCAL, SIZE, UNSEEN = CATALOGUE["LOCAL"], 3000.0, 600
FEWEST_UNSEEN = 10
TOLERANCES = (0.07, 0.10, 0.25, 0.36)  # those of the rules; at 0.07 m alone, real sets are hardly ever good
# Source, target, the rows of the control, and how to fit them. The other rows within their hull are the unseen points.
Trial = tuple[np.ndarray, np.ndarray, np.ndarray, FitOptions]


def outcomes(trials: Iterable[Trial]) -> np.ndarray:
    """A row for each trial: whether it was called good, and the share of unseen points within the tolerance."""
    rows = []
    for source, target, chosen, options in trials:
        corners = convex_hull(source[chosen])
        unseen = inside_rings(source, corners, np.roll(corners, -1, axis=0))
        unseen[chosen] = False
        if unseen.sum() < FEWEST_UNSEEN:
            continue
        points = tuple(ControlPoint(str(row), tuple(source[row]), tuple(target[row])) for row in chosen)
        with suppress(KoreanDatumError):  # a refusal is no verdict
            model = run_fit(ControlSet(LOCAL, LOCAL, points), options).model
            errors = lengths(np.column_stack(model.forward(*source[unseen].T)) - target[unseen])
            rows.append((model.verdict.level == "good", np.mean(errors <= options.tolerance)))
    return np.reshape(rows, (-1, 2))


def sound(runs: int, seed: int) -> Iterator[Trial]:
    """Thirty scattered points with 1.5 cm of noise in each axis."""
    random = np.random.default_rng(seed)
    for _ in range(runs):
        source = random.uniform(0, SIZE, (30 + UNSEEN, 2))
        yield source, source + random.normal(0, 0.015, source.shape), np.arange(30), FitOptions()


def simulated(kind: str, runs: int, seed: int) -> Iterator[Trial]:
    """From 4 to 100 points, and errors of 0.5 to 8 cm an axis: "noise", "heavy tails", "warp", "blocks" or "pairs"."""
    random = np.random.default_rng(seed)
    for _ in range(runs):
        count, size = int(random.choice([4, 8, 12, 16, 20, 30, 50, 100])), 0.005 * 16 ** random.uniform()
        source = random.uniform(0, SIZE, (count + UNSEEN, 2))
        if kind == "pairs":
            source[1:count:2] = source[0:count:2] + random.normal(0, 20, (count // 2, 2))
        errors = random.normal(0, size if kind == "noise" else 0.005, source.shape)
        if kind == "heavy tails":
            errors = size * random.standard_t(3, source.shape) / 3**0.5
        elif kind == "warp":
            errors += size * 2**0.5 * np.sin(source @ random.normal(0, 5 / SIZE, (2, 2)) + random.uniform(0, 7, 2))
        elif kind != "noise":
            errors += random.normal(0, size, (8, 2))[nearest(source, random.uniform(0, SIZE, (8, 2)), 1)[0][:, 0]]
        yield source, source + errors, np.arange(count), FitOptions("helmert")


def subsets(path: Path, runs: int, seed: int, options: FitOptions) -> Iterator[Trial]:
    """From 6 to 120 points of a random neighbourhood; every third time, half of them are the others' nearest."""
    control, random = load_control([path], "LOCAL", "LOCAL"), np.random.default_rng(seed)
    source, target = control.column("source"), control.column("target")
    for run in range(runs):
        count = int(min(random.choice([6, 10, 14, 20, 30, 50, 80, 120]), len(source) // 2))
        around = np.argsort(lengths(source - source[random.integers(len(source))]))
        chosen = random.choice(around[: count * int(random.choice([3, 6, 100]))], count, replace=False)
        if run % 3 == 2:
            chosen = np.unique(nearest(source[chosen[: count // 2]], source, 2)[0])
        yield source, target, chosen, replace(options, tolerance=float(random.choice(TOLERANCES)))


def show(title: str, results: np.ndarray) -> None:
    good, share = results[:, 0] > 0, results[:, 1]
    counts = len(results), (share >= 0.95).sum(), good.sum(), (share[good] < 0.9).sum()
    print(f"| {title} | " + " | ".join(map(str, counts)) + " |", flush=True)


def report(tables: Iterable[Path], runs: int, seed: int) -> None:
    print("| Control | Fits | With 95 % within | Called good | Good with under 90 % within |\n|---|---|---|---|---|")
    show("sound", outcomes(sound(runs // 2, seed)))
    for kind in ("noise", "heavy tails", "warp", "blocks", "pairs"):
        show(kind, outcomes(simulated(kind, runs, seed)))
    for path in tables:
        show(path.stem, outcomes(subsets(path, runs, seed, FitOptions("helmert"))))
        kriging = FitOptions("helmert", kriging=KrigingOptions())
        show(f"{path.stem}, kriged", outcomes(subsets(path, runs // 6, seed, kriging)))
