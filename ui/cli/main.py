"""The entry point: parse, run one command, and turn errors into messages and exit codes."""

from __future__ import annotations

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from ...core.about import version
from ...core.errors import CancelledError, KoreanDatumError
from ...core.language import LANGUAGES, deferred, set_language, tr
from .console import Console, Parser

# Each is a module here with `add_arguments` and `run`. Only the one asked for is imported.
COMMANDS = {
    "convert": deferred("Convert layers, tables and folders"),
    "identify": deferred("Find out which system data is in"),
    "fit": deferred("Fit a model to control points"),
    "model": deferred("Make a model from published parameters, or from two plane models"),
    "export": deferred("Write a model for PROJ, GDAL and other software"),
    "adjust": deferred("Adjust a control network on GNSS distances"),
    "audit": deferred("Check points and parcels against the cadastral tolerances"),
    "cadastre": deferred("Fit, convert parcels and audit them in one run"),
    "point": deferred("Show one point in every usual system"),
    "distortion": deferred("Compare the scale error of projections, or design a zone"),
    "systems": deferred("List the coordinate systems"),
}
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at Python's 700, looking through blocks of rows takes a tenth of a run


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is not None:
        return _run(list(arguments))
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # the process is ours
    code = _run(sys.argv[1:])
    gc.freeze()  # spares the search for cycles at exit
    return code


def _run(arguments: list[str]) -> int:
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--lang", nargs="?")
    early.add_argument("--json", action="store_true")
    wishes = early.parse_known_args(arguments)[0]
    if wishes.lang:
        set_language(wishes.lang)
    console = Console(wishes.json)
    if not {"fit", "adjust", "cadastre"} & set(arguments):
        # Only these solve large systems; for the rest, starting BLAS's threads is a tenth of the run time.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    options = build_parser(next((word for word in arguments if word in COMMANDS), None)).parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a stopped run cleans up
    try:
        return int(options.run(options, console) or 0)
    except KeyboardInterrupt:
        return console.fail(str(CancelledError()))
    except KoreanDatumError as error:
        return console.fail(str(error))
    except MemoryError:
        return console.fail(tr("There is not enough memory. Close other programs, or split the data."))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)


def build_parser(command: str | None) -> argparse.ArgumentParser:
    parser = Parser(
        prog="korean-datum",
        description=tr("Korean spatial data between the Bessel belts and the world-geodetic zones."),
    )
    parser.add_argument("--version", action="version", version=f"korean-datum {version()}", help=tr("show the version"))
    commands = parser.add_subparsers(title=tr("commands"), metavar="COMMAND", required=True, parser_class=Parser)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=tr(summary), description=tr(summary))
        if name == command:
            module = import_module(f".{name}", __package__)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
            _add_common(subparser)
    _add_common(parser)
    return parser


def _add_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=tr("print the result as JSON"))
    parser.add_argument("--lang", choices=LANGUAGES, help=tr("the language of messages (default: the system's)"))
