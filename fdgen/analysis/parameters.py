"""From the weights of a stencil to polynomials in positive unknowns, and back.

A constant of either sign is analysed once for each sign. A function of the constants, such as a
coth, is taken for one more unknown: a proof for all its values holds for the true one too.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from math import comb, prod

import sympy
from sympy import Expr
from sympy.polys.rings import PolyElement

from fdgen.analysis.signs import MODE, Algebra, NoClosedForm, pieces
from fdgen.analysis.stencil import Stencil

# These bound the work on any stencil.
_MOST_SIGNED_SYMBOLS = 3
_MOST_UNKNOWNS = 14
_MOST_TERMS = 400
_MOST_DEGREE = 12
_MOST_DENOMINATORS = 3

Signs = dict[Expr, Expr]


def signed_symbols(stencil: Stencil) -> dict[Expr, Expr]:
    """A positive stand-in for the size of each symbol that may be negative."""
    symbols = set().union(*(weight.free_symbols for weight in stencil.weights.values()))
    signed = [s for s in sympy.ordered(symbols - {stencil.theta}) if not s.is_nonnegative]
    if len(signed) > _MOST_SIGNED_SYMBOLS:
        raise NoClosedForm("too many constants may have either sign")
    return {symbol: sympy.Dummy(symbol.name, positive=True) for symbol in signed}


def over_signs(sizes: Signs, limit: Callable[[Signs], Expr]) -> Expr:
    """Find a limit for each choice of signs, and join the results."""
    if not sizes:
        return limit({})
    (symbol, size), *others = sizes.items()

    def given(value: Expr) -> Expr:
        return over_signs(dict(others), lambda signs: limit({**signs, symbol: value}))

    negative = given(-size)
    if symbol.is_nonpositive:
        return negative.xreplace({size: -symbol})
    positive = given(size)
    forward, backward = positive.xreplace({size: symbol}), negative.xreplace({size: -symbol})
    if positive == negative and forward != backward:
        return positive.xreplace({size: abs(symbol)})
    if backward == sympy.oo:
        return pieces((forward, symbol > 0), (backward, True))
    return pieces((backward, symbol < 0), (forward, True))


def polynomials(stencil: Stencil, values: Sequence[Expr]) -> tuple[Algebra, list[PolyElement]]:
    """Clear the denominators of `values`, whose symbols are all positive, by a common factor.

    The factor is positive wherever its sign can be proved.
    """
    stand_ins: dict[Expr, Expr] = {}
    rational = [_rational(value, stencil.dt, stand_ins) for value in values]
    symbols = set().union(*(value.free_symbols for value in rational)) - {stencil.dt}
    powers = set().union(*(value.atoms(sympy.Pow) for value in rational))
    sums_below = {power.base for power in powers if power.base.is_Add and power.exp < 0}
    if (
        len(symbols) > _MOST_UNKNOWNS
        or len(sums_below) > _MOST_DENOMINATORS
        or any(abs(power.exp) > _MOST_DEGREE for power in powers)
        or not is_small(rational)
    ):
        raise NoClosedForm("the weights are too large to analyse")
    unknowns = [MODE, stencil.dt, *sympy.ordered(symbols)]
    fractions = sympy.QQ.frac_field(*unknowns).field
    quotients = [fractions.from_expr(value) for value in rational]
    common = reduce(PolyElement.lcm, (q.denom for q in quotients), fractions.ring.one)
    bounded = tuple(k for k, unknown in enumerate(unknowns) if unknown in (MODE, stencil.theta))
    meanings = {unknown: meaning for meaning, unknown in stand_ins.items()}
    algebra = Algebra(fractions.ring, meanings, bounded)
    common *= algebra.sign(common) or 1
    result = [quotient.numer * common.exquo(quotient.denom) for quotient in quotients]
    require_small(result)
    return algebra, result


def require_small(polys: Iterable[PolyElement]) -> None:
    polys = list(polys)
    if sum(map(len, polys)) > _MOST_TERMS or any(
        max(poly.degrees()) > _MOST_DEGREE for poly in polys
    ):
        raise NoClosedForm("the weights are too large to analyse")


def _rational(value: Expr, dt: sympy.Symbol, stand_ins: dict[Expr, Expr]) -> Expr:
    """Replace whatever is not a rational function by one, in new positive unknowns."""
    if value.is_Symbol or value.is_Rational:
        return value
    if value.is_Float:
        return sympy.Rational(str(value))
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        return value.func(*(_rational(part, dt, stand_ins) for part in value.args))
    if value.has(dt):
        raise NoClosedForm("the weights are not rational in dt")
    if isinstance(value, sympy.coth | sympy.tanh) and value.args[0].is_positive:
        excess = stand_ins.setdefault(sympy.coth(value.args[0]) - 1, sympy.Dummy(positive=True))
        return 1 + excess if isinstance(value, sympy.coth) else 1 / (1 + excess)
    if not (value.is_nonnegative or value.is_nonpositive):
        raise NoClosedForm(f"the sign of a {type(value).__name__} in the weights is not known")
    sign = 1 if value.is_nonnegative else -1
    return sign * stand_ins.setdefault(sign * value, sympy.Dummy(positive=True))


def _terms_when_expanded(value: Expr) -> int:
    if value.is_Pow and value.exp.is_Integer:
        power = min(abs(int(value.exp)), _MOST_TERMS)
        return min(comb(_terms_when_expanded(value.base) + power - 1, power), _MOST_TERMS + 1)
    counts = [_terms_when_expanded(part) for part in value.args]
    return min(sum(counts) if value.is_Add else prod(counts), _MOST_TERMS + 1)


def is_small(values: Iterable[Expr]) -> bool:
    """Whether it is cheap to multiply out every product."""
    return sum(map(_terms_when_expanded, values)) <= _MOST_TERMS


def require_tractable(stencil: Stencil) -> None:
    """Refuse weights that are too large, or not rational in dt, before anything expands them."""
    sizes = signed_symbols(stencil)
    polynomials(stencil, [weight.xreplace(sizes) for weight in stencil.weights.values()])


def readable(limit: Expr, theta: sympy.Symbol | None) -> Expr:
    """Move minus signs into brackets, so that `-1/(2*theta - 1)` reads `1/(1 - 2*theta)`."""

    def absorb(product: Expr) -> Expr:
        number, rest = product.as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(rest)]
        sums = [(base, power) for base, power in powers if base.is_Add and abs(power) == 1]
        if number > 0 or not sums:
            return product
        base, power = max(sums, key=lambda pair: (theta in pair[0].free_symbols, -pair[1]))
        others = (b**p for b, p in powers if b != base)
        return sympy.Mul(-number, (-base) ** power, *others)

    return limit.replace(lambda part: part.is_Mul, absorb)
