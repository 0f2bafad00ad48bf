"""Expressions for programs: in ordinary symbols, and as strings that `sympify` reads back."""

import builtins
import keyword

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from fdgen.analysis.plain import plain
from fdgen.problem.symbols import Call


def ordinary(expr: Expr) -> Expr:
    """The expression in symbols without assumptions, and SymPy's own undefined functions."""
    expr = plain(expr).replace(lambda e: isinstance(e, Call), _undefined)
    named = (symbol for symbol in expr.free_symbols if not symbol.is_Dummy)
    return expr.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in named})


def _undefined(call: Expr) -> Expr:
    function = sympy.Function(call.input_name)
    if not any(call.orders):
        return function(*call.args)
    if all(arg.is_Symbol for arg in call.args):
        return sympy.Derivative(function(*call.args), *zip(call.args, call.orders, strict=True))
    slots = sympy.symbols(f"_:{len(call.args)}")
    slope = sympy.Derivative(function(*slots), *zip(slots, call.orders, strict=True))
    return sympy.Subs(slope, slots, call.args)


def readable_back(expr: Expr | None) -> str | None:
    return None if expr is None else _Printer().doprint(ordinary(expr))


def _is_safe(name: str) -> bool:
    taken = keyword.iskeyword(name) or hasattr(sympy, name) or hasattr(builtins, name)
    return name.isidentifier() and not taken


class _Printer(StrPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return symbol.name if _is_safe(symbol.name) else f"Symbol({symbol.name!r})"

    def _print_Function(self, applied: Expr) -> str:
        name = applied.func.__name__
        if isinstance(applied, AppliedUndef) and not _is_safe(name):
            name = f"Function({name!r})"
        return f"{name}({self.stringify(applied.args, ', ')})"
