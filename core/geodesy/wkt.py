"""A forgiving reader of WKT's bracket syntax, versions 1 and 2 and Esri's."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import KoreanDatumError
from ..language import tr

_DEEPEST = 32
_PIECE = re.compile(r'"(?:[^"]|"")*"|[\[\](),]|[^"\[\](),]+|"')


@dataclass
class Node:
    keyword: str
    values: list[str] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)

    @property
    def name(self) -> str:
        """In lower case without punctuation, since every program spells names its own way."""
        return re.sub(r"[\W_]+", "", self.values[0]).lower() if self.values else ""

    def number(self, index: int) -> float:
        try:
            number = float(self.values[index])
        except (IndexError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise damaged(tr("{keyword} lacks a number", keyword=self.keyword))
        return number

    def child(self, *keywords: str) -> Node | None:
        return next((child for child in self.children if child.keyword in keywords), None)

    def walk(self, *keywords: str) -> Iterator[Node]:
        if self.keyword in keywords:
            yield self
        for child in self.children:
            yield from child.walk(*keywords)

    def find(self, *keywords: str) -> Node | None:
        return next(self.walk(*keywords), None)


def damaged(cause: str) -> KoreanDatumError:
    return KoreanDatumError(
        tr("The coordinate system's definition is damaged ({cause}). Name the system yourself instead.", cause=cause)
    )


def parse(text: str) -> Node:
    stack = [Node("")]
    word: str | None = None
    for piece in _PIECE.findall(text):
        if piece in ("[", "("):
            if not word or len(stack) > _DEEPEST:
                raise damaged(tr("its brackets do not match"))
            stack[-1].children.append(Node(word.upper()))
            stack.append(stack[-1].children[-1])
            word = None
        elif piece in ("]", ")", ","):
            if word is not None:
                stack[-1].values.append(word)
            word = None
            if piece != ",":
                stack.pop()
                if len(stack) <= 1:
                    break  # Esri appends the vertical system after the horizontal one
        elif piece.startswith('"'):
            word = piece[1:-1]
        elif piece.strip():
            # Definitions copied from web pages have spaces inside keywords and numbers.
            word = "".join(piece.split())
    if len(stack) != 1 or not stack[0].children:
        raise damaged(tr("its brackets do not match"))
    return stack[0].children[0]
