"""The exact solution of a study: the user's own, or a default that suits the ends."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.functions import BUILT_IN
from fdgen.problem.grammar import parse
from fdgen.problem.inputs import constants
from fdgen.problem.model import SIDES, Condition, Problem
from fdgen.problem.naming import Vocabulary
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME, Call, Jet, Partial
from fdgen.studies.scalars import default_scalars
from fdgen.studies.setting import PROGRESS, Setting, Solution, unknowns

Exact = str | Sequence[str] | Mapping[str, str]


def is_mirror(condition: Condition | None) -> bool:
    """Whether it says that the gradient is zero, however that is written."""
    if condition is None:
        return False
    slope = condition.field.d(1)
    return condition.residual.atoms(Jet) == {slope} and condition.residual.subs(slope, 0) == 0


def default_solution(setting: Setting, positions: Mapping[Jet, Expr] | None = None) -> Solution:
    """A rising profile with a travelling wave on it. `positions` run from 0 to 1 over the domain.

    It rises wherever the ends allow, so that a law such as abs(u_x) stays smooth.
    """
    problem, solution = setting.problem, {}
    left_end, right_end = setting.ends
    for index, field in enumerate(problem.fields):
        s = positions[field] if positions else (problem.space - left_end) / (right_end - left_end)
        left, right = (is_mirror(problem.condition(field, side)) for side in SIDES)
        angle = 2 * np.pi * s
        if problem.periodic:
            shape = 0.25 * sympy.sin(angle - 2 * PROGRESS + index) + 0.04 * sympy.cos(2 * angle)
        elif left and right:
            shape = -0.22 * sympy.cos(np.pi * s) + 0.04 * sympy.cos(angle)
            shape *= 1 + 0.25 * sympy.sin(3 * PROGRESS + index)
        else:
            if left or right:
                s = 1 - sympy.cos(np.pi / 2 * s) if left else sympy.sin(np.pi / 2 * s)
            waves = 2 if left or right else 3
            shape = 0.5 * (s - 0.5) + 0.1 * sympy.sin(waves * s + 2 * PROGRESS + 1 + index)
            if problem.options.accuracy == 4:
                # Without it, the ends' errors of fifth order lead almost down to round-off.
                shape += 0.1 * sympy.cos(angle)
        shape -= 0.15 * sympy.cos(2.5 * PROGRESS + 0.5 + 2 * index)
        low, high = setting.ranges[field]
        solution[field] = setting.numeric((low + high) / 2 + (high - low) * shape)
    return solution | default_scalars(setting)


def solution_of(setting: Setting, exact: Solution | None) -> Solution:
    """The user's, in numbers and with a default for each scalar unknown left out."""
    if exact is None:
        return default_solution(setting)
    known = default_scalars(setting) | {u: setting.numeric(f) for u, f in exact.items()}
    return {unknown: known[unknown] for unknown in unknowns(setting.problem)}


def read_exact(exact: Exact, problem: Problem, known: Collection[str]) -> Solution:
    """Entries are formulas in the order of the fields, or equations that name their field."""
    entries = [exact] if isinstance(exact, str) else exact
    if isinstance(entries, Mapping):
        entries = [f"{name} = {text}" for name, text in entries.items()]
    if not isinstance(entries, Sequence) or not all(isinstance(text, str) for text in entries):
        raise InputError(f'exact is text such as "exp(-t)*sin(x)", one a field, not {exact!r}.')
    vocabulary, names = vocabulary_of(problem), list(map(str, problem.fields))
    named, unnamed = {}, []
    for text in entries:
        parsed = parse(text, "the exact solution")
        if parsed.right is None:
            unnamed.append(_formula(parsed.left, vocabulary, known))
            continue
        if (field := vocabulary.interpret(parsed.left)) not in unknowns(problem):
            raise InputError(
                f"the exact solution is given for '{parsed.left}', which is no field. "
                + suggestion(str(parsed.left), names)
            )
        if field in named:
            raise InputError(f"the exact solution of {field} is given twice. Remove one.")
        named[field] = _formula(parsed.right, vocabulary, known)
    missing = [unknown for unknown in unknowns(problem) if unknown not in named]
    found = named | dict(zip(missing, unnamed, strict=False))
    if len(unnamed) > len(missing) or not set(problem.fields) <= set(found):
        raise InputError(
            f"the exact solution needs one formula for each field ({', '.join(names)}), but has "
            f"{len(entries)}. Give each once, as in --exact '{names[-1]} = ...'."
        )
    for unknown, formula in found.items():
        if isinstance(unknown, Scalar) and formula.has(problem.space):
            raise InputError(f"{unknown} depends on time alone. Leave {problem.space} out of it.")
        if problem.options.steady and formula.has(TIME):
            raise InputError(f"the problem is steady. Leave t out of the exact {unknown}.")
    return found


def vocabulary_of(problem: Problem) -> Vocabulary:
    scalars = tuple(scalar.unknown for scalar in problem.scalars)
    return Vocabulary(problem.space, problem.fields, scalars=scalars)


def _formula(expr: Expr, vocabulary: Vocabulary, known: Collection[str]) -> Expr:
    for applied in expr.atoms(Call, Partial):
        hint = suggestion(getattr(applied, "input_name", ""), BUILT_IN)
        raise InputError(f"the exact solution uses {applied}, which is not built in. {hint}")
    expr = vocabulary.interpret(expr)
    allowed = [vocabulary.space.name, "t", *known]
    for name in sorted((constants(expr) - set(known)) | set(map(str, expr.atoms(Jet, Scalar)))):
        hint = " For the number e, write exp(1)." * (name == "e")
        raise InputError(
            f"the exact solution uses '{name}', which is neither a variable nor a constant of "
            f"the problem. Write it in {', '.join(allowed)} and numbers.{hint}"
        )
    return expr
