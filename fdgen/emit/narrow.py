"""The checks for what is too narrow to be seen: a source on the grid, or a capacity in a step."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from fdgen.discretise.materials import is_averaged, layered_terms
from fdgen.emit.breaks import interfaces, linear_root, switch_places
from fdgen.emit.printer import code
from fdgen.emit.samples import Sampler
from fdgen.problem.inputs import constants, with_formulas
from fdgen.problem.model import END_NODE, Equation, Problem
from fdgen.problem.quantities import End, Scalar
from fdgen.problem.symbols import (
    TIME,
    Call,
    Jet,
    Space,
    Where,
    collect_terms,
    is_known_to_jump,
    split_factors,
)

_HIGHEST_BROAD_POWER = 4
_X = sympy.Symbol("x")


def source_checks(problem: Problem, is_vectorised: bool, may_refine: bool) -> list[str]:
    """Lines that test each source that is a formula in space, in the PDE or in a problem file."""
    lines: dict[tuple[str, ...], None] = {}
    for equation in problem.equations:
        for coefficient in layered_terms(equation.source).values():
            for term in collect_terms(coefficient, Space):
                shapes = [s for s in _shapes(with_formulas(term, problem)) if _may_be_narrow(s)]
                for shape in shapes:
                    if not (shape.has(Scalar, End) or (is_vectorised and constants(shape))):
                        lines[_source_check(shape, term, equation, problem, may_refine)] = None
    return [line for check in lines for line in check]


def _shapes(term: Expr) -> list[Expr]:
    """Its profiles in space: on each side of a switch in time, and else as at `t = 0`."""
    shapes = []
    for part in collect_terms(term, Space):
        part = split_factors(part, Call)[0]
        switch = next(
            (w for w in part.atoms(Where) if not sympy.Tuple(*w.args[:2]).has(Space)), None
        )
        if switch is not None and part.count(Where) <= _HIGHEST_BROAD_POWER:
            shapes += [
                s for branch in switch.args[2:] for s in _shapes(part.xreplace({switch: branch}))
            ]
        elif not (part := part.xreplace({TIME: sympy.S.Zero})).has(sympy.zoo, sympy.nan):
            shapes.append(part)
    return shapes


def _may_be_narrow(expr: Expr, variables: type | Expr = Space) -> bool:
    """Waves and low powers are broad, and a cell's mean sees all of a layer."""
    if expr.is_Atom or not expr.has(variables):
        return False
    if isinstance(expr, Where) and variables is Space:
        return any(map(_may_be_narrow, expr.args[2:]))
    is_low = expr.is_Pow and expr.exp.is_Rational and 0 < expr.exp <= _HIGHEST_BROAD_POWER
    if is_low or expr.is_Add or expr.is_Mul or isinstance(expr, sympy.sin | sympy.cos):
        return any(_may_be_narrow(arg, variables) for arg in expr.args)
    return True


def _source_check(
    shape: Expr, term: Expr, equation: Equation, problem: Problem, may_refine: bool
) -> tuple[str, ...]:
    space = problem.space
    roots = (linear_root(e, space) for e in sympy.ordered(shape.atoms(sympy.Add)) if e.has(space))
    places = dict.fromkeys(code(root) for root in [*roots, sympy.S.Zero] if root is not None)
    function = f"lambda x: {code(shape.xreplace({space: _X}))}"
    calls = sorted({call.input_name for call in term.atoms(Call)})
    named = [
        problem.inputs[name] for name in calls if isinstance(problem.inputs[name].default, Expr)
    ]
    text = str(named[0]) if named else code(shape).replace("np.", "").replace("**", "^")
    arguments = [f'"{text if len(text) < 60 else text[:56] + " ..."}"', function, "x"]
    arguments.append(f"[{', '.join(places)}]")
    if is_averaged(equation) or is_known_to_jump(term):
        arguments.append(f"breaks=[{', '.join(interfaces(shape, space, 'x'))}]")
    arguments += ["may_refine=_may_refine"] * may_refine
    line = f"_check_source({', '.join(arguments)})"
    tests = " and ".join(f"_is_formula({item.keyword})" for item in named)
    return (f"if {tests}:", f"    {line}") if tests else (line,)


def peak_guards(problem: Problem, sampler: Sampler) -> list[str]:
    """A guard for each capacity `m(u)` that could have a peak."""
    if problem.options.steady:
        return []
    names = {u: sympy.Symbol(name) for u, name in sampler.fields.items()}
    names[problem.space] = sympy.Symbol(sampler.grid)
    arguments = ", ".join(map(str, [*names.values(), TIME]))
    guards = []
    for k, equation in enumerate(problem.equations):
        field, law = equation.field, split_factors(equation.rate_weight, Jet)[1]
        law = law.xreplace({jet: sympy.S.Zero for jet in law.atoms(Jet) if jet.nx})
        if law.has(Scalar, End, sympy.zoo) or not _may_be_narrow(law, field):
            continue
        capacity = f"lambda {arguments}: {code(law.xreplace(names))}"
        varies = ", varies=True" * law.has(Space)
        guards.append(f"_Peaks({k}, {capacity}, {_breaks(law, field, problem)}{varies})")
    for k, node, unknown, capacity in _lumped_capacities(problem):
        law = split_factors(capacity, unknown)[1]
        if law.atoms(Jet, Scalar, End, Space) == {unknown} and _may_be_narrow(law, unknown):
            name = names.get(unknown) or sympy.Symbol(sampler.scalar(unknown))
            function = f"lambda {name}, t: {code(law.xreplace({unknown: name}))}"
            breaks = _breaks(law, unknown, problem)
            guards.append(f"_LumpedPeaks({k}, {node}, {function}, {breaks})")
    return guards


def _lumped_capacities(problem: Problem) -> Iterator[tuple[int, int, Expr, Expr]]:
    """The part, node, unknown and capacity of each wall and tank that is not in stored form."""
    for c in problem.conditions:
        if c.stores and not c.storage:
            capacity = c.residual.diff(c.field.d(nt=1))
            yield problem.fields.index(c.field), END_NODE[c.side], c.field, capacity
    for k, s in enumerate(problem.scalars, start=len(problem.fields)):
        if not s.stored:
            yield k, 0, s.unknown, s.residual.diff(s.unknown.rate)


def _breaks(law: Expr, unknown: Expr, problem: Problem) -> str:
    breaks = [code(place) for place in switch_places(with_formulas(law, problem), unknown)]
    called = sorted({call.input_name for call in law.atoms(Call) if call.args == (unknown,)})
    breaks += [f"{problem.inputs[name].keyword}.breaks" for name in called]
    return f"[{', '.join(breaks)}]"
