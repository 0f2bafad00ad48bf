"""Code for the places and times at which a formula switches."""

import sympy
from sympy import Expr

from fdgen.emit.printer import code
from fdgen.problem.model import python_name
from fdgen.problem.symbols import TIME, Call, Jet, Larger, Magnitude, Smaller, Space, Where


def interfaces(expr: Expr, space: Space, grid: str) -> list[str]:
    """The items of a list of every place where `expr` may jump. `grid` names the nodes."""
    items = []
    for switch in _switches(expr, space, Where):
        root = _root(switch, space)
        formula = code(switch.xreplace({space: sympy.Symbol(grid)}))
        items.append(f"*_roots(lambda {grid}: {formula}, {grid})" if root is None else code(root))
    calls = sorted({c.input_name for c in expr.atoms(Call) if c.has(space)})
    return list(dict.fromkeys(items)) + [f"*{python_name(name)}.breaks" for name in calls]


def switching_times(expr: Expr) -> list[str]:
    """The times at which `expr` jumps or kinks, where they can be solved for."""
    switches = _switches(expr, TIME, Where, Larger, Smaller, Magnitude)
    roots = (_root(switch, TIME) for switch in switches if not switch.has(Space, Call))
    return list(dict.fromkeys(code(root) for root in roots if root is not None))


def _switches(expr: Expr, variable: sympy.Symbol, *kinds: type) -> list[Expr]:
    """What changes sign where the expression switches."""
    found = []
    for atom in sorted(expr.atoms(*kinds), key=sympy.default_sort_key):
        switch = atom.args[0] if isinstance(atom, Magnitude) else atom.args[0] - atom.args[1]
        if switch.has(variable) and not switch.has(Jet):
            # abs(x - a) < b switches twice, perhaps within one cell.
            sizes = [size for size in switch.atoms(Magnitude) if size.has(variable)]
            signs = (1, -1) if len(sizes) == 1 else ()
            found += [switch.xreplace({sizes[0]: s * sizes[0].args[0]}) for s in signs] or [switch]
    return found


def _root(switch: Expr, variable: sympy.Symbol) -> Expr | None:
    slope = switch.diff(variable)
    is_linear = slope != 0 and not slope.has(variable)
    return -switch.subs(variable, 0) / slope if is_linear else None
