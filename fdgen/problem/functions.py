"""The numbers, powers, conditions and built-in functions of a formula, each within its limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.nested import OPAQUE, hyperbolic
from fdgen.problem.symbols import Delta, Larger, Magnitude, Smaller, Where, call

MAX_POWER = 100
MAX_DIGITS = 1000
MAX_DEPTH = 40
MAX_SIZE = 4000

_ELEMENTARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc"
UNARY: dict[str, Callable[[Expr], Expr]] = {
    **{name: getattr(sympy, name) for name in _ELEMENTARY.split()},
    **{f"arc{name[1:]}": getattr(sympy, name) for name in _ELEMENTARY.split() if name[0] == "a"},
    **{name: hyperbolic(name) for name in OPAQUE},
    "ln": sympy.log,
    "log10": lambda a: sympy.log(a) / sympy.log(10),
    "log2": lambda a: sympy.log(a) / sympy.log(2),
    "sec": lambda a: 1 / sympy.cos(a),
    "csc": lambda a: 1 / sympy.sin(a),
    "cot": lambda a: 1 / sympy.tan(a),
    "sech": lambda a: 1 / UNARY["cosh"](a),
    "csch": lambda a: 1 / UNARY["sinh"](a),
    "coth": lambda a: 1 / UNARY["tanh"](a),
    "abs": Magnitude,
    "sign": lambda a: Where(a, 0, -1, Where(0, a, 1, 0)),
}
BUILT_IN = (*UNARY, "min", "max", "where")


@dataclass(frozen=True)
class Test:
    """A condition, held as the way it chooses between two values."""

    choose: Callable[[Expr, Expr], Expr]


def values(*operands: Any) -> tuple[Expr, ...]:
    if any(isinstance(operand, Test) for operand in operands):
        raise InputError("a comparison can only be the first argument of where(condition, a, b).")
    return operands


def number(text: str) -> Expr:
    """Read a decimal exactly."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > 100 or abs(int(exponent or 0)) > 400:
        raise InputError(f"the number {text[:20]} is too long or out of range. Rescale the units.")
    return checked(sympy.Rational(*Fraction(text).as_integer_ratio()))


def constant(name: str) -> Expr:
    if name in BUILT_IN:
        raise InputError(f"'{name}' is a built-in function. Write {name}(...), or rename it.")
    return sympy.pi if name == "pi" else sympy.Symbol(name)


def power(base: Expr, exponent: Expr) -> Expr:
    if base == 0 and exponent.is_negative:
        raise InputError("it divides by zero.")
    constant_part = exponent.as_coeff_Add()[0]
    size = abs(exponent.evalf() if exponent.is_comparable else constant_part)
    if size > (4 * MAX_POWER if base.is_Rational else MAX_POWER):
        raise _too_high()
    return checked(base**exponent)


def apply(name: str, args: Sequence[Any]) -> Expr:
    """Call a built-in function, or else an input of that name."""
    if name == "where":
        if len(args) != 3 or not isinstance(args[0], Test):
            raise InputError("where takes a condition and two values, as in where(x < 1, a, b).")
        return checked(args[0].choose(*values(*args[1:])))
    args = values(*args)
    if name in ("min", "max"):
        if len(args) < 2:
            raise InputError(f"{name} takes two or more arguments.")
        return reduce(lambda a, b: checked((Larger if name == "max" else Smaller)(a, b)), args)
    if name == "pi":
        raise InputError("pi is a constant. Write pi*(...) for a product.")
    if name == "delta" and len(args) == 1 and not args[0].is_Symbol:  # delta(x) is an input
        return checked(Delta(args[0]))
    if name not in UNARY:
        return checked(call(name, *args))
    if len(args) != 1:
        raise InputError(f"{name} takes one argument, not {len(args)}.")
    if name == "exp":
        # SymPy turns exp(n*log(a)) into a power, which must keep to the same limit.
        for term in sympy.Add.make_args(args[0]):
            factor, rest = term.as_coeff_Mul()
            if isinstance(rest, sympy.log) and abs(factor) > MAX_POWER:
                raise _too_high()
    return checked(UNARY[name](args[0]))


def comparison(sides: Sequence[Expr], signs: Sequence[str]) -> Test:
    return reduce(both, map(_compare, sides, signs, sides[1:]))


def _compare(p: Expr, sign: str, q: Expr) -> Test:
    def choose(a: Expr, b: Expr) -> Expr:
        below = a if sign in ("<", "<=", "≤", "!=", "≠") else b
        equal = a if sign in ("<=", "≤", ">=", "≥", "==") else b
        above = a if sign in (">", ">=", "≥", "!=", "≠") else b
        return checked(Where(p, q, below, Where(q, p, above, equal)))

    return Test(lambda a, b: _single(choose(a, b), p, q))


def _single(choice: Expr, p: Expr, q: Expr) -> Expr:
    """Drop the outer test of `p <= q` and its kin, where the inner one decides alone."""
    if isinstance(choice, Where) and choice.args[:2] == (p, q):
        below, inner = choice.args[2:]
        if isinstance(inner, Where) and inner.args[:2] == (q, p) and inner.args[3] == below:
            return inner
    return choice


def both(first: Any, second: Any) -> Test:
    _require_tests(first, second)
    return Test(lambda a, b: first.choose(second.choose(a, b), b))


def either(first: Any, second: Any) -> Test:
    _require_tests(first, second)
    return Test(lambda a, b: first.choose(a, second.choose(a, b)))


def _require_tests(*operands: Any) -> None:
    if not all(isinstance(operand, Test) for operand in operands):
        raise InputError("'and' and 'or' join comparisons, as in (x > 0) and (x < 1).")


def checked(expr: Expr) -> Expr:
    """Refuse what would be slow to derive, or is no real number."""
    pending, size = [(expr, 0)], 0
    while pending:
        node, depth = pending.pop()
        size += 1
        if depth > MAX_DEPTH or size > MAX_SIZE:
            raise InputError("the formula nests too deeply or is too large. Simplify it.")
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > MAX_POWER:
            raise _too_high()
        if node.is_Rational and max(abs(node.p), node.q).bit_length() > 3.4 * MAX_DIGITS:
            raise InputError(f"a number has more than {MAX_DIGITS} digits. Use smaller powers.")
        if node in (sympy.I, sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            raise InputError("part of it is infinite or not real, like 1/0, log(0) or sqrt(-1).")
        pending += [(arg, depth + 1) for arg in node.args]
    if expr.is_number and (value := expr.evalf()).is_number and not value.atoms(sympy.Function):
        if not value.is_real:
            raise InputError("part of it is not a real number, like sqrt(-1) or asin(2).")
        if not math.isfinite(value):
            raise InputError("a number is beyond double precision. Rescale the units.")
    return expr


def _too_high() -> InputError:
    return InputError(f"a power is past the limit of {MAX_POWER}. Pass the exponent as an input.")
