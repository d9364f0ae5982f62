"""A GeoPackage's spatial index, written node by node, which is many times faster than inserting each feature.

A new tree is packed by Sort-Tile-Recursive (Leutenegger, Lopez and Edgington, 1997). After a conversion neighbours
stay neighbours, so an existing tree keeps its shape and only its boxes are rewritten, from the leaves up.
"""

from __future__ import annotations

import math
import sqlite3

import numpy as np

from ....arrays import as_list
from ....progress import Progress
from ..sql import execute, insert_columns

# A node, as sqlite's rtree.c lays it out: the depth (in the root), the number of cells, then the cells.
_CELL = np.dtype([("id", ">i8"), ("sides", ">f4", 4)])  # west, east, south, north
_OUTWARD = np.array([-np.inf, np.inf, -np.inf, np.inf], dtype=np.float32)
_ROOT = 1
_NODES_AT_ONCE, _ROWS_AT_ONCE = 500, 20_000


class Entries:
    """The features to index: 24 bytes of each are held until the layer is written."""

    def __init__(self) -> None:
        self._ids, self._sides = bytearray(), bytearray()

    def add(self, ids: np.ndarray, boxes: np.ndarray) -> None:
        """`boxes` are west, south, east, north, and NaN for an empty feature."""
        filled = ~np.isnan(boxes[:, 0])
        self._ids += ids[filled].astype(np.int64).tobytes()
        # The index holds single precision, so its boxes are rounded outward.
        sides = boxes.astype(np.float32).compress(filled, axis=0).take([0, 2, 1, 3], axis=1)
        self._sides += np.nextafter(sides, _OUTWARD).tobytes()

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.frombuffer(self._ids, np.int64), np.frombuffer(self._sides, np.float32).reshape(-1, 4)


def refit_rtree(database: sqlite3.Connection, name: str, entries: Entries, progress: Progress) -> None:
    """For entries in the order of their ids. An index that does not match its table is made anew."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE lower(name) = lower(?)", [name]).fetchone():
        return
    ids, sides = entries.arrays()
    try:
        indexed = execute(database, "SELECT count(*) FROM {}", [f"{name}_rowid"]).fetchone()[0]
        if indexed == len(ids) and len(ids):
            depth = int.from_bytes(_root(database, name)[:2], "big")
            _refit(database, f"{name}_node", np.array([_ROOT]), depth, ids, sides, progress)
            return
    except LookupError:
        progress.check()
    except sqlite3.OperationalError as error:
        _raise_unless_protected(error)
    execute(database, "DROP TABLE {}", [name])
    create_rtree(database, name, entries, progress)


def create_rtree(database: sqlite3.Connection, name: str, entries: Entries, progress: Progress) -> None:
    execute(database, "CREATE VIRTUAL TABLE {} USING rtree(id, minx, maxx, miny, maxy)", [name])
    ids, sides = entries.arrays()
    if not len(ids):
        return
    layout = _node_layout(len(_root(database, name)))
    try:
        execute(database, "DELETE FROM {}", [f"{name}_node"])
    except sqlite3.OperationalError as error:
        _raise_unless_protected(error)
        _insert(database, name, [ids, *sides.T], progress)
    else:
        _pack(database, name, layout, ids, sides, progress)


def _raise_unless_protected(error: sqlite3.OperationalError) -> None:
    """A SQLite built to be defensive, as Apple's is, lets only the index itself write its inner tables."""
    if "may not be modified" not in str(error):
        raise error


def _root(database: sqlite3.Connection, name: str) -> bytes:
    return bytes(execute(database, "SELECT data FROM {} WHERE nodeno = ?", [f"{name}_node"], [_ROOT]).fetchall()[0][0])


def _node_layout(size: int) -> np.dtype:
    formats = [">u2", ">u2", (_CELL, (size - 4) // _CELL.itemsize)]
    return np.dtype({"names": ["depth", "count", "cells"], "formats": formats, "offsets": [0, 2, 4], "itemsize": size})


def _around(sides: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    return np.where(_OUTWARD < 0, np.minimum.reduceat(sides, firsts), np.maximum.reduceat(sides, firsts))


def _insert(database: sqlite3.Connection, table: str, columns: list[np.ndarray], progress: Progress) -> None:
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        progress.check()
        insert_columns(database, table, [column[start : start + _ROWS_AT_ONCE].tolist() for column in columns])


def _pack(
    database: sqlite3.Connection, name: str, layout: np.dtype, ids: np.ndarray, sides: np.ndarray, progress: Progress
) -> None:
    capacity, depth, free_number = layout["cells"].shape[0], 0, _ROOT + 1
    while True:
        count = -(-len(ids) // capacity)
        numbers = np.arange(free_number, free_number + count) if count > 1 else np.array([_ROOT])
        order, parents, around = _tiled(sides, capacity, progress), np.empty(len(ids), np.int32), []
        for start in range(0, count, _NODES_AT_ONCE):
            progress.check()
            members = order[start * capacity : (start + _NODES_AT_ONCE) * capacity]
            batch = numbers[start : start + _NODES_AT_ONCE]
            nodes = _nodes(layout, ids[members], sides[members], depth if count == 1 else 0)
            insert_columns(database, f"{name}_node", [as_list(batch), nodes])
            parents[members] = np.repeat(batch, capacity)[: len(members)]
            around.append(_around(sides[members], np.arange(0, len(members), capacity)))
        _insert(database, f"{name}_parent" if depth else f"{name}_rowid", [ids, parents], progress)
        if count == 1:
            return
        ids, sides, depth, free_number = numbers, np.vstack(around), depth + 1, free_number + count


def _tiled(sides: np.ndarray, capacity: int, progress: Progress) -> np.ndarray:
    """An order in which each `capacity` boxes lie together: strips from west to east, each from south to north."""
    order = np.argsort(sides[:, 0] + sides[:, 1])
    strip = capacity * math.ceil(math.sqrt(len(order) / capacity))
    for start in range(0, len(order), strip):
        progress.check()
        members = order[start : start + strip]
        members[:] = members[np.argsort(sides[members, 2] + sides[members, 3])]
    return order


def _nodes(layout: np.dtype, ids: np.ndarray, sides: np.ndarray, depth: int) -> list[bytearray]:
    capacity, size = layout["cells"].shape[0], layout.itemsize
    buffer = bytearray(size * -(-len(ids) // capacity))
    nodes: np.ndarray = np.frombuffer(buffer, layout)
    live = np.arange(len(nodes) * capacity).reshape(-1, capacity) < len(ids)
    nodes["depth"], nodes["count"] = depth, live.sum(axis=1)
    nodes["cells"]["id"][live], nodes["cells"]["sides"][live] = ids, sides
    return [buffer[start : start + size] for start in range(0, len(buffer), size)]


def _refit(
    database: sqlite3.Connection,
    table: str,
    numbers: np.ndarray,
    depth: int,
    ids: np.ndarray,
    feature_sides: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """Rewrite these nodes and all below them. Returns their sides."""
    results = []
    for start in range(0, len(numbers), _NODES_AT_ONCE):
        progress.check()
        batch = numbers[start : start + _NODES_AT_ONCE].tolist()
        query = " ".join(["SELECT nodeno, data FROM {} WHERE nodeno IN (", ",".join("?" * len(batch)), ")"])
        found = dict(execute(database, query, [table], batch))
        blobs = [found[number] for number in batch]
        layout = _node_layout(len(blobs[0]))
        buffer = bytearray().join(blobs)
        nodes: np.ndarray = np.frombuffer(buffer, layout)
        live = np.arange(layout["cells"].shape[0]) < nodes["count"][:, None]
        children = nodes["cells"]["id"][live].astype(np.int64)
        if depth:
            sides = _refit(database, table, children, depth - 1, ids, feature_sides, progress)
        else:
            is_unbroken = ids[-1] - ids[0] == len(ids) - 1
            rows = children - ids[0] if is_unbroken else np.searchsorted(ids, children)
            sides = feature_sides.take(rows, axis=0)
            if (ids[rows] != children).any():
                raise LookupError
        nodes["cells"]["sides"][live] = sides
        size = layout.itemsize
        updates = ((buffer[index * size : (index + 1) * size], number) for index, number in enumerate(batch))
        execute(database, "UPDATE {} SET data = ? WHERE nodeno = ?", [table], many=updates)
        firsts = np.cumsum(live.sum(axis=1)) - live.sum(axis=1)
        results.append(_around(sides, firsts))
    return np.vstack(results)
