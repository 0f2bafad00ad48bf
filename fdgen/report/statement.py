"""The problem as the user stated it, for the head of a report."""

from collections.abc import Iterator

import sympy

from fdgen.problem.grammar import parse
from fdgen.problem.model import SIDES, Problem
from fdgen.report.document import Block, Formula, formula, say

_SCHEMES = {sympy.S.Zero: "explicit Euler", sympy.S.Half: "Crank-Nicolson", 1: "implicit Euler"}


def typed(text: str, problem: Problem) -> Formula:
    parsed = parse(text, "the equation")
    fields = {sympy.Symbol(field.name): field for field in problem.fields}
    left, right = sympy.Tuple(parsed.left, parsed.right).xreplace(fields)
    return formula(left, "=", right)


def scheme_name(problem: Problem) -> str:
    if problem.options.steady:
        return "the steady scheme"
    if problem.options.method == "rosenbrock":
        return "Rosenbrock's method"
    theta = problem.theta
    named = next((name for value, name in _SCHEMES.items() if theta == value), None)
    return f"the {named} scheme" if named else "the theta scheme"


def names_of(problem: Problem) -> set[str]:
    names = {*problem.inputs, problem.space.name, *(field.name for field in problem.fields)}
    return names | {scalar.name for scalar in problem.scalars}


def statement(problem: Problem) -> Iterator[Block]:
    yield from (typed(equation.text, problem) for equation in problem.equations)
    yield from (typed(scalar.text, problem) for scalar in problem.scalars)
    for side, position in problem.moving.items():
        yield say(f"The {side} end is at ", position, ".")
    if problem.periodic:
        yield say("The ends are periodic.")
        return
    for side in SIDES:
        yield say(f"At the {side} end,")
        yield from (typed(c.text, problem) for c in problem.conditions if c.side == side)
    normals = {f"{field}_n" for field in problem.fields}
    if any(normals & set(parse(c.text, "the condition").names) for c in problem.conditions):
        field = problem.fields[0]
        yield say(
            sympy.Symbol(f"{field}_n"),
            " is the outward normal derivative: ",
            -field.d(1),
            " on the left and ",
            field.d(1),
            " on the right.",
        )
