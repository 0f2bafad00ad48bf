"""A problem file and options, the way every command takes them, to a Problem."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.build import build_problem
from fdgen.problem.files import KEYS, ProblemFile, misplaced, read_problem_file
from fdgen.problem.inputs import Value
from fdgen.problem.model import Problem
from fdgen.problem.options import read_options


def load_problem(file: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> Problem:
    """Options override the file, which needs no domain and may lack values."""
    if file is None:
        return build_problem(read_options(options))
    saved = read_problem_file(file)
    return problem_of(saved.with_options(options), saved)


def problem_of(file: ProblemFile, saved: ProblemFile) -> Problem:
    """Build the problem of `file`, which is `saved` with the user's changes."""
    problem = build_problem(file.scheme(), file.values)
    used = _used_names(file, problem)
    unused = [name for name in file.values if name not in used]
    if unused and file != saved:
        # An override may leave a value of the file idle, and that is no slip.
        with suppress(InputError):
            before = _used_names(saved, build_problem(saved.scheme(), saved.values))
            idle = {name for name in before if file.values.get(name) is saved.values.get(name)}
            unused = [name for name in unused if name not in idle]
    for name in unused:
        if name in _variables(problem):
            raise InputError(
                f"'{name}' is a variable of the equations and takes no value. The start is "
                "given by initial, and the ranges by domain and t_span."
            )
        if name in KEYS and name not in ("left", "right") and name in saved.values:
            raise misplaced(name)
    if unused:
        raise InputError(f"nothing uses the value '{unused[0]}'. {_remedy(unused[0], used, file)}")
    return problem


def names_in(value: Value | None) -> set[str]:
    return {symbol.name for symbol in value.free_symbols} if isinstance(value, Expr) else set()


def with_dependencies(names: Iterable[str], values: Mapping[str, Value]) -> set[str]:
    """The names, and all that their values are formulas of."""
    found, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += names_in(values.get(name))
    return found


def _used_names(file: ProblemFile, problem: Problem) -> set[str]:
    names = set(problem.inputs)
    for key, formula in file.settings.formulas():
        names |= names_in(formula) - ({"s"} if key == "grading" else set())
    variables = _variables(problem)
    return with_dependencies(names - variables, file.values) - variables


def _variables(problem: Problem) -> set[str]:
    scalars = (scalar.name for scalar in problem.scalars)
    return {"t", problem.space.name, *(field.name for field in problem.fields), *scalars}


def _remedy(name: str, used: set[str], file: ProblemFile) -> str:
    for candidates in (used - set(file.values), used, set(KEYS)):
        if (hint := suggestion(name, sorted(candidates))).startswith("Did"):
            return hint
    return "Remove it" + (f", or choose from: {', '.join(sorted(used))}." if used else ".")
