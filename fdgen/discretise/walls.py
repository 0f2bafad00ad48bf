"""Ends that need more than the plain half cell: a wall that stores, and a centre held at zero."""

import sympy
from sympy import Expr

from fdgen.discretise.rows import Node
from fdgen.errors import InputError
from fdgen.problem.model import Condition, Equation, Problem
from fdgen.problem.quantities import Scalar
from fdgen.problem.storage import continued_below_zero, warn_of_chain_rule
from fdgen.problem.symbols import TIME, Jet, power_of, usual_sign


def with_wall_capacity(
    condition: Condition, rate: Expr, lumped_rate: Expr, stored: Expr | None
) -> tuple[Expr, Expr | None]:
    """Move the wall's own rate, which came in with its flux, over to the half cell's.

    `lumped_rate` is the half cell's rate under `condition.lumped`.
    """
    u, change = Node(condition.field), condition.field.d(nt=1)
    wall, rest = -rate.diff(change), rate.xreplace({change: sympy.S.Zero})
    share = -lumped_rate.diff(change)
    if not share.has(Node, Scalar, TIME) and (condition.storage or stored is not None):
        return rest / share, (wall_content(condition) or u) + (stored or u) / share
    if stored is None:
        if condition.storage:
            warn_of_chain_rule(
                f"the time derivatives of the {condition.side} wall and of the equation have "
                "different varying factors",
                "make the wall a scalar unknown with an ode",
            )
        return rest / (1 + wall), None
    raise InputError(
        f"the {condition.side} wall's capacity varies, which cannot be combined with a stored "
        "quantity (...)_t. Write what the wall stores in that form too, or make it a scalar "
        "unknown with an ode."
    )


def wall_content(condition: Condition) -> Expr | None:
    if condition.storage is None:
        return None
    quantity = continued_below_zero(condition.storage.quantity)
    return quantity.xreplace({condition.field: Node(condition.field)})


def is_pinned(problem: Problem, equation: Equation) -> bool:
    """Whether a term such as `-u/r^2` forces the field to zero at the centre, as its end does."""
    u = equation.field
    condition = problem.condition(u, "left")
    if equation.radial_power == 0 or condition is None or condition.residual.atoms(Jet) != {u}:
        return False
    if condition.kind != "dirichlet" and condition.residual.xreplace({u: sympy.S.Zero}) != 0:
        return False
    terms = sympy.Add.make_args(sympy.expand_mul(equation.source))
    strength = sympy.Add(*(term for term in terms if is_singular(term, equation))).diff(u)
    return strength != 0 and usual_sign(sympy.factor_terms(strength / equation.diffusion)) < 0


def is_singular(term: Expr, equation: Equation) -> bool:
    """Whether a term of the source weighs as much as diffusion does, close to the centre."""
    r = equation.field.space
    return bool(term.has(equation.field) and power_of(r, term / equation.diffusion) == -2)
