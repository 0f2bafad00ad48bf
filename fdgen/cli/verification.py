"""The commands that analyse a scheme: derive, verify and check."""

import argparse
import json
from typing import Any

import fdgen
from fdgen.cli import check
from fdgen.cli.options import add_problem_arguments, changes_of, options_of
from fdgen.errors import InputError, suggestion

_FORMATS = ("text", "latex", "html")


def add_commands(commands: Any) -> None:
    about = "show the work, from the PDE to the rows and the matrices"
    derive = commands.add_parser("derive", help=about, description=about)
    add_problem_arguments(derive)
    derive.add_argument(
        "--nodes", type=int, default=5, metavar="N", help="of the matrices, up to 20 (default: 5)"
    )
    derive.add_argument(
        "--format", default="text", metavar="|".join(_FORMATS), help="(default: text)"
    )
    derive.add_argument(
        "--ghost",
        default="eliminate",
        metavar="eliminate|keep",
        help="keep makes each ghost node an unknown of the matrices (default: eliminate)",
    )
    derive.set_defaults(handler=_derive)

    about = "report the orders, the modified equation and the stability of a scheme"
    verify = commands.add_parser("verify", help=about, description=about)
    add_problem_arguments(verify)
    verify.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give an input, or nodes, domain or dt, for the limits on that grid; repeatable",
    )
    verify.set_defaults(handler=_verify)
    verify.add_argument("--json", action="store_true", help="print JSON instead of a report")
    check.add_command(commands)


def _derive(args: argparse.Namespace) -> int:
    form = args.format.lower()
    if form not in _FORMATS:
        raise InputError(f"unknown format '{args.format}'. {suggestion(form, _FORMATS)}")
    result = fdgen.derive(args.file, nodes=args.nodes, ghost=args.ghost, **options_of(args))
    render = {"text": result.__str__, "latex": result.to_latex, "html": result.to_html}[form]
    print(render().rstrip())
    return 0


def _verify(args: argparse.Namespace) -> int:
    result = fdgen.verify(args.file, set=changes_of(args), **options_of(args))
    print(json.dumps(result.to_json(), indent=2) if args.json else result)
    return 0 if result.passed else 1
