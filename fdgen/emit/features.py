"""Facts about a scheme that decide which parts its module needs."""

import sympy
from sympy import Expr

from fdgen.discretise.border import AtPoint
from fdgen.discretise.materials import may_jump
from fdgen.discretise.range_means import RangeMean
from fdgen.discretise.rows import (
    At,
    CellMean,
    Discretisation,
    FaceMean,
    Node,
    PointShare,
    Row,
    derivative,
    nodes_of,
)
from fdgen.emit.parameters import default_formulas
from fdgen.emit.samples import STATE
from fdgen.problem.inputs import constants
from fdgen.problem.model import Equation, Problem
from fdgen.problem.quantities import Reading, Scalar
from fdgen.problem.symbols import (
    TIME,
    Call,
    Inert,
    Jet,
    Larger,
    Magnitude,
    Smaller,
    Space,
    Where,
    collect_terms,
)


def is_linear(scheme: Discretisation) -> bool:
    probes = scheme.border.probes.values() if scheme.border else ()
    if any(isinstance(p, AtPoint) and (p.place + p.factor).has(Scalar) for p in probes):
        return False
    rates = dynamics(scheme)
    if any(law.has(Node) for rate in rates for law in rate.atoms(Inert)):
        return False
    slopes = (derivative(rate, by) for rate in rates for by in nodes_of(rate) | rate.atoms(Scalar))
    return not (switches_with_state(scheme) or any(slope.has(Node, Scalar) for slope in slopes))


def dynamics(scheme: Discretisation) -> list[Expr]:
    """Every expression that a step evaluates."""
    rates = [row.rate for row in scheme.rows] + [stored(row) for row in scheme.rows]
    return rates + (scheme.border.dynamics if scheme.border else [])


def scalar_count(scheme: Discretisation) -> int:
    return len(scheme.border.rows) if scheme.border else 0


def is_tridiagonal(scheme: Discretisation) -> bool:
    """Whether it is one linear equation on three points, with fixed steps."""
    problem, options = scheme.problem, scheme.problem.options
    if len(problem.fields) > 1 or options.accuracy > 2 or options.adaptive or options.steady:
        return False
    return not (scheme.border or stores(scheme) or solves_for_a_row(scheme)) and is_linear(scheme)


def stores(scheme: Discretisation) -> bool:
    """Whether a row stores more than its own value."""
    return any(row.stored is not None for row in scheme.rows)


def stored(row: Row) -> Expr:
    return sympy.S.Zero if row.algebraic else Node(row.field) if row.stored is None else row.stored


def storage_moves(scheme: Discretisation) -> bool:
    return any(stored(row).has(TIME) for row in scheme.rows)


def solves(scheme: Discretisation) -> bool:
    """Whether a step has a matrix to solve with."""
    options = scheme.problem.options
    is_explicit = options.theta == 0 and options.startup == "none"
    return not is_explicit or solves_for_a_row(scheme) or stores(scheme) or scalar_count(scheme) > 0


def keeps_factors(scheme: Discretisation) -> bool:
    return solves(scheme) and not stores(scheme) and is_linear(scheme)


def has_properties(scheme: Discretisation) -> bool:
    """Whether an input is called with the state."""
    parts = dynamics(scheme) + (scheme.border.outputs if scheme.border else [])
    return any(call.has(*STATE) for call in sympy.Tuple(*parts).atoms(Call))


def may_end_at_zero(scheme: Discretisation) -> bool:
    """Whether a law, such as `u^m` or an input, may be undefined where a field is negative."""
    powers = sympy.Tuple(*(row.rate for row in scheme.rows)).atoms(sympy.Pow)
    return has_properties(scheme) or any(p.base.has(Node) and not p.exp.is_Integer for p in powers)


def own_diffusivities(scheme: Discretisation) -> dict[Jet, tuple[Expr, ...]]:
    """Those whose sign must be checked. With a full diffusion matrix, its eigenvalues count."""
    return {
        field: values
        for field, values in scheme.diffusivities.items()
        if scheme.diffusion_matrix is None and not all(v.is_number and v >= 0 for v in values)
    }


def switches_with_state(scheme: Discretisation) -> bool:
    switches = sympy.Tuple(*dynamics(scheme)).atoms(Where)
    return any(sympy.Tuple(*where.args[:2]).has(Node, Scalar) for where in switches)


def solves_for_a_row(scheme: Discretisation) -> bool:
    """Whether a row with no time derivative is more than a prescribed value."""
    algebraic = sum(row.algebraic for row in scheme.rows)
    algebraic += sum(row.algebraic for row in scheme.border.rows) if scheme.border else 0
    return algebraic > sum(len(wall.values) for wall in scheme.walls)


def can_vectorise(scheme: Discretisation) -> bool:
    """Whether the members of a batch share every interface, and so one set of arrays."""
    rates = sympy.Tuple(*(row.rate for row in scheme.rows))
    means = rates.atoms(CellMean, FaceMean)
    formulas = [
        item.default
        for item in scheme.problem.inputs.values()
        if item.arguments and isinstance(item.default, Expr) and not item.default.is_number
    ]
    return not (
        scheme.problem.options.adaptive
        or rates.has(PointShare)
        or any(may_jump(mean.args[0]) for mean in means)
        or any(constants(formula) for formula in formulas)
    )


def is_advected(equation: Equation) -> bool:
    """Whether the field is carried along, by a term in its gradient or a flux of its value."""
    field, slope = equation.field, equation.field.d(1)
    parts = (part for term in equation.fluxes for part in collect_terms(term.flux, Jet))
    return equation.source.has(slope) or any(p.has(field) and not p.has(slope) for p in parts)


def has_singular_slopes(scheme: Discretisation) -> bool:
    """Whether a derivative can be infinite where the row itself is finite."""
    rates = sympy.Tuple(*(row.rate for row in scheme.rows))
    roots = any(
        p.has(Node, Scalar) and not (p.exp.is_Integer and p.exp > 0) for p in rates.atoms(sympy.Pow)
    )
    smooth = (At, RangeMean, Where, sympy.exp, sympy.sin, sympy.cos, sympy.tanh)
    return roots or any(
        f.has(Node) and not isinstance(f, smooth) for f in rates.atoms(sympy.Function)
    )


def positive_fields(problem: Problem) -> list[int]:
    """The parts of the state under a root in a source, or that a law saturates in: u/(K + u)."""
    ends = sympy.Tuple(*(c.lumped.residual for c in problem.conditions))
    ends += sympy.Tuple(*(s.stored.gain if s.stored else s.residual for s in problem.scalars))
    ends = ends.xreplace({r: r.of for r in ends.atoms(Reading) if not r.is_integral})
    laws = ends + sympy.Tuple(*(s.stored.content for s in problem.scalars if s.stored))
    fields = [
        _is_under_a_root(problem, e.field) or _saturates(sympy.Tuple(e.source, laws), e.field)
        for e in problem.equations
    ]
    scalars = [_saturates(laws, scalar.unknown) for scalar in problem.scalars]
    return [k for k, is_positive in enumerate(fields + scalars) if is_positive]


def has_root_source(problem: Problem) -> bool:
    return any(_is_under_a_root(problem, u) for u in problem.fields)


def _is_under_a_root(problem: Problem, u: Jet) -> bool:
    powers = (p for equation in problem.equations for p in equation.source.atoms(sympy.Pow))
    bases = {p.base for p in powers if not p.exp.is_number or 0 < p.exp < 1}
    return bool(bases & {u, Larger(u, 0), Larger(0, u)})


def _saturates(source: Expr, u: Expr) -> bool:
    """Whether a term vanishes with `u` and has a pole beside zero, past which lie false roots."""
    products = (term for term in source.atoms(sympy.Mul) if u in term.args)
    divisors = (f.base for term in products for f in term.args if f.is_Pow and f.exp.is_negative)
    return any(d.is_polynomial(u) and d.diff(u).subs(u, 0) != 0 for d in divisors)


def has_nonlinear_growth(problem: Problem) -> bool:
    """Whether a source is nonlinear in the fields, so that a long step can have a false root."""
    fields = problem.fields
    flat = {field.d(1): 0 for field in fields}
    sources = [e.source.xreplace(flat) for e in problem.equations if not e.is_constraint]
    return any(source.diff(field).has(*fields) for source in sources for field in fields)


def is_upwinded(problem: Problem) -> bool:
    return problem.options.advection == "upwind" and any(map(is_advected, problem.equations))


def is_smooth(scheme: Discretisation) -> bool:
    """Whether nothing in it could switch or peak at a place, or with the state."""
    problem = scheme.problem
    parts = sympy.Tuple(*(e.residual for e in problem.equations), *default_formulas(problem))
    switches = (sympy.Tuple(*f.args[:2]) for f in parts.atoms(Where, Larger, Smaller, Magnitude))
    unknown = (call for call in parts.atoms(Call))
    powers = (power for power in parts.atoms(sympy.Pow) if not power.exp.is_Integer)
    return not (
        any(item.has(Space, Jet) for item in (*switches, *unknown, *powers))
        or any(equation.points for equation in problem.equations)
        or problem.options.advection == "fitted"
    )
