"""DXF to DXF. Every record is moved, carried because it holds no position, or named in the account."""

from __future__ import annotations

from pathlib import Path

from ....progress import Progress
from ..layer import Rewrite
from .account import Account
from .entities import DIMENSIONS, MOVABLE, UNDERLAYS, figures_of, is_ordinate_dimension
from .figures import Figure, mirror
from .moving import Mover
from .objects import EXTENT_VARIABLES, extended_figures, header_points, object_figures
from .reading import as_bytes, newline_of, open_records
from .records import APPLICATION, SUBCLASS, Record
from .site import Extent
from .survey import DimensionBlock, Survey
from .views import view_figures

_NUMBER_WIDTH = 24  # holds any float
_UNSET = 1e20  # an extent that was never computed
_PICTURE_DATA, _PICTURE_SIZES = 310, (92, 160)


def rewrite_drawing(source: Path, survey: Survey, output: Path, rewrite: Rewrite, progress: Progress) -> list[str]:
    """Returns warnings."""
    account, newline = Account(external=survey.external_files()), newline_of(source)
    mover, header = Mover(rewrite, account, progress), None
    with open_records(source, progress) as batches, output.open("wb") as stream:
        for batch in batches:
            mover.move([figure for record in batch for figure in _figures(record, survey, account)])
            for record in batch:
                if record.kind == "SECTION" and record.section == "HEADER":
                    _set_extent(record, None)
                    header = stream.tell() + len(as_bytes(batch[: batch.index(record)], newline)), record
            stream.write(as_bytes(batch, newline))
        if header and mover.extent:  # known only now, so the header is written again, at the same length
            stream.seek(header[0])
            _set_extent(header[1], mover.extent)
            stream.write(as_bytes([header[1]], newline))
    return account.warnings()


def _figures(record: Record, survey: Survey, account: Account) -> list[Figure]:
    if not record.is_entity:
        return object_figures(record, survey.site, account)
    if record.on_paper or record.kind == "VIEWPORT":
        return view_figures(record, survey.site) if record.kind == "VIEWPORT" else []
    if record.block and record.block not in survey.dimension_blocks:
        return []  # in the block's own coordinates; its references move
    return _ground_figures(record, survey, account)


def _ground_figures(record: Record, survey: Survey, account: Account) -> list[Figure]:
    if _PICTURE_DATA in record.codes and record.kind in MOVABLE and _remove_picture(record):
        account.removed_pictures[record.kind] += 1
    figures = figures_of(record, survey.blocks, survey.site)
    if figures is None:
        if record.head is None or figures_of(record.head, survey.blocks, survey.site) is not None:
            account.unmoved[record.kind] += 1
        return []
    if record.block:
        _put_in_dimension_block(figures, survey.dimension_blocks[record.block], survey)
    if record.kind in DIMENSIONS:
        _follow_shared_block(figures[-1], survey)
        account.ordinates += is_ordinate_dimension(record)
    elif record.kind in UNDERLAYS and not figures[0].positions and record.kind not in account.external:
        account.external.append(record.kind)
    for figure in figures:
        for index in figure.strays:
            if survey.site.holds(figure.to_world(record.point(index))):
                account.old_points[f"{record.kind} {record.codes[index]}"] += 1
    if APPLICATION not in record.codes:
        return figures
    return figures + extended_figures(record, _place_of(figures, survey), survey.site, account)


def _place_of(figures: list[Figure], survey: Survey) -> complex:
    firsts = (each.to_world(each.record.point(each.positions[0])) for each in figures if each.positions)
    return next(firsts, survey.site.anchor_for(0j))


def _remove_picture(record: Record) -> bool:
    """Proxy graphics are a cached picture in world coordinates, among the groups that all entities share."""
    start = end = record.index(_PICTURE_DATA)
    if record.codes[start - 1] not in _PICTURE_SIZES or record.codes[:start].count(SUBCLASS) > 1:
        return False
    while record.codes[end : end + 1] == [_PICTURE_DATA]:
        end += 1
    record.remove(start - 1, end)
    return True


def _put_in_dimension_block(figures: list[Figure], block: DimensionBlock, survey: Survey) -> None:
    for figure in figures:
        figure.record.feature = block.feature
        figure.offset += mirror(block.offset) if figure.mirrored != block.mirrored else block.offset
    # Programs disagree on whether the block of a mirrored dimension is in its plane or in the world.
    if block.mirrored and survey.site.holds(mirror(place := _place_of(figures, survey))):
        for figure in figures:
            figure.mirrored ^= not survey.site.holds(place)


def _follow_shared_block(figure: Figure, survey: Survey) -> None:
    """Copies of a dimension can share one block, which is moved for the first of them."""
    record = figure.record
    if block := survey.dimension_blocks.get(record.name(2)):
        for index in record.find_points(12):
            if record.point(index) != block.offset:
                figure.change_pair(index, lambda offset, near: block.offset + near.factor * (offset - block.offset))


def _set_extent(header: Record, extent: Extent | None) -> None:
    """Without an extent, it only makes room."""
    points = header_points(header)
    for name, corner in zip(EXTENT_VARIABLES, (extent.low, extent.high) if extent else (None, None)):
        if (index := points.get(name)) is None:
            continue
        header.set_point(index, header.point(index) if corner is None else corner, _NUMBER_WIDTH)
        if header.codes[index + 2 : index + 3] == [30] and abs(height := header.number(index + 2)) >= _UNSET:
            header.set(index + 2, height if corner is None else 0.0, _NUMBER_WIDTH)
