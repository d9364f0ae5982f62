"""The part of a drawing that GDAL may read on the way to another format.

GDAL would put the sheet's frame on the ground, take an embedded object's groups for its entity's, pass over most
unknown entities without a word, and stop at a spline that has only fit points.
"""

from __future__ import annotations

from pathlib import Path

from ....progress import Progress
from .reading import as_bytes, open_records
from .records import APPLICATION, EMBEDDED_OBJECT, Record

_READ_BY_EVERY_VERSION = frozenset(
    """POINT LINE POLYLINE LWPOLYLINE MLINE CIRCLE ARC ELLIPSE SPLINE 3DFACE SOLID TRACE HATCH TEXT MTEXT ATTDEF INSERT
    DIMENSION LEADER MLEADER MULTILEADER""".split()  # noqa: SIM905
)
_COMMENT = [b"999", b"left out"]


def is_read_by_gdal(entity: Record) -> bool:
    if entity.section == "BLOCKS" and not entity.block:
        return False  # model space, written as a block
    return entity.kind in _READ_BY_EVERY_VERSION and (entity.kind != "SPLINE" or 10 in entity.codes)


def write_copy(source: Path, copy: Path, progress: Progress) -> None:
    """What is left out becomes comments, so that GDAL's errors still give the right line."""
    with open_records(source, progress) as batches, copy.open("wb") as stream:
        for batch in batches:
            for record in batch:
                if not record.is_entity:
                    continue
                if record.on_paper or not is_read_by_gdal(record.head or record):
                    _comment_out(record, 0, len(record.codes))
                elif EMBEDDED_OBJECT in record.codes:
                    start = record.index(EMBEDDED_OBJECT)
                    _comment_out(record, start, record.index(APPLICATION, start))
            stream.write(as_bytes(batch, b"\n"))


def _comment_out(record: Record, start: int, end: int) -> None:
    record.lines[2 * start : 2 * end] = _COMMENT * (end - start)
