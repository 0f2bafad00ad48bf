"""SymPy expressions as Python code, over whole arrays or over the scalars of a compiled loop."""

from decimal import Decimal

import sympy
from sympy import Expr

from fdgen.discretise.rows import Fitted, FittedSlope
from fdgen.problem.model import python_name
from fdgen.problem.symbols import Call, Larger, Magnitude, Smaller, Where, rebuilt

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_FUNCTIONS = {
    Magnitude: "np.abs",
    sympy.Abs: "np.abs",
    Larger: "np.maximum",
    Smaller: "np.minimum",
    Fitted: "_fitted",
    FittedSlope: "_fitted_slope",
    sympy.erf: "_erf",
    sympy.erfc: "_erfc",
}
# SymPy rewrites some calls, such as tan(x + pi/2), into functions that NumPy lacks.
_RECIPROCALS = {sympy.cot: sympy.tan, sympy.coth: sympy.tanh}


class Array(sympy.Symbol):
    """A name or a slice that stands for many values."""


def code(expr: Expr, *, looped: bool = False) -> str:
    return _Printer(looped).text(sympy.S(expr), _SUM)


class _Printer:
    def __init__(self, looped: bool) -> None:
        self.looped = looped

    def text(self, expr: Expr, at_least: int) -> str:
        text, binding = self._printed(expr)
        return text if binding >= at_least else f"({text})"

    def _printed(self, expr: Expr) -> tuple[str, int]:
        if expr.is_Symbol:
            return python_name(expr.name), _ATOM
        if expr.is_Rational:
            return _rational(expr)
        if expr in (sympy.pi, sympy.E):
            return ("np.pi" if expr == sympy.pi else "np.e"), _ATOM
        if expr.is_Add:
            return self._sum(expr), _SUM
        if expr.is_Mul or _is_divisor(expr):
            return self._product(expr)
        if expr.is_Pow:
            if expr.exp == sympy.S.Half:
                return f"np.sqrt({self._real(expr.base)})", _ATOM
            base, exponent = self.text(expr.base, _ATOM), self.text(expr.exp, _ATOM)
            is_simple = all(part.replace("_", "").isalnum() for part in (base, exponent))
            return f"{base}{'**' if is_simple else ' ** '}{exponent}", _POWER
        if expr.func in _RECIPROCALS:
            return self._printed(1 / _RECIPROCALS[expr.func](*expr.args, evaluate=False))
        return self._call(expr), _ATOM

    def _sum(self, expr: Expr) -> str:
        terms = sorted(expr.as_ordered_terms(), key=_is_negative)
        text = self._printed(terms[0])[0]
        for term in terms[1:]:
            sign, size = (" - ", -term) if _is_negative(term) else (" + ", term)
            text += sign + self.text(size, _PRODUCT)
        return text

    def _product(self, expr: Expr) -> tuple[str, int]:
        number, rest = expr.as_coeff_Mul()
        factors = rest.as_ordered_factors()
        above = [f for f in factors if not _is_divisor(f)]
        below = [f.base**-f.exp for f in factors if _is_divisor(f)]
        size = abs(number)
        top, bottom = (size.p, size.q) if max(size.p, size.q) <= 1000 else (size, 1)
        above = [sympy.S(top)] * (top != 1) + above
        below = [sympy.S(bottom)] * (bottom != 1) + below
        # With the scalars first, NumPy passes over each array once.
        scalars = [f for f in above if not f.has(Array)]
        if scalars and len(scalars) < len(above):
            text = self._quotient(scalars, [f for f in below if not f.has(Array)])
            arrays = [f for f in above if f.has(Array)], [f for f in below if f.has(Array)]
            text += " * " + self._quotient(*arrays)
        else:
            text = self._quotient(above, sorted(below, key=lambda f: f.has(Array)))
        return (f"-{text}", _SUM) if number < 0 else (text, _PRODUCT)

    def _quotient(self, above: list[Expr], below: list[Expr]) -> str:
        text = " * ".join(self.text(factor, _PRODUCT) for factor in above) or "1"
        if len(below) == 1:
            return f"{text} / {self.text(below[0], _POWER)}"
        return f"{text} / ({self._quotient(below, [])})" if below else text

    def _real(self, expr: Expr) -> str:
        return repr(float(expr)) if expr.is_Integer else self.text(expr, _SUM)

    def _call(self, expr: Expr) -> str:
        if isinstance(expr, Where):
            p, q, a, b = expr.args
            test = f"{code(p, looped=self.looped)} < {code(q, looped=self.looped)}"
            if p.is_number:
                test = f"{code(q, looped=self.looped)} > {code(p, looped=self.looped)}"
            if self.looped:
                return f"({self._real(a)} if {test} else {self._real(b)})"
            return f"np.where({test}, {self._real(a)}, {self._real(b)})"
        arguments = ", ".join(self._real(arg) for arg in expr.args)
        if isinstance(expr, Call):
            name = python_name(expr.input_name)
            if not any(expr.orders):
                return f"{name}({arguments})"
            return f"{name}.slope({expr.orders.index(1)}, {arguments})"
        name = expr.func.__name__
        if name.startswith("_"):  # a function of the runtime
            return f"{name}({arguments})"
        if self.looped and expr.func in (sympy.erf, sympy.erfc):
            return f"math.{name}({arguments})"
        name = _FUNCTIONS.get(expr.func) or f"np.{'arc' + name[1:] if name[0] == 'a' else name}"
        return f"{name}({arguments})"


def _is_divisor(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp < 0)


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _rational(number: Expr) -> tuple[str, int]:
    sign = _SUM if number < 0 else _ATOM
    if number.is_Integer and abs(number) < 10**9:
        return str(number), sign
    decimal = repr(float(number))
    is_exact = Decimal(decimal).as_integer_ratio() == (number.p, number.q)
    if is_exact or max(abs(number.p), number.q) > 1000:
        return ("np.inf" if decimal == "inf" else decimal), sign
    return f"{number.p} / {number.q}", min(sign, _PRODUCT)


def tidy_powers(expr: Expr) -> Expr:
    """SymPy leaves `u**m/u` as it is, which is undefined at zero."""

    def joined(part: Expr) -> Expr:
        if not (part.is_Mul and any(f.is_Pow and not f.exp.is_number for f in part.args)):
            return part
        exponents: dict[Expr, Expr] = {}
        for base, exponent in (factor.as_base_exp() for factor in part.args):
            exponents[base] = exponents.get(base, 0) + exponent
        return sympy.Mul(*(base**exponent for base, exponent in exponents.items()))

    return rebuilt(expr, joined)
