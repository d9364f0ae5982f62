"""One entity, table entry or object of a DXF: its groups can be read and replaced, and the rest stays as written."""

from __future__ import annotations

from ....errors import KoreanDatumError, damaged
from ....language import tr

SUBCLASS, EMBEDDED_OBJECT, APPLICATION = 100, 101, 1001
POINT_CODES = frozenset([*range(10, 19), 110, 111, 112])  # of a point's first coordinate
_UNTILTED = 1e-9


class Record:
    """A group is two lines, a code and a value. Indices count the groups of this record."""

    __slots__ = ("block", "codes", "feature", "head", "kind", "line_number", "lines", "on_paper", "section")

    def __init__(self, kind: str, lines: list[bytes], codes: list[int], line_number: int) -> None:
        self.kind, self.lines, self.codes, self.line_number = kind, lines, codes, line_number
        self.section = ""
        self.block = ""  # the definition that it is part of, in capitals; empty in model space
        self.on_paper = False
        self.feature = 0  # the place in model space, from 0, of the entity that it is or belongs to
        self.head: Record | None = None  # the polyline of a vertex, the block reference of an attribute

    @property
    def is_entity(self) -> bool:
        return self.section in ("ENTITIES", "BLOCKS") and self.kind not in ("SECTION", "ENDSEC", "BLOCK", "ENDBLK")

    @property
    def in_model_space(self) -> bool:
        return not (self.block or self.on_paper) and self.is_entity

    @property
    def is_tilted(self) -> bool:
        if 210 not in self.codes and 220 not in self.codes:
            return False
        return abs(self.value(210)) + abs(self.value(220)) > _UNTILTED

    @property
    def is_mirrored(self) -> bool:
        """Seen from below, which reverses the first axis of its own plane."""
        return self.value(230, 1.0) < 0

    def index(self, code: int, start: int = 0) -> int:
        """Of the first such group, or the number of groups."""
        codes = self.codes
        return codes.index(code, start) if code in (codes[start:] if start else codes) else len(codes)

    def find(self, *codes: int) -> list[int]:
        return [index for index, code in enumerate(self.codes) if code in codes]

    def find_points(self, *codes: int) -> list[int]:
        return [index for index in self.find(*codes) if self.is_point(index)]

    def is_point(self, index: int) -> bool:
        return self.codes[index + 1 : index + 2] == [self.codes[index] + 10]

    def raw(self, index: int) -> bytes:
        return self.lines[2 * index + 1]

    def text(self, index: int) -> str:
        """For comparing names, which ignore case."""
        return self.raw(index).strip().upper().decode("latin-1")

    def name(self, code: int) -> str:
        return self.text(self.codes.index(code)) if code in self.codes else ""

    def number(self, index: int) -> float:
        try:
            return float(self.lines[2 * index + 1])
        except (ValueError, IndexError):
            raise not_a_group(self.line_number + 2 * index + 1) from None

    def integer(self, index: int) -> int:
        number = self.number(index)
        if not abs(number) < 2**63:
            raise not_a_group(self.line_number + 2 * index + 1)
        return int(number)

    def value(self, code: int, default: float = 0.0) -> float:
        return self.number(self.codes.index(code)) if code in self.codes else default

    def flags(self, code: int) -> int:
        return self.integer(self.codes.index(code)) if code in self.codes else 0

    def point(self, index: int) -> complex:
        return complex(self.number(index), self.number(index + 1))

    def points(self, indices: list[int]) -> list[complex]:
        lines = self.lines
        try:
            return [complex(float(lines[2 * index + 1]), float(lines[2 * index + 3])) for index in indices]
        except ValueError:
            return list(map(self.point, indices))  # slower, but it names the line

    def point_of(self, code: int) -> complex:
        return complex(self.value(code), self.value(code + 10))

    def set(self, index: int, value: float, width: int = 0) -> None:
        self.lines[2 * index + 1] = (b"%r" % float(value)).rjust(width)

    def set_point(self, index: int, point: complex, width: int = 0) -> None:
        self.set(index, point.real, width)
        self.set(index + 1, point.imag, width)

    def set_raw_points(self, indices: list[int], eastings: list[bytes], northings: list[bytes]) -> None:
        lines = self.lines
        for index, east, north in zip(indices, eastings, northings):
            lines[2 * index + 1], lines[2 * index + 3] = east, north

    def join_point(self, index: int) -> None:
        """Bring a point's second coordinate next to its first, as some programs write 10, 11, 20, 21."""
        if self.is_point(index):
            return
        second = self.index(self.codes[index] + 10, index)
        if second == len(self.codes):
            raise damaged(tr("the point at line {number} has one coordinate", number=self.line_number + 2 * index))
        code, value = self.codes[second], self.raw(second)
        self.remove(second, second + 1)
        self.insert(index + 1, code, value)

    def insert(self, index: int, code: int, value: bytes) -> None:
        self.codes.insert(index, code)
        self.lines[2 * index : 2 * index] = [b"%3d" % code, value]

    def remove(self, start: int = 0, end: int | None = None) -> None:
        del self.codes[start:end], self.lines[2 * start : None if end is None else 2 * end]


def not_a_group(line_number: int) -> KoreanDatumError:
    return damaged(tr("line {number} is not a DXF group", number=line_number))
