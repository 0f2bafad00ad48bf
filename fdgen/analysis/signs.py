"""Proofs of the sign of a polynomial whose unknowns are positive, or lie in [0, 1]."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import comb, prod

import sympy
from sympy import Expr
from sympy.polys.rings import PolyElement, PolyRing

# sin(xi/2)**2, which runs over [0, 1] as the phase does over all modes.
MODE = sympy.Dummy("s")

# These bound the work on any stencil.
_MOST_FOR_A_GCD = 600  # terms
_MOST_TO_FACTORISE = 4000  # terms, times unknowns, times the highest degree
_MOST_BRANCHES = 3


class NoClosedForm(Exception):
    """The analysis gives up; the message says why."""

    # A part of the answer that was proved all the same.
    unlimited_if: sympy.Rel | None = None


class _OpenSign(Exception):
    """The answer turns on the sign of a factor that holds only parameters."""


@dataclass(frozen=True)
class Algebra:
    """Polynomials in MODE, dt and the parameters, with the signs assumed for some factors."""

    ring: PolyRing
    meanings: Mapping[Expr, Expr]
    bounded: tuple[int, ...]  # the places of the unknowns that lie in [0, 1]
    assumed: Mapping[PolyElement, int] = field(default_factory=dict)

    @property
    def mode(self) -> PolyElement:
        return self.ring.gens[0]

    @property
    def dt(self) -> PolyElement:
        return self.ring.gens[1]

    def express(self, top: PolyElement, bottom: PolyElement | None = None) -> Expr:
        """A quotient in the symbols of the stencil."""
        top, bottom = top.cancel(self.ring.one if bottom is None else bottom)
        above, below = (sympy.factor(p.as_expr().xreplace(self.meanings)) for p in (top, bottom))
        return above / below

    def sign(self, poly: PolyElement) -> int | None:
        """1 if never negative, -1 if never positive, 0 if zero, and None if there is no proof."""
        if (plain := self._sign_of_coefficients(poly)) is not None:
            return plain
        sign, factors = self.open_factors(poly)
        return None if factors else sign

    def decide(self, poly: PolyElement) -> int | None:
        """As `sign`, but has `branching` try both signs of a factor that holds only parameters."""
        if (sign := self.sign(poly)) is not None:
            return sign
        factors = self.open_factors(poly)[1]
        if any(factor.degree(0) or factor.degree(1) for factor in factors):
            return None
        raise _OpenSign(factors[0])

    def open_factors(self, poly: PolyElement) -> tuple[int, list[PolyElement]]:
        """Write `poly` as a sign, times factors of unknown sign, times what is never negative."""
        sign, factors = _odd_factors(poly)
        signs = [self.assumed.get(factor) or self._irreducible_sign(factor) for factor in factors]
        undecided = [factor for factor, known in zip(factors, signs, strict=True) if not known]
        return sign * prod(known for known in signs if known), undecided

    def _irreducible_sign(self, poly: PolyElement) -> int | None:
        if plain := self._sign_of_coefficients(poly):
            return plain
        for unknown in (self.dt, self.mode):
            if poly.degree(unknown) == 2:
                c, b, a = (poly.coeff_wrt(unknown, k) for k in range(3))
                if self._sign_of_coefficients(4 * a * c - b**2) == 1:
                    return self._sign_of_coefficients(a)
        return None

    def _sign_of_coefficients(self, poly: PolyElement) -> int | None:
        """The sign that all coefficients share, in Bernstein's basis for the bounded unknowns."""
        terms = dict(poly)
        for place in self.bounded:
            degree = poly.degree(place)
            converted: dict[tuple[int, ...], int] = {}
            for powers, value in terms.items():
                spare = degree - powers[place]
                for k in range(spare + 1):
                    key = (*powers[:place], powers[place] + k, *powers[place + 1 :])
                    converted[key] = converted.get(key, 0) + value * comb(spare, k)
            terms = converted
        signs = {1 if value > 0 else -1 for value in terms.values() if value}
        return None if len(signs) > 1 else sum(signs)


def branching(algebra: Algebra, limit: Callable[[Algebra], Expr]) -> Expr:
    """Find a limit on dt, in pieces if it turns on a sign that the parameters leave open."""
    try:
        return limit(algebra)
    except _OpenSign as question:
        (factor,) = question.args
    if len(algebra.assumed) >= _MOST_BRANCHES:
        raise NoClosedForm("the limit splits into too many cases")
    results, failure = {}, None
    for sign in (1, -1):
        try:
            case = replace(algebra, assumed={**algebra.assumed, factor: sign})
            results[sign] = branching(case, limit)
        except NoClosedForm as error:
            failure = error
    if failure is not None:
        for sign, result in results.items():
            if result == sympy.oo and not algebra.assumed:
                failure.unlimited_if = inequality(algebra.express(sign * factor))
        raise failure
    above, below = results[1], results[-1]
    # The inequalities are not strict, so the border belongs to the more generous side.
    if above == sympy.oo or below == 0:
        factor, above, below = -factor, below, above
    return pieces((above, inequality(algebra.express(factor), strict=True)), (below, True))


def pieces(*branches: tuple[Expr, object]) -> Expr:
    """A Piecewise, or the plain value where all its branches agree."""
    values = {value for value, _ in branches}
    return values.pop() if len(values) == 1 else sympy.Piecewise(*branches)


def inequality(margin: Expr, *, strict: bool = False) -> sympy.Rel:
    """`margin >= 0` with no minus signs, and solved if it is linear in its only symbol."""
    terms = sympy.Add.make_args(sympy.expand_mul(margin))
    small = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    large = sympy.Add(*terms) + small
    if small.is_number or large.is_number:
        scale = (large if small.is_number else small).as_coeff_Mul()[0] or 1
        small, large = small / scale, large / scale
    relation = small < large if strict else small <= large
    return relation.reversed if relation.is_Relational and small.is_number else relation


@lru_cache(maxsize=512)
def _odd_factors(poly: PolyElement) -> tuple[int, tuple[PolyElement, ...]]:
    """The sign and the monic irreducible factors of odd multiplicity, monomials left out."""
    sign = 1 if poly.LC > 0 else -1
    poly = poly.quo_term((poly.tail_degrees(), poly.LC))
    if poly.is_ground:
        return sign, ()
    degrees = poly.degrees()
    if 1 in degrees and len(poly) <= _MOST_FOR_A_GCD:
        # What is linear in one unknown is irreducible but for its content: one gcd is enough.
        content = poly.coeff_wrt(degrees.index(1), 0).gcd(poly.coeff_wrt(degrees.index(1), 1))
        return sign, (*_odd_factors(content)[1], poly.exquo(content).monic())
    if len(poly) * sum(map(bool, degrees)) * max(degrees) > _MOST_TO_FACTORISE:
        raise NoClosedForm("the condition is too large to analyse")
    used = [symbol for symbol, degree in zip(poly.ring.symbols, degrees, strict=True) if degree]
    factors = poly.set_ring(poly.ring.clone(symbols=tuple(used))).factor_list()[1]
    return sign, tuple(f.set_ring(poly.ring).monic() for f, times in factors if times % 2)
