"""The interior rows with their coefficients frozen, in the form that Fourier analysis needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.plain import plain
from fdgen.analysis.stencil import Stencil
from fdgen.discretise.rows import (
    DT,
    DX,
    At,
    CellMean,
    Discretisation,
    FaceMean,
    Fitted,
    Gap,
    Node,
    Row,
)
from fdgen.problem.build import has_constant_coefficients
from fdgen.problem.model import Problem
from fdgen.problem.symbols import Jet, Magnitude, is_layered, usual_sign


@dataclass(frozen=True)
class Frozen:
    """One field's row as `u_t = diffusivity*u_xx - velocity*u_x + reaction*u`, discretised.

    The stencil is in a few symbols of known sign, and `meanings` gives them in the user's terms.
    """

    stencil: Stencil
    diffusivity: Expr
    velocity: Expr
    reaction: Expr
    meanings: Mapping[Expr, Expr]
    added: Expr  # the diffusivity of upwinding or fitting

    def in_users_terms(self, expr: Expr) -> Expr:
        return expr.xreplace(self.meanings)


def is_constant(discretisation: Discretisation) -> bool:
    """Whether the interior row is linear and the same at every node and time, but for a source."""
    problem = discretisation.problem
    return problem.options.grid == "uniform" and has_constant_coefficients(problem)


def freeze(problem: Problem, row: Row) -> Frozen:
    """Linearise a row in its own field, about a state and coefficients that do not vary."""
    weights = spatial_weights(problem, row)
    reaction, drift, spread, *higher = (
        sympy.expand_mul(sympy.Add(*(j**k * DX**k * weight for j, weight in weights.items())))
        for k in range(max(len(weights), 3))
    )
    equation = problem.equations[problem.fields.index(row.field)]
    if is_layered(spread) and not spread.has(DX):  # the same value, without the layers' shares
        spread = 2 * equation.diffusion / equation.capacity
    names = _Names(problem)
    velocity = names.stand_in("c", -drift, real=True)
    if usual_sign(reaction) < 0:
        rate = -names.stand_in("q", -reaction, positive=True)
    else:
        rate = names.stand_in("r", reaction, real=True)
    diffusivity, added = _diffusion(spread / 2, -drift, velocity, names)
    moments = [rate, -velocity / DX, 2 * (diffusivity + added) / DX**2]
    moments += [moment / DX**k for k, moment in enumerate(higher, start=3)]
    offsets = range(-(len(moments) // 2), len(moments) // 2 + 1)
    powers = sympy.Matrix([[j**k for j in offsets] for k in range(len(moments))])
    theta = names.stand_in("theta", problem.theta, real=True) if problem.theta.is_Symbol else None
    share = problem.theta if theta is None else theta
    stencil = {}
    for j, weight in zip(offsets, powers.inv() * sympy.Matrix(moments), strict=True):
        stencil[j, 0] = sympy.expand_mul(-int(j == 0) / DT - (1 - share) * weight)
        stencil[j, 1] = sympy.expand_mul(int(j == 0) / DT - share * weight)
    return Frozen(
        Stencil(stencil, DX, DT, theta), diffusivity, velocity, rate, names.meanings, added
    )


class _Names:
    """Hands out a symbol for each coefficient, under the user's own name where it has one."""

    def __init__(self, problem: Problem) -> None:
        self.taken = {*problem.inputs, problem.space.name, *(u.name for u in problem.fields)}
        self.meanings: dict[Expr, Expr] = {}

    def stand_in(self, name: str, value: Expr, **signs: bool) -> Expr:
        value = sympy.factor_terms(value)
        if value == 0:
            return value
        if value.is_Symbol and plain(value) not in self.meanings.values():
            name = value.name
        elif name in self.taken:
            name = next(n for k in range(99) if (n := f"{name}_{k}") not in self.taken)
        self.meanings[symbol := sympy.Symbol(name, **signs)] = plain(value)
        return symbol


def _diffusion(total: Expr, speed: Expr, velocity: Expr, names: _Names) -> tuple[Expr, Expr]:
    """The PDE's own diffusivity, and what upwinding or fitting adds to it."""
    own = sympy.expand_mul(total.replace(Fitted, lambda k, _: k)).xreplace({DX: sympy.S.Zero})
    added = sympy.expand_mul(total - own)
    if len(fitted := total.atoms(Fitted)) == 1:
        k, drift = fitted.pop().args
        if sympy.cancel(drift**2 / k**2 - (speed * DX / (2 * own)) ** 2) == 0:
            diffusivity, drift = names.stand_in("D", own, positive=True), velocity * DX / 2
            return diffusivity, drift * sympy.coth(drift / diffusivity) - diffusivity
    elif added != 0 and len(added.atoms(Magnitude)) <= 1:
        unsigned = added.replace(Magnitude, lambda a: a)
        if sympy.cancel(unsigned**2 - (speed * DX / 2) ** 2) == 0:
            return names.stand_in("D", own, positive=True), abs(velocity) * DX / 2
    total = total.replace(Fitted, lambda k, c: c * sympy.coth(c / k))
    return names.stand_in("D", total, positive=True), sympy.S.Zero


def spatial_weights(problem: Problem, row: Row, of: Jet | None = None) -> dict[int, Expr]:
    """The derivatives of the row's u_t by a field's values at the nodes, by default its own."""
    of = row.field if of is None else of
    rate = _still(row.rate, 0)
    equation = problem.equations[problem.fields.index(row.field)]
    # A law such as abs(u_x)*u_x has no diffusivity on a flat state, so it keeps its gradient.
    sloping = any(jet.nx for jet in equation.diffusion.atoms(Jet))
    stored = Node(row.field) if row.stored is None else _still(row.stored, 0)
    nodes = rate.atoms(Node) | stored.atoms(Node)
    state = {n: n.field + n.offset * DX * n.field.d(1) * int(sloping) for n in nodes}
    reach = int(max((abs(n.offset) for n in nodes if n.field == of), default=0))
    capacity = stored.diff(Node(row.field)).xreplace(state)
    weights = {
        j: rate.diff(Node(of, j)).xreplace(state) / capacity for j in range(-reach, reach + 1)
    }

    def without_rise(*terms: Expr) -> Expr:
        has_value = any(term.as_coeff_Mul()[1] in problem.fields for term in terms)
        return sympy.Add(*(term for term in terms if not (has_value and term.has(DX))))

    return {j: w.replace(sympy.Add, without_rise) if sloping else w for j, w in weights.items()}


def _still(expr: Expr, offset: Any) -> Expr:
    """Read every coefficient at the node itself, and both time levels as one."""
    if isinstance(expr, Node):
        return Node(expr.field, expr.offset + offset)
    if isinstance(expr, Gap):
        return DX
    if isinstance(expr, At | CellMean | FaceMean):
        return _still(expr.args[0], offset + (expr.args[1] if isinstance(expr, At) else 0))
    return expr.func(*(_still(arg, offset) for arg in expr.args)) if expr.args else expr


def step_limit_sentence(discretisation: Discretisation) -> str:
    """One sentence on stability, ends and coupling included, for the docstring of a module."""
    # Imported here, since the limits are built on this module.
    from fdgen.analysis.limit_sentence import limit_sentence

    return limit_sentence(discretisation)
