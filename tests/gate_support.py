"""What the tests of writing share."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from support import write_layer

POINTS = ["POINT (198000 451000)", "POINT (198100 451200)", "POINT (198300 451100)"]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def hidden_in(folder):
    return [path.name for path in folder.iterdir() if path.is_dir() and path.name.startswith(".")]


def package(path, *names):
    for name in names:
        write_layer(path, POINTS, name=name, kind=1)
    return path


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def systems_in(path):
    """Each layer's EPSG code and count, as GDAL reads them."""
    from osgeo import ogr

    source = ogr.Open(str(path))
    return {each.GetName(): (int(each.GetSpatialRef().GetAuthorityCode(None)), len(each)) for each in source}


def held_open():
    """The files that this process has open, which Windows would not let it rename or delete."""
    found = set()
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.add(Path(os.readlink(handle)))
    return found
