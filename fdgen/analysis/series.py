"""Truncated series in dx and dt, which know how far they can be trusted."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any, Protocol

# The powers of dx and of dt. That of dx is a fraction beside a point such as r = 0 in r^(3/2).
Powers = tuple[Any, int]


class Singular(ArithmeticError):
    """The expression has no expansion at this point."""


class Arithmetic(Protocol):
    """What a series needs from its coefficients, which are numbers or formulas."""

    depth: int  # how many degrees a series keeps, counted from its first
    most_dt: float  # higher powers of dt are of no interest

    def number(self, value: int | Fraction) -> Any: ...
    def total(self, parts: list[Any]) -> Any: ...
    def vanishes(self, value: Any) -> bool: ...
    def power(self, base: Any, exponent: Any) -> Any: ...
    def fraction(self, value: Any) -> Fraction: ...


@dataclass(frozen=True)
class Series:
    """`sum(c * dx**i * dt**j)`, complete in the terms with `i + j < known`."""

    arithmetic: Arithmetic
    terms: dict[Powers, Any]
    known: Any = inf

    def like(self, parts: Iterable[tuple[Powers, Any]], known: Any = inf) -> "Series":
        """A series over the same coefficients, with equal powers added up."""
        gathered: dict[Powers, list[Any]] = {}
        for powers, value in parts:
            if powers[0] + powers[1] < known:
                gathered.setdefault(powers, []).append(value)
        totals = ((powers, self.arithmetic.total(values)) for powers, values in gathered.items())
        return Series(self.arithmetic, {p: value for p, value in totals if value != 0}, known)

    def up_to(self, known: Any) -> "Series":
        terms = {(i, j): value for (i, j), value in self.terms.items() if i + j < known}
        return Series(self.arithmetic, terms, known)

    def constant(self, value: Any) -> "Series":
        return self.like([((0, 0), value)])

    def coefficient(self, powers: Powers = (0, 0)) -> Any:
        return self.terms.get(powers, self.arithmetic.number(0))

    @property
    def degree(self) -> Any:
        """The degree of the first term."""
        return min((i + j for i, j in self.terms), default=self.known)

    def plus(self, others: Iterable["Series"]) -> "Series":
        every = [self, *others]
        parts = (item for series in every for item in series.terms.items())
        return self.like(parts, min(series.known for series in every))

    def __add__(self, other: "Series") -> "Series":
        return self.plus([other])

    def __sub__(self, other: "Series") -> "Series":
        return self + other.scaled(-1)

    def scaled(self, factor: Any, by: Powers = (0, 0)) -> "Series":
        """Multiply by a coefficient and by powers of dx and dt."""
        parts = (((i + by[0], j + by[1]), value * factor) for (i, j), value in self.terms.items())
        return self.like(parts, self.known + by[0] + by[1])

    def __mul__(self, other: "Series") -> "Series":
        if self.known == inf and self.terms.keys() == {(0, 0)}:
            factor, most_dt = self.terms[0, 0], self.arithmetic.most_dt
            terms = {p: factor * value for p, value in other.terms.items() if p[1] <= most_dt}
            return Series(self.arithmetic, terms, other.known)
        mine, theirs = self.degree, other.degree
        known = min(mine + other.known, theirs + self.known)
        if len(self.terms) > 1 and len(other.terms) > 1:
            known = min(known, mine + theirs + self.arithmetic.depth)
        parts = (
            ((i + k, j + n), a * b)
            for (i, j), a in self.terms.items()
            for (k, n), b in other.terms.items()
            if i + j + k + n < known and j + n <= self.arithmetic.most_dt
        )
        return self.like(parts, known)

    def __truediv__(self, other: "Series") -> "Series":
        return self * other.power(self.arithmetic.number(-1))

    def leading(self) -> tuple[Powers, Any] | None:
        """The first term that does not vanish, with dx counted before dt."""
        for powers in sorted(self.terms, key=lambda p: (p[0] + p[1], p[1])):
            if not self.arithmetic.vanishes(self.terms[powers]):
                return powers, self.terms[powers]
        return None

    def power(self, exponent: Any) -> "Series":
        """Raise to a constant power, by the binomial series about the first term."""
        arithmetic = self.arithmetic
        if any(exponent == n for n in range(5)):
            result = self.constant(arithmetic.number(1))
            for _ in range(int(exponent)):
                result *= self
            return result
        if (leading := self.leading()) is None:
            if arithmetic.fraction(exponent) < 0:
                raise Singular("a division by zero")
            return self.like([], self.known * arithmetic.fraction(exponent))
        (i, j), first = leading
        later = [(p, v) for p, v in self.terms.items() if p != (i, j) and p[0] + p[1] >= i + j]
        rest = self.like(later, self.known).scaled(1 / first, (-i, -j))
        binomials = [arithmetic.number(1)]

        def binomial(k: int) -> Any:
            binomials.append(binomials[-1] * (exponent - k + 1) / k)
            return binomials[-1]

        moved = [n * arithmetic.fraction(exponent) if n else Fraction(0) for n in (i, j)]
        if moved[1].denominator != 1:
            raise Singular("a fractional power of dt")
        by = (int(moved[0]) if moved[0].denominator == 1 else moved[0], int(moved[1]))
        return rest.composed(binomials[0], binomial).scaled(arithmetic.power(first, exponent), by)

    def split(self) -> tuple[Any, "Series"]:
        """The value as dx and dt tend to zero, and the rest."""
        small = [(p, value) for p, value in self.terms.items() if p[0] + p[1] > 0]
        large = (v for p, v in self.terms.items() if p[0] + p[1] <= 0 and p != (0, 0))
        if self.known <= 0 or not all(map(self.arithmetic.vanishes, large)):
            raise Singular("an argument without a limit")
        return self.coefficient(), self.like(small, self.known)

    def composed(self, first: Any, coefficient: Callable[[int], Any]) -> "Series":
        """`first + sum(coefficient(k) * self**k)` for a series that tends to zero."""
        if not self.terms:
            return self.like([((0, 0), first)], self.known)
        if self.degree < Fraction(1, 8):
            raise Singular("a series that does not converge")
        known = min(self.known, self.arithmetic.depth + (self.degree if first == 0 else 0))
        parts = [((0, 0), first)]
        power, k, degree = self.up_to(known), 1, self.degree
        while power.terms:
            factor = coefficient(k)
            parts += [(powers, factor * value) for powers, value in power.terms.items()]
            power, k = (power.up_to(known - degree) * self).up_to(known), k + 1
        return self.like(parts, known)

    def slope(self) -> "Series":
        """The derivative by dx."""
        number = self.arithmetic.number
        parts = (((i - 1, j), value * number(i)) for (i, j), value in self.terms.items() if i)
        return self.like(parts, self.known - 1)

    def limit(self) -> "Series":
        """What is left as dx tends to zero."""
        if any(i < 0 and not self.arithmetic.vanishes(v) for (i, _), v in self.terms.items()):
            raise Singular("a singularity of the equation")
        return self.like(((p, v) for p, v in self.terms.items() if p[0] == 0), self.known)
