"""The commands that solve a problem file: `run` and `sweep`."""

import argparse
import sys
from pathlib import Path
from typing import Any

import fdgen
from fdgen.cli.options import add_problem_arguments, changes_of, named_values, options_of


def add_commands(commands: Any) -> None:
    run = _add_command(commands, "run", "solve a problem file", "follow the solution at X")
    run.add_argument(
        "-o",
        "--output",
        action="append",
        metavar="PATH",
        help="write .csv, .npz, or a plot as .png, .svg or .pdf; repeatable",
    )
    run.set_defaults(handler=_run)

    summary = "solve a problem file over a grid of values"
    sweep = _add_command(commands, "sweep", summary, "tabulate X in place of every node")
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="a list 1,2,5, a range START:STOP:COUNT, or START:STOP:COUNT:log; repeatable",
    )
    sweep.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster, not the local cores"
    )
    sweep.add_argument(
        "-o", "--output", metavar="PATH", help="the CSV table (default: NAME.sweep.csv)"
    )
    sweep.set_defaults(handler=_sweep)


def _add_command(commands: Any, name: str, summary: str, probe: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=f"{summary.capitalize()}."
    )
    add_problem_arguments(parser, needs_file=True)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="replace a value of the file, or a key such as dt or nodes; repeatable",
    )
    parser.add_argument(
        "--probe", action="append", default=[], metavar="X", help=f"{probe}; repeatable"
    )
    parser.add_argument(
        "--estimate", action="store_true", help="tell the error of nodes and dt, from finer solves"
    )
    return parser


def _run(args: argparse.Namespace) -> int:
    try:
        result = fdgen.run(
            args.file,
            set=changes_of(args),
            probe=args.probe,
            output=args.output,
            estimate=args.estimate,
            **options_of(args),
        )
    except (ValueError, ArithmeticError, RuntimeError) as error:
        if not hasattr(error, "solution"):
            raise
        notes = getattr(error, "__notes__", [])
        print(f"fdgen: error: {error}", *notes, sep="\n", file=sys.stderr)
        return 1
    print(result)
    return 0


def _sweep(args: argparse.Namespace) -> int:
    result = fdgen.sweep(
        args.file,
        vary=named_values("--vary", args.vary, "k=1,2,5"),
        set=changes_of(args),
        scheduler=args.scheduler,
        probe=args.probe,
        output=f"{Path(args.file).stem}.sweep.csv" if args.output is None else args.output,
        estimate=args.estimate,
        **options_of(args),
    )
    print(result)
    return 1 if result.failed else 0
