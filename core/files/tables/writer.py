"""Writing a table again with columns added, as a table or as a point layer."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import KoreanDatumError
from ...geodesy.systems import System
from ...language import listing, tr
from ...progress import Progress
from ..names import free_name
from ..suffixes import LAYERS, TABLE_OUTPUTS
from ..vectors.features import Features, write_features
from .delimited import DelimitedTable, as_text, looks_like_formula, write_delimited
from .table import Table, collector_paused, padded
from .wkt_cells import coordinates, layer_kind
from .xlsx import Sheet
from .xlsx_extender import extend_workbook
from .xlsx_writer import Column, check_size, text_columns, write_workbook

_SHAPEFILE_NAMES = {  # its field names hold ten bytes
    "conversion_note": "conv_note",
    "national_point_number": "point_no",
    "orthometric_height": "ortho_h",
    "geoid_height": "geoid_h",
    "geoid_model": "geoid",
    "converted_": "c_",
    "easting": "east",
    "northing": "north",
}


class Added(NamedTuple):
    """The new columns. The first two are a point's coordinates, or the first is WKT; the last is the note."""

    titles: list[str]
    numbers: int  # how many of the first hold numbers
    wkt_column: int | None = None  # the input's, where it holds lines or polygons


class Block(NamedTuple):
    """Rows of data, all as wide as the table, and the new columns as text."""

    rows: list[list[str]]
    columns: Sequence[list[str]]


def write_extended(
    table: Table,
    added: Added,
    blocks: Iterable[Block],
    output: Path,
    system: System,
    allow_loss: bool,
    progress: Progress,
) -> list[str]:
    """Returns warnings."""
    suffix = output.suffix.lower()
    with collector_paused():
        if suffix in LAYERS:
            return write_features(_features(table, added, blocks, output, system), output, allow_loss, progress)
        if suffix not in TABLE_OUTPUTS:
            raise _unknown_format(output, TABLE_OUTPUTS + LAYERS)
        titles = _distinct([*table.titles, *added.titles])[table.width :]
        if suffix == ".xlsx":
            return _write_sheet(table, added._replace(titles=titles), blocks, output, progress)
        return _write_text(table, _head(table, titles), blocks, output)


def write_records(output: Path, records: Sequence[dict[str, Any]]) -> None:
    """A table of our own making."""
    if output.suffix.lower() not in TABLE_OUTPUTS:
        raise _unknown_format(output, TABLE_OUTPUTS)
    rows = [list(records[0]), *(list(record.values()) for record in records)]
    if output.suffix.lower() == ".xlsx":
        write_workbook(output, ([_typed(cell) for cell in row] for row in rows))
    else:
        write_delimited(output, [(as_text(["" if cell is None else str(cell) for cell in row]) for row in rows)])


def _typed(cell: Any) -> Column:
    if isinstance(cell, float):
        return [repr(float(cell)) if math.isfinite(cell) else ""], True
    return ["" if cell is None else str(cell)], False


def _head(table: Table, titles: list[str]) -> list[list[str]]:
    """The rows above the data, with the new titles. A table without a header is given one."""
    rows = list(islice(table.rows(), table.first_data_row))
    if table.header_row is None:
        return [*rows, [*table.titles, *titles]]
    header, *lower = rows[table.header_row :]
    full = [*padded(header, table.width), *titles]
    return [*rows[: table.header_row], full, *(padded(row, len(full)) for row in lower)]


def _write_sheet(table: Table, added: Added, blocks: Iterable[Block], output: Path, progress: Progress) -> list[str]:
    def new_columns(block: Block) -> list[Column]:
        return [(cells, index < added.numbers) for index, cells in enumerate(block.columns)]

    check_size(table.count + (table.header_row is None), table.width + len(added.titles))
    if isinstance(table, Sheet) and table.header_row is not None and table.workbook.path.suffix.lower() != ".xlsm":
        return extend_workbook(table, output, added.titles, map(new_columns, blocks), progress)
    body = (text_columns(block.rows) + new_columns(block) for block in blocks)
    write_workbook(output, chain([text_columns(_head(table, added.titles))], body))
    if isinstance(table, DelimitedTable):
        return []
    return [tr("Only this sheet's values are written, without formats or formulas.")]


def _unknown_format(output: Path, known: Sequence[str]) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "A table cannot be written as '{suffix}'. Choose from: {known}.",
            suffix=output.suffix,
            known=listing(known, 20),
        )
    )


def _write_text(table: Table, head: list[list[str]], blocks: Iterable[Block], output: Path) -> list[str]:
    """What was typed into a CSV file stays as typed; what was text in a workbook must not become a formula."""
    from_text = isinstance(table, DelimitedTable)

    def joined(block: Block) -> Iterator[list[str]]:
        return map(list.__add__, block.rows if from_text else map(as_text, block.rows), map(list, zip(*block.columns)))

    write_delimited(output, chain([head if from_text else map(as_text, head)], map(joined, blocks)))
    if not any(looks_like_formula(cell) for row in chain(head, table.sample) for cell in row):
        return []
    if from_text:
        return [
            tr(
                "Some cells start with =, +, - or @, and Excel would compute them, as in the input. XLSX output keeps "
                "them as text."
            )
        ]
    return [
        tr("Text that starts with =, +, - or @ has an apostrophe put before it, so that Excel does not compute it.")
    ]


def _features(table: Table, added: Added, blocks: Iterable[Block], output: Path, system: System) -> Features:
    """The converted position is the geometry, and the other new columns are fields."""
    kind = "Point" if added.wkt_column is None else layer_kind(table.sampled_texts(added.wkt_column))
    taken = 2 if added.wkt_column is None else 1
    titles = added.titles[taken:]
    if output.suffix.lower() in (".shp", ".zip"):
        titles = [re.sub("|".join(_SHAPEFILE_NAMES), lambda word: _SHAPEFILE_NAMES[word[0]], title) for title in titles]

    def geometry(new: list[str]) -> Any:
        return [float(new[0]), float(new[1])] if added.wkt_column is None else coordinates(new[0], kind)

    rows = (
        (geometry(new) if new[0] else None, [*row, *new[taken:]])
        for block in blocks
        for row, *new in zip(block.rows, *block.columns)
    )
    return Features(output.stem, "", system, kind, dict.fromkeys(_distinct([*table.titles, *titles]), str), rows)


def _distinct(titles: Sequence[str]) -> list[str]:
    taken: dict[str, str] = {}
    repeats: Counter[str] = Counter()
    for title in titles:
        repeats[title] += 1
        # Counted, since trying every number again for each of 16,000 equal titles takes minutes.
        name = free_name(title if repeats[title] == 1 else f"{title}_{repeats[title]}", taken)
        taken[name.lower()] = name
    return list(taken.values())
