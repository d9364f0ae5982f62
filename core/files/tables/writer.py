"""Writing a table again with columns added, as a table or as a point layer."""

from __future__ import annotations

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
from .delimited import DelimitedTable, as_text, looks_like_formula, write_delimited
from .table import Table, collector_paused
from .xlsx import Sheet
from .xlsx_writer import extend_workbook, write_workbook


class Block(NamedTuple):
    """Rows of data, all as wide as the table, and the new columns as text: numbers first, the note last."""

    rows: list[list[str]]
    columns: Sequence[list[str]]


def write_extended(
    table: Table,
    titles: Sequence[str],
    blocks: Iterable[Block],
    output: Path,
    system: System,
    allow_loss: bool,
    progress: Progress,
) -> list[str]:
    """Returns warnings."""
    suffix = output.suffix.lower()
    added = _distinct([*table.titles, *titles])[table.width :]
    with collector_paused():
        if suffix in LAYERS:
            return _write_points(table, added, blocks, output, system, allow_loss, progress)
        if suffix not in TABLE_OUTPUTS:
            raise _unknown_format(output, TABLE_OUTPUTS + LAYERS)
        top = list(islice(table.rows(), table.first_data_row))
        header = table.titles if table.header_row is None else top.pop()
        head = [*top, [*header, *[""] * (table.width - len(header)), *added]]
        if suffix != ".xlsx":
            return _write_text(table, head, blocks, output)
        typed = ((row, _typed(new)) for block in blocks for row, *new in zip(block.rows, *block.columns))
        if isinstance(table, Sheet) and table.header_row is not None and table.workbook.path.suffix.lower() != ".xlsm":
            extend_workbook(table, output, chain([[]] * len(top), [added], (new for _, new in typed)))
            return []
        write_workbook(output, chain(head, ([*row, *new] for row, new in typed)))
        return (
            []
            if isinstance(table, DelimitedTable)
            else [tr("Only this sheet's values are written, without formats or formulas.")]
        )


def write_records(output: Path, records: Sequence[dict[str, Any]]) -> None:
    """A table of our own making."""
    rows: list[list[Any]] = [
        list(records[0]),
        *(
            ["" if cell is None else cell if type(cell) is float else str(cell) for cell in record.values()]
            for record in records
        ),
    ]
    if output.suffix.lower() not in TABLE_OUTPUTS:
        raise _unknown_format(output, TABLE_OUTPUTS)
    if output.suffix.lower() == ".xlsx":
        write_workbook(output, rows)
    else:
        write_delimited(output, [(as_text([str(cell) for cell in row]) for row in rows)])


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


def _write_points(
    table: Table,
    added: list[str],
    blocks: Iterable[Block],
    output: Path,
    system: System,
    allow_loss: bool,
    progress: Progress,
) -> list[str]:
    from ..vectors.features import Features, write_features

    # The coordinates are the geometry. A shapefile's field names hold ten bytes.
    note = "conv_note" if output.suffix.lower() in (".shp", ".zip") else added[-1]
    names = _distinct([*table.titles, *added[2:-1], note])
    rows = (
        ([float(east), float(north)] if east else None, [*row, *rest])
        for block in blocks
        for row, east, north, *rest in zip(block.rows, *block.columns)
    )
    return write_features(
        Features(output.stem, "", system, "Point", dict.fromkeys(names, str), rows), output, allow_loss, progress
    )


def _typed(new: Sequence[str]) -> list[str | float]:
    return [*(float(number) if number else "" for number in new[:-1]), new[-1]]


def _distinct(titles: Sequence[str]) -> list[str]:
    taken: dict[str, str] = {}
    for title in titles:
        name = free_name(title, taken)
        taken[name.lower()] = name
    return list(taken.values())
