"""Telling the text encodings of Korean files apart, by their bytes rather than their labels."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress

_HANGUL = re.compile("[가-힣]")
# An accented letter counts only beside a plain one: alone it is as likely a syllable, as 청 is the bytes of û.
_USUAL_IN_UTF8 = re.compile("[\u00a0-\u00bf×\u02da\u2000-\U0010ffff]|[A-Za-z][À-ÿ]|[À-ÿ][A-Za-z]")
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def codec_name(label: str) -> str | None:
    """Python's name for a label as `.cpg` files and users write it. EUC-KR is read as its superset."""
    label = re.sub(r"^(ANSI|OEM|WINDOWS|MS|CP)[ _-]?(?=\d)", "", label.strip().upper())
    label = {"65001": "utf-8", "88591": "latin-1"}.get(label, f"cp{label}" if label.isdigit() else label)
    try:
        "a".encode(label)
        name = codecs.lookup(label).name
    except (LookupError, ValueError):
        return None
    return "cp949" if name == "euc_kr" else name


def marked_encoding(head: bytes) -> str | None:
    """From a byte-order mark, or the zero bytes that UTF-16 has without one."""
    for mark, name in _BOMS:
        if head.startswith(mark):
            return name
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def detect(texts: Iterable[bytes], declared: str | None = None) -> str | None:
    """The encoding of pieces of text that are not all ASCII; None if it is neither Korean nor the declared one."""
    texts = list(texts)
    as_utf8, as_cp949 = _decoded(texts, "utf-8"), _decoded(texts, "cp949")
    korean = as_cp949 is not None and _is_everyday_hangul(as_cp949)
    if as_utf8 is not None and not as_utf8.isascii():
        # A few CP949 syllables happen to be valid UTF-8, but then neither Hangul nor the usual signs and accents.
        unlikely = not _HANGUL.search(as_utf8) if declared == "cp949" else not _USUAL_IN_UTF8.search(as_utf8)
        if declared == "utf-8" or not (korean and unlikely):
            return "utf-8"
    if korean and _HANGUL.search(as_cp949 or ""):
        return "cp949"
    if declared and _decoded(texts, declared) is not None:
        return declared
    return "cp949" if korean else None


def decode(data: bytes) -> str:
    """For short files such as a `.prj`, where a garbled name does no harm."""
    return data.decode(marked_encoding(data) or detect([data]) or "latin-1", errors="replace")


def _decoded(texts: list[bytes], encoding: str) -> str | None:
    """A character cut off at the end of a piece is forgiven, since fixed-width fields do that."""
    if encoding == "cp949":
        with suppress(UnicodeError):  # usually none is cut, and one call does
            return b"\n".join(texts).decode(encoding)
    try:
        return "\n".join(codecs.getincrementaldecoder(encoding)().decode(text) for text in texts)
    except UnicodeError:
        return None


def _is_everyday_hangul(text: str) -> bool:
    """Western accented text can decode as CP949 too, but only into the rare syllables outside EUC-KR."""
    others = [letter for letter in set(text) if not letter.isascii()]
    common = sum(len(letter.encode("euc_kr", "ignore")) == 2 for letter in others)
    return common >= 0.6 * len(others)
