"""Where a row is expanded: at a point of random rational values, or at a general one.

A coefficient that vanishes at random rationals vanishes identically, but for odds of about one in
a billion. So numbers give the verdict, and formulas, which are slow, only say what is left.
"""

import random
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from math import floor, inf
from typing import Any

import mpmath
import sympy
from sympy import Expr

from fdgen.analysis.plain import plain
from fdgen.analysis.series import Series, Singular
from fdgen.problem.symbols import TIME, Jet, Magnitude, Space

# An irrational value stands as a rational with so many bits, and what cancels to the second
# number of bits is then zero. That honours identities such as sqrt(2)*sqrt(u/2) = sqrt(u).
BITS, _CANCELLED_BITS = 320, 240
_LONGEST_BITS = 5 * BITS  # nested laws would otherwise double the digits at each level
_GRAIN = 2**32
_LARGEST_ARGUMENT = 20

Branch = Callable[[], Series]
States = dict[Jet, Fraction]


class Sample:
    """Every field, derivative, constant and input has a rational value, fixed by the seed."""

    most_dt = inf

    def __init__(
        self, seed: int, depth: int, branches: Sequence[bool] = (), states: States | None = None
    ) -> None:
        self.seed, self.depth = seed, depth
        self.states = states or {}  # fields' values that choose the branches, with none overturned
        self.given: dict[Expr, Any] = {}
        self.branches = list(branches)  # for each switch as it is met: whether it is overturned
        self.rounded = False
        self.work = 0  # terms added up so far
        self.outside_domain = False  # a root or a logarithm of a negative number was made up
        self._switches: dict[float, int] = {}
        self._drawn: dict[Hashable, Fraction] = {}

    def number(self, value: int | Fraction) -> Fraction:
        return Fraction(value)

    def fraction(self, value: Fraction) -> Fraction:
        return value

    def vanishes(self, value: Fraction) -> bool:
        return not value

    def total(self, parts: list[Fraction]) -> Fraction:
        self.work += len(parts)
        total = sum(parts[1:], parts[0])
        if self.rounded and total and magnitude(total) < magnitude(parts[0]) - _CANCELLED_BITS:
            return Fraction(0)
        if total.denominator.bit_length() > _LONGEST_BITS:
            self.rounded = True
            grain = Fraction(2) ** (magnitude(total) - 2 * BITS)
            return round(total / grain) * grain
        return total

    def _draw(self, key: Hashable, scale: int | Fraction, signed: bool) -> Fraction:
        if key not in self._drawn:
            source = random.Random(f"{self.seed} {key}")
            value = scale * Fraction(source.randrange(_GRAIN, 2 * _GRAIN), _GRAIN)
            # The first sample is all positive and the second all negative; the rest are mixed.
            negative = self.seed == 1 or (self.seed > 1 and source.random() < 0.5)
            self._drawn[key] = -value if signed and negative else value
        return self._drawn[key]

    def symbol(self, symbol: sympy.Symbol) -> Fraction:
        if symbol in self.given:
            return Fraction(self.given[symbol])
        if symbol in self.states:
            return self.states[symbol]
        if isinstance(symbol, Jet | Space) or symbol == TIME:
            return self._draw(symbol.name, Fraction(1, 2), isinstance(symbol, Jet))
        return self._draw(symbol.name, 2, signed=True)

    def literal(self, number: Expr) -> Fraction:
        if number.is_Rational:
            return Fraction(number.p, number.q)
        return self._rounded(lambda: mpmath.mpf(number.evalf(BITS // 3)))

    def supplied(self, call: Expr, orders: tuple[int, ...], values: Sequence[Any]) -> Fraction:
        """A derivative of the user's function, which is an independent unknown."""
        key = (call.input_name, orders, *map(_fingerprint, values))
        return self._draw(key, 1, signed=True)

    def power(self, base: Fraction, exponent: Fraction) -> Fraction:
        whole = floor(exponent)
        if abs(whole) * max(base.numerator.bit_length(), base.denominator.bit_length()) > 10**5:
            raise Singular("a power that is too large")
        if whole == exponent or base == 1:
            return base**whole
        self.outside_domain |= base < 0
        return base**whole * self._rounded(lambda: _real(abs(base)) ** _real(exponent - whole))

    def elementary(self, function: Any, value: Fraction) -> Fraction:
        if value in (0, 1) and (exact := function(int(value))).is_Rational:
            return self.literal(exact)
        if abs(value) > _LARGEST_ARGUMENT and function != sympy.log:
            # As in exp(-1e5/T): any value will do that keeps the function's symmetry.
            self.outside_domain = True
            value = _LARGEST_ARGUMENT * value / (abs(value) + _LARGEST_ARGUMENT)
        return self._rounded(lambda: getattr(mpmath, function.__name__)(_real(value)))

    def _rounded(self, compute: Callable[[], Any]) -> Fraction:
        self.rounded = True
        with mpmath.workprec(BITS):
            value = compute()
            if not mpmath.isfinite(value):
                raise Singular("a function that is infinite here")
            self.outside_domain |= value.imag != 0
            sign, mantissa, exponent, _ = (value.real + value.imag)._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent

    def magnitude(self, series: Series) -> Series:
        leading = series.leading()
        return series.scaled(-1) if leading and leading[1] < 0 else series

    def choose(self, p: Series, q: Series, below: Branch, otherwise: Branch, free: bool) -> Series:
        """Take one branch. A `free` switch can be overturned, to reach the other."""
        leading = (p - q).leading()
        if leading is None:
            return otherwise()
        is_below = leading[1] < 0
        if free and leading[0] == (0, 0):
            index = self._switches.setdefault(_fingerprint(abs(leading[1])), len(self._switches))
            self.branches += [False] * (index + 1 - len(self.branches))
            is_below ^= self.branches[index]
        return below() if is_below else otherwise()


def magnitude(value: Fraction) -> int:
    """The logarithm to base 2, roughly."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def _real(value: Fraction) -> Any:
    return mpmath.mpf(value.numerator) / value.denominator


def _fingerprint(value: Fraction) -> float:
    """The same for two values that differ by rounding alone."""
    return float(value) if abs(magnitude(value)) < 1000 else float(magnitude(value))


class General:
    """Every value is its own symbol."""

    def __init__(self, depth: int, most_dt: float = inf, branches: Sequence[bool] = ()) -> None:
        self.depth, self.most_dt = depth, most_dt
        self.given: dict[Expr, Any] = {}
        self.branches = list(branches)
        self.states: States = {}
        self.assumed: list[sympy.Rel] = []
        self._below: dict[Expr, bool] = {}

    def number(self, value: int | Fraction) -> Expr:
        return sympy.Rational(value.numerator, value.denominator)

    def fraction(self, value: Expr) -> Fraction:
        if not value.is_Rational:
            raise Singular("a symbolic power of dx")
        return Fraction(value.p, value.q)

    def vanishes(self, value: Expr) -> bool:
        return bool(sympy.expand(value) == 0)

    def total(self, parts: list[Expr]) -> Expr:
        return sympy.Add(*parts)

    def symbol(self, symbol: sympy.Symbol) -> Expr:
        return self.given.get(symbol, symbol)

    def literal(self, number: Expr) -> Expr:
        return number

    def supplied(self, call: Expr, orders: tuple[int, ...], values: Sequence[Any]) -> Expr:
        for index, (order, has) in enumerate(zip(orders, call.orders, strict=True)):
            for _ in range(order - has):
                call = call.fdiff(index + 1)
        return call.func(*values)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        return base**exponent

    def elementary(self, function: Any, value: Expr) -> Expr:
        return function(value)

    def magnitude(self, series: Series) -> Series:
        if (leading := series.leading()) is None:
            return series
        first = sympy.factor_terms(sympy.expand(leading[1]))
        result = series.scaled(Magnitude(first) / first)
        return result.like({**result.terms, leading[0]: Magnitude(first)}.items(), result.known)

    def choose(self, p: Series, q: Series, below: Branch, otherwise: Branch, free: bool) -> Series:
        """Take one branch, and note what that assumes."""
        leading = (p - q).leading()
        if leading is None:
            return otherwise()
        gap = sympy.expand(leading[1])
        if gap.is_comparable:
            return below() if gap < 0 else otherwise()
        if gap not in self._below and not free and leading[0] != (0, 0):
            self._below |= {gap: True, -gap: False}  # which node is higher changes no mean
        if gap not in self._below:
            met = len(self.assumed)
            self.branches += [False] * (met + 1 - len(self.branches))
            self._below |= {gap: not self.branches[met], -gap: self.branches[met]}
            sides = (p.coefficient(), q.coefficient()) if leading[0] == (0, 0) else (gap, 0 * gap)
            self.assumed.append((sympy.Lt if self._below[gap] else sympy.Gt)(*map(plain, sides)))
        return below() if self._below[gap] else otherwise()


Point = Sample | General
