"""The command line: flags in, exit status out. Commands import their work only when they run."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn, TextIO

from fdgen import __version__
from fdgen.cli import generate, solving, study, verification
from fdgen.errors import InputError, VerificationError, suggestion
from fdgen.saving import cause_and_remedy, is_full

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 when done, 1 when a verification or a solve failed, and 2 for bad input."""
    # SymPy's objects live to the end. Searching them for garbage would be a quarter of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = args.handler(args)
        sys.stdout.flush()
    except (InputError, VerificationError) as error:
        _say(f"fdgen: error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interrupt:
        _say("fdgen: interrupted", *getattr(interrupt, "__notes__", []))
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _discard(sys.stdout)
        return 0
    except OSError as error:
        place = (
            f"{error.filename}: "
            if error.filename
            else "cannot write the output: " * is_full(error)
        )
        try:
            sys.stdout.flush()
        except OSError:
            _discard(sys.stdout)
        _say(f"fdgen: error: {place}{cause_and_remedy(error)}")
        return 2
    except MemoryError:
        _say("fdgen: error: the memory ran out. Close other programs, or ask for less.")
        return 2
    return status


def _say(*lines: str) -> None:
    try:
        print(*lines, sep="\n", file=sys.stderr)
    except OSError:  # the log is on the full disk too
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Python flushes the stream again on its way out, and would report that failure too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say(f"fdgen: warning: {message}")


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="fdgen",
        description="Derive, verify and generate steppers for 1-D parabolic PDEs.",
        epilog="Start with: fdgen generate --theta 0.5 --left neumann",
    )
    parser.add_argument("--version", action="version", version=f"fdgen {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (generate, verification, study, solving):
        module.add_commands(commands)
    if not argv or argv[0].startswith("-"):
        if argv[:1] in (["-h"], ["--help"], ["--version"]):
            return parser.parse_args(argv)
        raise InputError(
            f"a command comes first: {', '.join(commands.choices)}. See 'fdgen --help'."
        )
    if argv[0] not in commands.choices:
        raise InputError(f"unknown command '{argv[0]}'. {suggestion(argv[0], commands.choices)}")
    command = commands.choices[argv[0]]
    return command.parse_args(_with_values_attached(argv[1:], command))


def _with_values_attached(words: list[str], command: argparse.ArgumentParser) -> list[str]:
    """Name a misspelt flag, and let a value start with a minus, as `--left -k*T_n=q` does."""
    flags = command._option_string_actions
    attached: list[str] = []
    for word in words:
        before = flags.get(attached[-1]) if attached else None
        name = word.partition("=")[0]
        if before and before.nargs is None and word.startswith("-") and not word.startswith("--"):
            attached[-1] += f"={word}"
        elif word.startswith("--") and word != "--" and name not in flags:
            raise InputError(f"unknown option '{name}'. {suggestion(name, flags)}")
        else:
            attached.append(word)
    return attached
