"""All the steps at which polynomials stay non-negative for every mode, in any number of pieces."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import sympy
from sympy import Expr, Poly
from sympy.polys.rings import PolyElement

from fdgen.analysis.signs import MODE, Algebra, NoClosedForm
from fdgen.analysis.step_limit import largest_step, negative_somewhere

# Closed ranges of dt, in rising order. The first may start at 0, and the last may end at oo.
Steps = tuple[tuple[Expr, Expr], ...]

_GROUP = sympy.Dummy("z")
_MOST_WORK = 64  # the degree in the mode times that in dt; resultants grow quickly past it


def all_steps(algebra: Algebra, margins: Sequence[PolyElement], isolated: bool) -> Steps | None:
    """The whole set, or None where it is not known. With `isolated`, a lone step counts too."""
    margins = [margin for margin in margins if margin]
    if any(negative_somewhere(algebra, margin) for margin in margins):
        return ()
    margins = [margin for margin in margins if algebra.sign(margin) != 1]
    unit = _unit_of_dt(algebra, margins)
    if unit is None:
        return None
    polys = [_in_one_group(margin) for margin in margins]
    if any(poly.degree(MODE) * poly.degree(_GROUP) > _MOST_WORK for poly in polys):
        return None
    return tuple((_scaled(a, unit), _scaled(b, unit)) for a, b in _ranges(polys, isolated))


def least_step(algebra: Algebra, margins: Sequence[PolyElement]) -> Expr | None:
    """A step from which on every larger one passes: the largest step of 1/dt, turned over."""

    def turned(poly: PolyElement) -> PolyElement:
        top = poly.degree(1)
        return poly.ring({(s, top - k, *rest): value for (s, k, *rest), value in poly.items()})

    try:
        limit = largest_step(algebra, [turned(margin) for margin in margins if margin])
    except NoClosedForm:
        return None
    return None if limit == 0 or limit.has(sympy.Piecewise) else 1 / limit


def _unit_of_dt(algebra: Algebra, margins: Sequence[PolyElement]) -> Expr | None:
    """Such as dx/c, if the constants matter only through dt over it."""
    directions = set()
    for margin in margins:
        first, *others = (powers[1:] for powers in margin)
        for powers in others:
            step = [a - b for a, b in zip(powers, first, strict=True)]
            if any(step) and not step[0]:
                return None
            if step[0]:
                directions.add(tuple(sympy.Rational(-k, step[0]) for k in step[1:]))
    if len(directions) > 1:
        return None
    powers = zip(algebra.ring.symbols[2:], next(iter(directions), ()), strict=False)
    return sympy.Mul(*(symbol**power for symbol, power in powers)).xreplace(algebra.meanings)


def _in_one_group(margin: PolyElement) -> Poly:
    return Poly({powers[:2]: value for powers, value in margin.items()}, MODE, _GROUP, domain="QQ")


def _ranges(polys: Sequence[Poly], isolated: bool) -> list[tuple[Expr, Expr]]:
    """The verdict changes only where a root in the mode meets another, or an end of [0, 1]."""
    critical = Poly(1, _GROUP, domain="QQ")
    for poly in polys:
        factors = [factor for factor, _ in poly.factor_list()[1]]
        events = [factor.eval(MODE, end) for factor in factors for end in (0, 1)]
        moving = [factor for factor in factors if factor.degree(MODE)]
        events += [factor.resultant(factor.diff(MODE)) for factor in moving]
        events += [first.resultant(second) for first, second in combinations(moving, 2)]
        for event in filter(None, events):
            critical = critical.lcm(Poly(event, _GROUP, domain="QQ").sqf_part())
    cuts = [sympy.S.Zero, *(root for root in critical.real_roots() if root > 0), sympy.oo]

    def passes(value: Expr) -> bool:
        return all(_never_negative(poly.eval(_GROUP, value)) for poly in polys)

    ranges: list[tuple[Expr, Expr]] = []
    for low, high in pairwise(cuts):
        joins = bool(ranges) and ranges[-1][1] == low
        inside = low + 1 if high == sympy.oo else (low + high) / 2
        if passes(sympy.Rational(inside.evalf(30))):
            ranges.append((ranges.pop()[0] if joins else low, high))
        elif isolated and not joins and low.is_Rational and low > 0 and passes(low):
            ranges.append((low, low))
    return ranges


def _never_negative(poly: Poly) -> bool:
    """On [0, 1], exactly."""
    sign, factors = poly.sqf_list()
    for factor, times in factors:
        if times % 2:
            if factor.count_roots(0, 1) > sum(factor.eval(end) == 0 for end in (0, 1)):
                return False
            sign *= factor.eval(sympy.S.Half)
    return bool(sign >= 0)


def _scaled(value: Expr, unit: Expr) -> Expr:
    if value in (0, sympy.oo):
        return value
    return unit * (value.evalf(12) if value.has(sympy.CRootOf) else value)
