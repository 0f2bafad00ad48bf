"""The command `study`."""

import argparse
import json
import sys
from typing import Any

import fdgen
from fdgen.cli.options import add_problem_arguments, changes_of, options_of
from fdgen.errors import InputError


def add_commands(commands: Any) -> None:
    summary = "measure the orders of convergence on a manufactured solution"
    parser = commands.add_parser("study", help=summary, description=f"{summary.capitalize()}.")
    add_problem_arguments(parser)
    parser.add_argument(
        "--exact",
        action="append",
        metavar="TEXT",
        help="the exact solution, such as 'exp(-t)*sin(x)'; repeat it for a system",
    )
    parser.add_argument(
        "--module", metavar="PATH", help="study this Python file in place of a generated module"
    )
    parser.add_argument(
        "--export",
        metavar="c|fortran|matlab|python",
        help="print the solution, its source and its boundary data as functions, and run nothing",
    )
    parser.add_argument(
        "--results",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="grade another program's last profiles, on three or more ever finer grids",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give an input a value, or set domain or t_span; repeatable",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        metavar="PATH",
        help="write .json, .csv, a plot as .png, .svg or .pdf, a report as .html, or the "
        "source of an export; repeatable",
    )
    parser.set_defaults(handler=_study)


def _study(args: argparse.Namespace) -> int:
    if args.export is not None and args.json:
        raise InputError("--export prints source text, not JSON. Leave --json out.")
    result: Any = fdgen.study(
        args.file,
        exact=args.exact,
        module=args.module,
        export=args.export,
        results=args.results,
        output=args.output,
        set=changes_of(args),
        **options_of(args),
    )
    if args.export is None:
        print(json.dumps(result.to_json(), indent=2, allow_nan=False) if args.json else result)
    elif not args.output:
        print(result, end="")
    for path in args.output or ():
        print(f"wrote {path}", file=sys.stderr)
    return 0 if args.export is not None or result.passed else 1
