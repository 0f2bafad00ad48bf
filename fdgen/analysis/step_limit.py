"""The largest T for which polynomials stay non-negative for all modes and all dt in (0, T)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.polys.rings import PolyElement

from fdgen.analysis.signs import MODE, Algebra, NoClosedForm, branching, inequality

_INSIDE = "the worst mode cannot be found in closed form"


@dataclass(frozen=True)
class _Quotient:
    """A bound that is rational, with both parts positive, and so can be compared exactly."""

    top: PolyElement
    bottom: PolyElement


# An empty list of bounds leaves dt free.
Bounds = list[_Quotient | Expr]


def largest_step(algebra: Algebra, margins: Sequence[PolyElement]) -> Expr:
    """The limit, which may be 0 or oo. Raises NoClosedForm where it has no proof."""
    return branching(algebra, lambda case: _least(case, _all_bounds(case, margins)))


def sign_at_small_steps(algebra: Algebra, poly: PolyElement) -> int | None:
    return algebra.sign(_first_term(poly)) if poly else 0


def _first_term(poly: PolyElement) -> PolyElement:
    return poly.coeff_wrt(1, poly.tail_degree(1))


def _all_bounds(algebra: Algebra, margins: Iterable[PolyElement]) -> Bounds:
    bounds: Bounds = []
    failure = None
    for margin in margins:
        try:
            bounds += _bounds(algebra, margin)
        except NoClosedForm as error:
            # A later margin may still rule out every step.
            failure = error
        if sympy.S.Zero in bounds:
            return [sympy.S.Zero]
    if failure:
        raise failure
    return bounds


def _bounds(algebra: Algebra, margin: PolyElement) -> Bounds:
    if not margin:
        return []
    start = algebra.decide(_first_term(margin))
    if start == -1 or (start is None and negative_somewhere(algebra, _first_term(margin))):
        return [sympy.S.Zero]
    if start == 1 and algebra.sign(margin) == 1:
        return []
    sign, factors = algebra.open_factors(margin)
    if start is None:
        moving = [factor for factor in factors if factor.degree(0) or factor.degree(1)]
        if len(moving) != 1 or moving[0].degree(0) != 1:
            raise NoClosedForm(_INSIDE)
        whole = sympy.prod(factors, start=algebra.ring(sign))
        return _all_bounds(algebra, _ends(algebra, whole))
    # The product starts positive, and turns negative when the first of its factors turns.
    bounds: Bounds = []
    for factor in factors:
        if factor.degree(1):
            factor_start = algebra.decide(_first_term(factor))
            if factor_start is None:
                raise NoClosedForm(_INSIDE)
            bounds += _factor_bounds(algebra, factor_start * factor)
    return bounds


def negative_somewhere(algebra: Algebra, poly: PolyElement) -> bool:
    # Roots at the ends are divided out, to see the sign next to them.
    for end in (algebra.mode, 1 - algebra.mode):
        while not poly.rem(end):
            poly = poly.exquo(end)
    samples = (poly.subs(algebra.mode, sympy.QQ(k, 4)) for k in range(5))
    return any(algebra.sign(sample) == -1 for sample in samples)


def _ends(algebra: Algebra, poly: PolyElement) -> list[PolyElement]:
    """The values for the longest wave and for the shortest."""
    return [poly.subs(algebra.mode, end) for end in (0, 1)]


def _factor_bounds(algebra: Algebra, factor: PolyElement) -> Bounds:
    """The bounds from an irreducible factor that is positive for small steps."""
    if factor.degree(0) == 1:
        return _all_bounds(algebra, _ends(algebra, factor))
    powers = sorted({monomial[1] for monomial in factor})
    if len(powers) == 2:
        bounds = _linear_bounds(algebra, factor.coeff_wrt(1, 0), -factor.coeff_wrt(1, powers[1]))
        if powers[1] == 1 or not bounds:
            return bounds
        return [sympy.root(_least(algebra, bounds), powers[1])]
    if factor.degree(0):
        if algebra.sign(factor.diff(algebra.mode).diff(algebra.mode)) != -1:
            raise NoClosedForm(_INSIDE)
        return _all_bounds(algebra, _ends(algebra, factor))
    if powers != [0, 1, 2]:
        raise NoClosedForm("the limit is the root of a polynomial of degree 3 or more")
    c, b, a = (factor.coeff_wrt(1, k) for k in powers)
    discriminant = b**2 - 4 * a * c
    if algebra.decide(a) == 1 and (algebra.decide(b) == 1 or algebra.decide(discriminant) == -1):
        return []
    root = sympy.sqrt(algebra.express(discriminant))
    return [sympy.factor_terms(2 * algebra.express(c) / (root - algebra.express(b)))]


def _linear_bounds(algebra: Algebra, room: PolyElement, cost: PolyElement) -> Bounds:
    """The bounds from `dt * cost <= room`: the reciprocal of the largest `cost / room`."""
    cost_sign = algebra.decide(cost)
    if cost_sign == -1:
        return []
    mode = algebra.mode
    if not room.degree(mode) and not cost.degree(mode):
        return [_Quotient(room, cost)]
    (room0, room1), (cost0, cost1) = _ends(algebra, room), _ends(algebra, cost)
    at_ends = _all_bounds(algebra, _ends(algebra, room - algebra.dt * cost))
    if sympy.S.Zero in at_ends:
        return at_ends
    if room0 and room1:
        # An end is the worst mode if the ratio stays under its value there, or under the chord.
        under_first, under_last = cost0 * room - cost * room0, cost1 * room - cost * room1
        under_chord = (1 - mode) * room1 * under_first + mode * room0 * under_last
        if any(_proved(algebra, gap) for gap in (under_last, under_first, under_chord)):
            return at_ends
    if (shape := _shape(algebra, room, cost)) is not None:
        return [shape]
    if room.degree(mode) <= 1 and cost.degree(mode) == 2 and room0 and room1:
        return [_with_one_peak(algebra, room, cost, _least(algebra, at_ends))]
    raise NoClosedForm(_INSIDE)


def _proved(algebra: Algebra, poly: PolyElement) -> bool:
    try:
        return algebra.sign(poly) in (0, 1)
    except NoClosedForm:
        return False


def _shape(algebra: Algebra, room: PolyElement, cost: PolyElement) -> Expr | None:
    """The bound where the ratio is a constant times a function of the mode alone."""
    sizes = [poly.coeff_wrt(0, poly.degree(0)) for poly in (room, cost)]
    (below, rest_below), (above, rest_above) = room.div(sizes[0]), cost.div(sizes[1])
    if rest_below or rest_above or any(below.degrees()[1:] + above.degrees()[1:]):
        return None
    sign = algebra.decide(sizes[0] * sizes[1])
    if sign is None or sympy.Poly(below.as_expr(), MODE).count_roots(0, 1):
        return None
    slope = above.diff(algebra.mode) * below - above * below.diff(algebra.mode)
    modes = [sympy.S.Zero, sympy.S.One]
    for factor, _ in sympy.Poly(slope.as_expr(), MODE).factor_list()[1]:
        if factor.count_roots(0, 1):
            if factor.degree() > 2:
                return None
            modes += [root for root in factor.real_roots() if 0 < root < 1]
    ratio = sign * above.as_expr() / below.as_expr()
    peak = max(sympy.expand(sympy.radsimp(ratio.subs(MODE, mode))) for mode in modes)
    return algebra.express(sign * sizes[0], sizes[1]) / peak if peak > 0 else sympy.oo


def _with_one_peak(algebra: Algebra, room: PolyElement, cost: PolyElement, at_ends: Expr) -> Expr:
    """The bound where a quadratic over a linear function may peak between the ends.

    Such a ratio is convex or concave throughout, so it peaks inside exactly when it rises at one
    end and falls at the other. The peak is the level at which `cost - level * room` has a double
    root.
    """
    slope = cost.diff(algebra.mode) * room - cost * room.diff(algebra.mode)
    first, last = _ends(algebra, slope)
    conditions = []
    for rising in (first, -last):
        if algebra.sign(rising) in (0, -1):
            return at_ends
        sign, factors = algebra.open_factors(rising)
        margin = sympy.prod(factors, start=algebra.ring(sign))
        conditions.append(inequality(algebra.express(margin), strict=True))
    if algebra.decide(cost) != 1:
        raise NoClosedForm(_INSIDE)
    (r0, r1), (c0, c1, c2) = (
        [p.coeff_wrt(0, k) for k in range(n)] for p, n in [(room, 2), (cost, 3)]
    )
    a, half_b, c = r1**2, c1 * r1 - 2 * c2 * r0, c1**2 - 4 * c0 * c2
    # The lower root of a*level**2 - 2*half_b*level + c, in a form that survives a = 0.
    spread = sympy.sqrt(algebra.express(half_b**2 - a * c, c**2))
    peak = algebra.express(half_b, c) + spread
    return sympy.Piecewise((peak, sympy.And(*conditions)), (at_ends, True))


def _least(algebra: Algebra, bounds: Bounds) -> Expr:
    if sympy.S.Zero in bounds:
        return sympy.S.Zero

    def implies(a: _Quotient, b: _Quotient) -> bool:
        return _proved(algebra, b.top * a.bottom - a.top * b.bottom)

    kept: list[_Quotient] = []
    for bound in bounds:
        if isinstance(bound, _Quotient) and not any(implies(other, bound) for other in kept):
            kept = [other for other in kept if not implies(bound, other)] + [bound]
    values = [algebra.express(bound.top, bound.bottom) for bound in kept]
    values += [bound for bound in bounds if not isinstance(bound, _Quotient)]
    return sympy.Min(*values)
