"""Roots of what may be empty: a tank under Sieverts' law `c = S*sqrt(p)`, or a clean column."""

from dataclasses import replace

import sympy
from sympy import Expr

from fdgen.discretise.border import ScalarRow
from fdgen.discretise.quadrature import rewritten
from fdgen.discretise.rows import Discretisation, Node
from fdgen.problem.model import END_NODE
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME, Larger, Magnitude, Space, Where, split_factors


def with_regular_roots(scheme: Discretisation) -> Discretisation:
    """A step's error may take an empty tank below zero, where its root then counts as zero."""
    scheme = _mirrored_like_the_store(scheme)
    if scheme.border is None:
        return scheme
    tanks = {row.unknown for row in scheme.border.rows if not row.algebraic}
    if scheme.problem.options.method == "theta":
        # At a wall Newton's method does better to step back from a root that is undefined.
        in_rows = sympy.Tuple(*(row.rate for row in scheme.rows)).atoms(sympy.Pow)
        tanks = {tank for tank in tanks if not any(_is_root(power, {tank}) for power in in_rows)}

    def floored(expr: Expr) -> Expr:
        roots = (power for power in expr.atoms(sympy.Pow) if _is_root(power, tanks))
        return expr.xreplace({root: Larger(root.base, 0) ** root.exp for root in roots})

    return _as_unknowns(rewritten(scheme, floored))


def _mirrored_like_the_store(scheme: Discretisation) -> Discretisation:
    """A stored root goes on below zero, and so must the same field's roots in a source."""
    stores = sympy.Tuple(*(row.stored for row in scheme.interior if row.stored is not None))
    mirrors = {where: where for where in stores.atoms(Where) if _field_roots(where.args[3])}
    nodes = {w.args[0] for w in mirrors if isinstance(w.args[0], Node) and w.args[1] == 0}

    def mirrored(expr: Expr) -> Expr:
        roots = (root for root in _field_roots(expr) if root.base in nodes)
        odd = {root: Where(root.base, 0, -((-root.base) ** root.exp), root) for root in roots}
        return expr.xreplace(odd | mirrors)

    return rewritten(scheme, mirrored) if nodes else scheme


def _field_roots(expr: Expr) -> list[Expr]:
    return [p for p in expr.atoms(sympy.Pow) if isinstance(p.base, Node) and not p.exp.is_Integer]


def _as_unknowns(scheme: Discretisation) -> Discretisation:
    """Make the root of a tank at a wall an unknown, whose power is smooth and goes through zero.

    The half cell that is pooled with the tank keeps the matrix regular there.
    """
    if scheme.border is None or not scheme.border.feeding:
        return scheme
    own = zip(scheme.problem.scalars, scheme.border.rows, strict=False)
    tanks = {row.unknown for scalar, row in own if row.algebraic and not scalar.is_constraint}
    feeding = {(u, END_NODE[side]) for u, side in scheme.border.feeding}
    values = sympy.Tuple(*(row.rate for row in scheme.rows if (row.field, row.node) in feeding))
    roots = {
        power: Scalar(f"({power})".replace("**", "^"))
        for power in sympy.ordered(values.atoms(sympy.Pow))
        if _is_root(power, tanks)
    }
    scheme = rewritten(scheme, lambda expr: expr.xreplace(roots))
    rows = tuple(
        ScalarRow(root, power.base - _odd_power(root, 1 / power.exp), True, power)
        for power, root in roots.items()
    )
    assert scheme.border is not None
    return replace(scheme, border=replace(scheme.border, rows=scheme.border.rows + rows))


def _is_root(power: Expr, tanks: set[Scalar]) -> bool:
    is_multiple = split_factors(power.base, Scalar, Node, Space, TIME)[1] in tanks
    return bool(is_multiple and power.exp.is_Rational and 0 < power.exp < 1)


def _odd_power(base: Expr, exponent: Expr) -> Expr:
    return base * Magnitude(base) ** (exponent - 1)
