"""What QGIS reads otherwise than the core in a file: its definition, and the encoding of its text."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...core.errors import concerning
from ...core.files.archive import open_zip
from ...core.files.encodings import detect
from ...core.files.outputs import sibling
from ...core.files.vectors.dbf import Dbf
from ...core.files.vectors.geopackage.database import connect_to_read, sqlite_errors
from ...core.files.vectors.geopackage.systems import system_rows
from ...core.files.vectors.layer import read_prj

_UTF8_FLAG = 0x800


class Facts(NamedTuple):
    definition: str | None = None
    unmarked_encoding: str | None = None  # what the text is in, where the file does not say so
    member: str | None = None  # the layer's name in its archive
    notes: Sequence[str] = ()  # on the definition


def loose_facts(path: Path) -> Facts:
    dbf = sibling(path, ".dbf") if path.suffix.lower() == ".shp" else None
    table = Dbf(dbf) if dbf else None
    return Facts(read_prj(path), table.encoding if table and table.is_mislabelled else None)


def package_facts(path: Path, layer: str) -> Facts:
    """QGIS goes by a system's code, even where its definition says otherwise."""
    with concerning(path), sqlite_errors(), closing(connect_to_read(path)) as database:
        query = "SELECT srs_id FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)"
        found = database.execute(query, [layer]).fetchone()
        system = system_rows(database).get(found[0]) if found else None
    return Facts(system.text, notes=system.notes()) if system else Facts()


def zipped_facts(path: Path, inner: str, layer: str) -> Facts:
    """`inner` is the path within the archive and `layer` the layer's name, as far as QGIS gives them."""
    return _zipped_facts(path, path.stat().st_mtime_ns, inner.strip("/"), layer)


@lru_cache(maxsize=8)  # a dialog asks at every change
def _zipped_facts(path: Path, _stamp: int, inner: str, layer: str) -> Facts:
    with open_zip(path) as archive, tempfile.TemporaryDirectory() as folder:
        members = archive.infolist()
        shapes = [member for member in members if member.filename.lower().endswith(".shp")]
        shapes = [member for member in shapes if any(_is_named(name, inner, layer) for name in _spellings(member))]
        if len(shapes) != 1:
            return Facts()
        for member in members:
            stem, ending = member.filename[:-4], member.filename[-4:].lower()
            if stem == shapes[0].filename[:-4] and ending in (".dbf", ".cpg", ".prj"):
                with archive.open(member) as source, Path(folder, f"layer{ending}").open("wb") as copy:
                    shutil.copyfileobj(source, copy)
        return loose_facts(Path(folder, "layer.shp"))._replace(member=_true_name(shapes[0], members)[:-4])


def _is_named(name: str, inner: str, layer: str) -> bool:
    member = PurePosixPath(name)
    if inner.lower().endswith(".shp"):
        return name == inner
    return member.parent == PurePosixPath(inner) and layer in ("", member.stem)


def _spellings(member: zipfile.ZipInfo) -> list[str]:
    """GDAL decodes an unmarked name by the system's code page."""
    names = [member.filename]
    for encoding in () if member.flag_bits & _UTF8_FLAG else ("cp949", "utf-8"):
        with suppress(UnicodeError):
            names.append(member.filename.encode("cp437").decode(encoding))
    return names


def _true_name(member: zipfile.ZipInfo, members: Sequence[zipfile.ZipInfo]) -> str:
    if member.flag_bits & _UTF8_FLAG:
        return member.filename
    unmarked = [each.filename.encode("cp437") for each in members if not each.flag_bits & _UTF8_FLAG]
    encoding = detect([name for name in unmarked if not name.isascii()]) or "cp437"
    return member.filename.encode("cp437").decode(encoding, "replace").replace("\\", "/")
