"""Zip archives: unpacked within limits and inside their folder, with Korean member names intact."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import KoreanDatumError, damaged
from ..language import tr
from ..progress import Progress
from .encodings import detect

MOST_MEMBERS = 20_000
MOST_BYTES = 32 * 2**30
# Padded attribute tables shrink a few hundred times; only runs of one byte approach deflate's 1,030.
_MOST_RATIO, _ANY_RATIO_UP_TO = 600, 200 * 2**20
_UTF8_FLAG = 0x800
_BLOCK = 1 << 20


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            total = sum(member.file_size for member in members)
            limit = min(MOST_BYTES, max(_ANY_RATIO_UP_TO, _MOST_RATIO * path.stat().st_size))
            if len(members) > MOST_MEMBERS or total > limit:
                raise KoreanDatumError(
                    tr(
                        "The archive would expand to {count:,} files and {size:,} MB, which is over the limit of "
                        "{most:,} files and {largest:,} MB. If you trust it, unpack it yourself.",
                        count=len(members),
                        size=-(-total // 2**20),
                        most=MOST_MEMBERS,
                        largest=limit // 2**20,
                    )
                )
            if any(member.flag_bits & 1 for member in members):
                raise KoreanDatumError(tr("The archive has a password. Unpack it yourself, and convert the files."))
            yield archive
    except NotImplementedError as error:  # as Deflate64, which Windows uses for large files
        raise KoreanDatumError(
            tr("The archive is packed in a way that cannot be read here ({cause}). Unpack it yourself.", cause=error)
        ) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeDecodeError) as error:
        raise damaged(str(error)) from None


def unpack(path: Path, folder: Path, progress: Progress) -> list[Path]:
    unpacked: dict[str, Path] = {}
    with open_zip(path) as archive:
        # Python decodes unmarked names as CP437, which gives the original bytes back.
        unmarked = [
            member.orig_filename.encode("cp437") for member in archive.infolist() if not member.flag_bits & _UTF8_FLAG
        ]
        encoding = detect([name for name in unmarked if not name.isascii()]) or "cp437"
        for member in archive.infolist():
            marked = member.flag_bits & _UTF8_FLAG
            name = member.filename if marked else member.orig_filename.encode("cp437").decode(encoding, "replace")
            parts = name.replace("\\", "/").split("/")
            if not parts[0] or any(part.rstrip(" ") == ".." or ":" in part or "\0" in part for part in parts):
                raise KoreanDatumError(
                    tr("The member '{name}' would leave the archive's folder. Do not trust this archive.", name=name)
                )
            if not parts[-1] or parts[0] == "__MACOSX":
                continue
            place = folder.joinpath(*parts)
            if unpacked.setdefault(str(place).casefold(), place) is not place:
                raise damaged(tr("two members are named {name}", name=name))
            place.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, place.open("wb") as target:
                while block := source.read(_BLOCK):
                    progress.check()
                    target.write(block)
    return sorted(unpacked.values())


def pack(folder: Path, output: Path, progress: Progress) -> None:
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            member = zipfile.ZipInfo.from_file(path, path.relative_to(folder).as_posix())
            member.compress_type = zipfile.ZIP_DEFLATED
            with path.open("rb") as source, archive.open(member, "w") as target:
                while block := source.read(_BLOCK):
                    progress.check()
                    target.write(block)
