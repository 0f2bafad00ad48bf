"""The weights of a typed scheme on its nodal values, and what their moments say at a glance."""

from collections.abc import Mapping
from functools import lru_cache

import sympy
from sympy import Expr

from fdgen.analysis.parameters import is_small
from fdgen.analysis.typed.target import is_nonlinear
from fdgen.discretise.rows import DT, DX, At, Node
from fdgen.errors import InputError
from fdgen.problem.symbols import Call, Jet

WIDEST = 8
MOST_LEVELS = 5

Weights = Mapping[Node, Expr]

_SMALL = sympy.Dummy(positive=True)


def weights_of(residual: Expr, field: Jet, at_end: bool) -> tuple[Weights, Expr]:
    """The weights and the source in `sum(weight * node) + source = 0`."""
    nodes = residual.atoms(Node)
    if nodes and is_nonlinear(residual, nodes):
        raise InputError(
            f"the scheme is not linear in {field}, and check takes linear schemes only. "
            "Linearise it, or let 'fdgen verify' derive a scheme for the nonlinear equation."
        )
    weights = {node: residual.diff(node) for node in sorted(nodes, key=str)}
    if not is_small([*weights.values()]):
        raise InputError("the weights of the scheme are too large to analyse. Simplify them.")
    weights = {node: weight for node, weight in weights.items() if sympy.cancel(weight) != 0}
    if not weights:
        raise InputError(f"the values of {field} cancel out of the scheme. Check the indices.")
    levels, offsets = {node.level for node in weights}, {node.offset for node in weights}
    count = max(levels) - min(levels) + 1
    if count > MOST_LEVELS or (count == 1 and not at_end):
        raise InputError(
            f"the scheme spans {count} time level{'s' * (count != 1)} of {field}, and check takes "
            f"from 2 to {MOST_LEVELS}, such as {field}[i,n] and {field}[i,n+1]."
        )
    if max(offsets) - min(offsets) > WIDEST:
        raise InputError(f"the stencil is wider than the limit of {WIDEST + 1} nodes. Narrow it.")
    return weights, residual.xreplace(dict.fromkeys(nodes, sympy.S.Zero))


def frozen(expr: Expr) -> Expr:
    """With every coefficient read at the centre, be it typed as `k[i+1/2]` or `k(x + dx/2)`."""
    expr = expr.replace(At, lambda inside, *_: inside)
    return expr.xreplace({c: c.xreplace({DX: 0, DT: 0}) for c in expr.atoms(Call)})


def time_moment(weights: Weights) -> Expr:
    """What multiplies `dt*u_t`."""
    return sympy.cancel(sympy.Add(*(node.level * frozen(w) for node, w in weights.items())))


def moment(weights: Weights, order: int) -> Expr:
    """What multiplies `dx**order` times that derivative in space."""
    total = sympy.Add(*(node.offset**order * frozen(w) for node, w in weights.items()))
    return total / sympy.factorial(order)


def is_implicit(weights: Weights) -> bool:
    newest = max(node.level for node in weights)
    return sum(node.level == newest for node in weights) > 1


@lru_cache(maxsize=512)
def for_small_steps(expr: Expr) -> Expr:
    """The leading part, which is 0 if it vanishes with the steps, and nan if there is none.

    dt falls as dx^(3/2), between the two refinements that conditional schemes need.
    """
    scaled = sympy.together(expr.xreplace({DX: DX * _SMALL**2, DT: DT * _SMALL**3}))
    try:
        value, power = scaled.leadterm(_SMALL) if scaled.has(_SMALL) else (scaled, 0)
    except (ValueError, NotImplementedError, sympy.PoleError):
        return sympy.nan
    return sympy.S.Zero if power > 0 else sympy.factor(value)
