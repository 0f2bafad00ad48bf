"""The Taylor series of a row, or of the equation it stands for, about one node and time."""

from fractions import Fraction
from functools import cache, reduce
from itertools import product
from math import factorial, prod
from operator import mul
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from fdgen.analysis.points import Point
from fdgen.analysis.series import Series, Singular
from fdgen.discretise.rows import DT, DX, At, CellMean, FaceMean, Fitted, Gap, Node, PointShare
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import (
    TIME,
    Call,
    Delta,
    Jet,
    Larger,
    Magnitude,
    Partial,
    Smaller,
    Space,
    Where,
)

_HALF = Fraction(1, 2)
_ARGUMENT = sympy.Dummy("z")


class Place(NamedTuple):
    """So many nodes and steps from the centre of the expansion.

    A `probe` lies `offset*dx` away whatever the grid, so that d/d(dx) is a derivative in space.
    """

    offset: Any = 0
    level: Any = 0
    probe: bool = False


def grading(order: int) -> sympy.Symbol:
    """A derivative of the map X(s) from an even grid of spacing dx, where X_s = 1."""
    return sympy.Symbol("X_" + "s" * order, real=True)


class Taylor:
    """Expands expressions at one point. On a `graded` grid the nodes lie at X(i*dx)."""

    def __init__(self, point: Point, graded: bool = False) -> None:
        self.point, self.graded = point, graded
        self.zero = Series(point, {})
        self._known: dict[tuple[Expr, Place], Series] = {}
        self._at_values: dict[Any, Taylor] = {}

    def __call__(self, expr: Expr, place: Place) -> Series:
        if (series := self._known.get((expr, place))) is None:
            series = self._known[expr, place] = self._expand(expr, place)
        return series

    def define(self, symbol: Expr, place: Place, series: Series) -> None:
        """Let a symbol stand for a series, which may come from another point."""
        self._known[symbol, place] = self.zero.like(series.terms.items(), series.known)

    def _expand(self, expr: Expr, place: Place) -> Series:
        if expr.is_Atom:
            return self._atom(expr, place)
        if isinstance(expr, At):
            offset, level = (Fraction(n.p, n.q) for n in expr.args[1:])
            return self(expr.args[0], Place(place.offset + offset, place.level + level))
        if isinstance(expr, Partial):
            return self(expr.args[0], place).slope().scaled(self.point.number(place.offset))
        if isinstance(expr, Delta | PointShare):  # the orders hold away from a point source
            return self.zero
        if isinstance(expr, FaceMean):
            return self(expr.args[0], place)
        if isinstance(expr, CellMean):
            return self._mean(expr, place)
        if isinstance(expr, Where | Larger | Smaller):
            return self._switch(expr, place)
        args = [self(arg, place) for arg in expr.args]
        if expr.is_Add:
            return self.zero.plus(args)
        if expr.is_Mul:
            return reduce(mul, sorted(args, key=lambda series: len(series.terms)))
        if expr.is_Pow:
            if set(args[1].terms) <= {(0, 0)}:
                return args[0].power(args[1].coefficient())
            return self._apply(sympy.exp, args[1] * self._apply(sympy.log, args[0]))
        if isinstance(expr, Call):
            return self._supplied(expr, args)
        if isinstance(expr, Magnitude | sympy.Abs):
            return self.point.magnitude(args[0])
        if isinstance(expr, Fitted):
            return self._fitted(*args)
        return self._apply(getattr(expr, "original", expr.func), args[0])

    def _atom(self, atom: Expr, place: Place) -> Series:
        point, zero = self.point, self.zero
        if not atom.is_Symbol:
            return zero.constant(point.literal(atom))
        if isinstance(atom, Node):
            moved = Fraction(atom.offset.p, atom.offset.q)
            return self(atom.field, Place(place.offset + moved, place.level + atom.level))
        if isinstance(atom, Jet):
            return self._field(atom, place)
        if isinstance(atom, Scalar):
            return self._scalar(atom, place.level)
        if isinstance(atom, Gap):
            return self._distance(place.offset + _HALF) - self._distance(place.offset - _HALF)
        if atom in (DX, DT):
            return zero.like([((1, 0) if atom == DX else (0, 1), point.number(1))])
        value = zero.constant(point.symbol(atom))
        if isinstance(atom, Space):
            return value + self._distance(place.offset, place.probe)
        return value + zero.like([((0, 1), point.number(place.level))] if atom == TIME else [])

    def _scalar(self, scalar: Scalar, level: Any) -> Series:
        point, parts = self.point, []
        for j in range(int(min(point.depth, point.most_dt + 1)) if level else 1):
            weight = point.number(Fraction(level) ** j / factorial(j))
            parts.append(((0, j), weight * point.symbol(scalar)))
            scalar = scalar.rate
        return self.zero.like(parts, point.depth) if level else self.zero.like(parts)

    def _distance(self, offset: Any, probe: bool = False) -> Series:
        number = self.point.number
        if probe or not self.graded or offset == 0:
            return self.zero.like([((1, 0), number(offset))])
        if Fraction(offset).denominator != 1:  # a face lies midway between its nodes
            both = self._distance(offset - _HALF) + self._distance(offset + _HALF)
            return both.scaled(number(_HALF))
        known = self.point.depth + 1
        slopes = [number(1), *(self.point.symbol(grading(k)) for k in range(2, known))]
        parts = (
            ((k, 0), slope * number(Fraction(offset) ** k / factorial(k)))
            for k, slope in enumerate(slopes, start=1)
        )
        return self.zero.like(parts, known)

    def _field(self, jet: Jet, place: Place) -> Series:
        point, distance = self.point, self._distance(place.offset, place.probe)
        power, parts = self.zero.constant(point.number(1)), []
        for i in range(point.depth if place.offset else 1):
            for j in range(int(min(point.depth - i, point.most_dt + 1)) if place.level else 1):
                weight = point.number(Fraction(place.level) ** j / (factorial(i) * factorial(j)))
                value = weight * point.symbol(_derivative(jet, i, j))
                parts += [((k, j), value * factor) for (k, _), factor in power.terms.items()]
            power *= distance
        return self.zero.like(parts, point.depth) if any(place[:2]) else self.zero.like(parts)

    def _mean(self, mean: Expr, place: Place) -> Series:
        """Integrate the series of the coefficient between the two limits."""
        number = self.point.number
        inside = self(mean.args[0], Place(1, place.level, probe=True))
        low, high = (self._distance(place.offset + Fraction(n.p, n.q)) for n in mean.args[1:])
        rises = {
            i: high.power(number(i + 1)) - low.power(number(i + 1))
            for i in {i for i, _ in inside.terms}
        }
        parts = (rises[i].scaled(v / number(i + 1), (0, j)) for (i, j), v in inside.terms.items())
        return self.zero.like([], inside.known + 1).plus(parts) / (high - low)

    def _switch(self, switch: Expr, place: Place) -> Series:
        p, q, *branches = switch.args
        below, otherwise = branches or ((q, p) if isinstance(switch, Larger) else (p, q))
        is_share = p == 0 and isinstance(q, FaceMean)
        is_sorting = isinstance(p, Node) and isinstance(q, Node) and p.field == q.field
        is_pinned = bool(self.point.states) and (p.has(Jet, Node) or q.has(Jet, Node))
        is_sign = (q, *branches) == (0, -1, 1)  # the slope of abs, which is never overturned
        return self.point.choose(
            self(p, place),
            self(q, place),
            lambda: self(below, place),
            lambda: self(otherwise, place),
            free=not (is_share or is_sorting or is_pinned or is_sign),
        )

    def _fitted(self, diffusion: Series, drift: Series) -> Series:
        if drift.leading() is None:
            return diffusion
        if diffusion.leading() is None:  # fitting is then upwinding, and claims no second order
            raise Singular("a diffusivity of zero")
        return drift / self._apply(sympy.tanh, drift / diffusion)

    def _supplied(self, call: Expr, args: list[Series]) -> Series:
        values, changes = zip(*(arg.split() for arg in args), strict=True)
        one = self.zero.constant(self.point.number(1))
        known = min(self.point.depth, *(change.known for change in changes))
        powers = [[one] for _ in args]
        for listed, change in zip(powers, changes, strict=True):
            while change.terms and listed[-1].degree + change.degree < known:
                listed.append(listed[-1] * change)
        parts = []
        for orders in product(*(range(len(listed)) for listed in powers)):
            factors = [listed[k] for listed, k in zip(powers, orders, strict=True)]
            if sum(factor.degree for factor in factors) < known:
                total = tuple(map(sum, zip(call.orders, orders, strict=True)))
                value = self.point.supplied(call, total, values) / prod(map(factorial, orders))
                parts.append(reduce(mul, factors).scaled(value))
        return self.zero.like([], known).plus(parts)

    def _apply(self, function: Any, argument: Series) -> Series:
        value, change = argument.split()
        if not change.terms:
            return change.composed(self.point.elementary(function, value), self.point.number)
        # Every node and level asks for the derivatives at the same value.
        if (at_value := self._at_values.get(value)) is None:
            at_value = self._at_values[value] = Taylor(self.point)
            at_value.define(_ARGUMENT, Place(), self.zero.constant(value))

        def coefficient(order: int) -> Any:
            return at_value(_taylor_coefficient(function, order), Place()).coefficient()

        return change.composed(coefficient(0), coefficient)


@cache
def _derivative(jet: Jet, nx: int, nt: int) -> Jet:
    return jet.d(nx, nt)


@cache
def _taylor_coefficient(function: Any, order: int) -> Expr:
    if order == 0:
        return function(_ARGUMENT)
    return _taylor_coefficient(function, order - 1).diff(_ARGUMENT) / order
