"""The command that analyses a scheme that the user types."""

import argparse
import json
import re
from typing import Any

import fdgen
from fdgen.cli.options import changes_of


def add_command(commands: Any) -> None:
    about = "analyse a linear scheme that you type"
    check = commands.add_parser("check", help=about, description=about)
    check.add_argument(
        "scheme",
        metavar="SCHEME",
        help="such as 'u[i,n+1] = u[i,n] + nu*(u[i+1,n] - 2*u[i,n] + u[i-1,n])', or the same "
        "in a book's notation or in LaTeX",
    )
    check.add_argument(
        "--pde", metavar="TEXT", help="the equation that it is meant for (default: diffusion)"
    )
    check.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a number, such as dx=0.05, or what a name stands for, such as 'r=D*dt/dx^2'",
    )
    check.add_argument("--end", metavar="left|right", help="the scheme is the row of this end")
    check.add_argument(
        "--condition", metavar="TEXT", help="what that row is meant for, such as 'u_n = g(t)'"
    )
    check.add_argument(
        "--time-index", metavar="LETTER", help="the index that counts time, if that is in doubt"
    )
    check.add_argument("--json", action="store_true", help="print JSON instead of a report")
    # A scheme may start with a minus, and argparse would take it for a flag.
    check._negative_number_matcher = re.compile(r"-[^-].*=")
    check.set_defaults(handler=_check)


def _check(args: argparse.Namespace) -> int:
    result = fdgen.check(
        args.scheme,
        args.pde,
        end=args.end,
        condition=args.condition,
        set=changes_of(args),
        time_index=args.time_index,
    )
    print(json.dumps(result.to_json(), indent=2) if args.json else result)
    return 1 if result.consistent == "no" else 0
