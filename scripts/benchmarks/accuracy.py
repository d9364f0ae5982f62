"""Prediction, error bounds, blunders and suggestions on sets of common points, beside three peers."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from korean_datum.core.fitting.control import ControlSet
from korean_datum.core.fitting.kriging_fit import KrigingOptions
from korean_datum.core.fitting.model import Model
from korean_datum.core.fitting.verdict import BOUNDARY_TOLERANCE
from korean_datum.core.jobs.fitting.control_files import load_control
from korean_datum.core.jobs.fitting.fit import FitOptions, run_fit

from .data import write_control
from .peers import PEERS

OURS = {"Helmert": None, "Exact": KrigingOptions(), "Auto": KrigingOptions(nugget="auto")}
SUGGESTED = 40
_CADASTRAL = "bucheon"
Columns = dict[str, np.ndarray]


def fitted(control: ControlSet, chosen: np.ndarray, kriging: KrigingOptions | None) -> Model:
    return run_fit(control.only(chosen), FitOptions("helmert", kriging=kriging)).model


def misses(model: Model, control: ControlSet) -> np.ndarray:
    return control.column("target") - np.column_stack(model.forward(*control.column("source").T))


def trial(control: ControlSet, known: np.ndarray) -> Columns:
    """Each method's errors at the other points, and our bounds there. Every choice is made from the known ones."""
    source, columns = control.column("source"), {}
    models = {name: fitted(control, known, kriging) for name, kriging in OURS.items()}
    for name, model in models.items():
        columns[name] = np.hypot(*misses(model, control.only(~known)).T)
        columns[f"{name} bound"] = model.error_bound(*source[~known].T)
    residuals = misses(models["Helmert"], control)
    for name, peer in PEERS.items():
        columns[name] = np.hypot(*(residuals[~known] - peer(source[known], residuals[known], source[~known])).T)
    return columns


def trials(control: ControlSet, splits: Iterable[np.ndarray]) -> Columns:
    results = [trial(control, known) for known in splits]
    return {name: np.concatenate([result[name] for result in results]) for name in results[0]}


def halves(count: int, splits: int, seed: int) -> list[np.ndarray]:
    return [np.random.default_rng([seed, split]).permutation(count) < count // 2 for split in range(splits)]


def tenths(count: int, runs: int, seed: int) -> list[np.ndarray]:
    deals = [np.random.default_rng([seed, run]).permutation(count) % 10 for run in range(runs)]
    return [folds != fold for folds in deals for fold in range(10)]


def against_best_peer(columns: Columns, name: str = "Auto") -> float:
    return float(columns[name].mean() / min(columns[peer].mean() for peer in PEERS))


def after_more_points(control: ControlSet, known: np.ndarray, kriging: KrigingOptions) -> tuple[float, float]:
    """The RMS at the points still unknown, after adding suggested ones and after adding random ones."""
    candidates, results = np.flatnonzero(~known), []
    suggested = fitted(control, known, kriging).suggest(*control.column("source")[candidates].T, SUGGESTED)
    for chosen in (suggested, np.random.default_rng(candidates).permutation(len(candidates))[:SUGGESTED]):
        now_known = known | np.isin(np.arange(len(known)), candidates[chosen])
        errors = misses(fitted(control, now_known, kriging), control.only(~now_known))
        results.append(float(np.sqrt((errors**2).sum(axis=1).mean())))
    return results[0], results[1]


def report(path: Path | None, repeats: int, seed: int = 1) -> None:
    """On one table, or on the sets under KOREAN_DATUM_SAMPLES, or else on generated points."""
    sets = {name: load_control([table], "LOCAL", "LOCAL") for name, table in _tables(path).items()} or _generated(seed)
    # Small sets get more splits, since a few points decide each.
    splits = {name: repeats * int(np.clip(round(700 / len(control)), 1, 4)) for name, control in sets.items()}
    results = {name: trials(control, halves(len(control), splits[name], seed)) for name, control in sets.items()}
    methods = [*OURS, *PEERS]
    _table(
        "Mean error in metres, fitted on a random half and tried on the other",
        ["Set", "Points", "Splits", *methods, "Auto / best peer"],
        (
            [name, len(sets[name]), splits[name], *(f"{columns[method].mean():.3f}" for method in methods), ratio]
            for name, columns in results.items()
            for ratio in [f"{against_best_peer(columns):.2f}"]
        ),
    )
    print(f"Geometric mean: {np.exp(np.mean([np.log(against_best_peer(each)) for each in results.values()])):.3f}\n")
    _table(
        "Errors within error_bound, on the same halves",
        ["Set", *OURS],
        ([name, *(f"{_held(columns, method):.1%}" for method in OURS)] for name, columns in results.items()),
    )
    _table("Blunders in the whole set", ["Set", "Flagged", "Smallest findable", "Names"], map(_blunders, sets.items()))
    if name := _CADASTRAL if _CADASTRAL in sets else next(iter(sets)) if len(sets) == 1 else "":
        _cadastral_tables(name, sets[name], results[name], repeats, seed)


def _tables(path: Path | None) -> dict[str, Path]:
    if path or not os.environ.get("KOREAN_DATUM_SAMPLES"):
        return {path.stem: path} if path else {}
    samples = Path(os.environ["KOREAN_DATUM_SAMPLES"])
    others = {table.stem: table for table in sorted(samples.glob("common-points/*.csv"))}
    return {_CADASTRAL: samples / "tables" / "bucheon-common-points.csv", **others}


def _generated(seed: int) -> dict[str, ControlSet]:
    print("No real sets: name their folder in KOREAN_DATUM_SAMPLES, or one table with --control.\n")
    with tempfile.TemporaryDirectory() as folder:
        write_control(path := Path(folder) / "control.csv", 295, seed)
        return {"generated": load_control([path], "LOCAL", "LOCAL")}


def _held(columns: Columns, method: str) -> float:
    return float(np.mean(columns[method] <= columns[f"{method} bound"]))


def _blunders(named: tuple[str, ControlSet]) -> list[object]:
    name, control = named
    found = run_fit(control, FitOptions("helmert")).base.blunders
    share = f"{found.flagged.sum()} ({found.flagged.mean():.1%})"
    return [name, share, f"{np.median(found.findable):.2f} m", " ".join(control.names(found.flagged))]


def _cadastral_tables(name: str, control: ControlSet, on_halves: Columns, repeats: int, seed: int) -> None:
    by_share = {"half": on_halves, "nine tenths": trials(control, tenths(len(control), -(-repeats // 2), seed))}
    _table(
        f"{name} against 7 cm",
        ["Fitted on", "Method", "RMS", "Within 7 cm", "Within the bound", "Bound within 7 cm", "Of those, within 7 cm"],
        (
            [share, method, *_against_tolerance(columns, method)]
            for share, columns in by_share.items()
            for method in (*OURS, *PEERS)
        ),
    )
    if len(control) < 4 * SUGGESTED:
        return
    rows = []
    for method, kriging in OURS.items():
        if kriging:
            splits = halves(len(control), 2 * repeats, seed)
            suggested, random = np.mean([after_more_points(control, known, kriging) for known in splits], axis=0)
            rows.append([method, f"{suggested:.3f} m", f"{random:.3f} m", f"{suggested / random:.2f}"])
    _table(f"{name}: RMS elsewhere, after {SUGGESTED} more points", ["Method", "Suggested", "Random", "Ratio"], rows)


def _against_tolerance(columns: Columns, method: str) -> list[str]:
    within = columns[method] <= BOUNDARY_TOLERANCE
    cells = [f"{np.sqrt(np.mean(columns[method] ** 2)):.3f} m", f"{within.mean():.1%}"]
    if method not in OURS:
        return [*cells, "", "", ""]
    sure = columns[f"{method} bound"] <= BOUNDARY_TOLERANCE
    return [
        *cells,
        f"{_held(columns, method):.1%}",
        f"{sure.mean():.1%}",
        f"{within[sure].mean():.1%}" if sure.any() else "",
    ]


def _table(title: str, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}:\n\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
