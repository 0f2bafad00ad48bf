"""The flags that describe a problem, shared by the commands."""

import argparse
from typing import Any

from fdgen.errors import InputError
from fdgen.problem.options import CHOICES, OPTION_NAMES

_HELP = {
    "accuracy": "the order in space",
    "grid": "nonuniform takes any increasing grid",
    "advection": "the difference for a first derivative",
    "startup": "rannacher damps the ringing of a rough start",
    "backend": "numba compiles the time loop",
    "method": "rosenbrock is of fifth order in time, and chooses its own steps",
}
_SCALAR_HELP = {
    "ode": "an equation for an unknown of time alone, such as 'V*p_t = D*c_x(left)'; repeatable",
    "watch": "a named output, such as 'current = -D*c_x(left)'; repeatable",
    "stop": "end the run when this first holds, as in 'T(left) >= 70'; repeatable",
    "left_at": "where a moving left end is, such as 'v*t'",
    "right_at": "where a moving right end is, such as 's' or '1 + v*t'",
}


def add_problem_arguments(parser: argparse.ArgumentParser, *, needs_file: bool = False) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs=None if needs_file else "?", help="a problem file (TOML)"
    )
    group = parser.add_argument_group("the problem (flags override the file)")
    group.add_argument(
        "--pde",
        action="append",
        metavar="TEXT",
        help="diffusion (default), advection-diffusion, or an equation such as "
        "'u_t = (k(x)*u_x)_x'; repeat it for a system",
    )
    for side in ("left", "right"):
        group.add_argument(
            f"--{side}",
            action="append",
            metavar="KIND",
            help="dirichlet (default), neumann, robin, symmetry, periodic, or an equation such "
            "as 'u_n = g(t)'",
        )
    group.add_argument(
        "--theta", help="a number in [0, 1], explicit, implicit, crank-nicolson (default) or free"
    )
    for name, choices in CHOICES.items():
        text = f"{_HELP[name]} (default: {choices[0]})"
        group.add_argument(f"--{name}", metavar="|".join(choices), help=text)
    switch = argparse.BooleanOptionalAction
    group.add_argument("--adaptive", action=switch, help="choose dt from an error estimate")
    group.add_argument("--batch", action=switch, help="solve many problems in one call")
    group.add_argument("--steady", action=switch, help="drop the time derivatives")
    for name, text in _SCALAR_HELP.items():
        spellings = dict.fromkeys([f"--{name}", f"--{name}".replace("_", "-")])
        group.add_argument(*spellings, action="append", metavar="TEXT", help=text)


def options_of(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keywords for the Python functions."""
    return {name: getattr(args, name) for name in OPTION_NAMES if getattr(args, name) is not None}


def changes_of(args: argparse.Namespace) -> dict[str, Any]:
    from fdgen.problem.toml_text import read_toml_value

    return {
        name: read_toml_value(text) for name, text in named_values("--set", args.set, "k=2").items()
    }


def named_values(flag: str, words: list[str], example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not name or not text:
            raise InputError(
                f"{flag} takes a name, '=' and a value, as in {example}, not '{word}'."
            )
        if name in pairs:
            raise InputError(f"{flag} is given twice for {name}. Remove one.")
        pairs[name] = text
    return pairs
