"""Code for the places and times at which a formula switches."""

import sympy
from sympy import Expr

from fdgen.emit.printer import Array, code
from fdgen.problem.model import python_name
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import (
    TIME,
    Call,
    Jet,
    Larger,
    Magnitude,
    Smaller,
    Space,
    Where,
    differentiate,
)


def interfaces(expr: Expr, space: Space, grid: str, *, fixed: bool = False) -> list[str]:
    """The items of a list of every place where `expr` may jump. `grid` names the nodes."""
    switches = [s for s in _switches(expr, space, Where) if not (fixed and s.has(TIME))]
    items = [_roots(switch, space, grid) for switch in switches]
    calls = sorted({c.input_name for c in expr.atoms(Call) if c.has(space)})
    return list(dict.fromkeys(items)) + [f"*{python_name(name)}.breaks" for name in calls]


def switching_times(expr: Expr) -> tuple[list[str], list[str]]:
    """The times at which `expr` jumps or kinks, and functions that change their sign at others."""
    switches = _switches(expr, TIME, Where, Larger, Smaller, Magnitude)
    roots = {switch: linear_root(switch, TIME) for switch in switches if not switch.has(Space)}
    times = [code(root) for root in roots.values() if root is not None]
    signs = [f"lambda t: {code(switch)}" for switch, root in roots.items() if root is None]
    return list(dict.fromkeys(times)), signs


def peak_times(expr: Expr) -> list[str]:
    """The times at which a smooth pulse, such as `exp(-(t - a)^2)`, may be at its height."""
    bases = [p.base for p in expr.atoms(sympy.Pow) if p.exp.is_even and p.base != TIME]
    bases += [f.args[0] for f in expr.atoms(sympy.cosh, sympy.sech)]
    own = (base for base in bases if not base.has(Space, Jet, Scalar, Call))
    roots = (linear_root(base, TIME) for base in sympy.ordered(own))
    return [code(root) for root in roots if root is not None]


def switch_places(law: Expr, field: Jet) -> list[Expr]:
    """The fixed values of a field at which a law jumps or kinks."""
    value = sympy.Dummy()
    switches = _switches(law.xreplace({field: value}), value, Where, Larger, Smaller, Magnitude)
    roots = (linear_root(switch, value) for switch in switches if not switch.has(Space, TIME, Call))
    return list(dict.fromkeys(root for root in roots if root is not None))


def _switches(expr: Expr, variable: sympy.Symbol, *kinds: type) -> list[Expr]:
    """What changes sign where the expression switches."""
    found = []
    for atom in sorted(expr.atoms(*kinds), key=sympy.default_sort_key):
        switch = atom.args[0] if isinstance(atom, Magnitude) else atom.args[0] - atom.args[1]
        if switch.has(variable) and not switch.has(Jet, Scalar):
            # abs(x - a) < b switches twice, perhaps within one cell.
            sizes = [size for size in switch.atoms(Magnitude) if size.has(variable)]
            signs = (1, -1) if len(sizes) == 1 else ()
            found += [switch.xreplace({sizes[0]: s * sizes[0].args[0]}) for s in signs] or [switch]
    return found


def linear_root(switch: Expr, variable: sympy.Symbol) -> Expr | None:
    """The root of a linear switch."""
    slope = differentiate(switch, variable)
    return None if slope == 0 or slope.has(variable) else -switch.subs(variable, 0) / slope


def _roots(switch: Expr, variable: sympy.Symbol, points: str) -> str:
    if (root := linear_root(switch, variable)) is not None:
        return code(root)
    formula = code(switch.xreplace({variable: Array(points)}))
    return f"*_roots(lambda {points}: {formula}, {points})"
