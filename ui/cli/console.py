"""Results to standard output; progress, warnings and errors to standard error."""

from __future__ import annotations

import argparse
import codecs
import json
import re
import sys
from collections.abc import Iterable
from typing import Any, NoReturn

from ...core.language import deferred, tr
from ...core.progress import SILENT, Progress

_STAND_INS = {"é": "e", "ü": "u", "′": "'", "″": '"', "²": "2", "°": "deg", "×": "x", "→": "->", "±": "+/-", "…": "..."}
# argparse's own messages, which Python does not translate.
_USAGE_ERRORS = {
    "the following arguments are required: (?P<names>.*)": deferred("these are required: {names}"),
    "unrecognized arguments: (?P<names>.*)": deferred("these are not known: {names}"),
    r"argument (?P<name>\S+): invalid choice: (?P<value>.*) \(choose from (?P<choices>.*)\)": deferred(
        "{name}: {value} is not one of {choices}"
    ),
    r"argument (?P<name>\S+): invalid \w+ value: (?P<value>.*)": deferred("{name}: {value} is not a valid number"),
    r"argument (?P<name>\S+): expected .*": deferred("{name} lacks its value"),
    r"argument (?P<name>\S+): not allowed with argument (?P<other>.*)": deferred("{name} cannot go with {other}"),
    "one of the arguments (?P<names>.*) is required": deferred("one of these is required: {names}"),
}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """For what a console's code page lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(
        _STAND_INS.get(letter, ascii(letter)[1:-1]) for letter in error.object[error.start : error.end]
    ), error.end


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # No abbreviations: one that works today would break when a flag is added.
        super().__init__(**settings, add_help=False, allow_abbrev=False)
        self._positionals.title, self._optionals.title = tr("arguments"), tr("options")
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that --shift -145.9,505,685.8 is a value
        self.add_argument("-h", "--help", action="help", help=tr("show this help"))

    def format_usage(self) -> str:
        return super().format_usage().replace("usage:", tr("usage:"), 1)

    def format_help(self) -> str:
        return super().format_help().replace("usage:", tr("usage:"), 1)

    def error(self, message: str) -> NoReturn:
        for pattern, translation in _USAGE_ERRORS.items():
            if match := re.fullmatch(pattern, message):
                message = tr(translation, **match.groupdict())
        self.exit(2, f"{self.format_usage()}{tr('Error: {message}', message=message)}\n")


class Console:
    def __init__(self, as_json: bool) -> None:
        self.as_json, self._shown = as_json, -1
        codecs.register_error("korean-datum", _stand_in)
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="korean-datum")

    @property
    def progress(self) -> Progress:
        return Progress(self._show_progress) if sys.stderr.isatty() else SILENT

    def result(self, data: dict[str, Any], text: str, warnings: Iterable[str] = ()) -> None:
        for warning in warnings:
            self.say(tr("Warning: {message}", message=warning))
        self._clear()
        if self.as_json:
            from ...core.files.plain import plain

            # Escaped to ASCII, which every console and every parser agrees on.
            text = json.dumps(plain(data), indent=1)
        print(text)

    def say(self, message: str) -> None:
        self._clear()
        print(message, file=sys.stderr)

    def fail(self, message: str) -> int:
        self.say(tr("Error: {message}", message=message))
        if self.as_json:
            print(json.dumps({"error": message}))
        return 1

    def _show_progress(self, fraction: float) -> None:
        if (percent := int(fraction * 100)) != self._shown:
            self._shown = percent
            print(f"\r{percent:3d} %", end="", file=sys.stderr, flush=True)

    def _clear(self) -> None:
        if self._shown >= 0:
            self._shown = -1
            print("\r     \r", end="", file=sys.stderr, flush=True)
