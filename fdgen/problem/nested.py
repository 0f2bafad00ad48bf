"""Hyperbolic functions of nested formulas, which SymPy is kept from looking into.

To tell whether `tanh(a)` is finite it splits `a` into real and imaginary parts, which takes
several times longer with each level of nesting. It asks whenever it builds a power.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

_DEEPEST_PLAIN = 1


class _Opaque:
    def _unknown(self) -> None:
        return None

    _eval_is_real = _eval_is_finite = _eval_is_positive = _eval_is_nonnegative = _unknown
    _eval_is_zero = _unknown

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[Expr, Expr]:
        return sympy.re(self, evaluate=False), sympy.im(self, evaluate=False)


# The names are SymPy's, so that its printers and ours treat them alike.
class sinh(_Opaque, sympy.sinh):
    def fdiff(self, argindex: int = 1) -> Expr:
        return cosh(self.args[0])


class cosh(_Opaque, sympy.cosh):
    def fdiff(self, argindex: int = 1) -> Expr:
        return sinh(self.args[0])


class tanh(_Opaque, sympy.tanh):
    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 - self**2


OPAQUE = {"sinh": sinh, "cosh": cosh, "tanh": tanh}


def hyperbolic(name: str) -> Callable[[Expr], Expr]:
    def function(argument: Expr) -> Expr:
        is_nested = not argument.is_number and _depth(argument) > _DEEPEST_PLAIN
        return (OPAQUE[name] if is_nested else getattr(sympy, name))(argument)

    return function


def _depth(expr: Expr) -> int:
    """How many functions and powers stand inside each other."""
    return max(map(_depth, expr.args), default=0) + bool(expr.is_Function or expr.is_Pow)
