"""The hidden folder in which output is made, and the renames that put it in place or take it back.

    .kd-1a2b3c4d/lock     held while the run lives; the system lets go of it when the run is killed
    .kd-1a2b3c4d/n/       the new files            .kd-1a2b3c4d/o/   the old ones, while they are being replaced
    .kd-1a2b3c4d/moves    names both, from before the first rename until after the last

The names are short because Windows limits a path to 260 characters.
"""

from __future__ import annotations

import errno
import json
import os
import shutil
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

STAGING_PREFIX = ".kd-"
FIRST_RELEASE_PREFIX = ".korean-datum-partial-"
_PAUSE = 0.02  # seconds between tries for another run's turn to end
_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)


class Workshop:
    """A hidden folder that one run holds."""

    def __init__(self, folder: Path, lock: int) -> None:
        self.folder, self._lock = folder, lock
        self.new, self._old, self._moves = folder / "n", folder / "o", folder / "moves"

    @classmethod
    def claim(cls, folder: Path, without_locks: bool = True) -> Workshop | None:
        """None if another run holds it. `without_locks` answers for a drive that cannot tell."""
        try:
            # Not mkdtemp: on Windows its private permissions would follow the files out.
            with suppress(FileExistsError):
                folder.mkdir()
            lock = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        except FileNotFoundError:
            if folder.parent.is_dir():  # its holder has just removed it
                return None
            raise
        except OSError:
            with suppress(OSError):
                folder.rmdir()
            raise
        if _try_lock(lock, without_locks) and (folder / "lock").exists():
            return cls(folder, lock)
        os.close(lock)
        return None

    def swap(self, old: Sequence[str], new: Sequence[str]) -> None:
        """Move the old files aside and the new ones in, each in the order given. Until `settle` it can be undone."""
        with self._moves.open("w", encoding="ascii") as stream:
            json.dump({"old": list(old), "new": list(new)}, stream)
        if old:
            self._old.mkdir()
            for path in (self._moves, *(self.new / name for name in new)):
                flush(path)
            _flush_folder(self.folder)
        for name in old:
            os.replace(self.folder.parent / name, self._old / name)
        for name in new:
            os.replace(self.new / name, self.folder.parent / name)

    def settle(self) -> None:
        if self._old.exists():
            _flush_folder(self.folder.parent)
        self._moves.unlink(missing_ok=True)

    def undo(self) -> None:
        """It goes by where each file now is, so it can itself be interrupted and run again."""
        old, new = self._planned()
        for name in reversed(new):
            if not (self.new / name).exists() and (self.folder.parent / name).exists():
                os.replace(self.folder.parent / name, self.new / name)
        for name in reversed(old):
            if (self._old / name).exists():
                os.replace(self._old / name, self.folder.parent / name)
        self._moves.unlink(missing_ok=True)

    def recover(self) -> None:
        """After a kill."""
        old, new = self._planned()
        waiting = [name for name in new if (self.new / name).exists()]
        aside = [name for name in old if (self._old / name).exists()]
        unmoved = {name.casefold() for name in old if name not in aside}
        vacated = [name for name in waiting if name.casefold() not in unmoved]
        if not waiting:
            self.settle()
        elif any((self.folder.parent / name).exists() for name in vacated):
            # Someone has put other files there since. Neither theirs nor the old ones may be lost.
            if aside:
                os.replace(self._old, self.folder.with_name(f"{aside[0]}-recovered-{self.folder.name[-4:]}"))
            self.settle()
        else:
            self.undo()

    def close(self) -> None:
        """Removes the folder, unless old files are still waiting in it to be put back."""
        unfinished = self._moves.exists()
        with suppress(OSError):
            for path in [] if unfinished else list(self.folder.iterdir()):
                if path.is_dir():
                    shutil.rmtree(path, ignore_errors=True)
                elif path.name != "lock":
                    path.unlink()
        os.close(self._lock)
        if not unfinished:
            with suppress(OSError):
                (self.folder / "lock").unlink()
                self.folder.rmdir()

    def _planned(self) -> tuple[list[str], list[str]]:
        try:
            moves = json.loads(self._moves.read_text(encoding="ascii"))
            old, new = ([Path(name).name for name in moves[side]] for side in ("old", "new"))
        except (FileNotFoundError, ValueError):  # cut short, so nothing had been moved yet
            return [], []
        return old, new


@contextmanager
def workshop_for(output: Path) -> Iterator[Workshop]:
    output.parent.mkdir(parents=True, exist_ok=True)
    workshop = None
    while workshop is None:
        folder = Path(f"{turn_folder(output)}{os.urandom(2).hex()}")
        workshop = None if folder.exists() else Workshop.claim(folder)
    try:
        workshop.new.mkdir()
        yield workshop
    finally:
        workshop.close()


def turn_folder(output: Path) -> Path:
    """By the stem, since a shapefile and a drawing of one name share a file."""
    return output.parent / f"{STAGING_PREFIX}{zlib.crc32(os.fsencode(output.stem.casefold())) & 0xFFFF:04x}"


@contextmanager
def turn_at(output: Path) -> Iterator[None]:
    """One run at a time renames files of this name, and first finishes with those that were killed."""
    while (turn := Workshop.claim(turn_folder(output))) is None:
        time.sleep(_PAUSE)
    try:
        names = [name for name in os.listdir(output.parent) if name[:-4] == turn.folder.name]
        for name in names:
            if abandoned := Workshop.claim(output.parent / name, without_locks=False):
                try:
                    abandoned.recover()
                finally:
                    abandoned.close()
        yield
    finally:
        turn.close()


def recover(output: Path) -> None:
    """Put back what a killed run had moved aside, and remove what it had half written."""
    prefix = f"{FIRST_RELEASE_PREFIX}{zlib.crc32(os.fsencode(output.name)):08x}-"
    try:
        names = os.listdir(output.parent)
    except OSError:
        return
    for name in names:
        if name.startswith(prefix):
            _recover_first_release(output.parent / name, output)
    ours = turn_folder(output).name
    if any(name.startswith(ours) for name in names):
        with turn_at(output):
            return


def flush(path: Path) -> None:
    with path.open("rb+") as stream:  # Windows flushes only what is open for writing
        os.fsync(stream.fileno())


def _recover_first_release(folder: Path, output: Path) -> None:
    """Release 0.1.0 kept the old files in the folder itself, and the main file arrived last."""
    for path in [] if output.exists() else [path for path in folder.iterdir() if path.is_file()]:
        os.replace(path, output.parent / path.name)
    shutil.rmtree(folder, ignore_errors=True)


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some drives cannot, and order their renames by themselves
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _try_lock(handle: int, without_locks: bool) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return without_locks and error.errno not in _HELD
    return True
