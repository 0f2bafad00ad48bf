"""Expressions in ordinary symbols, which print in the usual order and compare by name."""

import sympy
from sympy import Expr

from fdgen.problem.quantities import End, Scalar
from fdgen.problem.symbols import Jet, Magnitude, Space, Where, standard


def plain(expr: Expr) -> Expr:
    """Replace the fields and the space variable by symbols, and our switches by SymPy's."""
    return standard_switches(
        expr.xreplace({s: sympy.Symbol(s.name) for s in expr.atoms(Jet, Space, Scalar, End)})
    )


def standard_switches(expr: Expr) -> Expr:
    """The derivative of abs(a) becomes abs(a)/a, which cancels where a switch would not."""
    signs = [w for w in expr.atoms(Where) if w.args[1:] == (0, -1, 1)]
    return standard(expr.xreplace({w: Magnitude(w.args[0]) / w.args[0] for w in signs}))
