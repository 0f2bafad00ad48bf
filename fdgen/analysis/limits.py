"""Limits on the step that hold for the whole matrix: interior, ends and coupling."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.analysis import coupling
from fdgen.analysis.frozen import freeze, is_constant
from fdgen.analysis.parameters import readable
from fdgen.analysis.plain import plain
from fdgen.analysis.posedness import diffusion_matrix, well_posed_if
from fdgen.analysis.positivity import Positivity
from fdgen.analysis.reach import out_of_reach
from fdgen.analysis.signs import NoClosedForm, pieces
from fdgen.analysis.stability import pole
from fdgen.analysis.stepping import Stepping
from fdgen.analysis.weights import (
    Weights,
    conditions,
    field_weights,
    is_usually_positive,
    largest,
    open_walls,
)
from fdgen.discretise.rows import DX, Discretisation, Row
from fdgen.problem.symbols import Jet, Space, usual_sign


@dataclass(frozen=True)
class Limit:
    """Every step below `max_dt` is safe, if no `assumed` value is negative and `provided` holds."""

    max_dt: Expr | None
    assumed: tuple[Expr, ...] = ()
    provided: tuple[sympy.Rel, ...] = ()
    is_sharp: bool = True  # whether it is the interior's own limit, or merely sufficient
    has_pole: bool = False  # whether growth limits the step, which must then stay well below
    reason: str = ""  # why nothing is known


# The von Neumann limit of a field's interior row, in the user's terms.
Interior = Callable[[Jet], Expr | None]


def stability_limit(scheme: Discretisation, stepping: Stepping, interior: Interior) -> Limit:
    limits = []
    try:
        if reason := out_of_reach(scheme):
            raise NoClosedForm(reason)
        for rows in coupling.blocks(scheme):
            if len(rows) > 1:
                limits.append(_several_fields(scheme, rows, stepping))
            elif not rows[0].algebraic:
                limits.append(_one_field(scheme, rows[0], stepping, interior))
    except NoClosedForm as error:
        return Limit(None, reason=str(error))
    return joined(limits)


def joined(limits: Iterable[Limit]) -> Limit:
    """The limit under which all of them hold."""
    limits = list(limits)
    if unknown := [limit for limit in limits if limit.max_dt is None]:
        return unknown[0]
    return Limit(
        least(limit.max_dt for limit in limits),
        tuple(dict.fromkeys(v for limit in limits for v in limit.assumed if not v.is_number)),
        tuple(dict.fromkeys(relation for limit in limits for relation in limit.provided)),
        all(limit.is_sharp for limit in limits),
        any(limit.has_pole for limit in limits),
    )


def least(values: Iterable[Expr]) -> Expr:
    parts = (part for v in values for part in (v.args if isinstance(v, sympy.Min) else [v]))
    finite = list(dict.fromkeys(value for value in parts if value != sympy.oo))
    return sympy.Min(*finite, evaluate=False) if len(finite) > 1 else [*finite, sympy.oo][0]


def _one_field(scheme: Discretisation, row: Row, stepping: Stepping, interior: Interior) -> Limit:
    problem = scheme.problem
    is_wide = problem.options.accuracy == 4
    if _is_toeplitz(scheme, row):
        # Such a matrix has its eigenvalues within the hull of von Neumann's, at any Peclet number.
        frozen = freeze(problem, row)
        diffusivity, reaction = frozen.in_users_terms(
            sympy.Tuple(frozen.diffusivity, frozen.reaction)
        )
        growth = sympy.oo if usual_sign(reaction) < 0 else _pole(stepping, reaction)
        needs_fourier = is_wide or (frozen.velocity != 0 and problem.options.advection == "central")
        if needs_fourier:
            found = interior(row.field) if _may_be_explicit(stepping) else growth
            if found is not None:
                assumed = [diffusivity, *[-reaction] * (usual_sign(reaction) < 0)]
                return joined([Limit(found, tuple(assumed), has_pole=growth != sympy.oo)])
    weights = field_weights(scheme, row)
    decaying = usual_sign(weights.reaction) < 0
    growth = _pole(stepping, weights.feed + (0 if decaying else weights.reaction))
    limit = _explicit_part(weights, stepping, weights.decay)
    is_sharp = limit.is_sharp and weights.feed == 0
    return joined([limit, Limit(growth, is_sharp=is_sharp, has_pole=growth != sympy.oo)])


def _is_toeplitz(scheme: Discretisation, row: Row) -> bool:
    problem = scheme.problem
    alone = replace(problem, equations=(problem.equations[problem.fields.index(row.field)],))
    if not is_constant(replace(scheme, problem=alone)):
        return False
    return problem.periodic or not (problem.options.accuracy == 4 or open_walls(scheme, row.field))


def _may_be_explicit(stepping: Stepping) -> bool:
    return bool(stepping.theta.is_Symbol or stepping.theta < sympy.S.Half)


def _pole(stepping: Stepping, rate: Expr) -> Expr:
    if isinstance(rate, sympy.Max):
        rate = largest(part for part in rate.args if part != 0)
    return pole(stepping.implicit * rate)


def _explicit_part(weights: Weights, stepping: Stepping, decay: Expr) -> Limit:
    """The step that keeps the discs within the region of stability."""
    theta, limit = stepping.theta, Limit(sympy.oo, weights.assumed, weights.provided)
    if not _may_be_explicit(stepping):
        return limit
    if weights.sizes is None and theta.is_Symbol:
        return replace(limit, provided=(*limit.provided, theta >= sympy.S.Half))
    if weights.sizes is None:
        raise NoClosedForm("the weights of a row depend on how the coefficients vary in its cell")
    bound = _over(2 / (1 - 2 * theta), [size + decay for size in weights.sizes.rates])
    bound = _below(theta, sympy.S.Half, bound)
    return replace(limit, max_dt=bound, is_sharp=weights.sizes.is_interior)


def _below(theta: Expr, threshold: Expr, bound: Expr) -> Expr:
    if not theta.is_Symbol:
        return bound
    return pieces((readable(bound, theta), theta < threshold), (sympy.oo, True))


def _over(top: Expr, rates: Sequence[Expr]) -> Expr:
    """`top` over the largest of the rates, written as a multiple of dx**2."""
    scaled = [sympy.expand_mul(rate * DX**2) for rate in rates]
    if scaled == [0]:
        return sympy.oo
    if len(scaled) > 1:
        return top * DX**2 / largest(map(sympy.factor_terms, scaled))
    above, below = sympy.fraction(sympy.together(scaled[0]))
    return top * DX**2 * below / sympy.factor_terms(above)


def _several_fields(scheme: Discretisation, rows: Sequence[Row], stepping: Stepping) -> Limit:
    rates = coupling.reactions(scheme, rows)
    if rates is None:
        return _cross_diffusion(scheme, rows, stepping)
    fields = [field_weights(scheme, row) for row in rows]
    if not all(weights.by_rows for weights in fields):
        raise NoClosedForm("the fields are coupled, and an end or the flow may concentrate one")
    varies, uneven = coupling.varies_in_space(scheme, rows)
    is_explicit = _may_be_explicit(stepping)
    try:
        assumed, provided = coupling.dominance(rates, varies)
        if is_explicit or not provided:
            # In the scaled rows, the coupling widens each disc by no more than the decay.
            parts = [_explicit_part(w, stepping, -2 * w.reaction) for w in fields]
            return joined([*parts, Limit(sympy.oo, tuple(assumed), provided, not is_explicit)])
    except NoClosedForm:
        if not stepping.theta.is_Symbol and is_explicit:
            raise
    symmetric = not (uneven or any(weights.advected for weights in fields))
    growth = _pole(stepping, coupling.growth(rates, symmetric))
    needed = (stepping.theta >= sympy.S.Half,) * is_explicit
    parts = [Limit(sympy.oo, weights.assumed, weights.provided) for weights in fields]
    return joined([*parts, Limit(growth, (), needed, growth == sympy.oo, growth != sympy.oo)])


def _cross_diffusion(scheme: Discretisation, rows: Sequence[Row], stepping: Stepping) -> Limit:
    """`u_t = D u_xx` with like ends is one plain diffusion for each eigenvalue of D."""
    problem, fields = scheme.problem, [row.field for row in rows]
    equations = [equation for equation in problem.equations if equation.field in fields]
    matrix = diffusion_matrix(equations)
    assert matrix is not None
    fluxes = sympy.Tuple(
        *(part for e in equations for t in e.fluxes for part in (t.weight, t.flux))
    )
    jets = sympy.Tuple(*(e.source for e in equations)).atoms(Jet)
    ends = {(c.side, c.order) for c in problem.conditions if c.field in fields}
    is_plain = (
        not (matrix.has(Space, Jet) or fluxes.has(Space, *fields))
        and not any(jet.base in fields for jet in jets)
        and all(len(c.residual.atoms(Jet)) == 1 for c in problem.conditions if c.field in fields)
        and len(ends) <= 2
        and all(equation.needs_conditions for equation in equations)
    )
    if not is_plain or (provided := well_posed_if(matrix)) is None:
        raise NoClosedForm("the fields are coupled through their gradients")
    assumed = tuple(matrix.free_symbols) if not provided else ()
    if not _may_be_explicit(stepping):
        return Limit(sympy.oo, assumed, provided)
    if len(rows) > 2:
        raise NoClosedForm("more than two fields are coupled through their gradients")
    trace, determinant = plain(matrix.trace()), plain(matrix.det())
    spread = sympy.expand(trace**2 - 4 * determinant)
    # The least of Re(m)/|m|**2 over the two eigenvalues m.
    slowest = sympy.Piecewise(
        (2 / (trace + sympy.sqrt(spread)), spread >= 0), (trace / (2 * determinant), True)
    )
    bound = DX**2 * slowest / (2 * (1 - 2 * stepping.theta))
    return Limit(_below(stepping.theta, sympy.S.Half, bound), assumed, provided)


def monotone_limit(scheme: Discretisation, interiors: dict[Jet, Positivity]) -> Limit:
    """The step up to which no weight of the whole matrix has the wrong sign."""
    problem = scheme.problem
    try:
        if reason := out_of_reach(scheme):
            raise NoClosedForm(reason)
        parts = [_monotone(scheme, row, interiors.get(row.field)) for row in scheme.interior]
        if len(problem.fields) > 1:
            parts.append(_cooperation(scheme))
    except NoClosedForm as error:
        return Limit(None, reason=str(error))
    return joined(parts)


def _monotone(scheme: Discretisation, row: Row, interior: Positivity | None) -> Limit:
    theta = scheme.problem.theta
    if interior is None:
        raise NoClosedForm("a constraint couples the fields")
    if interior.max_dt is None:
        return Limit(None)  # the interior's own note says why
    weights = field_weights(scheme, row)
    provided = tuple(dict.fromkeys((*interior.provided, *weights.provided)))
    bounds = [interior.max_dt]
    if weights.feed != 0:
        bounds.append(pole(theta * (weights.feed + largest([sympy.S.Zero, weights.reaction]))))
    if theta != 1:
        if weights.diagonals is None:
            raise NoClosedForm(
                "the weights of a row depend on how the coefficients vary in its cell"
            )
        if not weights.diagonals.is_interior:
            rates = weights.diagonals.rates
            bound = _over(1 / (1 - theta), [rate + weights.decay for rate in rates])
            may_grow = usual_sign(weights.reaction) >= 0 and weights.reaction != 0
            bounds = [*bounds[not may_grow :], readable(bound, theta if theta.is_Symbol else None)]
    return Limit(least(bounds), weights.assumed, provided, bounds == [interior.max_dt])


def _cooperation(scheme: Discretisation) -> Limit:
    """A system keeps its signs if no field is drained by another."""
    rates = coupling.reactions(scheme, scheme.interior)
    if rates is None:
        raise NoClosedForm("the fields are coupled through their gradients")
    count = range(rates.rows)
    margins = [rates[a, b] for a in count for b in count if a != b]
    if any(usual_sign(margin) < 0 for margin in margins):
        raise NoClosedForm("one field drains another, which can turn it negative")
    provided = conditions(margin for margin in margins if not is_usually_positive(margin))
    parts = [Limit(sympy.oo, tuple(m for m in margins if is_usually_positive(m)), provided)]
    # The new level is an M-matrix as long as no mode has reached its pole.
    implicit = Stepping(sympy.S.One, scheme.problem.theta)
    for rows in coupling.blocks(scheme):
        parts += [_several_fields(scheme, rows, implicit)] if len(rows) > 1 else []
    return joined(parts)
