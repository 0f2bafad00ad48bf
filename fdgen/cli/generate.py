"""`fdgen generate`."""

import argparse
import sys
import warnings
from typing import Any

from fdgen.cli.options import add_problem_arguments, options_of
from fdgen.errors import InputError


def add_commands(commands: Any) -> None:
    text = "write a verified stepper module"
    parser = commands.add_parser("generate", help=text, description=text.capitalize() + ".")
    add_problem_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help="a file, a folder, or - for standard output (default: the folder generated/)",
    )
    parser.add_argument(
        "--force", action="store_true", help="replace a file that was edited or is not fdgen's"
    )
    parser.set_defaults(handler=_generate)


def _generate(args: argparse.Namespace) -> int:
    from fdgen.emit.loading import require_numba, uses_numba
    from fdgen.pipeline import generate

    module = generate(args.file, **options_of(args))
    if args.output == "-":
        print(module, file=sys.stderr)
        sys.stdout.write(module.source)
    else:
        path = module.write(args.output, force=args.force)
        print(f"{module}\nWrote {path}")
    if uses_numba(module.source):
        try:
            require_numba()
        except InputError as error:  # the module may be meant for another machine
            warnings.warn(str(error), stacklevel=1)
    return 0
