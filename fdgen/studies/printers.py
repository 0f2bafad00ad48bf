"""Formulas as text in C, Fortran, MATLAB and Python, and in fdgen's own notation."""

from typing import Any

import sympy
from sympy import Expr
from sympy.printing.c import C99CodePrinter
from sympy.printing.fortran import FCodePrinter
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.octave import OctaveCodePrinter
from sympy.printing.str import StrPrinter

from fdgen.problem.symbols import Call, Larger, Magnitude, Smaller, Where

_SWITCHES = (Where, Magnitude, Larger, Smaller)


def printed(expr: Expr, language: str) -> str:
    """`language` may also be "fdgen"."""
    printer: Any = _PRINTERS[language]()
    return str(printer._print(_in_floats(sympy.S(expr))))


def _in_floats(expr: Expr) -> Expr:
    """Whole numbers would divide, overflow and mix with reals differently in each language."""
    if expr.is_number and not expr.has(Call):
        return sympy.Float(float(expr))
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= 2:
        return _in_floats(expr.base) ** expr.exp
    if expr.is_Mul and expr.args[0] == -1:
        return -_in_floats(-expr)
    if expr.func in (sympy.cot, sympy.coth):
        tangent = sympy.tan if expr.func is sympy.cot else sympy.tanh
        return 1 / tangent(_in_floats(expr.args[0]), evaluate=False)
    return expr.func(*map(_in_floats, expr.args)) if expr.args else expr


class _Shared:
    switches: tuple[str, str, str, str]  # a pattern for each of _SWITCHES

    def _print(self, node: Any, **settings: Any) -> str:
        if isinstance(node, Call):
            return f"{node.input_name}({', '.join(map(self._print, node.args))})"
        if isinstance(node, _SWITCHES):
            return self.switches[_SWITCHES.index(type(node))].format(*map(self._print, node.args))
        return str(super()._print(node, **settings))  # type: ignore[misc]

    def _print_Float(self, number: Expr) -> str:
        return repr(float(f"{float(number):.15g}"))


class _Own(_Shared, StrPrinter):
    switches = ("where({} < {}, {}, {})", "abs({})", "max({}, {})", "min({}, {})")


class _C(_Shared, C99CodePrinter):
    switches = ("({} < {} ? {} : {})", "fabs({})", "fmax({}, {})", "fmin({}, {})")


class _Fortran(_Shared, FCodePrinter):
    switches = ("merge({2}, {3}, {0} < {1})", "abs({})", "max({}, {})", "min({}, {})")

    def __init__(self) -> None:
        super().__init__({"source_format": "free", "standard": 2008, "name_mangling": False})

    def _print_Float(self, number: Expr) -> str:
        digits, _, exponent = super()._print_Float(number).partition("e")
        return f"{digits}d{int(exponent or 0)}"

    def _print_erfc(self, node: Expr) -> str:
        return f"{node.func.__name__}({self._print(node.args[0])})"

    _print_asinh = _print_acosh = _print_atanh = _print_erfc  # which SymPy would spell out


class _Matlab(_Shared, OctaveCodePrinter):
    switches = ("choose({} < {}, {}, {})", "abs({})", "max({}, {})", "min({}, {})")


class _Python(_Shared, NumPyPrinter):
    switches = (
        "np.where({} < {}, {}, {})",
        "np.abs({})",
        "np.maximum({}, {})",
        "np.minimum({}, {})",
    )

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return fqn.replace("numpy.", "np.")

    def _print_erf(self, node: Expr) -> str:
        return f"special.{node.func.__name__}({self._print(node.args[0])})"

    _print_erfc = _print_erf


_PRINTERS = {"fdgen": _Own, "c": _C, "fortran": _Fortran, "matlab": _Matlab, "python": _Python}
