"""A scheme that the user types, read into weights on nodal values and a source."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.analysis.parameters import is_small
from fdgen.discretise.rows import DT, DX, At, Node
from fdgen.errors import InputError
from fdgen.problem.equations import NAMED_EQUATIONS, read_equations
from fdgen.problem.grammar import parse
from fdgen.problem.symbols import (
    TIME,
    Call,
    Jet,
    Larger,
    Magnitude,
    Partial,
    Smaller,
    Where,
    call,
    total_derivative,
)

WIDEST = 8
_FARTHEST = 8
_EXAMPLE = "(u[i,n+1] - u[i,n])/dt = sigma*(u[i+1,n] - 2*u[i,n] + u[i-1,n])/dx^2"
_SPACE_INDICES, _TIME_INDEX = ("i", "j"), "n"


@dataclass(frozen=True)
class TypedScheme:
    """`sum(weight * node) + source = 0`, meant for the PDE `u_t = rate`."""

    field: Jet
    weights: Mapping[Node, Expr]
    source: Expr
    rate: Expr
    shorthands: Mapping[Expr, Expr]  # what nu and C were taken for
    strangers: tuple[str, ...]  # the names that the PDE does not have
    names: frozenset[str]


def read_scheme(text: str, pde: str | None) -> TypedScheme:
    if not isinstance(text, str) or not isinstance(pde, str | None):
        raise InputError(f"the scheme and the pde must each be one text, such as '{_EXAMPLE}'.")
    parsed = parse(text, "the scheme", indexed=True)
    if parsed.right is None:
        raise InputError(f"the scheme needs an '=' between its two sides, as in {_EXAMPLE}.")
    residual = parsed.left - parsed.right
    if residual.has(Partial, Where):
        raise InputError("a scheme holds nodal values only, with no (...)_x and no where(...).")
    field, rate = _equation("diffusion" if pde is None else pde, residual)
    residual = _located(residual, field, rate)

    own = {symbol.name for symbol in rate.free_symbols} | {c.input_name for c in rate.atoms(Call)}
    shorthands = {
        symbol: value
        for name, value in _grid_numbers(field, rate).items()
        if name not in own and residual.has(symbol := sympy.Symbol(name))
    }
    residual = residual.xreplace(shorthands)
    # With these, max(c, 0) and min(c, 0) are analysed for either sign, as abs(c) is.
    residual = residual.replace(Larger, lambda a, b: (a + b + Magnitude(a - b)) / 2)
    residual = residual.replace(Smaller, lambda a, b: (a + b - Magnitude(a - b)) / 2)
    known = {*own, *_SPACE_INDICES, _TIME_INDEX, "t", "dx", "dt", "theta", "pi"}
    known |= {field.name, field.space.name, *(symbol.name for symbol in shorthands)}
    used = {s.name for s in residual.free_symbols} | {c.input_name for c in residual.atoms(Call)}
    strangers = tuple(name for name in parsed.names if name in used - known)
    weights = _weights(residual, field)
    source = residual.xreplace(dict.fromkeys(residual.atoms(Node), sympy.S.Zero))
    names = frozenset({*own, *strangers, field.name})
    return TypedScheme(field, weights, source, rate, shorthands, strangers, names)


def _equation(pde: str, scheme: Expr) -> tuple[Jet, Expr]:
    """The field and its rate. A named equation takes the scheme's names for field and source."""
    vocabulary, (equation,), _ = read_equations([pde])
    field, residual = equation.field, equation.residual.replace(Partial, total_derivative)
    if equation.residual.has(Where):
        raise InputError("check takes no where(...) in the pde. Check one layer at a time.")
    capacity = residual.diff(field.d(nt=1))
    if capacity == 0:
        raise InputError(f"the time derivative cancels in the pde. Write it as {field}_t = ...")
    rate = -residual.xreplace({field.d(nt=1): sympy.S.Zero}) / capacity
    if _is_nonlinear(rate, rate.atoms(Jet)):
        raise InputError("check takes a linear pde. For a nonlinear one, use 'fdgen verify'.")
    if {"dx", "dt"} & {symbol.name for symbol in rate.free_symbols}:
        raise InputError("dx and dt are the steps of the scheme, so the pde cannot hold them.")

    counts: dict[str, int] = {}
    for value in sympy.ordered(scheme.atoms(sympy.Indexed)):
        counts[value.base.name] = counts.get(value.base.name, 0) + 1
    if not counts:
        raise InputError(f"the scheme holds no nodal values. Write it like {_EXAMPLE}.")
    if equation.text in NAMED_EQUATIONS.values():
        name = field.name if field.name in counts else max(counts, key=counts.__getitem__)
        others = [*counts, *(applied.input_name for applied in scheme.atoms(Call))]
        others += ["f"] * scheme.has(sympy.Symbol("f"))
        sources = sorted(set(others) - {name, "x", "t", "sigma", "c"}, key=lambda n: (n != "f", n))
        source = call(sources[0], vocabulary.space, TIME) if sources else sympy.S.Zero
        renamed = {jet: Jet(name, jet.space, jet.nx) for jet in rate.atoms(Jet)}
        return Jet(name, field.space), rate.xreplace(
            renamed | dict.fromkeys(rate.atoms(Call), source)
        )
    if field.name not in counts:
        raise InputError(
            f"the pde is for {field}, but the scheme holds no {field}[i,n]. Use one name in both."
        )
    return field, rate


def _is_nonlinear(expr: Expr, unknowns: set[Expr]) -> bool:
    inside = any(applied.has(*unknowns) for applied in expr.atoms(sympy.Function))
    return inside or any(expr.diff(unknown).has(*unknowns) for unknown in unknowns)


def _located(residual: Expr, field: Jet, rate: Expr) -> Expr:
    """Give every name its meaning, and every indexed value its place."""
    space = field.space
    supplied = {c.input_name: call(c.input_name, *c.args) for c in rate.atoms(Call)}
    meanings = {**supplied, "dx": DX, "dt": DT, "t": TIME, space.name: space}
    meanings.setdefault(f"d{space.name}", DX)
    values = {}
    for value in residual.atoms(sympy.Indexed):
        name, (offset, level) = value.base.name, _place(value)
        if name == field.name:
            if offset is None or level is None or not (offset.is_Integer and level.is_Integer):
                raise InputError(
                    f"{value} is not a value of {field} at a node and a time level. "
                    f"Give two whole-number indices, as in {field}[i+1,n]."
                )
            values[value] = Node(field, offset, level)
        elif meanings.get(name) in (DX, DT):
            raise InputError(f"check takes even steps only. Write {name} without an index.")
        else:
            arguments = [v for v, index in ((space, offset), (TIME, level)) if index is not None]
            values[value] = At(meanings.get(name, call(name, *arguments)), offset or 0, level or 0)
    residual = residual.xreplace(values)
    for name in (
        field.name,
        *_SPACE_INDICES,
        _TIME_INDEX,
        *(field.d(*d).name for d in ((1, 0), (2, 0), (0, 1))),
    ):
        if residual.has(sympy.Symbol(name)) and not rate.has(sympy.Symbol(name)):
            raise InputError(
                f"'{name}' stands alone in the scheme. Write nodal values as {field}[i,n], "
                f"the node's place as {space} and its time as t."
            )
    plain = (s for s in residual.free_symbols if type(s) is sympy.Symbol and s.name in meanings)
    return residual.xreplace({symbol: meanings[symbol.name] for symbol in plain})


def _place(value: sympy.Indexed) -> tuple[Expr | None, Expr | None]:
    """The offsets in space and in time, in whichever order the indices come."""
    found: dict[bool, Expr] = {}
    for index in value.indices:
        shift, letter = index.as_coeff_Add()
        is_time = str(letter) == _TIME_INDEX
        if not (is_time or str(letter) in _SPACE_INDICES) or is_time in found:
            raise InputError(
                f"the indices of {value} are not understood. Use i or j for the node and n for "
                f"the time level, each plus or minus a number, as in {value.base}[i+1,n]."
            )
        if abs(shift) > _FARTHEST:
            raise InputError(
                f"{value} lies too far away. The limit is {_FARTHEST} nodes or levels from [i,n]."
            )
        found[is_time] = shift
    return found.get(False), found.get(True)


def _grid_numbers(field: Jet, rate: Expr) -> dict[str, Expr]:
    """Without diffusion, nu is the Courant number, as in books on hyperbolic equations."""
    courant = -rate.diff(field.d(1)) * DT / DX
    numbers = {"nu": rate.diff(field.d(2)) * DT / DX**2 or courant, "C": courant}
    return {name: value for name, value in numbers.items() if value != 0}


def _weights(residual: Expr, field: Jet) -> dict[Node, Expr]:
    nodes = residual.atoms(Node)
    if not nodes:
        raise InputError(f"the values of {field} cancel out of the scheme. Check the indices.")
    if _is_nonlinear(residual, nodes):
        raise InputError(
            f"the scheme is not linear in {field}, and check takes linear schemes only. "
            "Linearise it, or let 'fdgen verify' derive a scheme for the nonlinear equation."
        )
    weights = {node: residual.diff(node) for node in sorted(nodes, key=str)}
    if not is_small([*weights.values()]):
        raise InputError("the weights of the scheme are too large to analyse. Simplify them.")
    weights = {node: weight for node, weight in weights.items() if sympy.cancel(weight) != 0}
    levels, offsets = {node.level for node in weights}, {node.offset for node in weights}
    if not levels or max(levels) - min(levels) not in (1, 2):
        count = max(levels) - min(levels) + 1 if levels else 0
        raise InputError(
            f"the scheme spans {count} time level{'s' * (count != 1)} of {field}, and check takes "
            f"two or three, such as {field}[i,n] and {field}[i,n+1]."
        )
    if max(offsets) - min(offsets) > WIDEST:
        raise InputError(f"the stencil is wider than the limit of {WIDEST + 1} nodes. Narrow it.")
    if not sympy.Tuple(*weights.values()).has(DT):
        raise InputError(
            "the weights of the scheme hold no dt. Write a mesh ratio out, as in sigma*dt/dx^2, "
            "or call it nu."
        )
    return weights
