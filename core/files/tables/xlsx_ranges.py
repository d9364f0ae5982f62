"""Making a sheet's ranges take in added columns, so that they show, and sort and filter with their rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from .xlsx_parts import column_index, column_letters, without_entities

_PREFIX = r"(?:\w+:)?"
_RANGE = r"\$?([A-Z]+)\$?(\d+)(?::\$?([A-Z]+)\$?(\d+))?"
_WIDTH = 'width="20" customWidth="1"'


@dataclass(frozen=True)
class Addition:
    """Columns are counted from 0, and rows from 1 as in the sheet."""

    first_column: int
    titles: Sequence[str]
    header_row: int
    last_row: int

    @property
    def end(self) -> int:
        return self.first_column + len(self.titles)

    @property
    def last_letters(self) -> str:
        return column_letters(self.end - 1)

    def concerns(self, first_row: int, last_row: int) -> bool:
        return first_row <= self.last_row and last_row > self.header_row


def with_dimension(head: str, addition: Addition) -> str:
    def widened(found: re.Match[str]) -> str:
        letters = column_letters(max(column_index(found[4] or found[2]), addition.end - 1))
        return f'{found[1]}"A1:{letters}{max(int(found[5] or found[3]), addition.last_row)}"'

    return re.sub(f'(<{_PREFIX}dimension ref=)"{_RANGE}"', widened, head, count=1)


def with_visible_columns(head: str, addition: Addition, prefix: str) -> str:
    """Forms often hide every column to the right of their last."""
    first, last = addition.first_column + 1, addition.end
    added = f'<{prefix}col min="{first}" max="{last}" {_WIDTH}/>'
    listed = re.search(f"<{prefix}cols\\s*(?:/>|>.*?</{prefix}cols>)", head, re.DOTALL)
    ranges = [(first, added)]
    for attributes in re.findall(f"<{prefix}col(\\s[^>]*?)/?>", listed[0] if listed else ""):
        limits = dict(re.findall(r"""\b(min|max)=["'](\d+)""", attributes))
        rest = re.sub(r"""\s(?:min|max)=["']\d+["']""", "", attributes)
        low, high = int(limits["min"]), int(limits["max"])
        kept = [(low, min(high, first - 1)), (max(low, last + 1), high)]
        ranges += [(low, f'<{prefix}col min="{low}" max="{high}"{rest}/>') for low, high in kept if low <= high]
    columns = f"<{prefix}cols>{''.join(element for _, element in sorted(ranges))}</{prefix}cols>"
    return head[: listed.start()] + columns + head[listed.end() :] if listed else head + columns


def with_wider_filters(xml: str, addition: Addition) -> str:
    def widened(found: re.Match[str]) -> str:
        first_row, last_row = int(found[3]), int(found[5] or found[3])
        # A filter on the header row alone takes in the rows below it.
        if not addition.concerns(first_row, last_row + 1) or column_index(found[4] or found[2]) >= addition.end:
            return found[0]
        return f'{found[1]}"{found[2]}{first_row}:{addition.last_letters}{last_row}"'

    return re.sub(f"""(<{_PREFIX}(?:autoFilter|sortState)\\s[^>]*?(?<=\\s)ref=)["']{_RANGE}["']""", widened, xml)


def with_wider_filter_name(workbook: str, sheet: str, addition: Addition) -> str:
    """Excel keeps a filter's range a second time, under a hidden name."""

    def widened(found: re.Match[str]) -> str:
        name = without_entities(found[2]).removeprefix("'").removesuffix("'").replace("''", "'")
        if name != sheet or not addition.concerns(int(found[4]), int(found[6] or found[4]) + 1):
            return found[0]
        return f"{found[1]}{found[2]}!${found[3]}${found[4]}:${addition.last_letters}${found[6] or found[4]}"

    return re.sub(f'(name="_xlnm._FilterDatabase"[^>]*>)([^<]*)!{_RANGE}(?=<)', widened, workbook)


def table_range(xml: str) -> tuple[int, int, int]:
    """The first row, the last row and the column after the last, of an Excel table."""
    found = re.search(f"""<{_PREFIX}table\\s[^>]*?(?<=\\s)ref=["']{_RANGE}""", xml)
    return (int(found[2]), int(found[4] or found[2]), column_index(found[3] or found[1]) + 1) if found else (0, 0, 0)


def with_wider_table(xml: str, addition: Addition) -> str | None:
    """None where the table cannot take the columns: it must end beside them, under the same header."""
    first_row, _, end = table_range(xml)
    closing = re.search(f"</({_PREFIX})tableColumns>", xml)
    headed = not re.search("""headerRowCount=["']0""", xml)
    if closing is None or end != addition.first_column or (headed and first_row != addition.header_row):
        return None
    ids = [int(number) for number in re.findall(f"""<{_PREFIX}tableColumn\\s[^>]*?(?<=\\s)id=["'](\\d+)""", xml)]
    added = "".join(
        f'<{closing[1]}tableColumn id="{number}" name="{escape(title)}"/>'
        for number, title in enumerate(addition.titles, max(ids, default=0) + 1)
    )
    xml = xml[: closing.start()] + added + xml[closing.start() :]
    xml = re.sub("""(tableColumns\\s+count=)["']\\d+["']""", f'\\1"{len(ids) + len(addition.titles)}"', xml)
    xml = re.sub(
        f"""(<{_PREFIX}table\\s[^>]*?(?<=\\s)ref=["'][A-Z]+\\d+:)[A-Z]+""", f"\\g<1>{addition.last_letters}", xml
    )
    return with_wider_filters(xml, addition)
