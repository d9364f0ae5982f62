"""A GeoPackage's spatial index after a conversion.

Neighbours stay neighbours, so the tree keeps its shape and only its boxes are rewritten, from the leaves up.
That is many times faster than inserting every feature again, which remains the way out for an index that
does not match its table, or a SQLite that protects its inner tables.
"""

from __future__ import annotations

import sqlite3

import numpy as np

from ...progress import Progress
from .sql import execute

# A node, as sqlite's rtree.c lays it out: the depth (in the root), the number of cells, then the cells.
_CELL = np.dtype([("id", ">i8"), ("sides", ">f4", 4)])  # west, east, south, north
_NODES_AT_ONCE = 500


def refit_rtree(
    database: sqlite3.Connection, name: str, ids: np.ndarray, boxes: np.ndarray, progress: Progress
) -> None:
    """`ids` rise; `boxes` are west, south, east, north, and NaN for an empty feature."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE lower(name) = lower(?)", [name]).fetchone():
        return
    filled = np.flatnonzero(~np.isnan(boxes[:, 0]))
    try:
        root = execute(database, "SELECT data FROM {} WHERE nodeno = 1", [f"{name}_node"]).fetchone()[0]
        indexed = execute(database, "SELECT count(*) FROM {}", [f"{name}_rowid"]).fetchone()[0]
        if indexed == len(filled) and len(filled):
            _refit(database, f"{name}_node", np.array([1]), int.from_bytes(root[:2], "big"), ids, boxes, progress)
            return
    except (sqlite3.OperationalError, LookupError):
        progress.check()
    execute(database, "DELETE FROM {}", [name])
    for start in range(0, len(filled), 10_000):
        progress.check()
        rows = filled[start : start + 10_000]
        values = zip(ids[rows].tolist(), *boxes[rows][:, [0, 2, 1, 3]].T.tolist())
        execute(database, "INSERT INTO {} VALUES (?, ?, ?, ?, ?)", [name], many=values)


def _refit(
    database: sqlite3.Connection,
    table: str,
    numbers: np.ndarray,
    depth: int,
    ids: np.ndarray,
    boxes: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """Rewrite these nodes and all below them. Returns their sides."""
    results = []
    for start in range(0, len(numbers), _NODES_AT_ONCE):
        progress.check()
        batch = numbers[start : start + _NODES_AT_ONCE].tolist()
        blobs = [
            execute(database, "SELECT data FROM {} WHERE nodeno = ?", [table], [number]).fetchall()[0][0]
            for number in batch
        ]
        capacity = (len(blobs[0]) - 4) // _CELL.itemsize
        layout = np.dtype(
            {
                "names": ["count", "cells"],
                "formats": [">u2", (_CELL, capacity)],
                "offsets": [2, 4],
                "itemsize": len(blobs[0]),
            }
        )
        buffer = bytearray().join(blobs)
        nodes: np.ndarray = np.frombuffer(buffer, layout)
        live = np.arange(capacity) < nodes["count"][:, None]
        children = nodes["cells"]["id"][live].astype(np.int64)
        if depth:
            sides = _refit(database, table, children, depth - 1, ids, boxes, progress)
        else:
            rows = np.searchsorted(ids, children)
            sides = boxes[rows][:, [0, 2, 1, 3]]
            if (ids[rows] != children).any() or np.isnan(sides).any():
                raise LookupError
        nodes["cells"]["sides"][live] = sides
        size = layout.itemsize
        updates = ((bytes(buffer[index * size : (index + 1) * size]), number) for index, number in enumerate(batch))
        execute(database, "UPDATE {} SET data = ? WHERE nodeno = ?", [table], many=updates)
        firsts = np.cumsum(live.sum(axis=1)) - live.sum(axis=1)
        results.append(
            np.where([True, False, True, False], np.minimum.reduceat(sides, firsts), np.maximum.reduceat(sides, firsts))
        )
    return np.vstack(results)
