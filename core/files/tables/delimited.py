"""CSV, TSV and plain text, in any usual encoding and with any usual separator."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

from ...errors import KoreanDatumError
from ...geodesy.grid_references import read_grid_reference
from ...language import tr
from ...progress import SILENT, Progress
from ..encodings import codec_name, detect, marked_encoding
from .numbers import is_number
from .pair_cells import is_position, split_pair
from .table import Table, rows_at_once
from .wkt_cells import wkt_kind

_SEPARATORS = ("\t", ";", "|", ",", " ")
_LONGEST_LINE = 4_000_000
_LONGEST_CELL = 1 << 24  # the WKT of a district is far over the csv module's own limit
_END = "\uffff"  # a last row of our own, which only an unclosed quote can swallow
_FORMULA = re.compile(r"\s*[=@]|\s*[-+].*[^-\s]", re.DOTALL)


class DelimitedTable(Table):
    def __init__(self, path: Path, encoding: str | None = None, progress: Progress = SILENT) -> None:
        self.path, self.name = path, path.name
        csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
        self.encoding = named_encoding(encoding) if encoding else _encoding_of(path)
        with self._lines() as lines:
            head = list(islice(lines, 200))
        declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None  # Excel's hint
        self._skip = bool(declared)
        self.separator = declared[1] if declared else _separator(head)
        self._rows_per_read = rows_at_once(2 * max((line.count(self.separator) for line in head), default=0))
        self.notes = [tr("Read as {encoding} text.", encoding=self.encoding.upper().replace("-SIG", ""))]
        self.survey(progress)

    def rows(self) -> Iterator[list[str]]:
        return chain.from_iterable(self._blocks())  # so that no Python code runs for each row

    def _blocks(self) -> Iterator[list[list[str]]]:
        with self._lines() as lines:
            reader = _split(chain(islice(lines, self._skip, None), [_END]), self.separator)
            while block := list(islice(reader, self._rows_per_read)):
                if block[-1] and block[-1][-1].endswith(_END) and (last := block.pop()) != [_END]:
                    raise csv.Error(tr("a quotation mark is never closed, near '{text}'", text=last[-1][:30]))
                yield block

    @contextmanager
    def _lines(self) -> Iterator[Iterator[str]]:
        try:
            with self.path.open(encoding=self.encoding, newline="") as stream:
                # The first line is bounded, since a file that is not text may have no line end at all.
                if len(first := stream.readline(_LONGEST_LINE)) == _LONGEST_LINE or "\0" in first:
                    raise KoreanDatumError(tr("This is not a text table. Save it as CSV or XLSX."))
                yield chain([first.lstrip("\ufeff")], stream)
        except csv.Error as error:
            raise KoreanDatumError(
                tr("The table cannot be read ({cause}). Mend it, or save it again from Excel.", cause=error)
            ) from None
        except UnicodeError:
            raise not_in_encoding(self.encoding) from None


def not_in_encoding(encoding: str) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "Some of the text is not {encoding}. Name the encoding (--encoding), or save the table as UTF-8.",
            encoding=encoding.upper().replace("-SIG", ""),
        )
    )


def named_encoding(label: str) -> str:
    if (name := codec_name(label)) is None:
        raise KoreanDatumError(tr("'{name}' is not an encoding. Try cp949 or utf-8.", name=label))
    return name


def _encoding_of(path: Path) -> str:
    with path.open("rb") as stream:
        if marked := marked_encoding(stream.read(4096)):
            return marked
        stream.seek(0)
        while block := stream.read(1 << 20):
            if not block.isascii():
                block += stream.readline(1 << 16) + stream.read(1 << 16)
                return detect([line for line in block.splitlines() if not line.isascii()][:5000]) or "utf-8"
    return "utf-8"


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return csv.reader((line.strip().replace("\t", " ") for line in lines), delimiter=" ", skipinitialspace=True)
    return csv.reader(lines, delimiter=separator)


def _separator(head: list[str]) -> str:
    """The one that gives the most rows with two numbers. Spaces come last: addresses have numbers too."""

    def score(separator: str) -> tuple[float, bool]:
        try:
            rows = [row for row in _split(head, separator) if len(row) > 1 or (row and _is_whole_position(row[0]))]
        except csv.Error:
            return 0, False
        numbers = [_count_numbers(row[:256]) for row in rows]
        count = sum(found > 1 for found in numbers) + 0.1 * sum(found == 1 for found in numbers)
        return count * {" ": 0.2, ",": 0.95}.get(separator, 1), bool(rows)

    return max(_SEPARATORS, key=score)


def _count_numbers(row: list[str]) -> int:
    """Up to two; a cell with a whole position counts as both."""
    return len(list(islice(filter(is_number, row), 2))) + 2 * any(map(is_position, row[:32]))


def _is_whole_position(line: str) -> bool:
    """Two bare numbers are not: they are two columns."""
    if wkt_kind(line):
        return line.rstrip().endswith(")")
    labelled = not re.search("[,;|\t]", line) and (pair := split_pair(line)) and pair.east_first
    return bool(labelled or read_grid_reference(line[:60]))


def looks_like_formula(cell: str) -> bool:
    """Whether a spreadsheet would compute this cell of a CSV file."""
    return bool(_FORMULA.match(cell)) and not is_number(cell)


def as_text(row: Sequence[str]) -> list[str]:
    """Cells that were text, marked with an apostrophe where a spreadsheet would compute them."""
    return [f"'{cell}" if looks_like_formula(cell) else cell for cell in row]


def write_delimited(output: Path, blocks: Iterable[Iterable[Sequence[str]]]) -> None:
    # Korean Excel takes a file for CP949 unless it starts with the byte-order mark.
    with output.open("w", encoding="utf-8", newline="") as stream:
        stream.write("\ufeff")
        separator = "," if output.suffix.lower() == ".csv" else "\t"
        for rows in (list(block) for block in blocks):
            # Most blocks need no quoting, and joining is four times as fast as the csv module.
            text = "\r\n".join([*map(separator.join, rows), ""])
            plain = text.count(separator) == sum(map(len, rows)) - len(rows) and all(rows)
            if plain and '"' not in text and text.count("\n") == text.count("\r") == len(rows):
                stream.write(text)
            else:
                csv.writer(stream, delimiter=separator).writerows(rows)
