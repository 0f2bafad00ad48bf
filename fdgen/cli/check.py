"""The command that analyses a scheme that the user types."""

import argparse
import json
import re
from typing import Any

import fdgen


def add_command(commands: Any) -> None:
    about = "analyse a linear scheme that you type"
    check = commands.add_parser("check", help=about, description=about)
    check.add_argument(
        "scheme",
        metavar="SCHEME",
        help="such as 'u[i,n+1] = u[i,n] + nu*(u[i+1,n] - 2*u[i,n] + u[i-1,n])'",
    )
    check.add_argument(
        "--pde", metavar="TEXT", help="the equation that it is meant for (default: diffusion)"
    )
    check.add_argument("--json", action="store_true", help="print JSON instead of a report")
    # A scheme may start with a minus, and argparse would take it for a flag.
    check._negative_number_matcher = re.compile(r"-[^-].*\[")
    check.set_defaults(handler=_check)


def _check(args: argparse.Namespace) -> int:
    result = fdgen.check(args.scheme, args.pde)
    print(json.dumps(result.to_json(), indent=2) if args.json else result)
    return 1 if result.consistent == "no" else 0
