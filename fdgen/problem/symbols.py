"""The SymPy vocabulary of an equation: variables, fields, inputs and switching functions."""

from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import Any, Self

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.quantities import Scalar

TIME = sympy.Symbol("t")
AtRoot = Callable[[Expr, Expr, Expr], Expr]  # of the power, its base's slope, and its own slope
_ODD_AND_RISING = (sympy.sinh, sympy.tanh, sympy.atan, sympy.asinh, sympy.erf)
_SLOW = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tanh)
_ARGUMENT = sympy.Dummy()


class Space(sympy.Symbol):
    """The space variable, under the user's own letter."""


class Jet(sympy.Symbol):
    """A field or one of its partial derivatives, each an independent symbol."""

    field: str
    space: Space
    nx: int
    nt: int

    def __new__(cls, field: str, space: Space, nx: int = 0, nt: int = 0) -> Self:
        subscript = space.name * nx + "t" * nt
        jet = sympy.Symbol.__xnew__(cls, f"{field}_{subscript}" if subscript else field)
        jet.field, jet.space, jet.nx, jet.nt = field, space, nx, nt
        return jet

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return Jet, (self.field, self.space, self.nx, self.nt)

    def _hashable_content(self) -> tuple[Any, ...]:
        # SymPy's cache would otherwise mix up the `u` of problems in x and in r.
        return (*super()._hashable_content(), self.space.name)

    def d(self, nx: int = 0, nt: int = 0) -> "Jet":
        """Differentiate further; negative counts go back towards the field."""
        return Jet(self.field, self.space, self.nx + nx, self.nt + nt)

    @property
    def base(self) -> "Jet":
        return Jet(self.field, self.space)


class Call(sympy.Function):
    """A function that the user supplies, differentiated `orders` times in its arguments."""

    input_name: str
    orders: tuple[int, ...]
    jumps: bool  # its value in a problem file switches in space

    def fdiff(self, argindex: int = 1) -> Expr:
        orders = tuple(n + (i == argindex - 1) for i, n in enumerate(self.orders))
        return _call_type(self.input_name, orders, self.jumps)(*self.args)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # The class is made at run time, so pickle cannot look it up by name.
        return _applied, (self.input_name, self.orders, self.jumps, self.args)

    def _eval_evalf(self, prec: int) -> None:
        """SymPy would otherwise take `gamma(1)` for mpmath's function of that name."""


@cache
def _call_type(name: str, orders: tuple[int, ...], jumps: bool) -> Any:
    marks = "'" * orders[0] if len(orders) == 1 else f"^{orders}" * any(orders)
    return type(name + marks, (Call,), {"input_name": name, "orders": orders, "jumps": jumps})


def _applied(name: str, orders: tuple[int, ...], jumps: bool, args: tuple[Expr, ...]) -> Expr:
    return _call_type(name, orders, jumps)(*args)


def call(name: str, *args: Expr, jumps: bool = False) -> Expr:
    return _call_type(name, (0,) * len(args), jumps)(*args)


class Partial(sympy.Function):
    """`(F)_x`, left unexpanded so that it can be discretised in flux form."""


class delta(sympy.Function):
    """`delta(x - a)` is a point source of unit strength. It prints under the class's name."""

    def fdiff(self, argindex: int = 1) -> Expr:
        raise InputError("delta(...) has no derivative. Write it as a term of the source.")


Delta = delta


class Where(sympy.Function):
    """`Where(p, q, a, b)` is `a` where `p < q` and `b` elsewhere. Every condition reduces to it."""

    @classmethod
    def eval(cls, p: Expr, q: Expr, a: Expr, b: Expr) -> Expr | None:
        if a == b or p == q:
            return b
        if p.is_number and q.is_number and p.is_comparable and q.is_comparable:
            return a if p < q else b
        return None

    def _eval_derivative(self, symbol: sympy.Symbol) -> Expr:
        p, q, a, b = self.args
        return Where(p, q, a.diff(symbol), b.diff(symbol))


# SymPy's own Abs, Max and Min would differentiate through complex parts and Heaviside steps.
class Magnitude(sympy.Function):
    @classmethod
    def eval(cls, a: Expr) -> Expr | None:
        number, rest = a.as_coeff_Mul()
        if a.is_comparable:
            return abs(a)
        return abs(number) * cls(rest) if number != 1 else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return Where(self.args[0], 0, -1, 1)


class Larger(sympy.Function):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr | None:
        if a == b:
            return a
        return sympy.Max(a, b) if a.is_comparable and b.is_comparable else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return Where(*self.args, argindex - 1, 2 - argindex)


class Smaller(sympy.Function):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr | None:
        if a == b:
            return a
        return sympy.Min(a, b) if a.is_comparable and b.is_comparable else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return Where(*self.args, 2 - argindex, argindex - 1)


class Linear(sympy.Function):
    """An operator that commutes with differentiation."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return self.func(self.args[0].diff(symbol))


class Inert(sympy.Function):
    """One of SymPy's functions that does not search its argument for special values."""

    original: Any

    def fdiff(self, argindex: int = 1) -> Expr:
        return _inert_slope(self.original).xreplace({_ARGUMENT: self.args[0]})

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _inert_call, (self.original, self.args[0])


@cache
def _inert_type(original: Any) -> Any:
    return type(original.__name__, (Inert,), {"original": original})


def _inert_call(original: Any, argument: Expr) -> Expr:
    return _inert_type(original)(argument)


@cache
def _inert_slope(original: Any) -> Expr:
    return inert(original(_ARGUMENT).diff(_ARGUMENT))


def inert(expr: Expr) -> Expr:
    """The same formula, many times quicker to rebuild."""
    return rebuilt(
        expr, lambda e: _inert_call(e.func, *e.args) if e.func in _SLOW and e.free_symbols else e
    )


def standard(expr: Expr) -> Expr:
    """Rewrite our switching functions as SymPy's, for analysis and for display."""
    expr = expr.replace(lambda e: isinstance(e, Inert), lambda e: e.original(*e.args))
    expr = expr.replace(Where, lambda p, q, a, b: sympy.Piecewise((a, p < q), (b, True)))
    return expr.replace(Magnitude, sympy.Abs).replace(Larger, sympy.Max).replace(Smaller, sympy.Min)


def differentiate(expr: Expr, symbol: Expr, at_root: AtRoot | None = None) -> Expr:
    """Like `diff`, but once for each distinct part: a fitted law repeats its parts many times.

    `at_root` may guard the slope of each power that is infinitely steep where its base is zero.
    """

    @cache
    def slope(part: Expr) -> Expr:
        if part == symbol or part.is_Atom:
            return sympy.S(int(part == symbol))
        args = part.args
        if isinstance(part, Where):
            return Where(*args[:2], slope(args[2]), slope(args[3]))
        if isinstance(part, Linear):
            return part.func(slope(args[0]))
        moving = [(k, change) for k, arg in enumerate(args) if (change := slope(arg)) != 0]
        if part.is_Add or not moving:
            return sympy.Add(*(change for _, change in moving))
        if part.is_Mul:
            return sympy.Add(*(sympy.Mul(*args[:k], d, *args[k + 1 :]) for k, d in moving))
        if part.is_Pow:
            base, exponent = args
            of_base = exponent * base ** (exponent - 1) * slope(base)
            is_root = not (exponent.is_Integer or (exponent.is_Number and exponent > 1))
            if at_root and is_root and of_base != 0:
                of_base = at_root(part, slope(base), of_base)
            return of_base + (part * sympy.log(base) * slope(exponent) if moving[-1][0] else 0)
        return sympy.Add(*(part.fdiff(k + 1) * change for k, change in moving))

    return slope(sympy.S(expr))


def with_args(expr: Expr, args: Sequence[Expr]) -> Expr:
    """SymPy spends milliseconds on each `exp` that it builds, in search of special values."""
    if isinstance(expr, sympy.exp) and not args[0].is_number:
        return sympy.exp(*args, evaluate=False)
    return expr.func(*args)


def rebuilt(expr: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Apply `rule` from the leaves up, once to each distinct part."""

    @cache
    def visit(part: Expr) -> Expr:
        args = tuple(map(visit, part.args))
        return rule(part if args == part.args else with_args(part, args))

    return visit(expr)


def coefficient(expr: Expr, term: Expr) -> Expr:
    """What multiplies `term`, which may be any part of the expression."""
    marker = sympy.Dummy()
    return differentiate(expr.xreplace({term: marker}), marker).xreplace({marker: term})


def total_derivative(expr: Expr, variable: sympy.Symbol) -> Expr:
    """Differentiate in space or time, with the chain rule through every field."""
    step = (0, 1) if variable == TIME else (1, 0)
    total = differentiate(expr, variable)
    total += sum(differentiate(expr, jet) * jet.d(*step) for jet in expr.atoms(Jet))
    scalars = expr.atoms(Scalar) if variable == TIME else ()
    return total + sum(expr.diff(scalar) * scalar.rate for scalar in scalars)


def is_layered(expr: Expr) -> bool:
    """Whether the expression switches at a place that does not depend on the state."""
    return any(is_interface(where) for where in expr.atoms(Where))


def is_known_to_jump(expr: Expr) -> bool:
    return is_layered(expr) or any(applied.jumps for applied in expr.atoms(Call))


def is_interface(where: Expr) -> bool:
    switch = where.args[0] - where.args[1]
    return switch.has(Space) and not switch.has(Jet)


def split_factors(expr: Expr, *kinds: Any) -> tuple[Expr, Expr]:
    """Split a product into the factors free of `kinds` and those that hold them."""
    factors = sympy.Mul.make_args(expr)
    held = [factor for factor in factors if factor.has(*kinds)]
    return sympy.Mul(*(factor for factor in factors if factor not in held)), sympy.Mul(*held)


def collect_terms(expr: Expr, *kinds: Any) -> dict[Expr, Expr]:
    """Write a sum as {part that holds `kinds`: coefficient}, expanding as little as possible."""
    collected: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(expr):
        coefficient, part = split_factors(term, *kinds)
        pieces = collect_terms(part, *kinds) if part.is_Add else {part: sympy.S.One}
        for piece, factor in pieces.items():
            collected[piece] = collected.get(piece, 0) + coefficient * factor
    return {part: value for part, value in collected.items() if value != 0}


def power_of(symbol: sympy.Symbol, expr: Expr) -> Expr:
    """The power of `symbol` that is a factor of the whole expression."""
    if expr.is_Add:
        powers = {power_of(symbol, term) for term in expr.args}
        return min(powers) if len(powers) == 1 or all(p.is_number for p in powers) else sympy.S.Zero
    if expr.is_Mul:
        return sympy.Add(*(power_of(symbol, factor) for factor in expr.args))
    base, exponent = expr.as_base_exp()
    return exponent if base == symbol else sympy.S.Zero


@sympy.cacheit
def usual_sign(expr: Expr) -> int:
    """Return the sign when every name in it is positive, or 0 if its form does not settle it.

    SymPy's own queries look for roots and complex parts, which takes minutes on a fitted law.
    """
    if expr.is_Symbol or isinstance(expr, Call | Magnitude | sympy.exp | sympy.cosh | sympy.erfc):
        return 1
    if expr.is_number:
        return 1 if expr.is_positive else -1 if expr.is_negative else 0
    signs = [usual_sign(arg) for arg in expr.args]
    if expr.is_Mul:
        return prod(signs)
    if expr.is_Pow:
        return signs[0] ** abs(int(expr.exp)) if expr.exp.is_Integer else int(signs[0] > 0)
    if isinstance(expr, Larger | Smaller) and (side := 1 if expr.func is Larger else -1) in signs:
        return side
    if expr.is_Add or isinstance(expr, (Where, Larger, Smaller, *_ODD_AND_RISING)):
        signs = signs[2:] if isinstance(expr, Where) else signs
        return signs[0] if len(set(signs)) == 1 else 0
    return 0
