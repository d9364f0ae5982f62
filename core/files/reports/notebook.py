"""A report inside a notebook's page, whose own look it must leave alone."""

from __future__ import annotations

import re

from .document import Document
from .html import to_html

_SCOPE = "korean-datum-report"
_AT_RULE = re.compile(r"@[^{]*\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}")


def notebook_html(document: Document) -> str:
    page = to_html(document)
    style = _AT_RULE.sub("", re.sub(r"(?s)/\*.*?\*/", "", _inside(page, "style")))
    scoped = re.sub(r"([^{}]+)(\{[^}]*\})", lambda rule: ",".join(map(_scoped, rule[1].split(","))) + rule[2], style)
    return f'<div class="{_SCOPE}"><style>{scoped}</style>{_inside(page, "body")}</div>'


def _inside(page: str, tag: str) -> str:
    return page.partition(f"<{tag}>")[2].partition(f"</{tag}>")[0]


def _scoped(selector: str) -> str:
    return f".{_SCOPE} {selector.strip().removeprefix('body')}"
