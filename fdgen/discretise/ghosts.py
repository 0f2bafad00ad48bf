"""The one elimination: each condition is an equation, solved for the nodes beyond its wall."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.discretise.rows import DX, Ghost, Node
from fdgen.discretise.stencils import Grid
from fdgen.errors import InputError
from fdgen.problem.model import Condition, Problem, Side
from fdgen.problem.symbols import TIME, Call, Jet, collect_terms


@dataclass(frozen=True)
class Solved:
    """The conditions at one wall, sorted by what they settle."""

    given: Mapping[Expr, Expr]  # a derivative, or a flux law, in terms of the rest
    values: Mapping[Jet, Expr]  # a field in terms of the data alone
    algebraic: Mapping[Jet, Expr]  # the conditions that take the place of the field's row
    divisors: tuple[Expr, ...]
    rates: Mapping[Jet, Expr]  # a field's rate, where a condition without a gradient gives it


def solve_conditions(problem: Problem, side: Side) -> Solved:
    conditions = [condition for condition in problem.conditions if condition.side == side]
    unknowns = {c.field: _unknown(c, problem) for c in conditions}
    # Where a value is tied to another field's, as in a partition, a flux that is passed between
    # them has no half cell of its own to balance. It stands as a row too.
    tied = [c.field.d(1) for c in conditions if is_partition(c)]
    unknowns |= {c.field: None for c in conditions if tied and c.residual.has(*tied)}
    derivatives = [c for c in conditions if unknowns[c.field] is not None]
    given, divisors = solve_linear(
        [c.residual for c in derivatives], [unknowns[c.field] for c in derivatives], side
    )
    values: dict[Jet, Expr] = {}
    algebraic, rates = {}, {}
    for condition in conditions:
        field, residual = condition.field, condition.residual
        if unknowns[field] is None and condition.stores:
            change = field.d(nt=1)
            rates[field] = -residual.xreplace({change: sympy.S.Zero}) / residual.diff(change)
        elif unknowns[field] is None:
            algebraic[field] = residual
            if residual.atoms(Jet) == {field} and _is_linear(residual, field):
                value, more = solve_linear([residual], [field], side)
                values |= value
                algebraic[field] = field - value[field]
                divisors += more
    return Solved(given, values, algebraic, divisors, rates)


def is_partition(condition: Condition) -> bool:
    return condition.order == 0 and len({j.base for j in condition.residual.atoms(Jet)}) > 1


def _unknown(condition: Condition, problem: Problem) -> Expr | None:
    """What a condition is solved for, or None if it stands as a row of its own."""
    jet = condition.subject
    if condition.order == 0 or not condition.residual.has(jet):
        return None
    if _is_linear(condition.residual, jet):
        return None if _starts_without(jet, condition, problem) else jet
    # Nonlinear in the gradient, it may still prescribe the very law that the flux follows.
    equation = problem.equations[problem.fields.index(condition.field)]
    laws = set(collect_terms(condition.residual, jet)) - {sympy.S.One}
    fluxes = {law for term in equation.fluxes for law in collect_terms(term.flux, jet)}
    is_flux_law = len(laws) == 1 and laws == fluxes - {sympy.S.One}
    is_flux_law = is_flux_law and sympy.Tuple(*laws).atoms(Jet) == {jet}
    return laws.pop() if is_flux_law and not equation.source.has(jet) else None


def _starts_without(slope: Jet, condition: Condition, problem: Problem) -> bool:
    """Whether the gradient's coefficient is zero at first, as in `u + t*u_x = g`."""
    weight = collect_terms(condition.residual, slope)[slope]
    formulas = {call: problem.inputs[call.input_name].default for call in weight.atoms(Call)}
    weight = weight.xreplace({c: value for c, value in formulas.items() if isinstance(value, Expr)})
    return weight.has(TIME) and weight.subs(TIME, 0) == 0 and condition.residual.has(slope.base)


def _is_linear(expr: Expr, jet: Expr) -> bool:
    return set(collect_terms(expr, jet)) - {sympy.S.One} == {jet}


def solve_linear(
    residuals: Sequence[Expr], unknowns: Sequence[Expr], side: Side
) -> tuple[dict[Expr, Expr], tuple[Expr, ...]]:
    """Return the solution and the pivots, without expanding what the user wrote."""
    solution: dict[Expr, Expr] = {}
    pivots = []
    for residual, unknown in zip(residuals, unknowns, strict=True):
        terms = collect_terms(residual.xreplace(solution), *unknown.atoms(Jet, Node))
        rest, pivot = terms.pop(sympy.S.One, sympy.S.Zero), terms.pop(unknown, sympy.S.Zero)
        if terms or sympy.expand(pivot) == 0:
            raise InputError(
                f"the {side} conditions cannot be solved for {unknown}: they repeat or contradict "
                "each other, or multiply gradients. Give each field a condition of its own."
            )
        value = -rest / pivot
        solution = {key: old.xreplace({unknown: value}) for key, old in solution.items()}
        solution[unknown] = value
        pivots.append(pivot)
    return solution, tuple(pivot for pivot in pivots if not pivot.is_number)


def ghost_nodes(problem: Problem, side: Side, grid: Grid, solved: Solved) -> tuple[Ghost, ...]:
    """Solve the differenced conditions, and extrapolate where they leave a ghost open."""
    inward = 1 if side == "left" else -1
    reach = problem.options.accuracy // 2
    centred = range(-reach, reach + 1)
    mirror = {DX: grid.gap(sympy.Rational(inward, 2))}  # the ghost lies one gap beyond the wall
    uniform = Grid(uniform=True)
    ghosts = []
    for field in problem.fields:
        condition = problem.condition(field, side)
        jet = next((jet for jet in (field.d(1), field.d(2)) if jet in solved.given), None)
        beyond = [Node(field, -inward * k) for k in range(1, reach + 1)]
        equations = []
        if jet is None or condition is None:
            beyond = beyond[: reach - 1]
        else:
            value = in_nodal_values(solved.given[jet], grid, inward)
            equations.append((uniform.difference(jet, centred).xreplace(mirror), value))
        if len(equations) < len(beyond):
            # A vanishing difference of one order more than the scheme's costs it no accuracy.
            span = [inward * (k - len(beyond)) for k in range(2 * reach + 2)]
            closure = uniform.difference(field.d(2 * reach + 1), span) * DX ** (2 * reach + 1)
            equations.append((closure, sympy.S.Zero))
        values, _ = solve_linear([lhs - rhs for lhs, rhs in equations], beyond, side)
        for node, (lhs, rhs) in zip(beyond, equations, strict=True):
            terms = collect_terms(values[node], Node).items()
            value = sympy.Add(*(part * sympy.expand_mul(weight) for part, weight in terms))
            ghosts.append(Ghost(node, sympy.Eq(lhs, rhs, evaluate=False), value))
    return tuple(ghosts)


def one_sided_slope(field: Jet, grid: Grid, inward: int) -> Expr:
    return grid.difference(field.d(1), (0, inward, 2 * inward))


def in_nodal_values(expr: Expr, grid: Grid, inward: int) -> Expr:
    """Read an expression at the wall, with any gradient taken from the inside."""
    return expr.xreplace(
        {
            jet: one_sided_slope(jet.base, grid, inward) if jet.nx else Node(jet)
            for jet in expr.atoms(Jet)
        }
    )
