"""Copying a workbook with its styles, formulas and other sheets, and with columns added to one sheet."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from pathlib import Path

from ...errors import damaged
from ...language import tr
from ...progress import Progress
from .table import MOST_COLUMNS
from .xlsx import Sheet
from .xlsx_parts import column_index, links, open_workbook, pieces
from .xlsx_ranges import (
    Addition,
    table_range,
    with_dimension,
    with_visible_columns,
    with_wider_filter_name,
    with_wider_filters,
    with_wider_table,
)
from .xlsx_writer import FAST_COMPRESSION, Column, check_size, row_cells

_ZIP64_FROM = 1 << 30  # bytes of the member before it grows


def extend_workbook(
    sheet: Sheet, output: Path, titles: Sequence[str], blocks: Iterable[Sequence[Column]], progress: Progress
) -> list[str]:
    """`blocks` hold the new cells of the data rows. Returns warnings."""
    with open_workbook(sheet.workbook.path) as book:
        members = [member for kind, member in links(book, sheet.member).values() if kind == "table"]
        tables = {member: book.read(member).decode("utf-8-sig") for member in members}
        header_row = (sheet.header_row or 0) + 1
        addition = Addition(_first_column(sheet, len(titles), tables.values()), titles, header_row, sheet.count)
        check_size(sheet.count, addition.end)
        concerned = {member: xml for member, xml in tables.items() if addition.concerns(*table_range(xml)[:2])}
        changed = {member: wider for member, xml in concerned.items() if (wider := with_wider_table(xml, addition))}
        complete = len(changed) == len(concerned)
        names = book.read("xl/workbook.xml").decode("utf-8-sig")
        changed["xl/workbook.xml"] = with_wider_filter_name(names, sheet.sheet_name, addition)
        with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=FAST_COMPRESSION) as copy:
            for name in dict.fromkeys(book.namelist()):
                content: Iterable[bytes] = [changed[name].encode()] if name in changed else _blocks_of(book, name)
                if name == sheet.member:
                    content = map(str.encode, _SheetCopy(sheet, addition, blocks).pieces(book))
                with copy.open(name, "w", force_zip64=book.getinfo(name).file_size > _ZIP64_FROM) as member:
                    for data in content:
                        progress.check()
                        member.write(data)
    if complete:
        return []
    return [tr("The new columns lie outside the sheet's Excel table. Extend it over them before sorting its rows.")]


def _first_column(sheet: Sheet, count: int, tables: Iterable[str]) -> int:
    """After the empty cells that have a style too, unless they part the columns from a table or fill the sheet."""
    merged = [column for column, row in sheet.merged_ends if row > (sheet.header_row or 0)]
    ends = [table_range(xml)[2] for xml in tables]
    needed = max([sheet.width, sheet.formula_width, *merged, *ends])
    return needed if needed in ends or sheet.styled_width + count > MOST_COLUMNS else max(needed, sheet.styled_width)


def _blocks_of(book: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with book.open(name) as stream:
        yield from iter(lambda: stream.read(1 << 20), b"")


class _SheetCopy:
    def __init__(self, sheet: Sheet, addition: Addition, blocks: Iterable[Sequence[Column]]) -> None:
        self.sheet, self.addition, self.blocks = sheet, addition, blocks
        self.prefix = ""
        self.number = 0  # of the last row copied
        self.cells: Iterator[str] = iter(())

    def pieces(self, book: zipfile.ZipFile) -> Iterator[str]:
        rest = pieces(book, self.sheet.member, "row")
        first = next(rest)
        start = re.search(r"<(\w+:)?sheetData\b[^>]*>", first)
        if start is None:
            raise damaged("sheetData")
        self.prefix, self.cells = start[1] or "", chain.from_iterable(self._new_cells(start[1] or ""))
        head = re.sub(r"""(?i)encoding=["']utf-16["']""", 'encoding="UTF-8"', first[: start.start()], count=1)
        yield with_visible_columns(with_dimension(head, self.addition), self.addition, self.prefix) + start[0]
        for piece in chain([first[start.end() :]], rest):
            body, end, tail = piece.partition(f"</{self.prefix}sheetData")
            yield self._extended(body) + end + with_wider_filters(tail, self.addition)
        for _ in self.cells:  # to their end, where the conversion checks what it has done
            continue

    def _new_cells(self, prefix: str) -> Iterator[list[str]]:
        """For every row of the sheet, from its first."""
        addition, row = self.addition, self.sheet.first_data_row + 1
        titles = row_cells(
            [([title], False) for title in addition.titles], addition.header_row, addition.first_column, prefix
        )
        yield [""] * (addition.header_row - 1) + titles + [""] * (row - addition.header_row - 1)
        for columns in self.blocks:
            yield row_cells(columns, row, addition.first_column, prefix)
            row += len(columns[0][0])

    def _extended(self, body: str) -> str:
        # `spans` is only a hint of each row's width, and would now be wrong.
        body = re.sub(r' spans="[^"<]*"(?=[^<>]*>)', "", body)
        closing = f"</{self.prefix}row>"
        *rows, rest = re.sub(f"</{self.prefix}row\\s+>", closing, body).split(closing)
        starts = re.compile(f"""<{self.prefix}row\\b(?:[^>]*?\\sr\\s*=\\s*["'](\\d+))?""")
        crowded, copied = self.sheet.styled_width > self.addition.first_column, []
        last = starts.search(rows[-1]) if rows and body.count(f"<{self.prefix}row") == len(rows) else None
        if last and last[1] == str(self.number + len(rows)) and not crowded:  # the usual case: no row is missing
            self.number += len(rows)
            return "".join([*chain.from_iterable(zip(rows, chain(self.cells, repeat("")), repeat(closing))), rest])
        for row in rows:
            previous = self.number
            for number in starts.findall(row):  # empty rows close themselves, and come before it
                self.number = int(number) if number else self.number + 1
            added = next(islice(self.cells, max(self.number - previous - 1, 0), None), "")
            copied += [self._without_spare_cells(row) if crowded and added else row, added, closing]
        return "".join([*copied, rest])

    def _without_spare_cells(self, row: str) -> str:
        """Those in and after the new columns, which hold no value."""
        column = -1
        for cell in re.finditer(f"""<{self.prefix}c\\b(?:[^>]*?\\sr=["']([A-Z]+))?""", row):
            column = column_index(cell[1]) if cell[1] else column + 1
            if column >= self.addition.first_column:
                return row[: cell.start()]
        return row
