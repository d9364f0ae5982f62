"""The lines of a text DXF, grouped into entities, so that single values can be replaced and the rest kept."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ...errors import KoreanDatumError, damaged
from ...language import tr

LARGEST = 2**30  # bytes; the whole file is held in memory


@dataclass
class Entity:
    kind: str
    section: str
    block: str  # the name of the block that it belongs to, in capitals
    first: int  # its groups are `first` to before `last`
    last: int = 0
    parts: list[Entity] = field(default_factory=list)  # vertices and attributes


class Groups:
    def __init__(self, path: Path) -> None:
        if path.stat().st_size > LARGEST:
            raise KoreanDatumError(tr("DXF is limited to 1 GB. Split the drawing."))
        data = path.read_bytes()
        if data.startswith((b"AutoCAD Binary DXF", b"AC10")):
            raise KoreanDatumError(tr("This is a binary drawing. Save it as a text (ASCII) DXF."))
        self.newline = b"\r\n" if b"\r\n" in data[:200] else b"\n"
        self.lines = data.removeprefix(b"\xef\xbb\xbf").splitlines()
        self.codes: list[int] = []
        self.entities: list[Entity] = []
        section = block = ""
        current = None
        for index in range(len(self.lines) // 2):
            try:
                self.codes.append(code := int(self.lines[2 * index]))
            except ValueError:
                raise damaged(tr("line {number} is not a DXF group", number=2 * index + 1)) from None
            if code == 2 and current and index - current.first == 1 and current.kind == "SECTION":
                section = current.section = self.text(index)
            elif code == 2 and current and current.kind == "BLOCK":
                block = current.block = self.text(index)
            elif code == 0:
                if current:
                    current.last = index
                if (kind := self.text(index)) == "EOF":
                    return
                current = Entity(kind, section, block if section == "BLOCKS" else "", index)
                is_part = kind in ("VERTEX", "ATTRIB", "SEQEND") and self.entities
                (self.entities[-1].parts if is_part else self.entities).append(current)
        raise damaged(tr("it ends before its EOF mark"))

    def text(self, index: int) -> str:
        return self.lines[2 * index + 1].strip().upper().decode("latin-1")

    def number(self, index: int) -> float:
        try:
            return float(self.lines[2 * index + 1])
        except ValueError:
            raise damaged(tr("line {number} is not a DXF group", number=2 * index + 2)) from None

    def set(self, index: int, value: float) -> None:
        self.lines[2 * index + 1] = repr(float(value)).encode()

    def add_after(self, index: int, code: int, value: float) -> None:
        self.lines[2 * index + 1] += self.newline.join([b"", b"%3d" % code, repr(float(value)).encode()])

    def find(self, entity: Entity, *codes: int) -> list[int]:
        return [index for index in range(entity.first, entity.last) if self.codes[index] in codes]

    def value(self, entity: Entity, code: int, default: float = 0.0) -> float:
        found = self.find(entity, code)
        return self.number(found[0]) if found else default

    def name(self, entity: Entity, code: int) -> str:
        found = self.find(entity, code)
        return self.text(found[0]) if found else ""

    def pairs(self, entity: Entity, *codes: int) -> list[int]:
        """The groups that start an (x, y) pair."""
        return [index for index in self.find(entity, *codes) if self.codes[index + 1] == self.codes[index] + 10]

    def point(self, index: int) -> complex:
        return complex(self.number(index), self.number(index + 1))

    def set_point(self, index: int, point: complex) -> None:
        self.set(index, point.real)
        self.set(index + 1, point.imag)

    def write(self, output: Path) -> None:
        output.write_bytes(self.newline.join([*self.lines, b""]))
