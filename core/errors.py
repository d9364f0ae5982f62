"""The errors that users are meant to read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .language import tr


class KoreanDatumError(ValueError):
    """Refused or failed, with a message that gives the cause and the remedy. It is a `ValueError`.

    >>> try:
    ...     conversion("중부원점", 5186)
    ... except KoreanDatumError as error:
    ...     print(str(error).split(".")[0])
    '중부원점' is not the full name of one system
    """


class UnsupportedSystemError(KoreanDatumError):
    """A well-formed coordinate system that only QGIS or PROJ can compute."""


class MissingSourceError(KoreanDatumError):
    """The data does not say which system it is in."""


class ProtectedOutputError(KoreanDatumError):
    """The output would replace a file that must stay, whatever is asked."""

    def __init__(self, message: str, place: object = None) -> None:
        super().__init__(message)
        self.place = place


class CancelledError(KoreanDatumError):
    def __init__(self, message: str = "") -> None:
        super().__init__(message or tr("Cancelled. Nothing was written."))


class KoreanDatumWarning(UserWarning):
    """Issued by the library where the command would print a warning. To stop at any, make it an error.

    >>> import warnings
    >>> warnings.simplefilter("error", KoreanDatumWarning)
    """


@contextmanager
def concerning(place: object) -> Iterator[None]:
    """Put a file or layer name in front of errors raised by code that does not know it."""
    try:
        yield
    except CancelledError:
        raise
    except KoreanDatumError as error:
        if str(place) in str(error).split(": ")[0]:
            raise
        raise type(error)(f"{place}: {error}") from None


class NoCoordinatesError(KoreanDatumError):
    """A readable file that holds nothing to convert."""


def damaged(cause: str) -> KoreanDatumError:
    return KoreanDatumError(tr("The file is truncated or damaged ({cause}). Copy or export it again.", cause=cause))
