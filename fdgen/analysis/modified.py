"""The equation that a scheme really solves, and the choices that cancel its leading errors.

A mode `exp(k x)` grows by a factor `g` in a step, so it obeys `u_t = log(g)/dt u`. The
coefficients of the modified equation are those of `log(g)/dt` as a series in `k`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial

import sympy
from sympy import Expr
from sympy.polys.rings import PolyElement, sring

from fdgen.analysis.stencil import Stencil

NU = sympy.Symbol("nu", positive=True)

# Longer sums are slow to factorise and seldom read better for it.
_MOST_TERMS_TO_FACTORISE = 12
# Two conditions reach order 6, or 8 from a wide stencil; the next derivative confirms it.
_HIGHEST_FOR_CHOICES = 10

Level = dict[int, Expr]


@dataclass(frozen=True)
class Choice:
    """Under `conditions` the error is O(dx**order), as the grid is refined at a fixed `NU`."""

    conditions: tuple[sympy.Eq, ...]
    order: int


def modified_equation(stencil: Stencil, highest: int = 6) -> dict[int, Expr] | None:
    """The non-zero `c[m]` in `u_t = sum(c[m] * d^m u/dx^m)`, for m up to `highest`.

    None if no simple, positive root of the scheme carries a constant state forward.
    """
    levels = stencil.levels()
    root = _principal_root(levels, stencil.dt)
    if root is None:
        return None
    scales = [stencil.dx**m / stencil.dt for m in range(1, highest + 1)]
    if len(levels) == 2:
        old, new = (_logarithm(level, scales) for level in levels)
        # Under a reaction the levels have different denominators, and read best kept apart.
        series = [
            _tidy(a - b) if root == 1 else _tidy(a) - _tidy(b)
            for a, b in zip(old, new, strict=True)
        ]
    else:
        series = [_tidy(term) for term in _root_logarithm(levels, root, scales)]
    coefficients = [sympy.log(root) / stencil.dt, *series]
    return {m: value for m, value in enumerate(coefficients) if value != 0}


def special_choices(stencil: Stencil) -> list[Choice]:
    """The values of theta and `NU` that raise the order of a scheme for pure diffusion."""
    lowest = modified_equation(stencil, 2)
    if lowest is None or set(lowest) != {2} or lowest[2].has(stencil.dx, stencil.dt):
        return []
    diffusivity = lowest[2]
    step = {stencil.dt: NU * stencil.dx**2 / diffusivity}
    errors = {
        m - 2: sympy.cancel(value.xreplace(step) / (diffusivity * stencil.dx ** (m - 2)))
        for m, value in (modified_equation(stencil, _HIGHEST_FOR_CHOICES) or {}).items()
        if m > 2
    }
    if any(error.free_symbols - {NU, stencil.theta} for error in errors.values()):
        return []
    return list(_cancel_leading(errors, {}, stencil.theta))


def _cancel_leading(
    errors: dict[int, Expr], chosen: dict[Expr, Expr], theta: sympy.Symbol | None
) -> Iterator[Choice]:
    """Spend one free number on the first error, then what is left on the next."""
    if not errors:
        return
    for unknown, value in _zeros(errors[min(errors)], theta):
        values = {**chosen, unknown: value}
        if theta in values and not _may_be_a_weight(values[theta].xreplace(values)):
            continue
        later = {
            order: sympy.cancel(error.xreplace({unknown: value}))
            for order, error in errors.items()
            if order > min(errors)
        }
        later = {order: error for order, error in later.items() if error != 0}
        conditions = tuple(sympy.Eq(*pair, evaluate=False) for pair in values.items())
        yield Choice(conditions, min(later, default=_HIGHEST_FOR_CHOICES - 1))
        yield from _cancel_leading(later, values, theta)


def _zeros(error: Expr, theta: sympy.Symbol | None) -> Iterator[tuple[Expr, Expr]]:
    for factor, _ in sympy.factor_list(sympy.numer(error))[1]:
        unknown = theta if theta is not None and factor.has(theta) else NU
        if factor.is_polynomial(unknown) and 0 < sympy.degree(factor, unknown) <= 2:
            for value in sympy.roots(factor, unknown):
                if unknown != NU or value.is_positive:
                    yield unknown, sympy.expand(value)


def _may_be_a_weight(value: Expr) -> bool:
    return not (value.is_real is False or value.is_negative or (value - 1).is_positive)


def _principal_root(levels: list[Level], dt: sympy.Symbol) -> Expr | None:
    """The factor by which a constant state grows in one step."""
    if len(levels) < 2:
        return None
    sums = [sympy.cancel(sympy.Add(*level.values())) for level in levels]
    slope = sympy.cancel(sum(n * total for n, total in enumerate(sums)))
    if slope == 0:
        return None
    if sympy.cancel(sum(sums)) == 0:
        return sympy.S.One
    if len(levels) > 3:  # the root of a cubic is no use to a reader
        return None
    c, b, a = [*sums, sympy.S.Zero][:3]
    if a == 0:
        root = sympy.factor(-c / b)
        return None if root.is_nonpositive else root
    # At this scale the root that tends to 1 with dt is the one with the plus sign.
    scale = slope.as_leading_term(dt)
    c, b, a = (sympy.cancel(total / scale) for total in sums)
    if sympy.cancel(a + b + c).subs(dt, 0) != 0:
        return None
    return sympy.together((sympy.sqrt(sympy.factor(b**2 - 4 * a * c)) - b) / (2 * a))


def _moment(level: Level, power: int) -> Expr:
    return sympy.Add(*(weight * j**power for j, weight in level.items())) / factorial(power)


def _logarithm(level: Level, scales: list[Expr]) -> list[Expr]:
    """The series of `log(sum(weight * exp(j z)))` from z**1 on, each term times its scale."""
    total = sympy.factor(_moment(level, 0))
    moments, meanings = _ratios([_moment(level, m + 1) for m in range(len(scales))], total)
    series: list[PolyElement] = []
    for m, moment in enumerate(moments, start=1):
        known = (k * series[k - 1] * moments[m - k - 1] for k in range(1, m))
        series.append(moment - sum(known, moment.ring.zero) / m)
    return _scaled(series, scales, meanings)


def _root_logarithm(levels: list[Level], root: Expr, scales: list[Expr]) -> list[Expr]:
    """The series of `h` in `sum(weight * exp(j z) * (root * exp(h))**n) = 0`, from z**1 on."""
    count = len(scales)
    if not count:
        return []
    base = root if root == 1 else sympy.Dummy()
    slope = sum(n * root**n * sympy.factor(_moment(level, 0)) for n, level in enumerate(levels))
    # Dividing the equation by exp(h) leaves exp(-h), 1, exp(h), ... on the levels.
    flat, meanings = _ratios(
        [base**n * _moment(level, m) for n, level in enumerate(levels) for m in range(count + 1)],
        sympy.factor(slope) if root == 1 else sympy.together(slope),
    )
    moments = [flat[n * (count + 1) : (n + 1) * (count + 1)] for n in range(len(levels))]
    zero, one = flat[0].ring.zero, flat[0].ring.one
    series, factors = [zero], [[one] for _ in levels]
    for m in range(1, count + 1):
        # The term of each level's exponential at this order, but for the part that is sought.
        for n, factor in enumerate(factors, start=-1):
            factor.append(sum((n * k * series[k] * factor[m - k] for k in range(1, m)), zero) / m)
        pairs = zip(moments, factors, strict=True)
        series.append(-sum((own[k] * f[m - k] for own, f in pairs for k in range(m + 1)), zero))
        for n, factor in enumerate(factors, start=-1):
            factor[m] += n * series[m]
    return _scaled(series[1:], scales, {**meanings, base: root})


def _ratios(tops: list[Expr], bottom: Expr) -> tuple[list[PolyElement], dict[Expr, Expr]]:
    """The quotients as polynomials, in which a new symbol stands for the reciprocal of a sum."""
    factors = sympy.Mul.make_args(bottom)
    sums = sympy.Mul(*(factor for factor in factors if factor.as_base_exp()[0].is_Add))
    reciprocal = sympy.Dummy() if sums != 1 else sympy.S.One
    quotients = [sympy.expand(top * reciprocal * (sums / bottom)) for top in tops]
    return sring(quotients, field=True)[1] if tops else [], {reciprocal: 1 / sums}


def _scaled(
    series: list[PolyElement], scales: list[Expr], meanings: dict[Expr, Expr]
) -> list[Expr]:
    return [
        sympy.Add(*(part * scale for part in sympy.Add.make_args(term.as_expr()))).xreplace(
            meanings
        )
        for term, scale in zip(series, scales, strict=True)
    ]


def _tidy(value: Expr) -> Expr:
    has_radical = any(not power.exp.is_Integer for power in value.atoms(sympy.Pow))
    if has_radical:
        return value
    if len(sympy.Add.make_args(value)) > _MOST_TERMS_TO_FACTORISE:
        return value
    return sympy.factor(value)
