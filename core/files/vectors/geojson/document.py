"""Where each feature lies in a GeoJSON file. One pass over its braces finds that, without parsing a number."""

from __future__ import annotations

import codecs
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

from ....errors import KoreanDatumError, NoCoordinatesError, damaged
from ....language import tr
from ....progress import Progress
from ...encodings import marked_encoding
from ..runs import batches
from ..wkb import nested_too_deeply
from .paths import WITH_COORDINATES
from .spelling import parse_exactly

LARGEST_FEATURE = 100_000_000  # bytes; parsed, it takes up to thirty times that
_CHUNK, _BLOCK_BYTES = 1 << 20, 200_000
_QUOTE, _OPEN, _CLOSE = b'"{}'
_FEATURES_KEY = re.compile(rb'"features"\s*:\s*\[')
_PADDING = "\ufeff\0\x1a \t\r\n"


class NotGeoJsonError(NoCoordinatesError):
    def __init__(self, message: str = "") -> None:
        super().__init__(message or tr("This JSON file is not GeoJSON. Choose another file."))


class Document:
    """`root` is a FeatureCollection's other members. A lone feature or geometry has none, and is the one feature."""

    def __init__(self, path: Path, progress: Progress) -> None:
        self._stream = _open_as_bytes(path, progress)
        try:
            scan = _Scan(self._stream, progress)
            self._encoding = "utf-8" if scan.is_utf8 else "cp949"
            self.root, self._spans = self._locate(scan)
        except BaseException:
            self.close()
            raise
        self.count = len(self._spans)

    def blocks(self, progress: Progress) -> Iterator[tuple[range, list[str]]]:
        """The features' places from 0, and their texts."""
        for part in batches(self._spans[:, 1] - self._spans[:, 0], _BLOCK_BYTES):
            progress.reach(part.start / self.count)
            spans = self._spans[part.start : part.stop + 1]  # with the next, for the comma before it
            data = self._read(spans[0, 0], spans[-1, 0 if part.stop < self.count else 1])
            starts, ends = (spans - spans[0, 0]).T.tolist()
            if {data[end:start].strip() for end, start in zip(ends, starts[1:])} - {b","}:
                raise damaged(tr("its list of features holds something else"))
            places = range(part.start, part.stop)
            yield places, [self._decode(data[start:end]) for _, start, end in zip(places, starts, ends)]

    def text_of(self, place: int) -> str:
        return self._decode(self._read(*self._spans[place]))

    def close(self) -> None:
        self._stream.close()

    def _locate(self, scan: _Scan) -> tuple[dict[str, Any] | None, np.ndarray]:
        if scan.roots != 1:
            raise NotGeoJsonError
        spans = scan.objects_under(self._features_key(scan))
        first, last = (spans[0, 0], spans[-1, 1]) if len(spans) else (scan.size, scan.size)
        if max(first + scan.size - last, np.diff(spans).max(initial=0)) > LARGEST_FEATURE:
            raise TooLargeError
        root = parsed(parse_exactly, self._decode(self._read(0, first) + self._read(last, scan.size)), None)
        kind = str(root.get("type")).lower() if isinstance(root, dict) else None
        if kind == "featurecollection":
            if root.pop("features", None) != []:
                raise damaged(tr("its list of features holds something else"))
            return root, spans
        if kind not in ("feature", "geometrycollection", *WITH_COORDINATES):
            raise NotGeoJsonError
        return None, np.array([[0, scan.size]])

    def _features_key(self, scan: _Scan) -> int:
        """The position of its closing quote."""
        is_key = (at for at in scan.root_quotes[::2] if _FEATURES_KEY.match(self._read(at, at + 200)))
        return next(is_key, scan.size) + len('"features')

    def _read(self, start: int, end: int) -> bytes:
        self._stream.seek(int(start))
        return self._stream.read(int(end - start))

    def _decode(self, data: bytes) -> str:
        try:
            return data.decode(self._encoding).strip(_PADDING)
        except UnicodeDecodeError:
            raise _unknown_encoding() from None


class TooLargeError(KoreanDatumError):
    def __init__(self, message: str = "") -> None:
        limit = tr(
            "One GeoJSON feature is limited to {size} MB. Split it, or save the layer as a GeoPackage first.",
            size=LARGEST_FEATURE // 10**6,
        )
        super().__init__(message or limit)


def parsed(parse: Callable[[str], Any], text: str, place: int | None) -> Any:
    try:
        return parse(text)
    except RecursionError:
        raise nested_too_deeply((place or 0) + 1) from None
    except ValueError as error:
        cause = getattr(error, "msg", str(error))
        at = text[max(getattr(error, "pos", 0) - 20, 0) :][:40]
        raise KoreanDatumError(
            tr("It is not valid JSON near '{text}' ({cause}). Correct it, or export it again.", text=at, cause=cause)
        ) from None


class _Scan:
    """The objects and strings directly under the root. Neither UTF-8 nor CP949 has these signs inside a letter."""

    def __init__(self, stream: IO[bytes], progress: Progress) -> None:
        self.size = self.roots = self._depth = self._in_text = 0
        self.root_quotes: list[int] = []
        self.is_utf8, self._edges = True, bytearray()
        decoder = codecs.getincrementaldecoder("utf-8")()
        while chunk := stream.read(_CHUNK):
            progress.check()
            while chunk.endswith(b"\\") and (more := stream.read(64)):
                chunk += more
            try:
                self.is_utf8 = self.is_utf8 and decoder.decode(chunk) is not None
            except UnicodeDecodeError:
                self.is_utf8 = False
            self._add(chunk.replace(b"\\\\", b"  ").replace(b'\\"', b"  ") if b"\\" in chunk else chunk)
        if self._depth or (self._in_text and self.roots):
            raise damaged(tr("its JSON breaks off"))

    def objects_under(self, key_end: int) -> np.ndarray:
        """The starts and ends of the objects between that key and the next."""
        spans = np.frombuffer(self._edges, np.int64).reshape(-1, 2)
        next_key = next((at for at in self.root_quotes if at > key_end), self.size)
        first, last = np.searchsorted(spans[:, 0], [key_end, next_key])
        return spans[first:last]

    def _add(self, chunk: bytes) -> None:
        data = np.frombuffer(chunk, np.uint8)
        quotes, braces = np.flatnonzero(data == _QUOTE), np.flatnonzero((data == _OPEN) | (data == _CLOSE))
        braces = braces[(np.searchsorted(quotes, braces) + self._in_text) % 2 == 0]
        opens = data[braces] == _OPEN
        depths = np.cumsum(np.append(self._depth, np.where(opens, 1, -1)))  # before each brace, and after the last
        inner = np.maximum(depths[:-1], depths[1:]) == 2
        self._edges += (self.size + braces[inner] + ~opens[inner]).astype(np.int64).tobytes()
        self.roots += int((opens & (depths[:-1] == 0)).sum())
        if self.roots == 1:
            self.root_quotes += (self.size + quotes[depths[np.searchsorted(braces, quotes)] == 1]).tolist()
        self._depth, self._in_text = int(depths[-1]), (self._in_text + len(quotes)) % 2
        self.size += len(chunk)


def _open_as_bytes(path: Path, progress: Progress) -> IO[bytes]:
    """The file itself, or a UTF-8 copy of one in UTF-16."""
    with path.open("rb") as stream:
        encoding = marked_encoding(stream.read(200))
    if encoding in (None, "utf-8-sig"):
        return path.open("rb")
    with ExitStack() as on_failure, path.open(encoding=encoding) as text:
        copy = on_failure.enter_context(tempfile.TemporaryFile())
        try:
            while chunk := text.read(_CHUNK):
                progress.check()
                copy.write(chunk.encode())
        except UnicodeError:
            raise _unknown_encoding() from None
        copy.seek(0)
        on_failure.pop_all()
    return copy


def _unknown_encoding() -> KoreanDatumError:
    return KoreanDatumError(tr("Its text is not UTF-8, CP949 or UTF-16 throughout. Save it as UTF-8."))
