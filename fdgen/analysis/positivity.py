"""The discrete maximum principle: an M-matrix on the new level, no negative weight on the old."""

from dataclasses import dataclass
from itertools import product

import sympy
from sympy import Expr
from sympy.polys.rings import PolyElement

from fdgen.analysis.parameters import (
    Signs,
    over_signs,
    polynomials,
    readable,
    require_tractable,
    signed_symbols,
)
from fdgen.analysis.signs import Algebra, NoClosedForm, inequality
from fdgen.analysis.stencil import Stencil
from fdgen.analysis.step_limit import largest_step, sign_at_small_steps

_MAY_GROW = "The solution keeps its sign, but a positive reaction term lets its maximum grow."


@dataclass(frozen=True)
class Positivity:
    """The sufficient condition holds for steps up to `max_dt`, if all of `provided` holds too.

    `provided` may bound dt from below. `max_dt` is None where the signs of the weights rule the
    condition out, or where no closed form was found; `note` says which.
    """

    max_dt: Expr | None
    provided: tuple[sympy.Rel, ...]
    note: str


def maximum_principle(stencil: Stencil) -> Positivity:
    """Find the largest step at which non-negative data are sure to stay non-negative."""
    try:
        return _analyse(stencil)
    except NoClosedForm as reason:
        return Positivity(None, (), f"No closed form for the limit was found: {reason}.")


def _analyse(stencil: Stencil) -> Positivity:
    sizes = signed_symbols(stencil)
    margins = _margins(stencil)

    def given(signs: Signs) -> tuple[Algebra, list[PolyElement]]:
        return polynomials(stencil, [margin.xreplace(signs) for margin in margins])

    options = [(-size,) if s.is_nonpositive else (size, -size) for s, size in sizes.items()]
    cases = [given(dict(zip(sizes, values, strict=True))) for values in product(*options)]
    if any(sign_at_small_steps(algebra, polys[0]) != 1 for algebra, polys in cases):
        raise NoClosedForm("the sign of a denominator in the weights is not known")
    if all(_ruled_out(*case) for case in cases):
        note = "A weight has the wrong sign, so the usual sufficient condition does not hold."
        return Positivity(None, (), note)
    # What a small step does not secure is a side condition, and the rest limits the step.
    side = {
        k
        for algebra, polys in cases
        for k, poly in enumerate(polys)
        if sign_at_small_steps(algebra, poly) not in (0, 1)
    }

    def limit(signs: Signs) -> Expr:
        algebra, polys = given(signs)
        return largest_step(algebra, [poly for k, poly in enumerate(polys) if k not in side])

    provided = _side_conditions([margins[k] for k in sorted(side)], stencil, sizes)
    # The new row sum less the old weights is what a constant state loses in a step.
    loss = sympy.cancel(margins[0] - sympy.Add(*margins[len(stencil.levels()[-1]) :]))
    note = "" if loss.is_nonnegative else _MAY_GROW
    return Positivity(readable(over_signs(sizes, limit), stencil.theta), provided, note)


def _margins(stencil: Stencil) -> list[Expr]:
    """The quantities that must not be negative, at a scale that makes the new level positive."""
    levels = stencil.levels()
    if len(levels) < 2:
        raise NoClosedForm("the scheme has fewer than two time levels")
    require_tractable(stencil)
    *older, new = levels
    row_sum = sympy.cancel(sympy.Add(*new.values()))
    if row_sum == 0:
        raise NoClosedForm("the matrix of the new level is singular")
    centre = min(new, key=abs)
    neighbours = [weight for j, weight in new.items() if j != centre]
    old = [weight for level in older for weight in level.values()]
    scale = row_sum.as_leading_term(stencil.dt)
    return [row_sum / scale, *(-weight / scale for weight in neighbours + old)]


def _ruled_out(algebra: Algebra, margins: list[PolyElement]) -> bool:
    """Whether some weight keeps the wrong sign over all the steps that the others allow."""
    starts = [(margin, sign_at_small_steps(algebra, margin)) for margin in margins]
    wrong = [margin for margin, start in starts if start == -1]
    if not wrong:
        return False
    upper = largest_step(algebra, [margin for margin, start in starts if start == 1])
    lowers = (largest_step(algebra, [-margin]) for margin in wrong)
    return any(
        lower == sympy.oo or (upper != sympy.oo and (lower / upper - 1).is_nonnegative)
        for lower in lowers
    )


def _side_conditions(margins: list[Expr], stencil: Stencil, sizes: Signs) -> tuple[sympy.Rel, ...]:
    cores = list(dict.fromkeys(_without_positive_factors(m, stencil.theta) for m in margins))
    for symbol in sizes:
        cores = list(dict.fromkeys(_worse_direction(core, symbol, cores) for core in cores))
    relations = (inequality(core) for core in cores)
    return tuple(relation for relation in relations if relation != sympy.true)


def _without_positive_factors(margin: Expr, theta: sympy.Symbol | None) -> Expr:
    core = sympy.S.One
    for factor in sympy.Mul.make_args(sympy.factor(margin)):
        if factor.is_negative or (theta is not None and factor == theta - 1):
            core = -core
        elif not (factor.is_nonnegative or factor == theta):
            core *= factor
    return sympy.expand_mul(core)


def _worse_direction(core: Expr, symbol: Expr, cores: list[Expr]) -> Expr:
    """Join the conditions for flow to the left and to the right into one on the speed."""
    mirrored = core.xreplace({symbol: -symbol})
    slope = sympy.cancel((core - mirrored) / (2 * symbol))
    if mirrored not in cores or slope.has(symbol):
        return core
    return sympy.expand_mul((core + mirrored) / 2) - abs(slope * symbol)
